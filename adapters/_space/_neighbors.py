"""Which designs are one step apart. Everything here works on keys."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from adapters._space._layout import Key, entries
from adapters._space._linear._moves import ALL_PAIRS_UP_TO, REAL_STRIDE, Move
from adapters._space._linear._region import Region
from adapters._variables import Choice, Int, Permutation, Real, Scalar

# A step takes a key and the share of its length to go (for reals), and gives None when blocked.
Step = Callable[[Key, float], Key | None]

MAX_SKIPS = 32


class Neighborhood:
    """A fixed list of steps, in which each has its reverse."""

    def __init__(
        self,
        scalars: Sequence[Scalar],
        regions: Sequence[Region],
        allowed: Callable[[Key], bool] | None,
    ) -> None:
        self.allowed = allowed
        self.smooth = any(isinstance(variable, Real) for variable in scalars)
        tied = {position for region in regions for position in region.positions}
        self.steps: list[Step] = []
        for position, variable in enumerate(scalars):
            if position not in tied:
                self.steps += _free_steps(position, variable)
        self.steps += [
            _TiedStep(region, move, sign)
            for region in regions
            for move in region.moves
            for sign in (-1, 1)
        ]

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
    if isinstance(variable, Int):
        for change in (-variable.step, variable.step):
            yield partial(_count, position, change, variable.low, variable.high)
    elif isinstance(variable, Real):
        for stride in (-REAL_STRIDE, REAL_STRIDE):
            yield partial(_slide, position, stride * (variable.high - variable.low), variable)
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


def _count(position: int, change: int, low: int, high: int, key: Key, _: float) -> Key | None:
    value = key[position] + change
    return _with(key, position, value) if low <= value <= high else None


def _slide(position: int, change: float, variable: Real, key: Key, share: float) -> Key | None:
    value = min(max(key[position] + share * change, variable.low), variable.high)
    return _with(key, position, value) if value != key[position] else None


def _choose(position: int, entry: Any, key: Key, _: float) -> Key | None:
    return _with(key, position, entry) if entry != key[position] else None


def _swap(position: int, i: int, j: int, key: Key, _: float) -> Key:
    order = list(key[position])
    order[i], order[j] = order[j], order[i]
    return _with(key, position, tuple(order))


class _TiedStep:
    """One of a region's moves, in one direction."""

    def __init__(self, region: Region, move: Move, sign: int) -> None:
        self.smooth, self.detour = move.smooth, move.detour
        self.parts: list[tuple[int, Any, float, float, list[Any] | None]] = []
        for column, change in zip(move.columns, move.changes, strict=True):
            variable, position = region.variables[column], region.positions[column]
            if isinstance(variable, Choice):
                levels = sorted(variable.values)
                self.parts.append((position, sign * change, levels[0], levels[-1], levels))
            else:
                change = round(change) if isinstance(variable, Int) else change
                self.parts.append((position, sign * change, variable.low, variable.high, None))
        polytope = region.polytope
        weights = polytope.matrix[:, move.columns]
        effects = (sign * weights @ move.changes).tolist()
        touched = np.flatnonzero(weights.any(axis=1)).tolist()
        # A whole step that leaves an exact sum as it was need not add that sum up again.
        self.rows = [region.rows[i] for i in touched if effects[i] or region.rows[i].tolerance]
        self.limits = [
            (region.rows[i], effects[i])
            for i in touched
            if not polytope.equal[i] and abs(effects[i]) > region.rows[i].tolerance
        ]
        self.touched = [region.rows[i] for i in touched]

    def __call__(self, key: Key, share: float) -> Key | None:
        share = self._room(key, share) if self.smooth else 1
        if share < 1e-9:
            return None
        moved = list(key)
        for position, change, low, high, levels in self.parts:
            value = key[position] + share * change
            if levels is not None:
                near = 1e-11 * (high - low)
                level = levels[min(bisect_left(levels, value - near), len(levels) - 1)]
                if abs(level - value) > near:
                    return None
                value = level
            elif not low <= value <= high:
                if type(low) is int or max(low - value, value - high) > 1e-12 * (high - low):
                    return None
                value = min(max(value, low), high)
            moved[position] = value
        for row in self.rows:
            if not row.holds(moved):
                return None
        if self.detour:
            corners = (_with(key, part[0], moved[part[0]]) for part in self.parts)
            if all(row.holds(corner) for corner in corners for row in self.touched):
                return None
        return tuple(moved)

    def _room(self, key: Key, share: float) -> float:
        """Shorten a step of reals so that it ends at the first bound or row in its way."""
        for position, change, low, high, _ in self.parts:
            share = min(share, ((high if change > 0 else low) - key[position]) / change)
        for row, effect in self.limits:
            total = sum(weight * key[position] for position, weight in row.terms)
            edge = row.upper - row.tolerance if effect > 0 else row.lower + row.tolerance
            share = min(share, (edge - total) / effect)
        return share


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
