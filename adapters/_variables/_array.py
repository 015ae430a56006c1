"""Several variables that the model gets as one list or dict."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from adapters._validation import did_you_mean
from adapters._variables._labels import Choice, Permutation
from adapters._variables._ranges import Int, Real
from adapters._variables._subset import Subset
from adapters._variables._values import MAX_VARIABLES, as_list, native, whole

Scalar = Int | Real | Choice | Permutation


@dataclass(frozen=True, repr=False, init=False)
class Array:
    """Several variables that the model gets as one list. Constraints say x[0] or sum(x).

    Args:
        variable: The variable that every element is, or a list with one for each element.
        length: The number of elements. A list of variables or of names needs none.
        names: Text or a whole number for each element. The model then gets a dict with these keys,
            and constraints and results say staff[night].

    Attributes:
        variable: The variable that every element is, or a tuple of them where they differ.
        length: The number of elements.
        names: The elements' names, or None.
        elements: The variable of each element.

    Raises:
        TypeError: An element is not an Int, Real, Choice or Permutation, or the length is missing.
        ValueError: The length is not from 1 to 5,000, or is not that of the list or the names.

    Example:
        >>> Array(Int(0, 10), 6).length
        6
        >>> Array([Int(0, 9), Int(0, 40), Int(5, 20)]).elements[1]
        Int(0, 40)
        >>> Array(Int(0, 9), names=["early", "late", "night"]).length
        3
    """

    variable: Scalar | tuple[Scalar, ...]
    length: int
    names: tuple[str | int, ...] | None = None

    def __init__(
        self,
        variable: Scalar | Sequence[Scalar],
        length: int | None = None,
        *,
        names: Iterable[str | int] | None = None,
    ) -> None:
        if names is not None:
            names = _checked(names)
            if length not in (None, len(names)):
                raise ValueError(f"Array has {len(names):,} names, but a length of {length!r}.")
            length = len(names)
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
            wanted = f"a length of {length:,}" if names is None else f"{length:,} names"
            raise ValueError(f"Array has {len(given):,} variables, but {wanted}.")
        if not 1 <= length <= MAX_VARIABLES:
            raise ValueError(
                f"Array's length must be from 1 to the limit of {MAX_VARIABLES:,} variables, "
                f"not {length:,}."
            )
        alike = all(_interchangeable(given[0], element) for element in given)
        vars(self).update(variable=given[0] if alike else given, length=length, names=names)

    @property
    def elements(self) -> tuple[Scalar, ...]:
        """The variable of each element."""
        return self.variable if isinstance(self.variable, tuple) else (self.variable,) * self.length

    @property
    def indices(self) -> Sequence[str | int]:
        """What stands in each element's brackets: its name, or else its place."""
        return self.names or range(self.length)

    def spread(self, value: Any) -> Sequence[Any]:
        """Return the elements' values in order. Raises KeyError if a dict has other keys."""
        if self.names is None or not isinstance(value, Mapping):
            return value  # type: ignore[no-any-return]
        if len(value) != self.length:
            raise KeyError(value)
        return [value[name] if name in value else value[str(name)] for name in self.names]

    def gather(self, values: Iterable[Any]) -> Any:
        """Return the elements' values as a design holds them. A dict's keys are text,."""
        if self.names is None:
            return list(values)
        return dict(zip(map(str, self.names), values, strict=True))

    def canonical(self, value: Any) -> Any:
        """Return the values as a list, or a dict by name, with each as its variable holds it."""
        if self.names is not None and hasattr(value, "items"):
            given = {str(name): item for name, item in value.items()}
            names = dict.fromkeys(map(str, self.names))
            for name in given.keys() - names.keys():
                raise ValueError(f"it has no element {name!r}.{did_you_mean(name, names)}")
            if missing := [name for name in names if name not in given]:
                raise ValueError(f"it is missing a value for {missing[0]!r}.")
            value = self.spread(given)
        items = as_list(value, self.length)
        return self.gather(e.canonical(item) for e, item in zip(self.elements, items, strict=True))

    def __repr__(self) -> str:
        differ = isinstance(self.variable, tuple)
        parts = [repr(list(self.elements) if differ else self.variable)]
        if self.names is not None:
            parts.append(f"names={list(self.names)!r}")
        elif not differ:
            parts.append(str(self.length))
        return f"Array({', '.join(parts)})"


Variable = Scalar | Array | Subset


def _checked(given: Any) -> tuple[str | int, ...]:
    if isinstance(given, str | bytes | set | frozenset) or not isinstance(given, Iterable):
        raise TypeError(f"Array's names are a list, such as ['early', 'late'], not {given!r}.")
    names = tuple(map(native, islice(given, MAX_VARIABLES + 1)))
    seen = set()
    for name in names:
        if type(name) not in (str, int) or not str(name).strip():
            raise TypeError(f"An element's name is some text or a whole number, not {name!r}.")
        if str(name) in seen:
            raise ValueError(f"Array has the name {name!r} twice.")
        seen.add(str(name))
    return names


def _interchangeable(one: Scalar, other: Scalar) -> bool:
    """Equal labels may stand for different objects, which equality does not look at."""
    return one == other and getattr(one, "objects", None) is getattr(other, "objects", None)
