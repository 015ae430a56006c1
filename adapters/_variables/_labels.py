"""Variables whose values are listed: Choice and Permutation."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from adapters._validation import did_you_mean
from adapters._variables._values import (
    MAX_CHOICES,
    MAX_VARIABLES,
    as_list,
    is_number,
    native,
    typed,
)

Label = str | int | float | bool | None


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
    """One of the listed values, which have no order.

    Args:
        values: Text, numbers, booleans or None. True, 1 and 1.0 are three different values. To
            choose among other objects, give a dict from labels to objects: the model gets the
            object, and results and journals keep its label.

    Attributes:
        values: The values, or the labels of a dict.
        objects: The objects of a dict, or None.
        size: The number of values.
        numeric: Whether all are numbers, so that a linear constraint may use the variable.
        boolean: Whether all are booleans, which a linear constraint counts as 0 and 1.

    Raises:
        TypeError: A value cannot be stored, and has no label.
        ValueError: There is no value, or one is listed twice.

    Example:
        >>> "fifo" in Choice(["fifo", "priority"])
        True
    """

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
        """Return the label of a value or an object."""
        return self.label(value)


class Permutation(_Labels):
    """The items in any order. The model gets a list.

    Args:
        items: Text or numbers, or a dict from labels to other objects, as for `Choice`.

    Attributes:
        items: The items, or the labels of a dict.
        objects: The objects of a dict, or None.

    Raises:
        TypeError: An item cannot be stored, and has no label.
        ValueError: There is no item, or two are equal.

    Example:
        >>> Permutation(["weigh", "load", "seal"]).size
        6
    """

    def __init__(self, items: Iterable[Any] | Mapping[Any, Any]) -> None:
        super().__init__(items, MAX_VARIABLES)
        self.items = self._labels
        if self.ambiguous:
            raise ValueError(f"{self!r} has items that are equal, as 1, 1.0 and True are.")

    @property
    def size(self) -> int:
        """The number of orders."""
        return math.factorial(len(self.items))

    def __contains__(self, value: Any) -> bool:
        if not isinstance(value, list | tuple | np.ndarray) or len(value) != len(self.items):
            return False
        positions = set(map(self.position, value))
        return None not in positions and len(positions) == len(self.items)

    def canonical(self, value: Any) -> list[Any]:
        """Return an order as a list of labels."""
        return [self.label(item) for item in as_list(value, len(self.items))]
