"""Spaces: their constraints, and how they are sampled, listed and walked."""

from adapters._space._layout import Design, Key, entries
from adapters._space._listed import MAX_DESIGNS, ListedSpace
from adapters._space._space import Constraint, Space, as_constraints, predicate_name

__all__ = [
    "MAX_DESIGNS",
    "Constraint",
    "Design",
    "Key",
    "ListedSpace",
    "Space",
    "as_constraints",
    "entries",
    "predicate_name",
]
