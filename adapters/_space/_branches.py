"""Sampling and steps in a space with conditions.

A branch is the part of the space in which the parents of the conditions have given values. Its
idle scalars are fixed too, so what is left is an ordinary product under linear constraints.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice, permutations
from typing import Any, NamedTuple

import numpy as np

from adapters._space._conditions import Conditions
from adapters._space._layout import Key, entries
from adapters._space._linear._region import Region
from adapters._space._linear._rows import EmptySpaceError, Row, independent_groups, merged
from adapters._space._neighbors import Neighborhood
from adapters._space._sampling import Sampler
from adapters._variables import Choice, Int, Permutation, Range, Scalar

COUNTED_UP_TO = 500  # branches; with more, the size is an upper bound
LISTED_UP_TO = 200_000  # keys of the product, where the branches are too many to go through
MOST_DRAWS = 2_000
MOST_KEPT = 2_000  # branches, and regions
MOST_WAKINGS = 256

_FIXED = Int(0, 0)


class Branch(NamedTuple):
    fixed: dict[int, Any]
    sampler: Sampler

    def filled(self, key: Sequence[Any]) -> Key:
        return tuple(self.fixed.get(position, entry) for position, entry in enumerate(key))


class BranchSampler(Sampler):
    """Draws from the whole product, puts idle scalars at rest, and mends the rows that this breaks.

    So each value of a parent is as likely as any other, however many designs its branch has.
    The `product` has only the rows that apply in every branch.
    """

    def __init__(self, product: Sampler, rows: Sequence[Row], conditions: Conditions) -> None:
        super().__init__(scalars := product.scalars, product.regions, product.subsets)
        self.rows, self.conditions = rows, conditions
        self._product = product
        self._branches: dict[Key, Branch | None] = {}
        self._regions: dict[tuple[Row, ...], Region] = {}
        # Narrower bounds may leave out a resting value, and with it the designs that need it.
        self._restless = {
            position
            for position, entry in conditions.resting.items()
            if entry not in (entries(v) if isinstance(v := scalars[position], Choice) else v)
        }

    def applying(self, idle: set[int]) -> list[Row]:
        """Return the rows that count. One over idle scalars alone does not."""
        return [row for row in self.rows if any(at not in idle for at, _ in row.terms)]

    def branch(self, key: Key) -> Branch | None:
        """Return the branch of a rested key, or None if it is empty."""
        name = tuple(key[position] for position in self.conditions.parents)
        if name not in self._branches:
            if max(len(self._branches), len(self._regions)) >= MOST_KEPT:
                self._branches, self._regions = {}, {}
            try:
                self._branches[name] = self._build(key)
            except EmptySpaceError:
                self._branches[name] = None
        return self._branches[name]

    def _build(self, key: Key) -> Branch | None:
        idle = self.conditions.idle(key)
        if idle & self._restless:
            return None
        fixed = {position: key[position] for position in (*self.conditions.parents, *idle)}
        rows = []
        for row in self.applying(idle):
            used = sum(weight * fixed[at] for at, weight in row.terms if at in fixed)
            if terms := tuple(term for term in row.terms if term[0] not in fixed):
                rows.append(Row(terms, row.lower - used, row.upper - used, *row[3:]))
            elif not row.holds(key):
                return None
        groups = list(map(tuple, independent_groups(merged(rows))))
        for group in groups:
            if group not in self._regions:
                self._regions[group] = Region(group, self.scalars)
        scalars = [_FIXED if at in fixed else each for at, each in enumerate(self.scalars)]
        return Branch(fixed, Sampler(scalars, [self._regions[group] for group in groups]))

    def holds(self, key: Key) -> bool:
        idle = self.conditions.idle(key)
        return not idle & self._restless and all(row.holds(key) for row in self.applying(idle))

    def settled(self, key: Key, rng: np.random.Generator, anew: bool = False) -> Key | None:
        """Return a member of the key's branch: the nearest, or one drawn `anew`, if it is none."""
        if self.holds(key := self.conditions.rested(key)):
            return key
        if (branch := self.branch(key)) is None:
            return None
        mended = list(key)
        for region in branch.sampler.regions:
            if not all(row.holds(key) for row in region.rows):
                own = [key[position] for position in region.positions]
                point = region.one(rng) if anew else region.near(own, rng)
                for position, value in zip(region.positions, point, strict=True):
                    mended[position] = value
        return tuple(mended)

    def one(self, rng: np.random.Generator) -> Key:
        for attempt in range(MOST_DRAWS):
            if (key := self.settled(self._product.one(rng), rng, anew=True)) is not None:
                return key
            if attempt == 20 and self._all is not None:
                break
        if not self._all:
            raise EmptySpaceError(
                "The feasible region is empty: no design was found that satisfies the constraints "
                "with its idle decisions at their lowest values."
            )
        branch = self._all[rng.integers(len(self._all))]
        return branch.filled(branch.sampler.one(rng))

    def many(self, n: int, rng: np.random.Generator) -> list[Key]:
        drawn = self._product.many(n, rng)
        return [self.settled(key, rng, anew=True) or self.one(rng) for key in drawn]

    def near(self, values: Sequence[Any], rng: np.random.Generator) -> Key:
        return self.settled(super().near(values, rng), rng) or self.one(rng)

    @cached_property
    def _all(self) -> list[Branch] | None:
        """Every branch that is not empty, unless they are too many."""
        parents, resting = self.conditions.parents, self.conditions.resting
        blank = tuple(resting.get(position) for position in range(len(self.scalars)))
        keys = list(islice(self.assignments(blank, parents, _every_entry), COUNTED_UP_TO + 1))
        if len(keys) > COUNTED_UP_TO:
            return None
        return [branch for key in keys if (branch := self.branch(key)) is not None]

    def assignments(
        self, key: Key, positions: Sequence[int], values: Callable[[Scalar], Sequence[Any]]
    ) -> Iterator[Key]:
        """Yield the key with every choice of `values` at those positions that are active in it.

        A parent comes before its children in `positions`.
        """
        pending = [(iter([key]), 0)]
        while pending:
            keys, depth = pending[-1]
            if (partial := next(keys, None)) is None:
                pending.pop()
                continue
            idle = self.conditions.idle(partial)
            depth = next((d for d in range(depth, len(positions)) if positions[d] not in idle), -1)
            if depth < 0:
                yield self.conditions.rested(partial)
            else:
                at = positions[depth]
                pending.append((_each_at(partial, at, values(self.scalars[at])), depth + 1))

    def size(self) -> float:
        if self._all is not None:
            return float(sum(branch.sampler.size() for branch in self._all))
        return self._product.size()

    def every(self, limit: float) -> list[Key] | None:
        if self._all is None:
            keys = self._product.every(max(limit, LISTED_UP_TO))
            if keys is None:
                return None
            keys = list(filter(self.holds, dict.fromkeys(map(self.conditions.rested, keys))))
            return keys if len(keys) <= limit else None
        if self.size() > limit or self.size() == math.inf:
            return None
        found: list[Key] = []
        for branch in self._all:
            if (keys := branch.sampler.every(limit)) is None:
                return None
            found += map(branch.filled, keys)
        return found


class BranchNeighborhood(Neighborhood):
    """The steps within a key's branch, and those that switch a parent.

    A switch leads to every setting of the decisions that it wakes, which makes it reversible.
    Where those are too many, it leads to the middle of their ranges.
    """

    def __init__(
        self,
        sampler: BranchSampler,
        subsets: Sequence[range],
        allowed: Callable[[Key], bool] | None,
    ) -> None:
        super().__init__(sampler.scalars, sampler.regions, None, subsets)
        self._sampler, self._subsets, self._accepts = sampler, subsets, allowed
        self._conditions = sampler.conditions

    def _within(self, key: Key) -> Neighborhood:
        if (branch := self._sampler.branch(key)) is None:
            return Neighborhood((), (), None)
        regions = branch.sampler.regions
        return Neighborhood(
            self._sampler.scalars, regions, self._accepts, self._subsets, branch.fixed
        )

    def _switches(self, key: Key) -> list[Key]:
        idle = self._conditions.idle(key)
        parents = [position for position in self._conditions.parents if position not in idle]
        return [other for other in super().all(key) if any(other[at] != key[at] for at in parents)]

    def _asleep(self, key: Key) -> list[int]:
        idle = self._conditions.idle(key)
        return [position for position in self._conditions.needs if position in idle]

    def _member(self, key: Key, rng: np.random.Generator) -> Key | None:
        other = self._sampler.settled(key, rng)
        return other if other and (self._accepts is None or self._accepts(other)) else None

    def all(self, key: Key) -> list[Key]:
        switches, asleep = self._switches(key), self._asleep(key)

        def wakings(values: Callable[[Scalar], Sequence[Any]]) -> Iterator[Key]:
            for other in switches:
                yield from self._sampler.assignments(other, asleep, values)

        woken = list(islice(wakings(_every_entry), MOST_WAKINGS + 1))
        if len(woken) > MOST_WAKINGS:
            woken = list(wakings(_middle_entry))
        rng = np.random.default_rng(0)
        found = dict.fromkeys([*self._within(key).all(key), *(self._member(k, rng) for k in woken)])
        return [other for other in found if other is not None and other != key]

    def one(self, key: Key, rng: np.random.Generator) -> Key | None:
        switches, within = self._switches(key), self._within(key)
        if rng.random() * (len(switches) + len(within.steps)) >= len(switches):
            return within.one(key, rng)
        other, drawn = list(switches[rng.integers(len(switches))]), Sampler.one(self._sampler, rng)
        for position in self._asleep(key):
            other[position] = drawn[position]
        return self._member(tuple(other), rng)


def _each_at(key: Key, position: int, values: Sequence[Any]) -> Iterator[Key]:
    return ((*key[:position], entry, *key[position + 1 :]) for entry in values)


def _every_entry(variable: Scalar) -> Sequence[Any]:
    if isinstance(variable, Choice):
        return entries(variable)
    if isinstance(variable, Range) and variable.discrete:
        return variable.values
    if isinstance(variable, Permutation) and variable.size <= MOST_WAKINGS:
        return list(permutations(variable.items))
    return _middle_entry(variable)


def _middle_entry(variable: Scalar) -> Sequence[Any]:
    if isinstance(variable, Range):
        return [variable.from_unit(0.5)]
    return entries(variable)[:1] if isinstance(variable, Choice) else [variable.items]
