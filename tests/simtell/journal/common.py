import math

import numpy as np

import simtell

SPACE = simtell.Space({"x": simtell.Int(0, 12), "y": simtell.Int(0, 3)}, ["x + y <= 14"])
QUESTION = {"budget": 150, "seed": 1, "minimize": "cost", "optimizer": "random"}


class Model:
    """Counts its calls, fails at x = 0, and presses Ctrl-C when told to."""

    def __init__(self, stop_at=None):
        self.calls, self.stop_at = 0, stop_at

    def replicate(self, params, seed):
        if self.calls == self.stop_at:
            raise KeyboardInterrupt
        self.calls += 1
        noise = np.random.default_rng(seed).normal()
        cost = (params["x"] - 7) ** 2 + params["y"] + noise / params["x"]
        return {"cost": cost, "wait": 3 + noise, "odd": math.nan, "huge": -math.inf}


def run(model, journal, space=SPACE, **arguments):
    return simtell.optimize(model, space, journal=journal, **QUESTION | arguments)


def open_study(journal=None, space=SPACE, **arguments):
    return simtell.Study(space, journal=journal, **QUESTION | arguments)


def tell(study, trial, model=None):
    try:
        metrics = (model or Model()).replicate(trial.params, trial.seed)
    except ZeroDivisionError as error:
        study.fail(trial, error)
    else:
        study.tell(trial, metrics)


def finish(study, model=None):
    """Run whatever is pending, and then the rest."""
    with study:
        while trials := study.pending or study.ask(8):
            for trial in reversed(trials):
                tell(study, trial, model)
    return study.result()


def answer(result):
    """A result without what depends on who ran the model, and how fast."""
    found = result.to_dict()
    for replication in filter(None, [*found["history"], found["first_failure"]]):
        replication.update(seconds=None, error=bool(replication["error"]))
    return found | {"model": None}
