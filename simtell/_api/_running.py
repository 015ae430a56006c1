"""Running a study on a model, as `optimize` and `tradeoff` do."""

import contextlib
import os
from typing import Any

from adapters import Space
from adapters._model import Outcome, checksums_of, constants_of, describe, with_old_seeding
from optimizers._core import Replication, Task, jsonable
from optimizers._journal import Run, changed_model, open_journal
from simtell._engine._engine import open_engine
from simtell._engine._failures import judged
from simtell._engine._records import Records
from simtell._engine._warnings import Warnings
from simtell._plans._checks._stale import refuse_changed_model, warn_of_twins
from simtell._plans._evaluation._grid import Vary
from simtell._plans._problem import Problem
from simtell._plans._study._call import check_call
from simtell._plans._study._course import StudyCourse
from simtell._plans._study._pace import Pace
from simtell._plans._study._rounds import RoundRunner, read_settings
from simtell._results._common._scenario import in_brief
from simtell._workers import Workers


def run_study(
    problem: Problem,
    *,
    workers: Workers,
    timeout: float | None,
    max_time: float | None,
    journal: str | os.PathLike[str] | None,
    check: bool,
    silence: bool,
    progress: bool | None,
    vary: Vary | None,
    **arguments: Any,
) -> tuple[Space, list[Run]]:
    """Begin, resume or continue a study. `arguments` are those of `check_call`."""
    oracle, space, goal, name = problem
    settings = read_settings(vary, oracle, space)
    call = check_call(
        space,
        goal,
        journal=journal,
        check=check,
        vary=[setting.shown for setting in settings],
        model=name,
        constants=jsonable(constants_of(oracle)),
        checksums={} if journal is None else checksums_of(oracle),
        scenario=in_brief(describe(oracle).constants),
        **arguments,
    )
    where: dict[str, Any] = {"workers": workers, "timeout": timeout, "silence": silence}
    with contextlib.ExitStack() as stack:
        store, runs = None, [Run(0, call.settings)]
        if journal is not None:
            store = stack.enter_context(contextlib.closing(open_journal(journal)))
            call, runs = call.against(store)
        if runs and runs[0].settings.format < 3:  # its replications must still repeat
            oracle = with_old_seeding(oracle)
        engine = stack.enter_context(
            open_engine(oracle, space, max_time=max_time, progress=progress, **where)
        )
        if settings:
            engine.runner = RoundRunner(engine.runner, settings)
        runner, warn = engine.runner, engine.warn
        if store is not None:
            if check:
                refuse_changed_model(runs, problem, runner, warn, journal)
            if doubt := changed_model(call.settings, runs, journal):
                warn.doubt(doubt)
            runs = call.resume(runs, store)
        if runs[-1].state.finished:
            repeat_warnings(runs[-1], warn)
            return call.space, runs
        records = Records(runs, call.space, store)
        course = StudyCourse(call, records, warn, lambda phases: phases.checks.attach(runner))
        pace, shared = Pace(course, engine, max_time), []

        def judge(task: Task, outcome: Outcome) -> Replication:
            if (generators := outcome.details.get("shared_seed")) and generators not in shared:
                shared.append(generators)
                warn_of_twins(oracle, outcome.details, warn)
            return judged(task, outcome, records.goal)

        try:
            engine.follow(course, judge, call.settings.calls or call.settings.budget, pace.deadline)
        except KeyboardInterrupt:
            course.interrupt()
    return call.space, runs


def repeat_warnings(run: Run, warn: Warnings) -> None:
    """Give a finished run's warnings again, and add this call's to its result."""
    for text in run.state.warnings:
        (warn.doubt if text in run.state.doubts else warn)(text)
    run.state.warnings, run.state.doubts = warn.texts, warn.doubts
