"""The journal of a study that is no search. Its plan needs to know nothing of it."""

import os
from collections.abc import Callable, Sequence
from typing import Any

from adapters import Oracle
from adapters._model import checksums_of, constants_of, describe, model_name
from adapters._space import Design
from optimizers._core import jsonable
from optimizers._journal import Recall, RunSettings, changed_model, open_journal
from optimizers._versions import versions
from simtell._engine._engine import Engine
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


def settings_of(oracle: Oracle, **asked: Any) -> RunSettings:
    """`asked` has the `kind`, `question`, `seed`, `budget` and `check`."""
    return RunSettings(
        model=model_name(oracle),
        constants=jsonable(constants_of(oracle)),
        checksums=checksums_of(oracle),
        scenario=in_brief(describe(oracle).constants),
        versions=versions(),
        **asked,
    )


def take_up(
    engine: Engine, ledger: Recall, settings: RunSettings, at: Sequence[Design], named: list[str]
) -> None:
    """Let the engine go on from the journal, unless the model has changed.

    Args:
        at: Designs at which a stored replication may be run again, to see that.
        named: The metrics that the question names.
    """
    assert ledger.journal is not None
    path, runner = ledger.journal.path, engine.runner
    if settings.check and (stored := ledger.first_success(at)):
        refuse_change(stored, ledger.successes, named, runner, engine.warn, path, may_retry=True)
    if doubt := changed_model(settings, ledger.earlier, path):
        engine.warn.doubt(doubt)
    ledger.begin(settings)
    engine.ledger = ledger


def sign_off(engine: Engine, stop_reason: str | None) -> None:
    """Store what `load` cannot work out from the replications."""
    state = engine.ledger.run.state
    state.stop_reason = stop_reason or "budget"
    state.warnings, state.doubts = engine.warn.texts, engine.warn.doubts
    engine.ledger.save_state()
