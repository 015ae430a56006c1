"""Which designs are one step apart. Everything here works on keys."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from adapters._space._layout import Key, entries
from adapters._space._linear._moves import ALL_PAIRS_UP_TO, REAL_STRIDE, pairs
from adapters._space._linear._region import Region
from adapters._space._linear._rows import Row
from adapters._space._linear._tied_steps import TiedStep, strides
from adapters._variables import Choice, Permutation, Range, Real, Scalar

# A step takes a key and the share of its length to go (for reals), and gives None when blocked.
Step = Callable[[Key, float], Key | None]

MAX_SKIPS = 32


class Neighborhood:
    """A fixed list of steps, in which each has its reverse.

    `subsets` are the positions of each subset's items, and no step moves those that are `fixed`.
    """

    def __init__(
        self,
        scalars: Sequence[Scalar],
        regions: Sequence[Region],
        allowed: Callable[[Key], bool] | None,
        subsets: Sequence[range] = (),
        fixed: Collection[int] = (),
    ) -> None:
        self.allowed = allowed
        self.smooth = any(isinstance(v, Real) and not v.discrete for v in scalars)
        tied = {position for region in regions for position in region.positions}
        self.steps: list[Step] = []
        for position, variable in enumerate(scalars):
            if position not in tied and position not in fixed:
                self.steps += _free_steps(position, variable)
        self.steps += [
            TiedStep(region, move, sign * stride)
            for region in regions
            for move in region.moves
            for stride in strides(region, move)
            for sign in (-1, 1)
        ]
        for span in subsets:
            rows = [row for r in regions if any(at in span for at in r.positions) for row in r.rows]
            items = [at for at in span if at not in fixed and scalars[at].size > 1]
            self.steps += [partial(_exchange, rows, i, j) for i, j in pairs(items)]

    def all(self, key: Key) -> list[Key]:
        found = dict.fromkeys(self._take(step, key, 1.0) for step in self.steps)
        return [other for other in found if other is not None and other != key]

    def one(self, key: Key, rng: np.random.Generator) -> Key | None:
        """Draw a neighbour, or return None if a few tries find none."""
        steps = self.steps
        for _ in range(min(2 * len(steps), 200)):
            share = abs(rng.standard_normal()) if self.smooth else 1.0
            other = self._take(steps[int(rng.random() * len(steps))], key, share)
            if other is not None:
                return other
        return None

    def _take(self, step: Step, key: Key, share: float) -> Key | None:
        """Take a step, and repeat it to get over designs that a predicate refuses."""
        other = step(key, share)
        if self.allowed is None:
            return other
        for _ in range(MAX_SKIPS):
            if other is None or other == key:
                break
            if self.allowed(other):
                return other
            other = step(other, share)
        return None


def _free_steps(position: int, variable: Scalar) -> Iterator[Step]:
    if isinstance(variable, Range) and variable.discrete:
        for stride in variable.strides:
            yield from (partial(_count, position, sign * stride, variable) for sign in (-1, 1))
    elif isinstance(variable, Range):
        yield from (partial(_slide, position, sign * REAL_STRIDE, variable) for sign in (-1, 1))
    elif isinstance(variable, Choice):
        for entry in entries(variable):
            yield partial(_choose, position, entry)
    elif isinstance(variable, Permutation):
        places = range(len(variable.items))
        few = len(places) <= ALL_PAIRS_UP_TO
        for i, j in combinations(places, 2) if few else pairwise(places):
            yield partial(_swap, position, i, j)


def _with(key: Key, position: int, entry: Any) -> Key:
    changed = list(key)
    changed[position] = entry
    return tuple(changed)


def _count(position: int, stride: int, variable: Range, key: Key, _: float) -> Key | None:
    value = variable.neighbor(key[position], stride)
    return None if value is None else _with(key, position, value)


def _slide(position: int, stride: float, variable: Range, key: Key, share: float) -> Key | None:
    value = variable.slide(key[position], stride, share)
    return _with(key, position, value) if value != key[position] else None


def _choose(position: int, entry: Any, key: Key, _: float) -> Key | None:
    return _with(key, position, entry) if entry != key[position] else None


def _swap(position: int, i: int, j: int, key: Key, _: float) -> Key:
    order = list(key[position])
    order[i], order[j] = order[j], order[i]
    return _with(key, position, tuple(order))


def _exchange(rows: Sequence[Row], i: int, j: int, key: Key, _: float) -> Key | None:
    """One member leaves a subset, and another item joins it."""
    if key[i] == key[j]:
        return None
    other = _with(_with(key, i, key[j]), j, key[i])
    return other if all(row.holds(other) for row in rows) else None


def bridges(keys: Sequence[Key], neighbors: Callable[[Key], list[Key]]) -> dict[Key, list[Key]]:
    """Return the extra links, both ways, that join the islands which predicates leave."""
    links: dict[Key, list[Key]] = {}
    reached: set[Key] = set()
    for index, key in enumerate(keys):
        if key in reached:
            continue
        if reached:
            before = keys[max(index - 200, 0) : index][::-1]
            nearest = min(before, key=partial(_difference, key))
            links.setdefault(key, []).append(nearest)
            links.setdefault(nearest, []).append(key)
        reached.add(key)
        frontier = [key]
        while frontier and len(reached) < len(keys):
            fresh = [other for other in neighbors(frontier.pop()) if other not in reached]
            reached.update(fresh)
            frontier += fresh
    return links


def _difference(one: Key, other: Key) -> float:
    return sum(
        abs(a - b) if type(a) is type(b) is int else a != b for a, b in zip(one, other, strict=True)
    )
