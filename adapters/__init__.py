"""What a model is: its space of designs, its random streams and its oracle."""

from adapters._space import Space
from adapters._variables import Array, Choice, Int, Permutation, Real

__all__ = [
    "Array",
    "Choice",
    "Int",
    "Permutation",
    "Real",
    "Space",
]
