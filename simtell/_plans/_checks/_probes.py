"""Replications that move one input far, on a known seed, to see whether it reaches the model."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np

from adapters import Space
from adapters._space import Design
from adapters._variables import Range
from optimizers import Replication
from optimizers._core import Task, Work
from simtell._plans._checks._agreement import at_design, extremes, frozen
from simtell._plans._checks._effects import Effect, Effects, Input
from simtell._plans._checks._far_values import beyond, distance, ends_of
from simtell._workers import REDRAWN

# These were chosen by hand. benchmarks/false_alarms.py measures them.
MOST_PROBES = 24  # of one input
LEAST_WEIGHT = 1.5  # two comparisons of outputs that could hardly agree by chance
LEAST_SPAN = 0.8  # of a range, over which an input changed nothing
ENOUGH_PROBES = 3  # where constraints or many choices keep the whole range out of reach
IF_FLAT = 6  # probes or settings, in a model where live inputs too often change nothing
_FIRST_ROWS = 150  # they settle most sound models
_MOST_ROWS = 4000
_MOST_CELLS = 200_000  # rows times inputs, which keeps their reading under a second
_MOST_VALUES = 40  # to try from one replication, until a design is in the space
_MOST_BASES = 20  # of each kind, to probe from
_WORK_FOR_TRIES = 200_000  # values to test against the constraints; a fraction of a second


class Probes:
    """Settles which inputs are live, with as few replications as the evidence so far allows."""

    def __init__(
        self,
        effects: Effects,
        inputs: list[Input],
        uncertain: Sequence[str],
        space: Space | None,
        rng: np.random.Generator,
    ) -> None:
        self._effects = effects
        self._uncertain = uncertain
        self._space = space
        self._rng = rng
        self._probes: Counter[Input] = Counter()
        self._asked: set[Hashable] = set()
        self._stuck: set[Input] = set()  # those that the constraints do not let move alone
        # A try costs time in proportion to the size of a design, so a large space gets fewer.
        size = max(len(inputs), 1) * (len(space.scalars) if space is not None else 1)
        self._tries = min(max(_WORK_FOR_TRIES // size, 5), 400)
        self._visited: dict[Input, dict[Hashable, Any]] = {}
        self._successes: list[Replication] = []
        self._known_ends: dict[Input, Sequence[Any]] = {}
        self._unread: list[Replication] = []
        self.found = {input: Effect() for input in inputs}

    def read(self, rows: Sequence[Replication], best: Design | None) -> None:
        """Take in a run's replications: the first few, and more only if an input looks idle."""
        half = min(_MOST_ROWS, max(_MOST_CELLS // max(len(self.found), 1), 2 * _FIRST_ROWS)) // 2
        self.add([*rows[:_FIRST_ROWS], *islice(at_design(best, rows[_FIRST_ROWS:]), 2)])
        self._unread = [*rows[_FIRST_ROWS:half], *rows[max(half, len(rows) - half) :]]
        self._read_on()

    def _read_on(self, always: bool = False) -> None:
        if self._unread and (always or any(self.found[i].comparisons for i in self.unproven())):
            rows, self._unread = self._unread, []
            self.add(rows)

    def add(self, replications: Sequence[Replication]) -> None:
        self._effects.add(replications)
        self._successes += [r for r in replications if r.error is None]
        self._visited.clear()
        for input in self.unproven():
            self.found[input] = self._effects.of(input)

    def pass_over_constants(self, given: bool = False) -> None:
        """Forget the inputs that have one value: in the space, or in the designs `given`."""
        self._read_on(always=given)
        for input in self.unproven():
            if input.name not in self._uncertain:
                values = self._visits(input) if given else set(map(frozen, self._ends(input)))
                if len(values) < 2:
                    del self.found[input]

    @property
    def spent(self) -> int:
        return self._probes.total()

    def unproven(self) -> list[Input]:
        return [input for input, effect in self.found.items() if not effect.live]

    def dead(self) -> list[Input]:
        """Those that changed nothing, in comparisons that were telling and wide enough."""
        dead = [
            input
            for input in self.unproven()
            if self.found[input].isolated
            and self.found[input].weight >= LEAST_WEIGHT
            and (self._probes[input] >= ENOUGH_PROBES or self._covered(input))
        ]
        if dead and self._effects.flat_in_places(dead):
            return [i for i in dead if max(self._probes[i], self.found[i].settings) >= IF_FLAT]
        return dead

    def run(self, best: Design | None, most: int, each: int = MOST_PROBES) -> Work[None]:
        """Probe the unproven inputs, a step for all at a time, from `best` and then elsewhere.

        At most `most` replications are asked for, until an input has had `each`.
        """
        if 2 * len(self.unproven()) > most:  # too many to settle by probes
            self._read_on(always=True)
        bases = self._bases(best) if most and self.unproven() else []
        self._stuck.clear()
        while most > 0:
            movable = (input for input in self.unproven() if input not in self._stuck)
            suspects = [input for input in movable if self._probes[input] < each]
            suspects.sort(key=lambda input: -self.found[input].comparisons)
            # Some are kept back, to follow up an input that this step finds idle.
            size = most if len(suspects) == 1 else max(1, most - 2)
            planned = ((input, self._plan(input, bases)) for input in suspects)
            step = dict(islice(((input, task) for input, task in planned if task), size))
            if not step:
                return
            most -= len(step)
            self._probes.update(step.keys())
            found = yield list(step.values())
            self.add([replication for replication in found if replication is not None])
            self._read_on()
            if any(replication is None for replication in found):
                return

    def _bases(self, best: Design | None) -> list[Replication]:
        """Where to probe from. A decision is likeliest to bind at the best design, or at a rim."""
        everything = self._successes
        telling = self._effects.telling() or everything
        at_best = islice(at_design(best, telling), 2)
        strained = islice(extremes(telling, telling[0].metrics if telling else ()), 4)
        # A rare output tells most when it stays, and a common one may be the easier to change.
        elsewhere = chain(*zip(self._spread(telling), self._spread(everything), strict=False))
        return list({id(r): r for r in (*at_best, *strained, *elsewhere)}.values())

    def _spread(self, rows: list[Replication]) -> list[Replication]:
        """A random few, in which no design comes again before all have come."""
        shuffled = [rows[i] for i in self._rng.permutation(len(rows))]
        distinct = {frozen(each.params): each for each in shuffled}
        return [*distinct.values(), *shuffled][:_MOST_BASES]

    def _plan(self, input: Input, bases: list[Replication]) -> Task | None:
        turn = self._probes[input] % max(len(bases), 1)
        moves = (
            (input.set(base.params, value), base.seed)
            for base in [*bases[turn:], *bases[:turn]]
            for value in self._values(input, input.of(base.params))
        )
        for design, seed in islice(moves, self._tries):
            if self._allows(design) and (key := (frozen(design), seed)) not in self._asked:
                self._asked.add(key)
                return design, seed, "check"
        self._stuck.add(input)
        return None

    def _allows(self, design: Design) -> bool:
        if (space := self._space) is None:
            return True
        own = {name: design[name] for name in space.names}
        # Moving an idle decision changes nothing, and would pass for a fault of the model.
        return own in space and (not space.when or space.canonical(own) == own)

    def _values(self, input: Input, own: Any) -> list[Any]:
        """Values to move to, the most telling first."""

        def farthest(values: Iterable[Any]) -> list[Any]:
            others = {frozen(value): value for value in values}
            others.pop(frozen(own), None)
            return sorted(others.values(), key=lambda v: -distance(v, own))[:_MOST_VALUES]

        if input.name in self._uncertain:
            return [REDRAWN]
        visited, ends = list(self._visits(input).values()), self._ends(input)
        if isinstance(own, list):  # any few will do, and they are slow to compare
            visited = visited[:_MOST_VALUES]
        untried = [end for end in ends if frozen(end) not in self.found[input].values]
        drawn = [v for design in self._samples if (v := input.of(design)) is not None]
        # In a sound model the first probe is the last, so it keeps clear of untried extremes.
        gentle = [] if self._probes[input] else [*farthest(visited), *farthest(drawn)[::-1]]
        values = (*gentle, *farthest(untried), *farthest([*ends, *visited, *drawn]))
        return list({frozen(value): value for value in values}.values())

    def _visits(self, input: Input) -> dict[Hashable, Any]:
        if input not in self._visited:
            values = (input.of(r.params) for r in self._successes if input.name in r.params)
            self._visited[input] = {frozen(value): value for value in values}
        return self._visited[input]

    @cached_property
    def _samples(self) -> list[Design]:
        return self._space.samples(_MOST_VALUES, self._rng) if self._space is not None else []

    def _variable(self, input: Input) -> Any:
        if self._space is None or input.name not in self._space.names:
            return None
        return self._space.scalars.get(str(input), self._space.variables[input.name])

    def _ends(self, input: Input) -> Sequence[Any]:
        """The values that an input must have been tried at before it is called dead."""
        if input not in self._known_ends:  # once, or each probe would push them further out
            variable, given = self._variable(input), list(self._visits(input).values())
            self._known_ends[input] = beyond(given) if variable is None else ends_of(variable)
        return self._known_ends[input]

    def _covered(self, input: Input) -> bool:
        if input.name in self._uncertain:
            return True
        values, variable = self.found[input].values, self._variable(input)
        if isinstance(variable, Range):
            shares = [variable.to_unit(value) for value in values.values()]
            if max(shares) - min(shares) >= LEAST_SPAN:
                return True
        return all(frozen(end) in values for end in self._ends(input))
