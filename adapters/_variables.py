"""The kinds of decision variable."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real as RealNumber
from typing import Any

import numpy as np

from adapters._validation import did_you_mean

MAX_VARIABLES = 5_000
MAX_CHOICES = 100_000
MAX_DESIGNS = MAX_CHOICES  # in a list, each of whose columns becomes a Choice
MAX_INTEGER = 2**53  # beyond it, neighbouring integers are one and the same float

Label = str | int | float | bool | None


def native(value: Any) -> Any:
    """Return Python's own type for a NumPy scalar, and anything else as it is."""
    return value.item() if isinstance(value, np.generic) else value


def is_number(value: object) -> bool:
    """Tell whether this is a number, which True and False are not."""
    return isinstance(value, RealNumber) and not isinstance(value, bool)


def typed(value: Any) -> tuple[str, Any]:
    """Pair a value with its type, because True, 1 and 1.0 are equal in a set."""
    return type(value).__name__, value


def _whole(value: Any, what: str) -> int:
    if not is_number(value):
        raise TypeError(f"{what} must be a whole number, not {value!r}.")
    if abs(native(value)) > MAX_INTEGER:
        raise ValueError(f"{what} is beyond the limit of 2**53.")
    if value != value or value != int(value):
        raise ValueError(f"{what} must be a whole number, not {value!r}.")
    return int(value)


def _finite(value: Any, what: str) -> float:
    if not is_number(value):
        raise TypeError(f"{what} must be a number, not {value!r}.")
    if not abs(native(value)) <= 1e300:
        raise ValueError(f"{what} must be finite, not {value!r}.")
    return float(value)


@dataclass(frozen=True, repr=False)
class Int:
    """The whole numbers low, low + step, ... up to and including high."""

    low: int
    high: int
    step: int = 1

    def __post_init__(self) -> None:
        low, high, step = (_whole(getattr(self, n), f"Int's {n}") for n in ("low", "high", "step"))
        if low > high:
            raise ValueError(f"Int({low}, {high}) has reversed bounds: low is above high.")
        if step < 1:
            raise ValueError(f"Int's step must be at least 1, not {step}.")
        # `high` becomes the last value reached, so that it is always a member.
        vars(self).update(low=low, high=high - (high - low) % step, step=step)

    @property
    def size(self) -> int:
        return (self.high - self.low) // self.step + 1

    @property
    def values(self) -> range:
        return range(self.low, self.high + 1, self.step)

    def __contains__(self, value: Any) -> bool:
        if type(value) is not int and type(value := native(value)) is not int:
            return False
        return self.low <= value <= self.high and (value - self.low) % self.step == 0

    def canonical(self, value: Any) -> int | float:
        number = _finite(value, "it")
        return int(value) if number.is_integer() else number

    def __repr__(self) -> str:
        step = f", step={self.step}" if self.step > 1 else ""
        return f"Int({self.low}, {self.high}{step})"


@dataclass(frozen=True, repr=False)
class Real:
    """Any number from low to high, both included."""

    low: float
    high: float

    def __post_init__(self) -> None:
        low, high = _finite(self.low, "Real's low"), _finite(self.high, "Real's high")
        if low > high:
            raise ValueError(f"Real({low}, {high}) has reversed bounds: low is above high.")
        vars(self).update(low=low, high=high)

    @property
    def size(self) -> float:
        return 1 if self.low == self.high else math.inf

    def __contains__(self, value: Any) -> bool:
        return (type(value) is float or is_number(value)) and bool(self.low <= value <= self.high)

    def canonical(self, value: Any) -> float:
        return _finite(value, "it")

    def __repr__(self) -> str:
        return f"Real({self.low}, {self.high})"


class _Labels:
    """Distinct JSON scalars in a fixed order, each of which may stand for an object."""

    def __init__(self, values: Iterable[Any] | Mapping[Any, Any], limit: int) -> None:
        kind = type(self).__name__
        if isinstance(values, str | bytes | set | frozenset) or not isinstance(values, Iterable):
            raise TypeError(f"{kind} takes a list, or a dict of labels, not {values!r}.")
        self._positions: dict[tuple[str, Label], int] = {}
        for position, value in enumerate(map(native, values)):
            if position == limit:
                raise ValueError(f"A {kind} has too many values: the limit is {limit:,}.")
            if value is not None and type(value) not in (str, int, float, bool):
                raise TypeError(
                    f"{kind} takes text, numbers, booleans and None, which can be stored, not "
                    f"{value!r}. Give other objects a label: {kind}({{'label': object}})."
                )
            if isinstance(value, float) and not math.isfinite(value):
                raise ValueError(
                    f"{kind} cannot store {value}. Give it a label: {kind}({{'label': value}})."
                )
            if self._positions.setdefault(typed(value), position) != position:
                raise ValueError(f"{kind} lists the duplicate value {value!r}.")
        if not self._positions:
            raise ValueError(f"{kind} is empty: it needs at least one value.")
        self._labels: tuple[Any, ...] = tuple(label for _, label in self._positions)
        self.objects = tuple(values.values()) if isinstance(values, Mapping) else None
        self.ambiguous = len(set(self._labels)) < len(self._labels)

    def position(self, label: Any) -> int | None:
        """Find a label. 2 finds 2.0 when 2 itself is not listed, but 1 never finds True."""
        try:
            return self._positions[type(label).__name__, label]
        except TypeError:
            return None
        except KeyError:
            label = native(label)
            kinds = ("int", "float") if is_number(label) else ()
            found = (self._positions.get((kind, label)) for kind in (type(label).__name__, *kinds))
            return next((position for position in found if position is not None), None)

    def argument(self, label: Any) -> Any:
        """Return what the model gets for a label."""
        if self.objects is None or (position := self.position(label)) is None:
            return label
        return self.objects[position]

    def label(self, value: Any) -> Any:
        """Return the label for a label or an object; an unlisted JSON scalar stays as it is."""
        objects = self.objects or ()
        position = next((i for i, known in enumerate(objects) if known is value), None)
        if position is None:
            position = self.position(value)
        if position is None:
            position = next((i for i, known in enumerate(objects) if _same(known, value)), None)
        if position is not None:
            return self._labels[position]
        value = native(value)
        if self.objects is None and (value is None or type(value) in (str, int, float, bool)):
            return value
        hint = did_you_mean(value, map(str, self._labels))
        raise ValueError(f"{value!r} is not among the values of {self!r}.{hint}")

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and self._positions == other._positions

    def __hash__(self) -> int:
        return hash(self._labels)

    def __repr__(self) -> str:
        more = ", ..." if len(self._labels) > 20 else ""
        return f"{type(self).__name__}([{', '.join(map(repr, self._labels[:20]))}{more}])"


def _same(one: Any, other: Any) -> bool:
    if type(one) is not type(other):
        return False
    return (
        bool(np.array_equal(one, other)) if isinstance(one, np.ndarray) else (one == other) is True
    )


class Choice(_Labels):
    """One of the listed values. With a dict, the model gets the object and its label is kept."""

    def __init__(self, values: Iterable[Any] | Mapping[Any, Any]) -> None:
        super().__init__(values, MAX_CHOICES)
        self.values = self._labels
        self.size = len(self.values)
        plain = self.objects is None and not self.ambiguous
        self.numeric = plain and all(map(is_number, self.values))
        self.boolean = plain and all(type(value) is bool for value in self.values)

    def __contains__(self, value: Any) -> bool:
        return self.position(value) is not None

    def canonical(self, value: Any) -> Any:
        return self.label(value)


class Permutation(_Labels):
    """The items in any order. The model gets a list."""

    def __init__(self, items: Iterable[Any] | Mapping[Any, Any]) -> None:
        super().__init__(items, MAX_VARIABLES)
        self.items = self._labels
        if self.ambiguous:
            raise ValueError(f"{self!r} has items that are equal, as 1, 1.0 and True are.")

    @property
    def size(self) -> int:
        return math.factorial(len(self.items))

    def __contains__(self, value: Any) -> bool:
        if not isinstance(value, list | tuple | np.ndarray) or len(value) != len(self.items):
            return False
        positions = set(map(self.position, value))
        return None not in positions and len(positions) == len(self.items)

    def canonical(self, value: Any) -> list[Any]:
        return [self.label(item) for item in _sequence(value, len(self.items))]


Scalar = Int | Real | Choice | Permutation


@dataclass(frozen=True, repr=False)
class Array:
    """Several variables of one kind. The model gets a list; constraints say x[0] or sum(x)."""

    variable: Scalar
    length: int

    def __post_init__(self) -> None:
        if not isinstance(self.variable, Scalar):
            raise TypeError(
                "Array takes an Int, Real, Choice or Permutation and then a length, "
                f"not {self.variable!r}."
            )
        length = _whole(self.length, "Array's length")
        if not 1 <= length <= MAX_VARIABLES:
            raise ValueError(
                f"Array's length must be from 1 to the limit of {MAX_VARIABLES:,} variables, "
                f"not {length:,}."
            )
        vars(self).update(length=length)

    def canonical(self, value: Any) -> list[Any]:
        return [self.variable.canonical(item) for item in _sequence(value, self.length)]

    def __repr__(self) -> str:
        return f"Array({self.variable!r}, {self.length})"


Variable = Scalar | Array


def _sequence(value: Any, length: int) -> list[Any]:
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise TypeError(f"it must be a list of {length} values, not {value!r}.")
    items = list(value)
    if len(items) != length:
        raise ValueError(f"it must be a list of {length} values, not of {len(items)}.")
    return items
