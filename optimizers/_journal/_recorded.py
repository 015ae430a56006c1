"""A stand-in for a method that no longer asks for what the journal holds."""

from collections.abc import Callable
from typing import Any

from adapters import Space
from optimizers._core import Optimizer, Replication, Request, Search, choice_of
from optimizers._journal._replay import NOT_FRESH, tasks_of
from optimizers._journal._runs import Recommendation, Run


def mark_diverged(run: Run, earlier: int) -> None:
    """Take all that the run has asked for so far as it stands, and stop expecting it again.

    `earlier` counts the replications of the runs before it.
    """
    state, tasks = run.state, tasks_of(run)
    phases = [phase for _, _, phase in tasks.values()]
    state.diverged_before = max(tasks) + 1
    # Format version 1 kept no recommendations, but had saved its choice before confirming it.
    if {*phases} - NOT_FRESH and state.best and not state.recommendations:
        state.recommendations = [Recommendation(phases.count("search"), state.best, [])]
    if run.settings.tolerance is not None:
        # A pause that ran nothing left no recommendation, so take those from the trail.
        made = [
            Recommendation(phases[: n - earlier].count("search"), d, []) for n, d in state.trail
        ]
        by_count = {each.searched: each for each in [*made, *state.recommendations]}
        state.recommendations = [by_count[searched] for searched in sorted(by_count)]


class RecordedSearch(Optimizer):
    """Asks for the stored search again, and recommends what the method recommended then.

    If the search was not over, the method goes on from there, with all of that as its history.

    Args:
        run: A run that `mark_diverged` has marked.
        build: Makes the method, from its budget and further history.
    """

    handles_limits = True  # the method has judged them, and its choice stands
    handles_objectives = True

    def __init__(
        self,
        space: Space,
        run: Run,
        build: Callable[[int, list[Replication]], Optimizer],
        *,
        budget: int,
        **arguments: Any,
    ) -> None:
        state, end = run.state, run.state.diverged_before or 0
        # A predicate may have changed, and then some designs are no longer in the space.
        self._old = {n: task for n, task in tasks_of(run).items() if n < end and task[0] in space}
        self._requests = [
            Request(d, [s]) for d, s, phase in self._old.values() if phase == "search"
        ]
        super().__init__(space, budget=max(budget, len(self._requests)), **arguments)
        self._run = run
        self._build = build
        self._method: Optimizer | None = None
        self._recommendations = [
            each
            for each in state.recommendations
            if each.searched <= len(self._requests) and each.best in space
        ]
        self.best = state.best if state.best in space else None
        self.front = state.findings.get("front", ())
        self.diagnostics = dict(state.diagnostics)

    def search(self) -> Search:
        for searched, best, front in self._recommendations:
            yield self._requests[self.spent : searched]
            self.best, self.front = best, front
        if self.spent < len(self._requests):
            yield self._requests[self.spent :]
        elif self._recommendations and self._run.settings.tolerance is None:
            return  # only a tolerance makes a search pause, so this one had ended
        if self.remaining:
            yield from self._go_on()

    def _go_on(self) -> Search:
        found = self._run.replications
        # Seeds that the method has seen are no longer fresh.
        history = [found[n] for n in self._old if n in found and found[n].phase in NOT_FRESH]
        method = self._method = self._build(self.remaining, history)
        if self._run.settings.points is not None:
            method.points = self.points
        with method:
            while trials := method.ask(method.budget):
                samples = yield [Request(trial.design, [trial.seed]) for trial in trials]
                if not method.spent:  # until it has run something, the stored search speaks
                    self.diagnostics = {}
                for trial, sample in zip(trials, samples, strict=True):
                    value = self.to_value(sample.values[0])
                    method.goal.bind(metrics := sample._rows[0])
                    method._accept(trial, value, metrics, None if value == value else "Failed.")
                self.best = choice_of(method)
                if len(self.goal.objectives) > 1:  # with one, `front` may be a plugin's own name
                    self.front = method.front or self.front

    def explain(self) -> dict[str, Any]:
        return self._method.diagnostics if self._method is not None and self._method.spent else {}
