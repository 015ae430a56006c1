"""The replications that catch a miswired model. The checks yield tasks, and run none."""

import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

from adapters import Space
from adapters._model import (
    other_draw,
    preset_seeds,
    stale_copies,
    uncertain_inputs,
    unused_seeds,
)
from adapters._space import Design
from adapters._validation import Remedy
from optimizers import Replication
from optimizers._core import Found, Purpose, SeedSource, Task, Work, carry_out, generator
from simtell._study import _diagnoses
from simtell._study._agreement import across_seeds
from simtell._study._effects import Effect, Effects, Input, scalars_of
from simtell._study._far_values import corners
from simtell._study._probes import MOST_PROBES, Probes
from simtell._study._repeats import Repeats
from simtell._study._seed_use import (
    MOST_SEED_PROBES,
    frozen_answer,
    has_a_plateau,
    looks_quiet,
    probe_presets,
    unlike_the_constant,
    varies,
)
from simtell._study._unserved import unserved
from simtell._study._warnings import Warnings
from simtell._workers import Runner

PROBING_SHARE = 20  # probes take at most one part in so many of a budget
SPARE_PROBES = 6  # beyond two for each input, to follow up one that looks dead
MOST_PRESETS = 2  # names that hold a seed of their own, to probe
LATE_REPEATS = 3  # replications to run again after the search
EARLY_SEED_PROBES = 4  # two corners on two seeds, if seeds A and B agree
FURTHER_DESIGNS = 8  # in a survey, besides the corners
CORNER_SEEDS = 15  # enough to meet an event that is common only there


class Checks:
    """Seeds A, B, A, B at one design; then probes for what the search has left in doubt.

    Agreement is only ever a suspicion: a count may be coarse, or nobody waits at this design. So
    every replication of the run is observed before a seed or a decision is blamed.

    Attributes:
        reserve: The replications that `probe` may ask for; known once `run` is over.
        repeats: What running a seed again has shown.
        unused_seeds: The names in the model that look like a seed and are given none.
        first: The successes on seeds A, B, A, B.
        uses_seed: Whether different seeds gave different metrics; None until concluded.
        effects: What is known of each input, and `dead`, those that were warned of.
    """

    def __init__(
        self,
        space: Space | None,
        seed: int,
        warn: Warnings,
        named: Callable[[], Iterable[str]] = tuple,
        budget: int | None = None,
        limited: Callable[[], Iterable[str]] | None = None,
    ) -> None:
        """`named` gives the metrics that the question names, and `limited` those of its limits.

        With no `budget`, all is tested. With no `limited`, no named metric is taken for a cost.
        """
        self._limited = limited or named
        self._space = space
        self._rng = generator(seed, Purpose.CHECK)
        self._seeds = SeedSource(self._rng)
        self._warn = warn
        self._budget = budget
        self.unused_seeds: Sequence[str] = ()
        self._uncertain: list[str] = []
        self._seen: list[Replication] = []
        self._active = False
        self.reserve = 0
        self.repeats = Repeats(warn, named)
        self.first: list[Replication] = []
        self.uses_seed: bool | None = None
        self.effects: dict[Input, Effect] = {}
        self.dead: list[Input] = []

    def attach(self, runner: Runner) -> None:
        """Let the checks see the model, and ask the caller's process. A `Study` has neither."""
        self.repeats.attach(runner)

    def run(self, start: Design | None, most: int) -> Work[None]:
        """The checks before a search, in at most `most` replications."""
        assert self._space is not None
        self._begin(self._space.names)
        allowed = most if self._budget is None else self._budget // PROBING_SHARE
        designs = self._designs(start)
        while most >= 3 and self.repeats.same is None:
            design, (a, b) = next(designs), self._seeds.take(2)
            (first,) = yield [(design, a, "check")]
            most -= 1
            if first is None:
                return
            found = [first]
            if first.error is None:
                seeds = [b, a, b] if allowed and most >= 3 else [b, a]
                most -= len(seeds)
                found += yield from self.repeats.run(found, design, seeds, self.unused_seeds)
                self.first = [each for each in found if each.error is None]
                if len(found) <= len(seeds):  # the time is up
                    return
            self.observe(found)
        if self.repeats.same:
            before = len(self._seen)
            yield from self._second_seeds(min(most, EARLY_SEED_PROBES))
            allowed -= 1 + len(self._seen) - before
            if self.unused_seeds and not self._varies():  # two signs, so a long run need not wait
                self._judge_seed()
            wanted = 2 * (len(self._space.names) + len(self._uncertain)) + SPARE_PROBES
            wanted += LATE_REPEATS
            self.reserve = max(0, min(allowed, wanted))

    def observe(self, replications: Iterable[Replication | None]) -> None:
        """Take later replications as evidence."""
        if self._active:
            self._seen += [each for each in replications if each is not None]

    def probe(self, best: Design | None) -> Work[None]:
        """Settle what the search left open: whether the seed and each input reach the model."""
        if not self.repeats.same or self._space is None:
            return
        before = len(self._seen)
        bounded = self._budget is not None
        if not bounded and not self._varies():
            yield from self._survey(self._space)
        yield from self._second_seeds(self.reserve)
        inputs = [Input(name) for name in self._space.names] if bounded else scalars_of(self._space)
        probes = self._probes(inputs, best)
        probes.pass_over_constants()
        if bounded:
            left = self.reserve - (len(self._seen) - before)
            left -= yield from self._presets(self.first[0], left)
            yield from probes.run(best, left - (left > 2))
            yield from self.repeats.again(self._to_repeat(best)[: left - probes.spent])
        else:
            yield from self._presets(self.first[0], MOST_PRESETS)
            yield from probes.run(best, 2 * len(probes.found), 2)
            if probes.unproven():
                probes.add((yield from self._survey(self._space)))
                yield from probes.run(None, MOST_PROBES * len(probes.found))
            yield from self.repeats.again(self.first[:1] if probes.spent else [])
        self._judge_inputs(probes)

    def afterwards(self, replications: Sequence[Replication], searched: bool) -> Work[None]:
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
        probes = self._probes(list(map(Input, names)), None)
        probes.pass_over_constants(given=not searched)
        yield from probes.run(None, 2 * len(probes.unproven()) + SPARE_PROBES)
        self._judge_inputs(probes)

    def conclude(self, answers: Iterable[Design | None] = ()) -> None:
        """Give the warnings that need the whole run. `answers` are the designs that it quotes."""
        if self.repeats.same:
            self._judge_seed()
        for text in unserved(self._seen, answers):
            self._warn.doubt(text)

    def _begin(self, names: Sequence[str]) -> None:
        self._active = True
        if self.repeats.runner is not None:
            oracle = self.repeats.runner.oracle
            self.unused_seeds = [name for name in unused_seeds(oracle) if name not in names]
            for name in uncertain_inputs(oracle):
                with suppress(LookupError):  # it has one value only
                    other_draw(oracle, name, 0)
                    self._uncertain += [name] * (name not in names)
            for text in stale_copies(oracle, [*names, *self._uncertain]):
                self._warn.doubt(text)

    def _second_seeds(self, most: int) -> Work[None]:
        """While no seed has mattered, try designs unlike those at which seeds have agreed."""
        if self._space is not None and most > 0 and not self._varies():
            ends = corners(self._space, self._rng)
            yield from self._try(
                unlike_the_constant(self._seen, self.repeats, ends, most, self._rng)
            )

    def _presets(self, first: Replication, most: int) -> Work[int]:
        """Where seeds matter, see whether a preset one does too. Return what that spent."""
        runner = self.repeats.runner
        names = preset_seeds(runner.oracle) if runner is not None and self._varies() else ()
        tried = [name for name in names if name not in first.params][: min(most, MOST_PRESETS)]
        for text in (yield from probe_presets(first, tried, self.repeats)):
            self._warn.doubt(text, "seed_as")
        return len(tried)

    def _survey(self, space: Space) -> Work[list[Replication]]:
        """Run the corners and some random designs, where no search has looked around."""
        plan = [(design, CORNER_SEEDS) for design in corners(space, self._rng)]
        plan += [(design, 2) for design in space.samples(FURTHER_DESIGNS, self._rng)]
        return (yield from self._try(plan))

    def _try(self, plan: Iterable[tuple[Design, int]]) -> Work[list[Replication]]:
        """Run each design on so many new seeds."""
        tasks = [(design, seed, "check") for design, n in plan for seed in self._seeds.take(n)]
        before = len(self._seen)
        if tasks:
            self.observe((yield tasks))
        return self._seen[before:]

    def _varies(self) -> bool:
        return varies(self._seen, self.repeats)

    def _judge_seed(self) -> None:
        seen, repeats = self._seen, self.repeats
        if next(across_seeds(seen), None) is None:
            return
        constant: list[str] = []
        if self._varies():
            constant = frozen_answer(seen, repeats)
            self.uses_seed = not constant
        elif self.unused_seeds or not has_a_plateau(seen, repeats):
            self.uses_seed = False
        if self.uses_seed is False:
            remedy = "seed_as" if self.unused_seeds else Remedy.NO_CHECK
            self._warn.doubt(_diagnoses.ignores_seed(self.unused_seeds, constant), remedy)

    def _to_repeat(self, best: Design | None) -> list[Replication]:
        """The study's first replication, and the best design's strangest ones."""
        own = [r for r in self._seen if r.phase == "search" and r.params == best and not r.error]
        middle = statistics.median(r.value for r in own) if own else 0.0
        own.sort(key=lambda each: -abs(each.value - middle))
        return [self.first[0], *own][:LATE_REPEATS]

    def _probes(self, decisions: list[Input], best: Design | None) -> Probes:
        inputs = [*decisions, *map(Input, self._uncertain)]
        named, limited = set(self.repeats.named()), set(self._limited())
        effects = Effects(inputs, self.repeats.judged, named, limited, self._varies())
        probes = Probes(effects, inputs, self._uncertain, self._space, self._rng)
        probes.read(self._seen, best)
        return probes

    def _judge_inputs(self, probes: Probes) -> None:
        self.effects, self.dead = probes.found, probes.dead()
        if not list(self.repeats.named()):  # the question to come may be about those metrics
            self.dead = [input for input in self.dead if not self.effects[input].bookkeeping]
        decisions = {i: self.effects[i] for i in self.dead if i.name not in self._uncertain}
        uncertain = {i: self.effects[i] for i in self.dead if i.name in self._uncertain}
        if decisions:
            self._warn.doubt(_diagnoses.dead_decisions(decisions))
        if uncertain:
            self._warn.doubt(_diagnoses.dead_uncertain_inputs(uncertain))

    def _designs(self, start: Design | None) -> Iterator[Design]:
        assert self._space is not None
        tried = [start] if start is not None and start in self._space else []
        yield from tried
        while True:
            drawn = self._space.samples(8, self._rng)
            tried.append(next((design for design in drawn if design not in tried), drawn[0]))
            yield tried[-1]


def check_afterwards(
    runner: Runner,
    replications: Sequence[Replication],
    warn: Warnings,
    named: Iterable[str] = (),
    space: Space | None = None,
    searched: bool = False,
) -> None:
    """Check a model by the replications that it has given, and by a few more that are not kept.

    Args:
        replications: In the order in which they were asked for.
        named: The metrics that the question names.
        space: Keeps the further replications within its bounds.
        searched: Whether the question is about all of the space, not only the designs given.
    """

    def run(tasks: list[Task]) -> Found:
        outcomes = dict(runner.run([task[:2] for task in tasks]))
        return [
            Replication(design, seed, metrics, error, phase, seconds=seconds, details=details)
            for index, (design, seed, phase) in enumerate(tasks)
            for metrics, error, seconds, details in [outcomes[index]]
        ]

    checks = Checks(space, 0, warn, list(named).copy)
    checks.attach(runner)
    carry_out(checks.afterwards(replications, searched), run)
    for text in unserved(replications, (each.params for each in replications)):
        warn.doubt(text)
