"""The checks, the search and the confirmation, as one generator that runs nothing itself."""

from collections.abc import Callable

from adapters import Space
from optimizers import Optimizer, Replication
from optimizers._core import Found, Goal, Work, choice_of, search_steps
from optimizers._journal import Run
from simtell._stats._by_design import best_seen
from simtell._stats._verdicts import LEAST_FOR_MET
from simtell._study._budget import split_budget
from simtell._study._checks import Checks
from simtell._study._confirmation import confirm, fresh_seeds
from simtell._study._warnings import Warnings

TRAIL_GROWTH = 1.05

Build = Callable[[int, list[Replication]], Optimizer]  # a search, from its budget and history


class Phases:
    """One run of a study. It fills in `run.state` as it goes, so the work so far is always there.

    A driver answers each step of `work()`, and puts every replication in `run.replications`.
    """

    def __init__(
        self,
        run: Run,
        earlier: list[Replication],
        space: Space,
        goal: Goal,
        build: Build,
        warn: Warnings,
    ) -> None:
        settings = run.settings
        self.run = run
        self.earlier = earlier
        self.space = space
        self.goal = goal
        self.warn = warn
        self._build = build
        self._state = run.state
        self._state.warnings = warn.texts
        self._budget = settings.budget - len(earlier)
        self.split = split_budget(
            self._budget, bool(settings.check), settings.start is not None, bool(goal.limits)
        )
        self._checks = Checks(space, settings.seed, warn)
        self._search: Optimizer | None = None
        self._spent = 0
        self.confirming = False

    def work(self) -> Work[str]:
        """Yield each step's tasks and receive their replications. Return why the run ended."""
        settings = self.run.settings
        if settings.subject_to and self.split.confirm < LEAST_FOR_MET:
            self.warn(
                f"This budget leaves {self.split.confirm} replications for the confirmation, "
                f'and a verdict of "met" needs {LEAST_FOR_MET}. Raise the budget.'
            )
        if settings.check:
            yield from self._checks.run(settings.start, self.split.checks)
        self._spent = sum(r.phase == "check" for r in self.run.replications.values())
        search = self._build(self._budget - self._spent - self.split.held, self.earlier)
        self._search = search
        searched = yield from search_steps(search, self._after_step)
        reason = (search.stop_reason or "budget") if searched else "time"
        self._settle(search)
        self._mark()
        self.confirming = True
        seeds = fresh_seeds(self.run, self.earlier)
        confirmed = yield from confirm(self.run, seeds, self.split, self._checks.observe)
        self._checks.conclude()
        return reason if confirmed else "time"

    def look(self, diagnostics: bool) -> None:
        """Bring the state up to date with a search that is under way."""
        search = self._search
        if search is not None and search.spent and not search.done:
            self._state.best = choice_of(search)
            if diagnostics:
                self._state.diagnostics = search.diagnostics

    def interrupt(self) -> None:
        """End the run where it stands, unconfirmed."""
        if self._search is not None:
            self._settle(self._search)
        self._state.confirmed = False
        self._state.stop_reason = "interrupted"

    def _after_step(self, found: Found) -> None:
        self._checks.observe(found)
        finished = sum(replication is not None for replication in found)
        self._spent += finished
        trail = self._state.trail
        due = not trail or len(self.earlier) + self._spent >= TRAIL_GROWTH * trail[-1][0]
        if due and finished == len(found) and self._search is not None:
            self._state.best = choice_of(self._search)
            self._mark()

    def _settle(self, search: Optimizer) -> None:
        search.close()
        self._state.diagnostics = search.diagnostics
        if search.spent or self.earlier:
            self._state.best = choice_of(search)
        else:
            # No step was finished, so the method knows less than the run's records do.
            self._state.best = best_seen(self.space, self.goal, self.run.in_order())

    def _mark(self) -> None:
        """Note the recommendation, for the plot of progress."""
        trail, spent = self._state.trail, len(self.earlier) + self._spent
        if self._state.best is not None:
            if trail and trail[-1][0] == spent:
                trail.pop()
            trail.append((spent, dict(self._state.best)))
