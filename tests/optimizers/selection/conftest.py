import math

import numpy as np
import pytest

import optimizers


@pytest.fixture
def run():
    """Run a search to its end. `model(params, rng)` gets noise that no two trials share."""

    def run(name, space, model, *, budget, seed=0, **options):
        search = optimizers.create(name, space, budget=budget, seed=seed, **options)
        search.steps = []
        rng = np.random.default_rng([seed, 1])
        while trials := search.ask(budget):
            search.steps.append(trials)
            for trial in trials:
                value = model(trial.params, rng)
                if math.isnan(value):
                    search.fail(trial)
                else:
                    search.tell(trial, value)
        return search

    return run
