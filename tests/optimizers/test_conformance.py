"""Every registered method passes the suite that plugin authors get, and runs every model."""

import math

import pytest

import optimizers
import sim_models
import simtell
from optimizers.testing import Conformance


@pytest.mark.parametrize("name", optimizers.available())
class TestEveryMethod(Conformance):
    @pytest.fixture(autouse=True)
    def choose(self, name):
        self.optimizer = name


@pytest.mark.parametrize("name", optimizers.available())
@pytest.mark.parametrize("model_name", ["tandem", "facility", "assay"])
def test_every_model_runs_under_every_method(model_name, name):
    model = sim_models.MODELS[model_name]()
    result = simtell.optimize(model, budget=200, optimizer=name, seed=0)
    assert result.best in model.space
    assert result.spent <= 200
    assert result.failures == 0
    assert result.confirmed
    assert -math.inf < result.estimate.low < result.estimate.high < math.inf
