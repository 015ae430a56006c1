"""The journal of a study that is no search. Its plan needs to know nothing of it."""

import os
from collections.abc import Callable, Sequence
from typing import Any

from adapters._model import checksums_of, constants_of, describe
from adapters._space import Design
from optimizers._core import Work, jsonable
from optimizers._journal import Recall, Run, RunSettings, changed_model, open_journal
from optimizers._versions import versions
from simtell._engine._course import Course
from simtell._engine._engine import Engine
from simtell._engine._warnings import Warnings
from simtell._plans._checks._stale import refuse_change
from simtell._results._common._scenario import in_brief


def open_ledger(
    path: str | os.PathLike[str] | None, kind: str, written: Callable[[Design], Design] = dict
) -> Recall:
    """With no path, one that keeps nothing. The caller closes it."""
    if path is None:
        return Recall()
    journal = open_journal(path, kind=kind)
    return Recall(journal.runs, journal, written)


def take_up(
    engine: Engine, ledger: Recall, at: Sequence[Design], named: list[str], **asked: Any
) -> None:
    """Let the engine go on from the journal, unless the model has changed.

    Args:
        at: Designs at which a stored replication may be run again, to see that.
        named: The metrics that the question names.
        asked: The run's `kind`, `question`, `seed`, `budget` and `check`, and any `space`.
    """
    assert ledger.journal is not None
    path, runner = ledger.journal.path, engine.runner
    model = describe(runner.oracle)
    settings = RunSettings(
        model=model.name,
        constants=jsonable(constants_of(runner.oracle)),
        checksums=checksums_of(runner.oracle),
        scenario=in_brief(model.constants),
        versions=versions(),
        **asked,
    )
    if settings.check and (stored := ledger.first_success(at)):
        refuse_change(stored, ledger.successes, named, runner, engine.warn, path, may_retry=True)
    if doubt := changed_model(settings, ledger.earlier, path):
        engine.warn.doubt(doubt)
    ledger.begin(settings)
    engine.ledger = ledger


def sign_off(engine: Engine, stop_reason: str | None) -> dict[str, Any]:
    """Store what `load` cannot work out, and return the fields that any such result has."""
    state, warn, model = engine.ledger.run.state, engine.warn, describe(engine.runner.oracle)
    state.stop_reason = stop_reason or "budget"
    state.warnings, state.doubts = warn.texts, warn.doubts
    engine.ledger.save_state()
    fields = {"model": model.name, "fixed": in_brief(model.constants), "versions": versions()}
    return {**fields, "warn": warn, "stop_reason": stop_reason}


def follow_stored(work: Work[None], ledger: Recall, run: Run) -> dict[str, Any]:
    """Follow a run's plan as far as the journal answers it. Return the same fields."""
    course = Course(work, None, ledger, ledger.number)
    course.advance()
    settings, state, warn = run.settings, run.state, Warnings()
    stop_reason = None if course.ended else "time" if state.stop_reason == "time" else "interrupted"
    course.interrupt()
    warn.texts, warn.doubts = state.warnings, state.doubts
    fields = {"model": settings.model, "fixed": settings.scenario, "versions": settings.versions}
    return {**fields, "warn": warn, "stop_reason": stop_reason}
