"""Some of the listed items, such as the depots to open."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from adapters._variables._labels import _Labels
from adapters._variables._ranges import Int
from adapters._variables._values import MAX_VARIABLES, whole

MEMBERSHIP = Int(0, 1)


class Subset(_Labels):
    """Some of the items. The model gets a tuple, in the listed order.

    In an expression, `depots[A]` is 1 if A is a member and else 0, and `sum(depots)` counts them.

    Args:
        items: Text or numbers, or a dict from labels to other objects, as for `Choice`.
        size: The number of members, or the least and the most. By default any, or none at all.

    Attributes:
        items: The items, or the labels of a dict.
        objects: The objects of a dict, or None.
        size: The least and the most members.

    Raises:
        TypeError: An item cannot be stored and has no label, or the size is not a number or a pair.
        ValueError: There is no item, two are alike, or no subset has that size.

    Example:
        >>> ("C", "A") in Subset(["A", "B", "C", "D"], size=(1, 3))
        True
    """

    def __init__(
        self, items: Iterable[Any] | Mapping[Any, Any], size: int | Sequence[int] | None = None
    ) -> None:
        super().__init__(items, MAX_VARIABLES)
        self.items = self.indices = self._labels
        count = len(self.items)
        self.size = (0, count)
        if self.ambiguous or len(set(map(str, self.items))) < count:
            raise ValueError(f"{self!r} has items that are alike, as 1, 1.0, True and '1' are.")
        if size is not None:
            ends = size if isinstance(size, list | tuple) else (size, size)
            if len(ends) != 2:
                raise TypeError(f"Subset's size is a number or a pair of bounds, not {size!r}.")
            least, most = (whole(end, "Subset's size") for end in ends)
            if not 0 <= least <= most <= count:
                raise ValueError(
                    f"Subset's size must lie from 0 to its {count:,} items, with the lower bound "
                    f"first, not {size!r}."
                )
            self.size = (least, most)
        self.elements = (MEMBERSHIP,) * count

    def spread(self, value: Any) -> list[int]:
        """Return 1 for each item that is among these labels, and 0 for the others."""
        flags = [0] * len(self.items)
        for member in _members(value):
            if (position := self.position(member)) is None or flags[position]:
                raise KeyError(member)
            flags[position] = 1
        return flags

    def gather(self, flags: Iterable[Any]) -> list[Any]:
        """Return the labels of the items whose flag is 1."""
        return [item for item, flag in zip(self.items, flags, strict=True) if flag > 0.5]

    def __contains__(self, value: Any) -> bool:
        try:
            return self.size[0] <= sum(self.spread(value)) <= self.size[1]
        except (KeyError, TypeError):
            return False

    def canonical(self, value: Any) -> list[Any]:
        """Return the members as a list of labels, in the listed order. Any number may be given."""
        try:
            return self.gather(self.spread([self.label(member) for member in _members(value)]))
        except KeyError as error:
            member = error.args[0]
            fault = "is not among the items of" if self.position(member) is None else "is twice in"
            raise ValueError(f"{member!r} {fault} {self!r}.") from None

    def __eq__(self, other: Any) -> bool:
        return super().__eq__(other) and self.size == other.size

    def __hash__(self) -> int:
        return hash((self.items, self.size))

    def __repr__(self) -> str:
        least, most = self.size
        if (least, most) == (0, len(self.items)):
            return super().__repr__()
        return f"{super().__repr__()[:-1]}, size={least if least == most else self.size})"


def _members(value: Any) -> Iterable[Any]:
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise TypeError(f"it must be a list or a tuple of the members, not {value!r}.")
    return value
