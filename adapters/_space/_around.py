"""A space as seen from today's design, where random designs are refused or too far from it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations, permutations, product
from typing import Any

import numpy as np

from adapters._space._layout import Design, Key, Layout, entries
from adapters._space._linear._rows import EmptySpaceError, Row
from adapters._space._product import MAX_TRIES, ProductDomain
from adapters._variables import Choice, Permutation, Range, Scalar

PATIENCE = 12  # scalars in a row that a walk fails to move before it ends
MOST_WALKS = 50
COUNTED_UP_TO = 5_000  # keys; with more, the size is an upper bound
MOST_EXCHANGES = 4  # the changes that a design may have for each to be exchanged for another


class Changes:
    """Counts the scalars that differ from the start's, apart from idle ones."""

    def __init__(self, layout: Layout, start: Mapping[str, Any]) -> None:
        self._layout = layout
        self.start = layout.key(layout.canonical(start))

    def positions(self, key: Key) -> list[int]:
        idle = self._layout.conditions.idle(key) if self._layout.conditions else ()
        pairs = enumerate(zip(key, self.start, strict=True))
        return [at for at, (entry, old) in pairs if entry != old and at not in idle]

    def __call__(self, design: Mapping[str, Any]) -> float:
        return len(self.positions(self._layout.key(design)))


class AroundDomain:
    """Its public methods are those of `Space`. Creating an empty one raises EmptySpaceError.

    It draws a design by walking from the start towards a random one, a scalar at a time, as far
    as the constraints let it. The lengths of the walks vary, so designs near and far both come up.

    Args:
        rule: What a design must keep besides, such as a limit on its changes.
        most: The most changes that the rule allows.
    """

    def __init__(
        self,
        layout: Layout,
        whole: ProductDomain,
        changes: Changes,
        rule: Callable[[Design], bool] | None,
        most: float,
    ) -> None:
        self._layout, self._whole, self._changes = layout, whole, changes
        self._rule, self._most = rule, most
        self._scalars = list(layout.scalars.values())
        self._rows: dict[int, list[Row]] = {}
        for row in whole.rows:
            for position, _ in row.terms:
                self._rows.setdefault(position, []).append(row)
        self._origin = self._first_member()
        self._all: list[Key] | None = None
        self._at_least = 0  # members that an unfinished listing has found

    def within(self, narrower: Layout) -> "AroundDomain":
        whole = self._whole.within(narrower)
        return AroundDomain(narrower, whole, self._changes, self._rule, self._most)

    def name_of(self, design: Mapping[str, Any]) -> str | None:
        return None

    def __contains__(self, design: Any) -> bool:
        return design in self._whole and (
            not self._rule or self._rule(self._layout.canonical(design))
        )

    def _member(self, key: Sequence[Any]) -> Key | None:
        """Return the key with its idle scalars at rest, if that is in the space."""
        key = self._layout.conditions.rested(key) if self._layout.conditions else tuple(key)
        if len(self._changes.positions(key)) > self._most:
            return None
        design = self._layout.from_key(key)
        return key if design in self._whole and (not self._rule or self._rule(design)) else None

    def _first_member(self) -> Key:
        """The start or, where that lies outside the space, a member that is near it."""
        start, rng = self._changes.start, np.random.default_rng(0)
        if self._member(start):
            return start
        near = self._whole.near(self._layout.from_key(start), rng)
        donors = self._whole.sampler.many(10 * MOST_WALKS, rng)
        walks = (self._walk(start, donor, 1, rng) for donor in donors)
        for keys in ([near], walks, donors, self._candidates() if self._bound <= MAX_TRIES else ()):
            if found := next(filter(None, map(self._member, keys)), None):
                return found
        if self._rule is None:
            return self._layout.key(self._whole.sample(rng))
        raise EmptySpaceError(
            "No design was found that lies in the space and keeps the limit on changes(). The "
            "start itself does not, so check it against the bounds and the constraints."
        )

    @cached_property
    def _bound(self) -> float:
        """How many keys differ from the start in few enough scalars."""
        counts = np.zeros(int(min(self._most, len(self._scalars))) + 1)
        counts[0] = 1
        with np.errstate(over="ignore"):
            for variable, entry in zip(self._scalars, self._changes.start, strict=True):
                own = entries(variable) if isinstance(variable, Choice) else variable
                counts[1:] += float(min(variable.size, 1e300) - (entry in own)) * counts[:-1]
                counts = np.minimum(counts, 1e300)
        return float(counts.sum()) if counts.sum() < 1e300 else math.inf

    def _candidates(self) -> Iterator[list[Any]]:
        start = self._changes.start
        for count in range(int(min(self._most, len(start))) + 1):
            for positions in combinations(self._movable, count):
                others = [_others(self._scalars[at], start[at]) for at in positions]
                for chosen in product(*others):
                    key = list(start)
                    for position, entry in zip(positions, chosen, strict=True):
                        key[position] = entry
                    yield key

    @cached_property
    def _movable(self) -> list[int]:
        pairs = enumerate(zip(self._scalars, self._changes.start, strict=True))
        return [at for at, (variable, entry) in pairs if variable.size > 1 or entry not in variable]

    def _listing(self, limit: float) -> list[Key] | None:
        """Every member, unless there are more than `limit`, or too many keys to try."""
        if self._all is None and limit >= self._at_least:
            keys: Any = self._candidates() if self._bound <= MAX_TRIES else None
            if self._whole.size <= self._bound:
                keys = self._whole.sampler.every(MAX_TRIES if self._rule else min(limit, MAX_TRIES))
            found: dict[Key, None] = {}
            for key in filter(None, map(self._member, keys or ())):
                found[key] = None
                if len(found) > limit:
                    self._at_least = len(found)
                    return None
            self._all = list(found) or None
        return self._all if self._all and len(self._all) <= limit else None

    @cached_property
    def size(self) -> float:
        bound = min(self._bound, self._whole.size)
        keys = self._listing(bound) if self._rule and bound <= COUNTED_UP_TO else None
        return float(len(keys)) if keys else bound

    def enumerate(self, limit: float) -> list[Design] | None:
        keys = self._listing(limit)
        return None if keys is None else list(map(self._layout.from_key, keys))

    def sample(self, rng: np.random.Generator) -> Design:
        return self.samples(1, rng)[0]

    def samples(self, n: int, rng: np.random.Generator) -> list[Design]:
        designs = []
        for donor in self._whole.sampler.many(n, rng):
            if self._most < len(self._scalars):
                # Most designs use all the changes that are allowed, and the best one usually does.
                moves = int(rng.integers(1, 2 * max(int(self._most), 1) + 1))
            else:
                moves = int((len(self._scalars) + 1) ** rng.random())
            key = self._walk(self._origin, donor, moves, rng)
            if key == self._origin:
                key = self._first_steps[rng.integers(len(self._first_steps))]
            designs.append(self._layout.from_key(key))
        return designs

    @cached_property
    def _first_steps(self) -> list[Key]:
        """They stand in for a walk that went nowhere, as under several equalities."""
        steps = map(self._member, self._whole.neighborhood.all(self._origin))
        return [self._origin, *filter(None, steps)]

    def _walk(self, key: Key, goal: Key, moves: float, rng: np.random.Generator) -> Key:
        """Make up to so many moves towards the goal, each of which ends in the space."""
        refused = 0
        for position in rng.permutation(len(key)).tolist():
            if moves <= 0 or refused >= PATIENCE:
                break
            if key[position] == goal[position]:
                continue
            members = map(self._member, self._moves(key, position, goal, rng))
            other = next((member for member in members if member and member != key), None)
            key, moves, refused = (other, moves - 1, 0) if other else (key, moves, refused + 1)
        return key

    def _moves(
        self, key: Key, position: int, goal: Key, rng: np.random.Generator
    ) -> Iterator[list[Any]]:
        """Yield ways to take one scalar to the goal's value, and then one step towards it."""
        variable, old, new = self._scalars[position], key[position], goal[position]
        targets = [new]
        if isinstance(variable, Range):
            step = math.copysign(variable.step or abs(new - old) * rng.random() ** 2, new - old)
            targets.append(variable.nearest(old + step))
        elif isinstance(variable, Permutation):
            place = rng.choice([i for i, item in enumerate(old) if item != new[i]])
            swap = {old[place]: new[place], new[place]: old[place]}
            targets.append(tuple(swap.get(item, item) for item in old))
        conditions = self._layout.conditions
        asleep = conditions.idle(key) if conditions and position in conditions.parents else ()
        for target in dict.fromkeys(targets):
            moved = list(key)
            moved[position] = target
            if asleep:
                yield [goal[at] if at in asleep else entry for at, entry in enumerate(moved)]
            yield moved
            if rows := [row for row in self._rows.get(position, ()) if not row.holds(moved)]:
                yield from self._balanced(moved, position, target - old, rows[0], goal, rng)

    def _balanced(
        self,
        moved: list[Any],
        position: int,
        change: float,
        row: Row,
        goal: Key,
        rng: np.random.Generator,
    ) -> Iterator[list[Any]]:
        """Yield the key with another scalar of the row making up for the change, a few ways."""
        effect = change * dict(row.terms)[position]
        found = []
        for index in rng.permutation(len(row.terms)).tolist():
            at, weight = row.terms[index]
            variable, value = self._scalars[at], moved[at] - effect / weight
            if at == position or not isinstance(variable, Range):
                continue
            if (value := variable.canonical(value)) in variable:
                found.append((abs(goal[at] - value) > abs(goal[at] - moved[at]), at, value))
        # Those that come nearer to the goal by it go first.
        for _, at, value in sorted(found, key=lambda each: each[0])[:3]:
            yield [*moved[:at], value, *moved[at + 1 :]]

    def repair(self, design: Mapping[str, Any], rng: np.random.Generator) -> Design:
        wanted = self._whole.near(design, rng)
        key = self._member(wanted) or self._walk(self._origin, wanted, math.inf, rng)
        return self._layout.from_key(key)

    def _undone(self, key: Key) -> list[Key]:
        """The members in which one of the key's changes is taken back."""
        start, rng = self._changes.start, np.random.default_rng(0)
        found = []
        for position in self._changes.positions(key):
            members = map(self._member, self._moves(key, position, start, rng))
            found.append(next(filter(None, members), key))
        return [other for other in dict.fromkeys(found) if other != key]

    def neighbors(self, design: Mapping[str, Any]) -> list[Design]:
        """The space's own steps, a change taken back and, at the limit, exchanged for another."""
        key = self._layout.key(design)
        undone = self._undone(key)
        steps = self._whole.neighborhood.all(key)
        found = list(map(self._member, steps))
        if None in found:
            for other in undone[:MOST_EXCHANGES]:
                found += map(self._member, self._whole.neighborhood.all(other))
        keys = dict.fromkeys([*found, *undone])
        return [self._layout.from_key(other) for other in keys if other and other != key]

    def neighbor(self, design: Mapping[str, Any], rng: np.random.Generator) -> Design:
        key = self._layout.key(design)
        origins = [key, *self._undone(key)]
        for attempt in range(MOST_WALKS):
            # A step from the design itself comes first, and then one in exchange for a change.
            origin = origins[rng.integers(len(origins))] if attempt else key
            other = self._whole.neighborhood.one(origin, rng)
            if other and other != key and self._member(other):
                return self._layout.from_key(other)
        others = self.neighbors(design)
        return others[rng.integers(len(others))] if others else dict(design)


def _others(variable: Scalar, entry: Any) -> list[Any]:
    if isinstance(variable, Range):
        every: Any = variable.values if variable.discrete else [variable.low]
    else:
        every = entries(variable) if isinstance(variable, Choice) else permutations(variable.items)
    return [other for other in every if other != entry]
