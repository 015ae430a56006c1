"""Whether a model gives the same metrics again: on the same seed, and in another process."""

from collections.abc import Callable, Iterable, Sequence

from adapters._model import describe
from adapters._space import Design
from optimizers import Replication
from optimizers._core import Metrics, Work
from simtell._engine._warnings import Warnings
from simtell._plans._checks import _diagnoses
from simtell._plans._checks._agreement import ROUNDING, changed_metrics
from simtell._workers import Runner

_ROUNDING_BETWEEN_PROCESSES = 1e-9

_Pair = tuple[Replication, Replication]


class Repeats:
    """Runs seeds a second time. It also knows which of a model's metrics are to be judged.

    Attributes:
        named: Gives the metrics that the question names.
        runner: Where the model runs, if the checks may see that.
        same: Whether the same seed gave the same metrics; None until one has run twice.
        workers_agree: Whether the caller's process gave a worker's metrics; None if not asked.
        unjudged: What a script left in its namespace that does not repeat, and was not named.
    """

    def __init__(self, warn: Warnings, named: Callable[[], Iterable[str]]) -> None:
        self._warn = warn
        self.named = named
        self._named_only = False
        self.runner: Runner | None = None
        self.same: bool | None = None
        self.workers_agree: bool | None = None
        self.unjudged: list[str] = []

    def attach(self, runner: Runner) -> None:
        self.runner = runner
        self._named_only = describe(runner.oracle).named_only

    def judged(self, metrics: Metrics) -> Metrics:
        if not self._named_only:
            return metrics
        names = list(self.named()) or [name for name in metrics if name not in self.unjudged]
        return {name: metrics[name] for name in names if name in metrics}

    def changed(self, a: Replication, b: Replication, rounding: float = ROUNDING) -> list[str]:
        """The judged metrics that differ, other than one that reports the seed itself."""
        changed = changed_metrics(self.judged(a.metrics), self.judged(b.metrics), rounding)
        return [n for n in changed if (a.metrics.get(n), b.metrics.get(n)) != (a.seed, b.seed)]

    def run(
        self, known: list[Replication], design: Design, seeds: list[int], unused: Sequence[str]
    ) -> Work[list[Replication]]:
        """Run these seeds, and compare each that ran before. The second repeat is the caller's.

        Args:
            known: What has run at this design already.
            unused: The names in the model that look like a seed and are given none.
        """
        if self.runner is not None:
            seconds = {each.seed: each.seconds for each in known if each.error is None}
            self.runner.expect_repeats([(design, seed) for seed in seeds], seconds)
        found = [*known, *filter(None, (yield [(design, seed, "check") for seed in seeds]))]
        pairs = _pairs(found)
        if self._named_only and not list(self.named()):
            self._pass_over_leftovers(pairs, [each for each in found if each.error is None])
        for first, again in pairs:
            if self.same and self.runner is not None and self.runner.caller_answered:
                self._judge_workers(first, again)
            elif self.same is not False:
                changed = self.changed(first, again)
                self.same = not changed
                if changed:
                    self._warn.doubt(_diagnoses.keeps_state(changed[0], first, again, unused))
        return found[len(known) :]

    def _pass_over_leftovers(self, pairs: list[_Pair], successes: list[Replication]) -> None:
        """A script may keep the time that it took. That is no fault if its results repeat."""
        unsteady = dict.fromkeys(name for pair in pairs for name in self.changed(*pair))
        varying = {name for each in successes for name in self.changed(successes[0], each)}
        if varying.difference(unsteady):
            self.unjudged = list(unsteady)

    def again(self, firsts: Sequence[Replication]) -> Work[None]:
        """Run these after many others, which may have left state or raced with them."""
        found = (yield [(each.params, each.seed, "check") for each in firsts]) if firsts else []
        for first, again in zip(firsts, found, strict=True):
            if again and again.error is None and (changed := self._changed_answer(first, again)):
                self.same = False
                self._warn.doubt(_diagnoses.changed_later(changed[0], first, again))
                return

    def _changed_answer(self, a: Replication, b: Replication) -> list[str]:
        """Between processes, only what the question names must agree: a process id will not."""
        named = set(self.named())
        changed = self.changed(a, b, _ROUNDING_BETWEEN_PROCESSES)
        return [name for name in changed if name in named or not named]

    def _judge_workers(self, worker: Replication, caller: Replication) -> None:
        changed = self._changed_answer(worker, caller)
        self.workers_agree = not changed
        if changed:
            self._warn.doubt(_diagnoses.workers_disagree(changed[0], worker, caller))


def _pairs(found: list[Replication]) -> list[_Pair]:
    """Each success that repeats a seed, after the first on that seed."""
    firsts: dict[int, Replication] = {}
    successes = (each for each in found if each.error is None)
    return [(a, b) for b in successes if (a := firsts.setdefault(b.seed, b)) is not b]
