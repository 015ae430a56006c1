"""The journal: every finished replication of a study, in one SQLite file.

It sits below `simtell` because a caller's own ask/tell loop writes one too.
"""
