"""The neighbourhoods of Ramamohan et al.: steps that wrap around, and products of steps."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import Any

from numpy.random import Generator

from adapters import Choice, Space
from adapters._space import REAL_STRIDE, Design, Key, entries
from adapters._validation import did_you_mean
from adapters._variables import Range, Scalar

# A candidate, the draws that it took to find a feasible one, and how many outcomes a draw has.
# The second over the third is 1 / D(x): exactly for listed neighbours, and otherwise on average.
Move = tuple[Design, int, float]
Change = tuple[int, Any]  # a position in a key, and its new entry

LISTED_UP_TO = 256
MOST_DRAWS = 1_000


class Steps:
    """In each group of variables one variable moves, and all groups move at once."""

    def __init__(
        self,
        space: Space,
        rng: Generator,
        radius: int,
        wrap: bool,
        groups: Any,
        fallback: Callable[[Design], Iterator[Move]],
    ) -> None:
        """`fallback` serves a design from which the constraints block every such move."""
        self._space, self._rng, self._fallback = space, rng, fallback
        self._radius, self._wrap = radius, wrap
        self._scalars = list(space.scalars.values())
        self._groups = _read_groups(groups, list(space.scalars))

    def __call__(self, design: Design) -> Iterator[Move]:
        space, uniform, key = self._space, self._rng.random, self._space.key(design)
        groups = [
            [(i, entry) for i in group for entry in self._steps(self._scalars[i], key[i])]
            for group in self._groups
        ]
        groups = [changes for changes in groups if changes]
        outcomes = math.prod(map(len, groups))
        if groups and outcomes <= LISTED_UP_TO and (space.constraints or space.listed):
            moved = (self._apply(key, changes) for changes in product(*groups))
            near = [z for z in moved if z in space and space.key(z) != key]
            while near:
                yield near[int(uniform() * len(near))], 1, len(near)
        elif groups:
            draws = 0
            while (draws := draws + 1) <= MOST_DRAWS:
                other = self._apply(key, tuple(g[int(uniform() * len(g))] for g in groups))
                if other in space and space.key(other) != key:  # an idle decision is no move
                    yield other, draws, outcomes
                    draws = 0
        yield from self._fallback(design)

    def _apply(self, key: Key, changes: tuple[Change, ...]) -> Design:
        moved = list(key)
        for position, entry in changes:
            moved[position] = entry
        return self._space.from_key(moved)

    def _steps(self, variable: Scalar, entry: Any) -> list[Any]:
        """The other entries that one variable can move to."""
        if isinstance(variable, Choice):
            found = entries(variable)
        elif isinstance(variable, Range) and variable.discrete:
            values = variable.values
            size, place = len(values), values.index(variable.nearest(entry))
            reach = min(self._radius, size)
            places = range(place - reach, place + reach + 1)
            found = [values[p % size] for p in places if self._wrap or 0 <= p < size]
            far = (variable.neighbor(entry, d * s) for s in variable.strides[1:] for d in (-1, 1))
            found += [value for value in far if value is not None]
        elif isinstance(variable, Range):
            here, reach = variable.to_unit(entry), self._radius
            shares = [here + j * REAL_STRIDE for j in range(-reach, reach + 1) if j]
            shares = [share % 1 for share in shares] if self._wrap else shares
            found = [variable.from_unit(share) for share in shares if 0 <= share <= 1]
        else:
            found = [_swapped(entry, i, j) for i, j in combinations(range(len(entry)), 2)]
        return [other for other in dict.fromkeys(found) if other != entry]


def _swapped(order: tuple[Any, ...], i: int, j: int) -> tuple[Any, ...]:
    return (*order[:i], order[j], *order[i + 1 : j], order[i], *order[j + 1 :])


def _read_groups(groups: Any, names: list[str]) -> list[list[int]]:
    """Positions by group. A variable that no group names is a group of its own."""
    if not groups:
        return [list(range(len(names)))]
    if groups is True:
        groups = []
    if not isinstance(groups, list | tuple) or not all(isinstance(g, list | tuple) for g in groups):
        raise ValueError(
            "The neighborhood's product must be True or lists of names, such as "
            f"[['x1', 'y1'], ['x2', 'y2']], not {groups!r}."
        )
    named = [name for group in groups for name in group]
    for name in named:
        if name not in names:
            raise ValueError(f"The space has no variable {name!r}.{did_you_mean(name, names)}")
        if named.count(name) > 1:
            raise ValueError(f"The neighborhood's product names {name!r} twice.")
    alone = [[name] for name in names if name not in named]
    return [[names.index(name) for name in group] for group in (*groups, *alone)]
