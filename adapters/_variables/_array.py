"""Several variables that the model gets as one list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from adapters._variables._labels import Choice, Permutation
from adapters._variables._ranges import Int, Real
from adapters._variables._values import MAX_VARIABLES, as_list, whole

Scalar = Int | Real | Choice | Permutation


@dataclass(frozen=True, repr=False, init=False)
class Array:
    """Several variables that the model gets as one list. Constraints say x[0] or sum(x).

    Args:
        variable: The variable that every element is, or a list with one for each element.
        length: The number of elements. A list of variables needs none.

    Attributes:
        variable: The variable that every element is, or a tuple of them where they differ.
        length: The number of elements.
        elements: The variable of each element.

    Raises:
        TypeError: An element is not an Int, Real, Choice or Permutation, or the length is missing.
        ValueError: The length is not from 1 to 5,000, or is not that of the list.

    Example:
        >>> Array(Int(0, 10), 6).length
        6
        >>> Array([Int(0, 9), Int(0, 40), Int(5, 20)]).elements[1]
        Int(0, 40)
    """

    variable: Scalar | tuple[Scalar, ...]
    length: int

    def __init__(self, variable: Scalar | Sequence[Scalar], length: int | None = None) -> None:
        listed = isinstance(variable, Sequence) and not isinstance(variable, str)
        given: tuple[Any, ...] = tuple(variable) if listed else (variable,)  # type: ignore[arg-type]
        for element in given:
            if not isinstance(element, Scalar) or (length is None and not listed):
                raise TypeError(
                    "Array takes an Int, Real, Choice or Permutation and then a length, or a list "
                    f"with one of them for each element, not {element!r}"
                    f"{' alone' if isinstance(element, Scalar) else ''}."
                )
        length = len(given) if length is None else whole(length, "Array's length")
        if listed and length != len(given):
            raise ValueError(f"Array has {len(given):,} variables, but a length of {length:,}.")
        if not 1 <= length <= MAX_VARIABLES:
            raise ValueError(
                f"Array's length must be from 1 to the limit of {MAX_VARIABLES:,} variables, "
                f"not {length:,}."
            )
        alike = all(_interchangeable(given[0], element) for element in given)
        vars(self).update(variable=given[0] if alike else given, length=length)

    @property
    def elements(self) -> tuple[Scalar, ...]:
        """The variable of each element."""
        return self.variable if isinstance(self.variable, tuple) else (self.variable,) * self.length

    def canonical(self, value: Any) -> list[Any]:
        """Return a sequence of values as a list, with each as its variable holds it."""
        items = as_list(value, self.length)
        return [element.canonical(item) for element, item in zip(self.elements, items, strict=True)]

    def __repr__(self) -> str:
        if isinstance(self.variable, tuple):
            return f"Array({list(self.variable)!r})"
        return f"Array({self.variable!r}, {self.length})"


Variable = Scalar | Array


def _interchangeable(one: Scalar, other: Scalar) -> bool:
    """Equal labels may stand for different objects, which equality does not look at."""
    return one == other and getattr(one, "objects", None) is getattr(other, "objects", None)
