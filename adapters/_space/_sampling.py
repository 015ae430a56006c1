"""Keys of the designs that satisfy the bounds and the linear constraints."""

import math
from collections.abc import Mapping, Sequence
from itertools import permutations, product
from operator import itemgetter
from typing import Any

import numpy as np

from adapters._space._layout import Key, entries
from adapters._space._linear._region import Region
from adapters._variables import Choice, Int, Permutation, Range, Real, Scalar


class Sampler:
    """Draws each free variable, and each region of tied ones, independently of the others.

    `subsets` has the least and the most members of the subset at each span of positions.
    """

    def __init__(
        self,
        scalars: Sequence[Scalar],
        regions: Sequence[Region],
        subsets: Mapping[range, tuple[int, int]] | None = None,
    ) -> None:
        self.scalars, self.regions, self.subsets = scalars, regions, subsets or {}
        self._resizable = [
            (span, sizes, [r for r in regions if any(at in span for at in r.positions)])
            for span, sizes in self.subsets.items()
            if sizes[0] < sizes[1] and all(scalars[at].size > 1 for at in span)
        ]
        tied = {position for region in regions for position in region.positions}
        self.free = [(i, v, _listing(v)) for i, v in enumerate(scalars) if i not in tied]

    def one(self, rng: np.random.Generator) -> Key:
        key: list[Any] = [None] * len(self.scalars)
        shares = rng.random(len(self.free)).tolist()
        for (position, variable, values), share in zip(self.free, shares, strict=False):
            if type(variable) is Real or (type(variable) is Int and variable.log):
                key[position] = variable.from_unit(share)
            elif type(variable) is Permutation:
                key[position] = tuple([values[i] for i in rng.permutation(len(values)).tolist()])
            else:
                key[position] = values[int(share * len(values))]
        for region in self.regions:
            for position, value in zip(region.positions, region.one(rng), strict=True):
                key[position] = value
        return self._resized(tuple(key), rng)

    def _resized(self, key: Key, rng: np.random.Generator) -> Key:
        """Draw each subset again with every size as likely, if the constraints allow the draw.

        Nearly all subsets have about the same size, so a search would hardly see the others.
        """
        for span, (least, most), regions in self._resizable:
            flags = rng.permutation(len(span)) < rng.integers(least, most + 1)
            other = (*key[: span.start], *flags.astype(int).tolist(), *key[span.stop :])
            if all(row.holds(other) for region in regions for row in region.rows):
                key = other
        return key

    def many(self, n: int, rng: np.random.Generator) -> list[Key]:
        if n <= 0:
            return []
        columns: list[Any] = [None] * len(self.scalars)
        for position, variable, values in self.free:
            if isinstance(variable, Range) and (variable.log or not variable.discrete):
                columns[position] = variable.from_unit(rng.random(n)).tolist()
            elif not isinstance(variable, Permutation):
                columns[position] = [values[i] for i in rng.integers(len(values), size=n).tolist()]
            else:
                orders = rng.permuted(np.tile(np.array(values, object), (n, 1)), axis=1)
                columns[position] = map(tuple, orders.tolist())
        for region in self.regions:
            drawn = zip(*region.sample(n, rng), strict=True)
            for position, column in zip(region.positions, drawn, strict=True):
                columns[position] = column
        keys = list(zip(*columns, strict=True))
        return [self._resized(key, rng) for key in keys] if self._resizable else keys

    def size(self) -> float:
        sizes = [variable.size for _, variable, _ in self.free]
        sizes += [region.size for region in self.regions]
        return math.prod(float(size) if size < 1e300 else math.inf for size in sizes)

    def every(self, limit: float) -> list[Key] | None:
        """List the keys, or return None if there are more than `limit`."""
        if self.size() > limit or self.size() == math.inf:
            return None
        parts: list[Any] = []
        positions = []
        for position, variable, values in self.free:
            listed = permutations(values) if isinstance(variable, Permutation) else values
            parts.append([(entry,) for entry in listed])
            positions.append(position)
        for region in self.regions:
            if (points := region.enumerate(limit)) is None:
                return None
            parts.append(map(tuple, points))
            positions += region.positions
        keys = [sum(combination, ()) for combination in product(*parts)]
        if positions == sorted(positions):
            return keys
        return list(map(itemgetter(*np.argsort(positions).tolist()), keys))

    def near(self, values: Sequence[Any], rng: np.random.Generator) -> Key:
        """Return a key close to the given value of each scalar."""
        key = [_nearest(v, value, rng) for v, value in zip(self.scalars, values, strict=True)]
        for region in self.regions:
            if not all(row.holds(key) for row in region.rows):
                point = region.near([key[position] for position in region.positions], rng)
                for position, value in zip(region.positions, point, strict=True):
                    key[position] = value
        return tuple(key)


def _listing(variable: Scalar) -> Sequence[Any]:
    if isinstance(variable, Range):
        return variable.values if variable.discrete else [variable.low]
    return entries(variable) if isinstance(variable, Choice) else variable.items


def _nearest(variable: Scalar, value: Any, rng: np.random.Generator) -> Any:
    if isinstance(variable, Range):
        return variable.nearest(value)
    if isinstance(variable, Permutation):
        known = [position for position in map(variable.position, value) if position is not None]
        order = dict.fromkeys([*known, *range(len(variable.items))])
        return tuple(variable.items[position] for position in order)
    position = variable.position(value)
    if position is None and variable.numeric and isinstance(value, int | float | np.number):
        return min(variable.values, key=lambda level: abs(level - value))
    return entries(variable)[int(rng.integers(variable.size)) if position is None else position]
