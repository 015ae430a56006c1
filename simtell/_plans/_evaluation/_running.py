"""Running an experiment on the engine, and then the checks."""

import math
import time

from adapters import Space
from optimizers._journal import Recall, RunSettings, changed_model
from simtell._engine._engine import Engine
from simtell._plans._checks._around_search import check_afterwards
from simtell._plans._checks._stale import refuse_change
from simtell._plans._evaluation._experiment import Experiment

# Under `max_time` the checks get the time of so many replications, and a tenth of it at most.
FOR_CHECKS, MOST_FOR_CHECKS = 10, 0.1


def take_up(engine: Engine, experiment: Experiment, ledger: Recall, settings: RunSettings) -> None:
    """Let the engine go on from a journal, if its replications can answer the question."""
    assert ledger.journal is not None
    path, successes = ledger.journal.path, ledger.successes
    if successes:
        try:
            experiment.require_metrics(successes)
        except ValueError as error:
            raise ValueError(
                f"The replications in the journal {path} cannot answer this question. {error} To "
                "start anew, name another file."
            ) from None
    if settings.check and (stored := ledger.first_success([*experiment.cases.params.values()])):
        named = experiment.named(successes)
        refuse_change(stored, successes, named, engine.runner, engine.warn, path, may_retry=True)
    if doubt := changed_model(settings, ledger.earlier, path):
        engine.warn.doubt(doubt)
    ledger.begin(settings)
    engine.ledger = ledger


def run_experiment(
    engine: Engine, experiment: Experiment, space: Space | None, check: bool
) -> str | None:
    """Return why it ended early, if it did. Raise if no seed was finished by then."""
    end, began = engine.end, time.monotonic()

    def deadline() -> float | None:
        if end is None or not check:
            return end
        needed = FOR_CHECKS * (engine.seconds_each or math.inf)
        return end - min(needed, MOST_FOR_CHECKS * (end - began))

    rows, cases = experiment.rows, len(experiment.cases.cases)
    total = math.inf if experiment.target else experiment.question.most * cases
    engine.run(experiment.work(), experiment.judge, experiment.watch, total, deadline, partial=True)
    if (stop_reason := engine.stop_reason) == "interrupted":
        if not rows:
            raise KeyboardInterrupt
    elif not rows:
        raise RuntimeError(
            "max_time was over before every case had finished one seed. Allow more time, or take "
            "fewer cases or more workers."
        )
    elif check:
        checks = check_afterwards(engine.runner, rows, engine.warn, experiment.named(), space)
        engine.run(checks, partial=True)
    state = engine.ledger.run.state
    state.stop_reason = stop_reason or "budget"
    state.warnings, state.doubts = engine.warn.texts, engine.warn.doubts
    engine.ledger.save_state()
    return stop_reason
