"""Is the answer good, and is all that it says true? Every study meets a newly drawn problem.

    python -m benchmarks.audit run new.jsonl --families core tuning --budgets 50 200 --count 20
    python -m benchmarks.audit show new.jsonl
    python -m benchmarks.audit compare old.jsonl new.jsonl

A family, a budget and a study's number together draw the problem, and the number seeds the search.
Numbers below 1000 and the group `set-aside` are for reports. Tune on neither.

Loss is the gap to the optimum, where 100 is a typical design or a broken limit. `NAME-front` is a
family's trade-off, and `GROUP-fronts` are a group's. To add a family, write a function from a
generator to a `Problem`, mark it with `@family("group")`, and import its file in `study.py`.

Only simtell's public names are used. To audit a checkout of another release:

    cd benchmarks; PYTHONPATH=../../release python -m audit run old.jsonl
"""
