"""The replications that catch a miswired model. The checks yield tasks, and run none."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from adapters import Space
from adapters._space import Design
from optimizers import Replication
from optimizers._core import Work
from simtell._engine._warnings import Warnings
from simtell._plans._checks._agreement import across_seeds, at_design
from simtell._plans._checks._checker import MOST_PRESETS, Checker
from simtell._plans._checks._effects import Input, scalars_of
from simtell._plans._checks._far_values import corners
from simtell._plans._checks._probes import MOST_PROBES
from simtell._plans._checks._seed_use import (
    MOST_SEED_PROBES,
    looks_quiet,
)
from simtell._plans._checks._unserved import unserved
from simtell._workers import Runner

PROBING_SHARE = 20  # probes take at most one part in so many of a budget
SPARE_PROBES = 6  # beyond two for each input, to follow up one that looks dead
LATE_REPEATS = 3  # replications to run again after the search
AT_ONCE = 4  # seeds A, B, A, B
EARLY_SEED_PROBES = 4  # two corners on two seeds, if seeds A and B agree
FURTHER_DESIGNS = 8  # in a survey, besides the corners
CORNER_SEEDS = 15  # enough to meet an event that is common only there


class Checks(Checker):
    """Seeds A, B, A, B at one design; then probes for what the search has left in doubt.

    Attributes:
        reserve: The replications that `probe` may ask for; known once `run` is over.
        first: The successes on seeds A, B, A, B.
    """

    def __init__(
        self,
        space: Space,
        seed: int,
        warn: Warnings,
        named: Callable[[], Iterable[str]] = tuple,
        budget: int | None = None,
        limited: Callable[[], Iterable[str]] | None = None,
    ) -> None:
        """With no `budget`, everything is tested. The rest is as for `Checker`."""
        super().__init__(space, seed, warn, named, limited)
        self._space: Space = space
        self._budget = budget
        self.reserve = 0
        self.first: list[Replication] = []

    def run(self, start: Design | None, most: int, wide: bool = False) -> Work[None]:
        """The checks before a search, in at most `most` replications.

        If steps must be `wide`, the first does not wait to see whether its design works.
        """
        self._begin(self._space.names)
        allowed = most if self._budget is None else self._budget // PROBING_SHARE
        designs, at_once = self._designs(start), wide or self.begins_at_once(most)
        while most >= 3 and self.repeats.same is None:
            design, (a, b) = next(designs), self._seeds.take(2)
            seeds, found = [a, b, a, b] if allowed and most >= 4 else [a, b, a], []
            if not at_once:
                if (first := (yield [(design, a, "check")])[0]) is None:
                    return
                found, seeds = [first], seeds if first.error is None else [a]
            if rest := seeds[len(found) :]:
                found += yield from self.repeats.run(found, design, rest, self.unused_seeds)
                self.first = [each for each in found if each.error is None]
            if len(found) < len(seeds):  # the time is up
                return
            most, at_once = most - len(seeds), False
            self.observe(found)
        if self.repeats.same:
            before = len(self._seen)
            yield from self._second_seeds(min(most, EARLY_SEED_PROBES))
            allowed -= 1 + len(self._seen) - before
            if self.unused_seeds and not self._varies():  # two signs, so a long run need not wait
                self._judge_seed()
            self.reserve = self._reserve(allowed)

    def begins_at_once(self, most: int) -> bool:
        """Whether the first step of `run` is all that a sound model needs."""
        # It must leave room for another design, in case this one fails.
        return (self._budget or 0) >= PROBING_SHARE and most >= 2 * AT_ONCE

    @property
    def usual_reserve(self) -> int:
        """What `reserve` will be if the model is sound."""
        return self._reserve((self._budget or 0) // PROBING_SHARE - 1)

    def _reserve(self, allowed: int) -> int:
        wanted = 2 * (len(self._space.names) + len(self._uncertain)) + SPARE_PROBES + LATE_REPEATS
        return max(0, min(allowed, wanted))

    def probe(self, best: Design | None) -> Work[list[Replication]]:
        """Settle what the search left open: whether the seed and each input reach the model.

        Return the replications for `repeats.again`, which is the last check.
        """
        if not self.repeats.same:
            return []
        before = len(self._seen)
        bounded = self._budget is not None
        if not bounded and not self._varies():
            yield from self._survey()
        yield from self._second_seeds(self.reserve)
        inputs = [Input(name) for name in self._space.names] if bounded else scalars_of(self._space)
        probes = self._probes(inputs, best)
        probes.pass_over_constants()
        if bounded:
            left = self.reserve - (len(self._seen) - before)
            left -= yield from self._presets(self.first[0], left)
            yield from probes.run(best, left - (left > 2))
            late = self._to_repeat(best)[: left - probes.spent]
        else:
            yield from self._presets(self.first[0], MOST_PRESETS)
            yield from probes.run(best, 2 * len(probes.found), 2)
            if probes.unproven():
                probes.add((yield from self._survey()))
                yield from probes.run(None, MOST_PROBES * len(probes.found))
            late = self.first[:1] if probes.spent else []
        self._judge_inputs(probes)
        return late

    def conclude(self, answers: Iterable[Design | None] = ()) -> None:
        """Give the warnings that need the whole run. `answers` are the designs that it quotes."""
        if self.repeats.same:
            self._judge_seed()
            self._judge_reseeding()
        for text in unserved(self._seen, answers):
            self._warn.doubt(text)

    def _survey(self) -> Work[list[Replication]]:
        """Run the corners and some random designs, where no search has looked around."""
        plan = [(design, CORNER_SEEDS) for design in corners(self._space, self._rng)]
        plan += [(design, 2) for design in self._space.samples(FURTHER_DESIGNS, self._rng)]
        return (yield from self._try(plan))

    def _to_repeat(self, best: Design | None) -> list[Replication]:
        """The study's first replication, and the best design's strangest ones."""
        own = [r for r in at_design(best, self._seen) if r.phase == "search" and not r.error]
        middle = float(np.median([r.value for r in own])) if own else 0.0
        own.sort(key=lambda each: -abs(each.value - middle))
        return [self.first[0], *own][:LATE_REPEATS]

    def _designs(self, start: Design | None) -> Iterator[Design]:
        tried = [start] if start is not None and start in self._space else []
        yield from tried
        while True:
            drawn = self._space.samples(8, self._rng)
            tried.append(next((design for design in drawn if design not in tried), drawn[0]))
            yield tried[-1]


class _Afterwards(Checker):
    def run(self, replications: Sequence[Replication], searched: bool) -> Work[None]:
        """All the checks at once, as `check_afterwards` describes them."""
        names = list(dict.fromkeys(name for each in replications for name in each.params))
        self._begin(names)
        self.observe(replications)
        successes = [each for each in replications if each.error is None]
        if not successes:
            return
        first = successes[0]
        other = next((b for a, b in across_seeds(successes) if a is first), None)
        known = [first] if other is None else [first, other]
        yield from self.repeats.run(
            known, first.params, [first.seed, known[-1].seed], self.unused_seeds
        )
        if not self.repeats.same:
            return
        if self._space is not None and set(names) <= set(self._space.names):
            yield from self._second_seeds(MOST_SEED_PROBES)
        if searched or self.unused_seeds or not looks_quiet(self._seen, self.repeats):
            self._judge_seed()
        yield from self._presets(first, MOST_PRESETS)
        self._judge_reseeding()
        probes = self._probes(list(map(Input, names)), None)
        probes.pass_over_constants(given=not searched)
        yield from probes.run(None, 2 * len(probes.unproven()) + SPARE_PROBES)
        self._judge_inputs(probes)


def check_afterwards(
    runner: Runner,
    replications: Sequence[Replication],
    warn: Warnings,
    named: Iterable[str] = (),
    space: Space | None = None,
    searched: bool = False,
) -> Work[None]:
    """Check a model by the replications that it has given, and by a few more that are not kept.

    Args:
        replications: In the order in which they were asked for.
        named: The metrics that the question names.
        space: Keeps the further replications within its bounds.
        searched: Whether the question is about all of the space, not only the designs given.
    """
    checks = _Afterwards(space, 0, warn, list(named).copy)
    checks.attach(runner)
    yield from checks.run(replications, searched)
    for text in unserved(replications, (each.params for each in replications)):
        warn.doubt(text)
