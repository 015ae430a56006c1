"""Whether a study of an earlier release gave two of its model's generators the same numbers."""

from collections.abc import Mapping
from typing import Any

from adapters import Oracle
from adapters._model import twin_generators
from simtell._engine._warnings import Warnings


def warn_of_twins(oracle: Oracle, details: Mapping[str, Any], warn: Warnings) -> None:
    """`details` are those of a replication that ran with the old seeding."""
    if kinds := twin_generators(oracle, details):
        warn.doubt(
            "This journal was begun by an earlier release, which gave the global generators the "
            "same seed as the model, and it goes on so. The model draws from a global generator "
            f"and makes a {' and a '.join(kinds)} of its own. If that is made from the seed, the "
            "two are twins that give the same numbers, and the results are wrong. Name a new "
            "journal, in which they are unrelated."
        )
