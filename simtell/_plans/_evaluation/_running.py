"""Running an experiment on the engine, and then the checks."""

import math
import time

from adapters import Space
from simtell._engine._engine import Engine
from simtell._plans._checks._around_search import check_afterwards
from simtell._plans._evaluation._experiment import Experiment

# Under `max_time` the checks get the time of so many replications, and a tenth of it at most.
FOR_CHECKS, MOST_FOR_CHECKS = 10, 0.1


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
    return stop_reason
