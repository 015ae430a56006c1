"""Spaces: their constraints, and how they are sampled, listed and walked."""

from adapters._space._around import Changes
from adapters._space._constraints import predicate_name
from adapters._space._designs import named_designs
from adapters._space._json import same_space
from adapters._space._layout import Design, Key, entries, scalar_values
from adapters._space._linear._moves import REAL_STRIDE
from adapters._space._narrowing import around
from adapters._space._space import Space

__all__ = [
    "REAL_STRIDE",
    "Changes",
    "Design",
    "Key",
    "Space",
    "around",
    "entries",
    "named_designs",
    "predicate_name",
    "same_space",
    "scalar_values",
]
