"""The kinds of decision variable."""

from adapters._variables._array import Array, Scalar, Variable
from adapters._variables._labels import Choice, Permutation
from adapters._variables._ranges import Int, Real
from adapters._variables._subset import Subset
from adapters._variables._transform import Range, in_proportion
from adapters._variables._values import (
    MAX_CHOICES,
    MAX_DESIGNS,
    MAX_INTEGER,
    MAX_VARIABLES,
    is_number,
    native,
    typed,
)

__all__ = [
    "MAX_CHOICES",
    "MAX_DESIGNS",
    "MAX_INTEGER",
    "MAX_VARIABLES",
    "Array",
    "Choice",
    "Int",
    "Permutation",
    "Range",
    "Real",
    "Scalar",
    "Subset",
    "Variable",
    "in_proportion",
    "is_number",
    "native",
    "typed",
]
