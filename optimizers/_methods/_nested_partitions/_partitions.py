"""How a region is cut into subregions: the built-in way, or the user's."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from adapters import Choice, Permutation, Space
from adapters._space import Design, entries
from adapters._variables import Range, Scalar
from optimizers._methods._nested_partitions._regions import (
    STAND_IN,
    Box,
    Designs,
    Orders,
    Region,
    chunks,
)

LISTED_UP_TO = 500  # a constrained region this small is quicker to list than to describe
MEMBERS = 32


class Partition(Protocol):
    def root(self) -> Region: ...

    def split(self, region: Any) -> list[Region]:
        """Two or more subregions, the same ones every time, or none at the maximum depth."""
        ...


class ByVariable:
    """Cuts the variable that has the largest share of its values left into `parts` ranges."""

    def __init__(self, space: Space, parts: int, resolution: float) -> None:
        self._space, self._parts, self._resolution = space, parts, resolution
        self._names = list(space.scalars)
        self._scalars = list(space.scalars.values())
        self._constrained = bool(space.constraints or space.predicates or space.when)
        conditional = space.conditions.needs if space.conditions else ()
        orders = [at for at in conditional if isinstance(self._scalars[at], Permutation)]
        if orders and space.size > 10 * LISTED_UP_TO:
            raise ValueError(
                "The optimizer 'nested-partitions' cannot cut a conditional permutation, such as "
                f"{self._names[orders[0]]!r}, in a space this large. Use 'auto'."
            )

    def root(self) -> Region:
        space = self._space
        if space.listed or self._constrained:
            designs = space.enumerate(space.size if space.listed else 10 * LISTED_UP_TO)
            if designs is not None:
                return Designs(space, designs)
        orders = {
            position: Orders((), variable.items, variable.items)
            for position, variable in enumerate(self._scalars)
            if isinstance(variable, Permutation)
        }
        linear = [text for text in space.constraints if isinstance(text, str)]
        plain = Space(space.variables, linear, when=space.when) if space.predicates else space
        bounds = plain.restrict({self._names[position]: STAND_IN for position in orders})
        assert bounds is not None
        members = space.samples(MEMBERS, np.random.default_rng(0)) if space.predicates else []
        return Box(space, bounds, orders, members)

    def split(self, region: Box | Designs) -> list[Region]:
        while isinstance(region, Box):
            parts = [part for box in self._boxes(region) if (part := self._settled(box, region))]
            if len(parts) != 1:
                return list(parts)
            region = parts[0]  # constraints emptied the others
        return [Designs(self._space, designs) for designs in self._lists(region.designs)]

    def _boxes(self, box: Box) -> Iterator[Box]:
        scalars = list(box.bounds.scalars.values())
        shares = [
            box.orders[i].share if i in box.orders else self._share(variable, self._scalars[i])
            for i, variable in enumerate(scalars)
        ]
        position = shares.index(max(shares))
        if position in box.orders and shares[position]:
            for orders in box.orders[position].split(self._parts):
                yield Box(box.whole, box.bounds, {**box.orders, position: orders})
        elif shares[position]:
            for narrower in self._ranges(scalars[position]):
                if (bounds := box.bounds.restrict({self._names[position]: narrower})) is not None:
                    yield Box(box.whole, bounds, box.orders)

    def _share(self, variable: Scalar, whole: Scalar) -> float:
        """How much of the variable is left, or 0 if it is not to be cut any further."""
        if variable.size == 1:
            return 0.0
        if isinstance(variable, Range) and isinstance(whole, Range):
            share = float(whole.share(variable.low, variable.high))
            if not variable.discrete:
                return round(share, 12) if share > self._resolution * (1 + 1e-9) else 0.0
            if variable.log:
                return max(share, 1e-16)  # rounding must not pass for "nothing left"
        return variable.size / whole.size

    def _ranges(self, variable: Scalar) -> Sequence[Scalar]:
        if isinstance(variable, Range):
            return variable.split(self._parts)
        assert isinstance(variable, Choice)
        return [Choice(values) for values in chunks(variable.values, self._parts)]

    def _settled(self, box: Box, parent: Box) -> Box | Designs | None:
        """The box in its best form under the constraints, or None if it seems to be empty."""
        if not self._constrained:
            return box
        if (designs := box.listing(LISTED_UP_TO)) is not None:
            return Designs(self._space, designs) if designs else None
        if self._space.predicates:
            box.members = [design for design in parent.members if design in box]
            if not box.members:
                if (found := box.find(np.random.default_rng(0))) is None:
                    return None
                box.members = [found]
        return box

    def _lists(self, designs: list[Design]) -> list[list[Design]]:
        """The same cut, made on the values that the designs have."""
        widest, column, values = 0.0, [], []
        columns = zip(*map(self._space.key, designs), strict=True)
        for variable, entries_ in zip(self._scalars, columns, strict=True):
            if len(distinct := set(entries_)) == 1:
                continue
            if isinstance(variable, Permutation):
                places = enumerate(zip(*distinct, strict=True))
                place = next(i for i, items in places if len(set(items)) > 1)
                entries_ = tuple(order[place] for order in entries_)
                share = 1 - place / len(variable.items)
                ordered = sorted(set(entries_), key=variable.items.index)
            elif isinstance(variable, Choice):
                share = len(distinct) / variable.size
                ordered = [entry for entry in entries(variable) if entry in distinct]
            else:
                share, ordered = len(distinct) / min(variable.size, 2**53), sorted(distinct)
            if share > widest:
                widest, column, values = share, list(entries_), ordered
        groups = map(set, chunks(values, self._parts))
        return [[d for d, entry in zip(designs, column, strict=True) if entry in g] for g in groups]


class ByFunction:
    """The user's function, from a region to its subregions: Spaces, or lists of designs."""

    def __init__(self, space: Space, function: Callable[[Any], Iterable[Any] | None]) -> None:
        self._space, self._function = space, function

    def root(self) -> Region:
        return self._space

    def split(self, region: Space | Designs) -> list[Region]:
        if isinstance(region, Designs) and len(region.designs) == 1:
            return []
        given = self._function(list(region.designs) if isinstance(region, Designs) else region)
        if isinstance(given, Space):
            raise TypeError("partition must return a list of regions, not one Space.")
        parts = [self._read(part) for part in given or () if part is not None and part != []]
        return parts if len(parts) > 1 else []

    def _read(self, part: Any) -> Region:
        if isinstance(part, Space):
            return part
        if not isinstance(part, list | tuple) or not all(isinstance(d, Mapping) for d in part):
            raise TypeError(f"A region from partition is a Space or a list of designs: {part!r}.")
        return Designs(self._space, list(map(self._space.canonical, part)))
