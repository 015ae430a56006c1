"""A study whose replications the caller runs."""

import os
import threading
from collections.abc import Iterable, Mapping
from typing import Any, Self

from adapters import Space
from adapters._validation import positive_int
from optimizers import Optimizer, Replication, Trial
from optimizers._core import Goal, Objectives, id_of
from optimizers._journal import Run, open_journal
from simtell._api._running import repeat_warnings
from simtell._engine._records import Records
from simtell._engine._warnings import Warnings
from simtell._plans._study._call import check_call
from simtell._plans._study._course import StudyCourse
from simtell._plans._study._history import History
from simtell._results._assembly import assemble
from simtell._results._best._result import Result
from simtell._results._front._front import Front


class Study:
    """`optimize` without the model: you run the replications, and it gives the same answer.

    Ask for trials, run each on its seed, and tell the results in any order. The checks, the search
    and the confirmation are those of `optimize`, or of `tradeoff` with several objectives.

    Args:
        space: The designs to choose from.
        budget: The most trials: checks, search and confirmation together.
        minimize: A metric, or a linear expression of metrics and parameters. By default, the only
            number that is told. `{"cost": "120 * nurses"}` names it, and a list gives several.
        maximize: The same, to make it large. Giving both asks for a trade-off.
        subject_to: Limits, such as "wait <= 5".
        optimizer: A method's name or class.
        options: The method's keyword arguments.
        start: Today's design. The search begins there, and the result gives the gain over it.
        tolerance: Stop once no rival can be better by more than this: a number, or "1%".
        points: With several objectives, the most designs on the front: 10 by default.
        history: Earlier replications, in any form that `optimize` takes. They cost no budget.
        seed: Fixes the result. With none, the journal's is used, or one is drawn.
        batch: The least trials in a step of the search, so that many can be out at once. With
            none, the journal's is used.
        journal: A file that keeps every trial and result. The same call takes the study up
            again, in any process, and other settings continue from its replications.
        check: Whether to test first that the simulator repeats on a seed and varies between seeds.

    Raises:
        ValueError: An argument is wrong, the budget too small, or the journal has other variables.
        TypeError: An argument is of the wrong kind.
        OSError: The journal is in use, or cannot be written.

    Example:
        >>> import random
        >>> import simtell
        >>> def simulate(agents, seed):
        ...     return {"wait": random.Random(seed).uniform(18, 22) / agents}
        >>> space = simtell.Space({"agents": simtell.Int(1, 9)})
        >>> question = {"minimize": "agents", "subject_to": "wait <= 6"}
        >>> with simtell.Study(space, budget=150, seed=0, **question) as study:
        ...     while trials := study.ask(8):
        ...         for trial in trials:
        ...             study.tell(trial, simulate(trial.params["agents"], trial.seed))
        >>> study.result().best
        {'agents': 4}
    """

    def __init__(
        self,
        space: Space,
        *,
        budget: int,
        minimize: Objectives | None = None,
        maximize: Objectives | None = None,
        subject_to: str | Iterable[str] = (),
        optimizer: str | type[Optimizer] = "auto",
        options: Mapping[str, Any] | None = None,
        start: Mapping[str, Any] | None = None,
        tolerance: float | str | None = None,
        points: int | None = None,
        history: History | None = None,
        seed: int | None = None,
        batch: int | None = None,
        journal: str | os.PathLike[str] | None = None,
        check: bool = True,
    ) -> None:
        if not isinstance(space, Space):
            raise TypeError(
                f"A Study takes a simtell.Space and no model, not a {type(space).__name__}."
            )
        call = check_call(
            space,
            Goal(space, minimize, maximize, subject_to),
            budget=budget,
            optimizer=optimizer,
            options=options,
            start=start,
            tolerance=tolerance,
            points=points,
            history=history,
            seed=seed,
            batch=batch,
            journal=journal,
            check=check,
        )
        store = None if journal is None else open_journal(journal)
        try:
            runs = [Run(0, call.settings)]
            if store is not None:
                call, runs = call.against(store)
                runs = call.resume(runs, store)
            self._records = Records(runs, call.space, store)
            self._warn = Warnings()
            self._course = StudyCourse(call, self._records, self._warn)
            if runs[-1].state.finished:
                repeat_warnings(runs[-1], self._warn)
        except BaseException:
            if store is not None:
                store.close()
            raise
        self._turn = threading.RLock()
        self._closed = False
        self._may_have_ended = False
        self._release_if_over()

    def ask(self, n: int = 1) -> list[Trial]:
        """Hand out trials that nobody has had.

        Args:
            n: The most to hand out.

        Returns:
            Up to n trials. There are none when the study is `done`, and also while its next step
            depends on trials that are `pending`.

        Raises:
            RuntimeError: Every trial has failed.
            ValueError: The study is closed.
        """
        n = positive_int("n", n)
        with self._turn:
            if self.done:
                return []
            self._require_open()
            return self._course.hand_out(n)

    def tell(self, trial: Trial | int, result: Any) -> None:
        """Report what a trial gave. With a journal, it is stored when this returns.

        Args:
            trial: The trial, or its id.
            result: A number, or metrics in any form that a model may return. NaN or infinity in
                a metric that the question needs makes the trial a failure.

        Raises:
            ValueError: The trial is unknown, cancelled or told before, or a needed metric is
                missing. Nothing has changed then.
        """
        with self._turn:
            number, task = self._records.find(trial)
            self._require_open()
            try:
                replication = self._records.success(task, result)
            except LookupError as error:
                raise ValueError(f"{error} To report a failure, call fail(trial).") from None
            self._store(number, replication)

    def fail(self, trial: Trial | int, error: object = None) -> None:
        """Report that a trial failed. It counts in the budget, and against its design.

        Args:
            trial: The trial, or its id.
            error: The reason, as text or an exception.

        Raises:
            ValueError: The trial is unknown or was told before.
        """
        with self._turn:
            number, task = self._records.find(trial)
            self._require_open()
            self._store(number, self._records.failure(task, error))

    def cancel(self, trial: Trial | int) -> None:
        """Withdraw a trial that was lost. It costs no budget, and is no failure of its design.

        `ask` hands out its design and seed again under a new id, so the answer stays the same.
        For a trial that can never be run, call `fail`. Cancelling twice does no harm.

        Args:
            trial: The trial, or its id.

        Raises:
            ValueError: The trial is unknown, or was told before.
        """
        with self._turn:
            if id_of(trial) not in self._records.cancelled:
                self._records.find(trial)
                self._require_open()
                self._course.waiting.extendleft(self._records.cancel([trial]).items())
                self._release_if_over()

    @property
    def pending(self) -> list[Trial]:
        """The trials that are out, by id, also from before the journal was reopened."""
        with self._turn:
            return self._records.pending

    @property
    def done(self) -> bool:
        """Whether the study has its answer, and will hand out no more trials."""
        with self._turn:
            self._course.advance()
            self._release_if_over()
            return self._course.ended

    def result(self) -> Result | Front:
        """The answer.

        Returns:
            A `Result`, or a `Front` with several objectives. Until the study is `done`, it is the
            best so far, with the `stop_reason` "interrupted".

        Raises:
            RuntimeError: Every trial has failed.
        """
        with self._turn:
            if not self.done:
                self._course.look(diagnostics=True)
            records = self._records
            return assemble(records.space, records.runs, has_journal=records.journal is not None)

    def close(self) -> None:
        """Let go of the journal. The trials that are out stay `pending` in it."""
        with self._turn:
            if self._closed:
                return
            try:
                # So that `load` finds the answer, though nobody asked again after the last tell.
                run = self._records.run
                if self._may_have_ended and not (run.out or run.state.stop_reason == "failed"):
                    self._course.advance()
                self._course.look()
            finally:
                self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.close()
        else:
            self._release()

    def __repr__(self) -> str:
        runs = self._records.runs
        told, out = (sum(len(getattr(r, name)) for r in runs) for name in ("replications", "out"))
        return f"<Study: {told:,} of {runs[-1].settings.budget:,} trials told, {out:,} pending>"

    def _store(self, number: int, replication: Replication) -> None:
        self._records.store({number: replication})
        self._may_have_ended = replication.phase != "search"
        self._course.look_now_and_then()
        self._release_if_over()

    def _require_open(self) -> None:
        if self._closed:
            raise ValueError("This study is closed. With a journal, the same call reopens it.")

    def _release_if_over(self) -> None:
        if self._course.ended and not any(run.out for run in self._records.runs):
            self._release()

    def _release(self) -> None:
        self._closed = True
        self._records.close()
