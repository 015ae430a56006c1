"""The course of one run: its phases, step by step, answered from its records where they can be."""

from collections.abc import Callable
from dataclasses import replace

from adapters._space import Design
from optimizers import Optimizer, Replication, Trial
from optimizers._core import Found, Task, choice_of, throttled
from optimizers._journal import (
    Diverged,
    Recommendation,
    RecordedSearch,
    Replay,
    Run,
    RunState,
    count_reused,
    describe_reuse,
    history_of,
    mark_diverged,
    tasks_of,
)
from simtell._engine._course import Course
from simtell._engine._failures import FailureWatch, NothingSucceeded
from simtell._engine._records import Records
from simtell._engine._warnings import Warnings
from simtell._plans._checks._idle import counted_while_idle
from simtell._plans._checks._stale_history import contradiction
from simtell._plans._checks._unvaried import unvaried
from simtell._plans._study._call import Call
from simtell._plans._study._history import given_replications
from simtell._plans._study._phases import Phases

SECONDS_BETWEEN_LOOKS = 0.5  # at the recommendation, for the progress bar and the journal

DIVERGED = (
    "The replay of the journal asked for other replications than it holds, as it can on another "
    "kind of processor, under another release, or after max_time struck. The study went on from "
    "those that it holds, so its answer may differ from an unbroken run's."
)


class StudyCourse(Course[str]):
    """The phases of a run, for the engine, for `Study` and for the command `ask`.

    The phases see a copy of the run, which receives each step's replications as they ask for them.
    So they cannot tell a replay from the first time.

    Args:
        prepare: Sees the phases before they begin.

    Attributes:
        widths: The size of each step of the search.
    """

    def __init__(
        self,
        call: Call,
        records: Records,
        warn: Warnings,
        prepare: Callable[[Phases], None] | None = None,
    ) -> None:
        self._call = call
        self._records = records
        self._run = records.run
        self._warn = warn
        self._prepare = prepare
        self.earlier = history_of(records.runs[:-1])
        self.look_now_and_then = throttled(self.look, SECONDS_BETWEEN_LOOKS)
        self._notes = [note] if (note := describe_reuse(records.runs, call.space)) else []
        self._given = given_replications(call.settings)
        if self._given:
            self._notes.append(count_reused(self._given, call.space, "the history's"))
        for text in counted_while_idle(call.space, records.goal):
            warn(text)
        self._begin()

    def _begin(self) -> None:
        run, stored = self._run, self._run.state
        # Trials that earlier runs handed out count in the budget, whatever became of them.
        late = sum(len(before.out) for before in self._records.runs[:-1])
        late += sum(number < run.first for number in run.replications)
        late += sum(each.number < run.first for each in run.cancelled.values())
        settings = replace(run.settings, budget=run.settings.budget - late)
        state = RunState(doubts=self._warn.doubts, diverged_before=stored.diverged_before)
        if stored.diverged_before is not None:
            state.recommendations, state.trail = [*stored.recommendations], [*stored.trail]
            self._warn.texts += [DIVERGED] * (DIVERGED not in self._warn.texts)
        self._copy = Run(run.id, settings, state, first=run.first)
        space, goal = self._call.space, self._records.goal
        self.phases = Phases(
            self._copy, self._records.runs[:-1], space, goal, self._build, self._warn
        )
        if self._prepare is not None:
            self._prepare(self.phases)
        self._replay = Replay(run, space, settings.budget - len(self.earlier))
        watch = FailureWatch(space, succeeded=any(r.error is None for r in self.earlier))
        super().__init__(self.phases.work(), watch, self._records, self._replay.number)
        self.ended = stored.finished
        self._search: Optimizer | None = None
        self._caught_up = self._broken = self._unsaved = False
        self.widths: list[int] = []

    def _build(self, budget: int, earlier: list[Replication]) -> Optimizer:
        call = self._call
        if self._run.state.diverged_before is None:
            self._search = call.build(budget, earlier)
        else:
            self._search = RecordedSearch(
                call.space,
                self._run,
                lambda left, recorded: call.build(left, [*earlier, *recorded]),
                budget=budget,
                **call.arguments(earlier),
            )
        return self._search

    @property
    def asks_ahead(self) -> bool:
        """Whether the method goes on while its last steps are out, if it is given a batch."""
        return self._search is not None and self._search._simtell_pending.asks_ahead

    def advance(self) -> None:
        if self._broken and not self.ended:
            self._begin()
        self._broken = True  # an error ends the generator, so the next call must replay the run
        try:
            super().advance()
            # It may wait for a trial that was out, although the journal holds later ones.
            if not self._replay.finished:
                known = tasks_of(self._run)
                if any(number not in known for number, _ in self.waiting):
                    raise Diverged
        except Diverged:
            mark_diverged(self._run, len(self.earlier))
            self.advance()
        self._broken = False
        if not self.ended and self._replay.finished and (self._unsaved or not self._caught_up):
            self._caught_up, self._unsaved = True, False
            self.save()

    def hand_out(self, n: int) -> list[Trial]:
        """Up to n trials of the current step that are neither out nor told."""
        run, seen = self._run, 0
        tasks: dict[int, Task] = {}
        for number, task in self.waiting:
            if len(tasks) == n:
                break
            seen += 1
            if number not in run.out and number not in run.replications:
                tasks[number] = task
        trials = self._records.hand_out(tasks)
        for _ in range(seen):
            self.waiting.popleft()
        return trials

    def is_answered(self) -> bool:
        try:
            return super().is_answered()
        except NothingSucceeded:
            self._give_up()
            raise

    def _take(self, count: int) -> Found:
        numbers, found = self._asked[:count], super()._take(count)
        for number, replication in zip(numbers, found, strict=True):
            if number is not None and replication is not None:
                self._copy.replications[number] = replication
        return found

    def _ask(self, tasks: list[Task]) -> None:
        """Also keep the method's choice when its search pauses or ends."""
        super()._ask(tasks)
        search, made = self._search, self._copy.state.recommendations
        if tasks and tasks[-1][2] == "search":
            self.widths.append(len(tasks) * self._run.settings.round)
        elif (
            self.phases.confirming
            and search is not None
            and search.spent > (made[-1].searched if made else 0)
        ):
            front = list(search.front) if self._run.settings.points else []
            made.append(Recommendation(search.spent, dict(choice_of(search)), front))
            self._unsaved = True

    def _end(self, value: str) -> None:
        self._replay.check_finished()
        try:
            super()._end(value)
        except NothingSucceeded:
            self._give_up()
            raise
        if self._given and self._run.settings.check:
            own, goal = self._copy.in_order(), self._records.goal
            if doubt := contradiction(self._given, own, self._call.space, goal):
                self._warn.doubt(doubt)
        if self._run.settings.vary and self._run.settings.check:
            for doubt in unvaried(self._copy.in_order(), self._run.settings.vary):
                self._warn.doubt(doubt)
        self._copy.state.stop_reason = "budget" if self._replay.exhausted else value
        self._caught_up = True
        self.save()

    def _give_up(self) -> None:
        self._run.state.stop_reason, self._run.state.best = "failed", None
        self._records.save_state()

    def status(self, out: int) -> tuple[int, Design | None]:
        self.look_now_and_then()
        done = len(self.earlier) + len(self._run.replications)
        return done * self._run.settings.round, self._run.state.best

    def look(self, diagnostics: bool = False) -> None:
        """Bring the state up to date with a search that is under way."""
        if self._caught_up and not self.ended:
            self.phases.look(diagnostics=diagnostics or self._records.journal is not None)
            self.save()

    def interrupt(self) -> None:
        """End the run where it stands, unconfirmed."""
        if self._caught_up and not self.ended:
            self._take(len(self._asked))
            self.phases.interrupt()
            self.save()
        self.ended = True

    def save(self) -> None:
        """Store the state, except during a replay, when the stored one is further ahead."""
        if not self._caught_up or self._run.state.stop_reason == "failed":
            return
        state = self._run.state = self._copy.state
        if state.diverged_before is not None:
            state.trail[:] = sorted(dict(state.trail).items())
        if self._notes:
            own = state.diagnostics.get("notes")
            notes = dict.fromkeys([*self._notes, *(own if isinstance(own, list) else ())])
            state.diagnostics = {**state.diagnostics, "notes": list(notes)}
        self._records.save_state()
