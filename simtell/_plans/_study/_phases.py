"""The checks, the search and the confirmation, as one generator that runs nothing itself."""

import math
from collections.abc import Callable
from contextlib import suppress

from adapters import Space
from adapters._space import Design
from optimizers import Optimizer, Replication
from optimizers._core import Found, Goal, Work, choice_of, search_steps
from optimizers._journal import Run, history_of
from simtell._engine._warnings import Warnings
from simtell._plans._budget import (
    CHECKS,
    BudgetSplit,
    least_budget,
    out_of_reach,
    split_budget,
    split_for_front,
)
from simtell._plans._checks._around_search import AT_ONCE, Checks
from simtell._plans._confirmation._best import BestConfirmation
from simtell._plans._confirmation._fresh import CutShort, FreshRuns
from simtell._plans._confirmation._front import FrontConfirmation
from simtell._plans._confirmation._reopening import OpenQuestions
from simtell._plans._confirmation._tolerance import ToleranceConfirmation
from simtell._plans._study._alongside import alongside
from simtell._plans._study._history import given_replications
from simtell._stats._evidence import best_seen, evidence_of
from simtell._stats._verdicts import LEAST_FOR_MET, least_to_meet

TRAIL_GROWTH = 1.05

# With a tolerance, the search pauses whenever it has doubled its spending. The first pause is the
# earliest of these three; they were set on the yardstick and on lists.
FIRST_PAUSE_BY_VARIABLE = 50  # replications, for each variable and one more
FIRST_PAUSE_BY_DESIGN = 4
FIRST_PAUSE_BY_BUDGET = 1 / 16
ALLOWANCE = 4  # the most that a pause may spend, as a multiple of the search so far
LEAST_ALLOWANCE = 100

Build = Callable[[int, list[Replication]], Optimizer]  # a search, from its budget and history


class Phases:
    """One run of a study. It fills in `run.state` as it goes, so the work so far is always there.

    A driver answers each step of `work()`, and puts every replication in `run.replications`.
    """

    def __init__(
        self,
        run: Run,
        former: list[Run],
        space: Space,
        goal: Goal,
        build: Build,
        warn: Warnings,
    ) -> None:
        settings = run.settings
        self.run = run
        self.earlier = earlier = history_of(former)
        self.space = space = goal.space  # no phase runs a design with too many changes
        self.goal = goal
        self.warn = warn
        self._build = build
        self._state = run.state
        self._state.warnings, self._state.doubts = warn.texts, warn.doubts
        self._budget = settings.budget - len(earlier)
        self._asked = self._budget, bool(settings.check), settings.start is not None
        self._points = settings.points if len(goal.objectives) > 1 else None
        self.split = self._split(self._budget)
        self.checks = Checks(
            space,
            settings.seed,
            warn,
            goal.needed,
            self._budget,
            limited=lambda: [name for limit in goal.limits for name in limit.quantity.metrics],
        )
        self._open = OpenQuestions.of(former, run, space, goal)
        if self._open is not None:
            self._state.findings["carried"] = self._open.carried
        self._evidence = evidence_of(space, goal, [*former, run])
        self._given = given_replications(settings)
        self._confirmation: BestConfirmation | None = None
        self._search: Optimizer | None = None
        self._seen: list[Replication] = []
        self._shown = 0  # how many of them the checks have seen
        self._next_pause = math.inf if settings.tolerance is None else self._first_pause()
        self.confirming = self.probing = False

    def work(self) -> Work[str]:
        """Yield each step's tasks and receive their replications. Return why the run ended."""
        steps = self._steps()
        found: Found | None = None
        while True:
            try:
                tasks = next(steps) if found is None else steps.send(found)
            except StopIteration as end:
                return str(end.value)
            found = yield tasks
            finished = [replication for replication in found if replication is not None]
            self._seen += finished
            self._evidence.add(finished)

    def _steps(self) -> Work[str]:
        self._warn_of_hopeless_limits()
        if self._open is None:
            search, searched = yield from self._check_and_search()
        elif ended := (yield from self._reopen(self._open)):
            return ended
        else:
            search, searched = yield from self._begin_search(0)
        if self._points is not None:
            return (yield from self._confirm_front(search, searched))
        ending = None
        while searched and not search.done:
            if ending := (yield from self._pause(search)):
                break
            searched = yield from search_steps(search, self._after_step)
        reason = ending or ((search.stop_reason or "budget") if searched else "time")
        self._settle(search)
        self.confirming = True
        if (choice := self._state.best) is None:
            return "time"
        if ending is None:
            self._mark()
        late, left = yield from self._probe(choice, self._confirm().runs)
        if ending is None:
            ending = yield from alongside(
                late, self._confirm().finish(choice, left, search.remaining)
            )
        else:
            yield from late
        findings = self._state.findings
        fallback = [findings["fallback"]] if "fallback" in findings else []
        self._informed_checks().conclude([findings.get("answer", choice), *fallback])
        return "time" if reason == "time" else ending or reason

    def _split(self, budget: int) -> BudgetSplit:
        asked = budget, *self._asked[1:]
        if self._points is not None:
            return split_for_front(*asked, self.goal, self._points)
        return split_budget(*asked, self.space, self.goal, self.run.settings.tolerance is not None)

    def _reopen(self, questions: OpenQuestions) -> Work[str | None]:
        """Settle what the last run left open. Return why the study ends, if it does."""
        if self.run.settings.check:
            yield from self.checks.run(self.run.settings.start, CHECKS)
        self.checks.reserve = 0  # the last run has probed the inputs
        runs, self._state.best = self._fresh_runs(), questions.answer
        runs.left, self.confirming = self._left, True
        with suppress(CutShort):
            yield from questions.settle(runs, self.run.settings.start)
            if self._left >= least_budget(*self._asked[1:]):
                self.split, self.confirming = self._split(self._left), False
                return None
        # Too little is left to search on.
        self._state.diagnostics = dict(questions.diagnostics)
        confirmation = BestConfirmation(self.run, runs, self._given, self.split)
        return (yield from confirmation.finish(questions.answer, runs.left, 0)) or "budget"

    def _fresh_runs(self) -> FreshRuns:
        return FreshRuns(self._evidence, self.run, self.earlier, self._seen)

    def _check_and_search(self) -> Work[tuple[Optimizer, bool]]:
        """Return the search once it ends or pauses, and False if the time cut it short."""
        settings, checks, most = self.run.settings, self.checks, self.split.checks
        if not settings.check:
            return (yield from self._begin_search(0))
        checking = checks.run(settings.start, most, wide=settings.batch is not None)
        # The search can begin at once if it need not know what the checks will spend: what is held
        # for doubts then pays for any more than the usual. Only a batch is worth holding more.
        lacking = most - AT_ONCE - checks.usual_reserve - self.split.spare
        if not checks.begins_at_once(most) or (lacking > 0 and settings.batch is None):
            yield from checking
            return (yield from self._begin_search(checks.reserve))

        def search() -> Work[tuple[Optimizer, bool]]:
            return (yield from self._begin_search(AT_ONCE + checks.usual_reserve + max(lacking, 0)))

        found = yield from alongside(checking, search())
        unspoken = self._left - found[0].remaining - self.split.held + self.split.spare
        checks.reserve = max(min(checks.reserve, unspoken), 0)
        return found

    def _begin_search(self, for_checks: int) -> Work[tuple[Optimizer, bool]]:
        history = [*self.earlier, *(each for each in self._seen if each.phase != "check")]
        search = self._search = self._build(self._left - self.split.held - for_checks, history)
        if self._points is None:
            return search, (yield from search_steps(search, self._after_step))
        search.points = self.split.designs
        return search, (yield from search_steps(search))

    def _probe(self, best: Design, runs: FreshRuns) -> Work[tuple[Work[None], int]]:
        """Return the checks that need not hold up the confirmation, and what they leave for it."""
        checks, before = self._informed_checks(), len(self._seen)

        def every_check() -> Work[None]:
            yield from checks.repeats.again((yield from checks.probe(best)))
            runs.left += checks.reserve - sum(r.phase == "check" for r in self._seen[before:])

        if self.run.settings.batch:  # many workers would wait for a few probes
            return every_check(), self._left - checks.reserve
        self.probing = True
        late = yield from checks.probe(best)
        self.probing = False
        return checks.repeats.again(late), self._left - len(late)

    def _informed_checks(self) -> Checks:
        self.checks.observe(each for each in self._seen[self._shown :] if each.phase != "check")
        self._shown = len(self._seen)
        return self.checks

    def _confirm_front(self, search: Optimizer, searched: bool) -> Work[str]:
        if self._points != search.points <= len(search.front) < self.space.size:
            search.note(f"This budget can confirm only {search.points} points. Raise it for more.")
        self._settle(search)
        self.confirming = True
        if not (designs := self._state.findings["front"]):
            return (search.stop_reason or "budget") if searched else "time"
        confirmation = FrontConfirmation(self.run, self._fresh_runs(), self._given, self.split)
        late, left = yield from self._probe(designs[len(designs) // 2], confirmation.runs)
        left = min(left, self.split.held + self.checks.reserve)
        finished = yield from alongside(late, confirmation.finish(left))
        self._informed_checks().conclude(self._state.findings["confirmed"])
        return (search.stop_reason or "budget") if searched and finished else "time"

    @property
    def _left(self) -> int:
        return self._budget - len(self._seen)

    def _warn_of_hopeless_limits(self) -> None:
        for limit in {limit.text: limit for limit in self.goal.limits}.values():
            if (more := out_of_reach(*self._asked, limit)) is None:
                continue
            size = self.run.settings.round
            needed, budget, more = (
                least_to_meet(limit),
                size * self.run.settings.budget,
                size * more,
            )
            reason = f'a verdict of "met" needs {needed:,} fresh replications'
            reason += " in each setting" * (size > 1)
            if needed > LEAST_FOR_MET:
                reason += " even if none of them misses"
            self.warn(
                f"A budget of {budget:,} can never show {limit.text!r}: {reason}. Raise the budget "
                f"to at least {budget + more:,}."
            )

    def _confirm(self) -> BestConfirmation:
        if self._confirmation is None:
            kind = (
                BestConfirmation if self.run.settings.tolerance is None else ToleranceConfirmation
            )
            self._confirmation = kind(self.run, self._fresh_runs(), self._given, self.split)
        return self._confirmation

    def _first_pause(self) -> float:
        return min(
            FIRST_PAUSE_BY_VARIABLE * (len(self.space.scalars) + 1),
            FIRST_PAUSE_BY_DESIGN * self.space.size,
            FIRST_PAUSE_BY_BUDGET * self._budget,
        )

    def _pause(self, search: Optimizer) -> Work[str | None]:
        """Try to settle the question now. Return why the study ends, if it does."""
        searched = len(self._evidence.searched)
        self._next_pause = 2 * searched
        kept = search.remaining + self.split.confirm + self.split.baseline + self.checks.reserve
        choice = self._state.best = choice_of(search)
        self._mark()
        self.confirming = True
        allowance = min(max(ALLOWANCE * searched, LEAST_ALLOWANCE), self._left - kept)
        confirmation = self._confirm()
        assert isinstance(confirmation, ToleranceConfirmation)
        ending = yield from confirmation.attempt(choice, allowance)
        self.confirming = ending is not None
        return ending

    def look(self, diagnostics: bool) -> None:
        """Bring the state up to date with a search that is under way."""
        search = self._search
        if search is not None and search.spent and not search.done:
            self._note_choice(search)
            if diagnostics:
                self._state.diagnostics = search.diagnostics

    def interrupt(self) -> None:
        """End the run where it stands, unconfirmed."""
        if self._search is not None:
            self._settle(self._search)
        self._state.confirmed = False
        self._state.stop_reason = "interrupted"

    def _after_step(self, found: Found) -> bool:
        """Return whether the search should pause."""
        trail = self._state.trail
        due = not trail or len(self.earlier) + len(self._seen) >= TRAIL_GROWTH * trail[-1][0]
        if due and all(each is not None for each in found) and self._search is not None:
            self._state.best = choice_of(self._search)
            self._mark()
        return self.goal.is_bound and len(self._evidence.searched) >= self._next_pause

    def _settle(self, search: Optimizer) -> None:
        search.close()
        self._state.diagnostics = search.diagnostics
        if search.spent or self.earlier or self._points is not None:
            self._note_choice(search)
        else:
            # No step was finished, so the method knows less than the run's records do.
            self._state.best = best_seen(self.space, self.goal, self.run.in_order())

    def _note_choice(self, search: Optimizer) -> None:
        self._state.best = choice_of(search)
        if self._points is not None:
            self._state.findings["front"] = [self.space.canonical(x) for x in search.front]

    def _mark(self) -> None:
        """Note the recommendation, for the plot of progress."""
        trail, spent = self._state.trail, len(self.earlier) + len(self._seen)
        if self._state.best is not None:
            if trail and trail[-1][0] == spent:
                trail.pop()
            trail.append((spent, dict(self._state.best)))
