"""Every combination of the variables' values that meets the constraints."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from adapters._space._branches import BranchNeighborhood, BranchSampler
from adapters._space._constraints import Predicate
from adapters._space._layout import Design, Key, Layout, scalar_values
from adapters._space._linear._region import Region
from adapters._space._linear._rows import EmptySpaceError, Row
from adapters._space._neighbors import Neighborhood, bridges
from adapters._space._sampling import Sampler
from adapters._variables import Subset

MAX_TRIES = 200_000  # designs put to the predicates in search of one that they accept
BRIDGED_UP_TO = 5_000
PILOTS = 20  # of a hundred random designs each, which show whether any is easy to find


class ProductDomain:
    """Its public methods are those of `Space`. Creating an empty one raises EmptySpaceError.

    Where only predicates make it empty, and it is too large to list, that shows when it is sampled.
    `groups` holds the `rows` that always apply, merged and split into independent groups.
    Of the `reusable` regions, those whose variables are unchanged are kept.
    """

    def __init__(
        self,
        layout: Layout,
        rows: Sequence[Row],
        groups: Sequence[Sequence[Row]],
        predicates: Sequence[Predicate],
        reusable: Sequence[Region] = (),
    ) -> None:
        self._layout, self.rows, self._groups, self._predicates = layout, rows, groups, predicates
        scalars = list(layout.scalars.values())
        known = {
            id(region.rows): region
            for region in reusable
            if all(scalars[p] is v for p, v in zip(region.positions, region.variables, strict=True))
        }
        regions = [known.get(id(group)) or Region(group, scalars) for group in groups]
        variables = layout.variables.items()
        subsets = {layout.spans[name]: v.size for name, v in variables if isinstance(v, Subset)}
        self.sampler = Sampler(scalars, regions, subsets)
        if layout.conditions is not None:
            self.sampler = BranchSampler(self.sampler, rows, layout.conditions)
            self.sampler.one(np.random.default_rng(0))
        if predicates and self.size <= MAX_TRIES:
            self.sample(np.random.default_rng(0))
        elif predicates:
            self._accepts_key(self.sampler.one(np.random.default_rng(0)))  # it may raise

    @cached_property
    def rare(self) -> bool:
        """Whether the predicates refuse nearly all of a space that is too large to list."""
        if not self._predicates or self.size <= MAX_TRIES:
            return False
        rng = np.random.default_rng(0)
        keys = (key for _ in range(PILOTS) for key in self.sampler.many(100, rng))
        return not any(map(self._accepts_key, keys))

    def within(self, narrower: Layout) -> "ProductDomain":
        regions = self.sampler.regions
        return ProductDomain(narrower, self.rows, self._groups, self._predicates, regions)

    @cached_property
    def size(self) -> float:
        return self.sampler.size()

    def name_of(self, design: Mapping[str, Any]) -> str | None:
        return None

    def __contains__(self, design: Any) -> bool:
        if type(design) is not dict and not isinstance(design, Mapping):
            return False
        values, rows = scalar_values(self._layout, design), self.rows
        if isinstance(self.sampler, BranchSampler):
            try:
                key = self._layout.key(design if values else self._layout.canonical(design))
            except (KeyError, TypeError, ValueError):
                return False
            values = scalar_values(self._layout, design := self._layout.from_key(key))
            rows = self.sampler.applying(self.sampler.conditions.idle(key))
        if values is None:
            return False
        for value, variable in zip(values, self.sampler.scalars, strict=False):
            if value not in variable:
                return False
        for row in rows:
            if not row.holds(values):
                return False
        return not self._predicates or self._accepts(design)

    def _accepts(self, design: Mapping[str, Any]) -> bool:
        return all(predicate(self._layout.arguments(design)) for predicate in self._predicates)

    def _accepts_key(self, key: Key) -> bool:
        return self._accepts(self._layout.from_key(key))

    def sample(self, rng: np.random.Generator) -> Design:
        design = self._layout.from_key(self.sampler.one(rng))
        if not self._predicates or self._accepts(design):
            return design
        return self.samples(1, rng)[0]

    def samples(self, n: int, rng: np.random.Generator) -> list[Design]:
        if not self._predicates:
            return list(map(self._layout.from_key, self.sampler.many(n, rng)))
        found: list[Design] = []
        refused = 0
        while missing := max(n - len(found), 0):
            if refused > 100 and self._keys is not None:
                if not self._keys:
                    raise EmptySpaceError(
                        "The feasible region is empty: no design satisfies the predicates."
                    )
                drawn = rng.integers(len(self._keys), size=missing)
                return found + [self._layout.from_key(self._keys[index]) for index in drawn]
            if refused > MAX_TRIES / max(len(self._layout.scalars) / 20, 1):
                raise EmptySpaceError(
                    f"The feasible region is empty or tiny: the predicates refused {refused:,} "
                    "random designs in a row. Give a start that they accept, narrow the bounds, "
                    "or use linear constraints."
                )
            for key in self.sampler.many(min(missing + refused + 3, 2_000), rng):
                refused += 1
                if len(found) < n and self._accepts(design := self._layout.from_key(key)):
                    found.append(design)
                    refused = 0
        return found

    @cached_property
    def _keys(self) -> list[Key] | None:
        """Every key that the predicates accept, unless there are too many to put to them."""
        keys = self.sampler.every(MAX_TRIES)
        return None if keys is None else list(filter(self._accepts_key, keys))

    def enumerate(self, limit: float) -> list[Design] | None:
        if not self._predicates:
            keys = self.sampler.every(limit)
            return None if keys is None else list(map(self._layout.from_key, keys))
        designs = []
        for key in self.sampler.every(max(limit, MAX_TRIES)) or ():
            if self._accepts(design := self._layout.from_key(key)):
                designs.append(design)
                if len(designs) > limit:
                    return None
        return designs or None

    @cached_property
    def neighborhood(self) -> Neighborhood:
        allowed = self._accepts_key if self._predicates else None
        subsets = list(self.sampler.subsets)
        if isinstance(self.sampler, BranchSampler):
            return BranchNeighborhood(self.sampler, subsets, allowed)
        return Neighborhood(self.sampler.scalars, self.sampler.regions, allowed, subsets)

    @cached_property
    def _bridges(self) -> dict[Key, list[Key]]:
        if not self._predicates or self.size > BRIDGED_UP_TO:
            return {}
        return bridges(self._keys or [], self.neighborhood.all)

    def neighbors(self, design: Mapping[str, Any]) -> list[Design]:
        key = self._layout.key(design)
        return list(
            map(self._layout.from_key, self.neighborhood.all(key) + self._bridges.get(key, []))
        )

    def neighbor(self, design: Mapping[str, Any], rng: np.random.Generator) -> Design:
        key = self._layout.key(design)
        if key not in self._bridges and (other := self.neighborhood.one(key, rng)) is not None:
            return self._layout.from_key(other)
        others = self.neighbors(design)
        return others[rng.integers(len(others))] if others else dict(design)

    def near(self, design: Mapping[str, Any], rng: np.random.Generator) -> Key:
        """Return a key near the design that keeps the bounds and the linear constraints."""
        values = scalar_values(self._layout, design)
        if values is None:
            values = scalar_values(self._layout, self._layout.canonical(design)) or []
        return self.sampler.near(values, rng)

    def repair(self, design: Mapping[str, Any], rng: np.random.Generator) -> Design:
        key = self.near(design, rng)
        if not self._predicates or self._accepts_key(key):
            return self._layout.from_key(key)
        if others := self.neighborhood.all(key):
            return self._layout.from_key(others[rng.integers(len(others))])
        # Start from a random member, and take over each wanted value that keeps it in the space.
        member = list(self._layout.key(self.sample(rng)))
        for position in rng.permutation(len(key)).tolist():
            trial = [*member[:position], key[position], *member[position + 1 :]]
            if self._layout.from_key(trial) in self:
                member = trial
        return self._layout.from_key(member)
