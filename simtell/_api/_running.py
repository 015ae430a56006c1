"""Running a study on a model, as `optimize` and `tradeoff` do."""

import contextlib
import os
from numbers import Real
from typing import Any

from adapters import Space
from adapters._model import constants_of
from optimizers._journal import Run, changed_model, open_journal
from simtell._engine._driver import Driver
from simtell._engine._records import Records
from simtell._engine._warnings import Warnings
from simtell._plans._checks._stale import refuse_changed_model
from simtell._plans._problem import Problem
from simtell._plans._study._call import check_call
from simtell._workers import Workers, open_runner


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
    **arguments: Any,
) -> tuple[Space, list[Run]]:
    """Begin, resume or continue a study. `arguments` are those of `check_call`."""
    oracle, space, goal, name = problem
    if max_time is not None and not (isinstance(max_time, Real) and max_time > 0):
        raise ValueError(f"max_time must be a positive number of seconds, not {max_time!r}.")
    constants = constants_of(oracle)
    call = check_call(
        space, goal, journal=journal, check=check, model=name, constants=constants, **arguments
    )
    warn = Warnings()
    with contextlib.ExitStack() as stack:
        store, runs = None, [Run(0, call.settings)]
        if journal is not None:
            store = stack.enter_context(contextlib.closing(open_journal(journal)))
            call, runs = call.against(store)
        runner = stack.enter_context(
            open_runner(oracle, space, workers=workers, timeout=timeout, silence=silence, warn=warn)
        )
        if store is not None:
            if check:
                refuse_changed_model(runs, problem, runner, warn, journal)
            if doubt := changed_model(call.settings, runs, journal):
                warn.doubt(doubt)
            runs = call.resume(runs, store)
        if runs[-1].state.finished:
            repeat_warnings(runs[-1], warn)
        else:
            Driver(call, Records(runs, call.space, store), runner, warn, max_time, progress).run()
    return call.space, runs


def repeat_warnings(run: Run, warn: Warnings) -> None:
    """Give a finished run's warnings again, and add this call's to its result."""
    for text in run.state.warnings:
        (warn.doubt if text in run.state.doubts else warn)(text)
    run.state.warnings, run.state.doubts = warn.texts, warn.doubts
