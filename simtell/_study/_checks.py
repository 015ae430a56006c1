"""The replications that catch a miswired model. The checks yield tasks, and run none."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

from adapters import Array, Space
from adapters._model import (
    other_draw,
    stale_copies,
    takes_seed,
    uncertain_inputs,
    unused_seeds,
)
from adapters._space import Design
from adapters._validation import Remedy
from optimizers import Replication
from optimizers._core import Found, Purpose, SeedSource, Task, Work, carry_out, generator
from simtell._study import _diagnoses
from simtell._study._agreement import across_seeds, extremes, frozen, is_round
from simtell._study._agreement import changed_metrics as changed_metrics
from simtell._study._effects import Effect, Effects, Input
from simtell._study._probes import MOST_PROBES, Probes, ends_of
from simtell._study._repeats import Repeats
from simtell._study._unserved import unserved
from simtell._study._warnings import Warnings
from simtell._workers import Runner

PROBING_SHARE = 20  # probes take at most one part in so many of a budget
SPARE_PROBES = 6  # beyond two for each input, to follow up one that looks dead
SEED_PROBES = 8  # designs to try on a second seed, before the seed is blamed
FURTHER_DESIGNS = 8  # in a survey, besides the corners
CORNER_SEEDS = 15  # enough to meet an event that is common only there
FIRST_ROWS = 100  # that are searched for the effects of inputs
MOST_ROWS = 4000
MOST_VALUES = 200_000  # in those rows together, which keeps that search under a second


class Checks:
    """Seeds A, B, A, B at one design; then probes for what the search has left in doubt.

    Agreement is only ever a suspicion: a count may be coarse, or nobody waits at this design. So
    every replication of the run is observed before a seed or a decision is blamed.

    Attributes:
        reserve: The replications that `probe` may ask for; known once `run` is over.
        repeats: What running a seed again has shown.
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
    ) -> None:
        """`named` gives the metrics that the question names. With no `budget`, all is tested."""
        self._space = space
        self._rng = generator(seed, Purpose.CHECK)
        self._seeds = SeedSource(self._rng)
        self._warn = warn
        self._budget = budget
        self._unused: Sequence[str] = ()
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
                found += yield from self.repeats.run(found, design, seeds, self._unused)
                self.first = [each for each in found if each.error is None]
                if len(found) <= len(seeds):  # the time is up
                    return
            self.observe(found)
        if self.repeats.same:
            yield from self._second_seeds([], min(most, 4))
            if self._unused and not self._varies():  # two signs, so a long run need not wait
                self._judge_seed()
            wanted = 2 * (len(self._space.names) + len(self._uncertain)) + SPARE_PROBES
            self.reserve = max(0, min(allowed - 1, wanted))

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
            yield from self._survey()
        yield from self._second_seeds(self._seen, self.reserve)
        inputs = [Input(name) for name in self._space.names] if bounded else _scalars(self._space)
        probes = self._probes(inputs, best)
        probes.pass_over_constants()
        if bounded:
            yield from probes.run(best, self.reserve - (len(self._seen) - before))
        else:
            yield from probes.run(best, 2 * len(probes.found), 2)
            if probes.unproven():
                probes.add((yield from self._survey()))
                yield from probes.run(None, MOST_PROBES * len(probes.found))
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
        yield from self.repeats.run(known, first.params, [first.seed, known[-1].seed], self._unused)
        if not self.repeats.same:
            return
        if searched:
            yield from self._second_seeds([], SEED_PROBES)
        if searched or self._varies() or not self._looks_quiet():
            self._judge_seed()
        probes = self._probes(list(map(Input, names)), None)
        probes.pass_over_constants(given=not searched)
        yield from probes.run(None, 2 * len(probes.unproven()) + SPARE_PROBES)
        self._judge_inputs(probes)

    def conclude(self, answers: Iterable[Design | None] = ()) -> None:
        """Give the warnings that need the whole run. `answers` are the designs that it quotes."""
        if self.repeats.same:
            self._judge_seed()
        self.judge_queues(answers)

    def judge_queues(self, designs: Iterable[Design | None]) -> None:
        if any("queues" in each.details for each in self._seen):
            by_design: dict[Hashable, list[Replication]] = defaultdict(list)
            for each in self._seen:
                if each.error is None:
                    by_design[frozen(each.params)].append(each)
            texts = (text for design in designs for text in unserved(by_design[frozen(design)]))
            for text in islice(texts, 3):
                self._warn.doubt(text)

    def _begin(self, names: Sequence[str]) -> None:
        self._active = True
        if self.repeats.runner is not None:
            oracle = self.repeats.runner.oracle
            self._unused = [name for name in unused_seeds(oracle) if name not in names]
            for name in uncertain_inputs(oracle):
                with suppress(LookupError):  # it has one value only
                    other_draw(oracle, name, 0)
                    self._uncertain += [name] * (name not in names)
            for text in stale_copies(oracle, [*names, *self._uncertain]):
                self._warn.doubt(text)

    def _second_seeds(self, seen: Sequence[Replication], most: int) -> Work[None]:
        """While no seed has mattered, try designs unlike those at which seeds have agreed."""
        if self._varies():
            return
        tried = {frozen(first.params) for first, _ in across_seeds(self._seen)}
        lone = [r for r in seen if r.error is None and frozen(r.params) not in tried]
        names = self.repeats.judged(lone[0].metrics) if lone else ()
        odd = ((r.params, 1) for r in islice(extremes(lone, names), SEED_PROBES // 2))
        corners = ((design, 2) for design in self._corners())
        rest = ((lone[i].params, 1) for i in self._rng.permutation(len(lone))[:SEED_PROBES])
        tasks: list[Task] = []
        for design, needed in chain(odd, corners, rest):
            if frozen(design) not in tried and len(tasks) + needed <= min(most, SEED_PROBES):
                tried.add(frozen(design))
                tasks += [(design, seed, "check") for seed in self._seeds.take(needed)]
        if tasks:
            self.observe((yield tasks))

    def _survey(self) -> Work[list[Replication]]:
        """Run the corners and some random designs, where no search has looked around."""
        assert self._space is not None
        plan = [(design, CORNER_SEEDS) for design in self._corners()]
        plan += [(design, 2) for design in self._space.samples(FURTHER_DESIGNS, self._rng)]
        found = yield [(d, seed, "check") for d, n in plan for seed in self._seeds.take(n)]
        self.observe(found)
        return [each for each in found if each is not None]

    def _varies(self) -> bool:
        """Whether a seed has changed a metric, or decided between success and failure."""
        if any(self.repeats.changed(*pair) for pair in across_seeds(self._seen)):
            return True
        failed = {frozen(each.params) for each in self._seen if each.error is not None}
        return any(r.error is None and frozen(r.params) in failed for r in self._seen)

    def _judge_seed(self) -> None:
        if next(across_seeds(self._seen), None):
            self.uses_seed = self._varies()
            if not self.uses_seed:
                self._warn.doubt(_diagnoses.ignores_seed(self._unused), Remedy.NO_CHECK)

    def _looks_quiet(self) -> bool:
        """Whether constant metrics look like designs at which nothing is left to chance.

        Those give round numbers, such as a wait of 0, where a fixed seed gives irregular ones.
        """
        values = {
            v for r in self._seen for v in self.repeats.judged(r.metrics).values() if abs(v) < 1e15
        }
        if self._unused or not all(map(is_round, values)):
            return False
        runner = self.repeats.runner
        return bool(values & {0, 1}) or (runner is not None and takes_seed(runner.oracle))

    def _probes(self, decisions: list[Input], best: Design | None) -> Probes:
        inputs = [*decisions, *map(Input, self._uncertain)]
        effects = Effects(inputs, self.repeats.judged, self._varies())
        probes = Probes(effects, inputs, self._uncertain, self._space, self._rng)
        rows = self._seen
        half = min(MOST_ROWS, max(MOST_VALUES // max(len(inputs), 1), 200)) // 2
        if len(rows) > 2 * half:
            at_best = islice((each for each in rows if each.params == best), 2)
            rows = [*rows[:half], *at_best, *rows[-half:]]
        # The first few settle a sound model, which spares it the rest.
        for part in (rows[:FIRST_ROWS], rows[FIRST_ROWS : 4 * FIRST_ROWS], rows[4 * FIRST_ROWS :]):
            if probes.unproven():
                probes.add(part)
        return probes

    def _judge_inputs(self, probes: Probes) -> None:
        self.effects, self.dead = probes.found, probes.dead()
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

    def _corners(self) -> Iterator[Design]:
        """The designs nearest to all that is least and all that is most."""
        assert self._space is not None
        for end in (0, -1):
            corner = {name: ends_of(each)[end] for name, each in self._space.variables.items()}
            yield self._space.repair(corner, self._rng)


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
    checks.judge_queues({frozen(each.params): each.params for each in replications}.values())


def _scalars(space: Space) -> list[Input]:
    return [
        Input(name, element)
        for name, variable in space.variables.items()
        for element in (range(variable.length) if isinstance(variable, Array) else [None])
    ]
