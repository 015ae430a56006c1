"""The steps that all checks share, whether they run around a search or after the fact."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from adapters import Space
from adapters._model import SEED_LIKE, describe, preset_seeds, stale_copies
from adapters._space import Design
from adapters._validation import Remedy
from optimizers import Replication
from optimizers._core import Purpose, SeedSource, Work, generator
from simtell._engine._warnings import Warnings
from simtell._plans._checks import _diagnoses
from simtell._plans._checks._agreement import across_seeds, changed_metrics
from simtell._plans._checks._effects import Effect, Effects, Input
from simtell._plans._checks._far_values import corners
from simtell._plans._checks._probes import Probes
from simtell._plans._checks._repeats import Repeats
from simtell._plans._checks._seed_use import (
    fixed_seeds,
    frozen_answer,
    has_a_plateau,
    probe_presets,
    unchanged,
    unlike_the_constant,
    varies,
)
from simtell._workers import Runner

MOST_PRESETS = 2  # names that hold a seed of their own, to probe


class Checker:
    """What has been seen of a model, and the steps that ask for more and give the warnings.

    Agreement is only ever a suspicion: a count may be coarse, or nobody waits at this design. So
    every replication of the run is observed before a seed or a decision is blamed.

    Attributes:
        repeats: What running a seed again has shown.
        unused_seeds: The names in the model that look like a seed and are given none.
        uses_seed: Whether different seeds gave different metrics; None if that is not known.
        effects: What is known of each input.
        dead: The inputs that were warned of.
    """

    def __init__(
        self,
        space: Space | None,
        seed: int,
        warn: Warnings,
        named: Callable[[], Iterable[str]] = tuple,
        limited: Callable[[], Iterable[str]] | None = None,
    ) -> None:
        """`named` gives the metrics that the question names, and `limited` those of its limits.

        With no `limited`, no named metric is taken for a cost.
        """
        self._limited = limited or named
        self._space = space
        self._rng = generator(seed, Purpose.CHECK)
        self._seeds = SeedSource(self._rng)
        self._warn = warn
        self.unused_seeds: Sequence[str] = ()
        self._uncertain: list[str] = []
        self._seen: list[Replication] = []
        self._active = self._has_preset = False
        self._on_seed = ""  # the warning that it ignores its seed
        self.repeats = Repeats(warn, named)
        self.uses_seed: bool | None = None
        self.effects: dict[Input, Effect] = {}
        self.dead: list[Input] = []

    def attach(self, runner: Runner) -> None:
        """Let the checks see the model, and ask the caller's process. A `Study` has neither."""
        self.repeats.attach(runner)

    def observe(self, replications: Iterable[Replication | None]) -> None:
        """Take later replications as evidence."""
        if self._active:
            self._seen += [each for each in replications if each is not None]

    def _begin(self, names: Sequence[str]) -> None:
        self._active = True
        if self.repeats.runner is not None:
            model = describe(oracle := self.repeats.runner.oracle)
            self.unused_seeds = [name for name in model.unused_seeds if name not in names]
            for name, source in model.inputs.items():
                with suppress(LookupError):  # it has one value only
                    source.other_than(0)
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
            self._warn.doubt(text, Remedy.SEED_AS)
            self._has_preset = True
        return len(tried)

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
        # An early judgement rests on a few seeds, and the run may since have refuted it.
        earlier, self._on_seed = self._on_seed, ""
        constant: list[str] = []
        if self._varies():
            constant = frozen_answer(seen, repeats)
            self.uses_seed = not constant
        elif self.unused_seeds or not has_a_plateau(seen, repeats):
            self.uses_seed = False
            if any(changed_metrics(a.metrics, b.metrics) for a, b in across_seeds(seen)):
                constant = unchanged(seen, repeats)  # others do vary, but are not judged
        if self.uses_seed is False:
            self._on_seed = _diagnoses.ignores_seed(self.unused_seeds, constant)
            self._warn.doubt(self._on_seed, self._remedy())
        if earlier != self._on_seed:
            self._warn.withdraw(earlier)

    def _judge_reseeding(self) -> None:
        """A fixed seed beside other noise, unless a warning has named the seed already."""
        if self._on_seed or self._has_preset or not self._varies() or self.repeats.runner is None:
            return
        given = describe(self.repeats.runner.oracle).constants
        meant = {str(value) for name, value in given.items() if SEED_LIKE.search(name)}
        calls = {call: seed for call, seed in fixed_seeds(self._seen).items() if seed not in meant}
        if calls:
            self._warn.doubt(_diagnoses.fixes_a_seed(calls, self.unused_seeds), self._remedy())

    def _remedy(self) -> Remedy:
        return Remedy.SEED_AS if self.unused_seeds else Remedy.NO_CHECK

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
