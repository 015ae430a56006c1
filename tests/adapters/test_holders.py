import json
import subprocess
import sys
from dataclasses import dataclass
from types import ModuleType

import pytest

from adapters import SimPyModel, as_oracle
from adapters._model import check_parameters, describe, run_replication


class Base:
    nurses = 2


@dataclass(slots=True)
class Slotted:
    nurses: int = 2


def module():
    settings = ModuleType("settings")
    settings.nurses = 2
    return settings


@pytest.mark.parametrize(
    "make",
    [lambda: type("g", (), {"nurses": 2}), lambda: type("g", (Base,), {}), Base, Slotted, module],
    ids=["class", "subclass", "instance", "slots", "module"],
)
def test_a_parameter_is_set_for_one_replication_and_put_back(make):
    g = make()
    before = dict(getattr(g, "__dict__", {}))
    oracle = as_oracle(lambda: 12 / g.nurses, on=g)
    assert oracle.replicate({"nurses": 4}, 0) == {"value": 3}
    assert g.nurses == 2
    assert "ZeroDivisionError" in run_replication(oracle, {"nurses": 0}, 0).error
    assert g.nurses == 2 and dict(getattr(g, "__dict__", {})) == before


def test_arguments_fixed_values_and_the_seed_each_find_their_place():
    g, config = type("g", (), {"nurses": 2, "days": 1}), {"beds": 1, "SEED": 42}

    def model(wage, beds):
        return {"cost": wage * g.nurses * g.days, "argument": beds, **config}

    oracle = as_oracle(model, on=[g, config], fixed={"days": 7}, seed_as="SEED")
    metrics = oracle.replicate({"wage": 10, "nurses": 3, "beds": 4}, 5)
    assert metrics == {"cost": 210, "argument": 4, "beds": 4, "SEED": 5}
    assert (g.nurses, g.days, config) == (2, 1, {"beds": 1, "SEED": 42})
    assert describe(oracle).shares_state and not describe(as_oracle(model)).shares_state


def test_an_interrupt_puts_the_parameters_back():
    def interrupted():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        as_oracle(interrupted, on=Base).replicate({"nurses": 9}, 0)
    assert Base.nurses == 2


def test_a_reset_to_the_defaults_does_not_undo_the_design():
    def reset():
        Base.nurses = 2

    oracle = SimPyModel(lambda env: None, 1, lambda: Base.nurses, reset, on=Base)
    assert oracle.replicate({"nurses": 9}, 0) == {"value": 9}
    assert Base.nurses == 2


def test_mistakes_are_refused():
    with pytest.raises(ValueError, match="Did you mean 'nurses'"):
        check_parameters(as_oracle(lambda: 0, on=Base), ["nurse"])
    with pytest.raises(ValueError, match="on="):
        check_parameters(as_oracle(lambda: 0), ["nurses"])
    with pytest.raises(TypeError, match="nothing can be set"):
        as_oracle(lambda: 0, on="g")


MODEL = """
from random import random

class g:
    a = 0

class Settings:
    d = 0

B, UNUSED, CONFIG, settings, seen = 0, 0, {"c": 0}, Settings(), []

def record():
    seen.append(1000 * g.a + 100 * B + 10 * CONFIG["c"] + settings.d + random())

def process(env):
    while True:
        record()
        yield env.timeout(1)
"""
STUDY = """
import json, sys, simtell
oracle = simtell.SimPyModel(
    process, until=1, measure=lambda: sum(seen), reset=seen.clear, on=[g, HOME, CONFIG, settings]
)
designs = [dict(a=1, B=2, c=3, d=4, UNUSED=1), dict(a=5), dict(B=6)]
runs = [simtell.evaluate(oracle, designs, replications=6, seed=0, workers=n) for n in (1, 2)]
print(json.dumps([[v["value"].tolist() for v in run.values.values()] for run in runs]))
"""


@pytest.mark.parametrize(
    "script",
    [
        MODEL + STUDY.replace("HOME", "globals()"),
        MODEL + STUDY.replace("HOME", "sys.modules[__name__]"),
        "import model\nfrom model import *" + STUDY.replace("HOME", "model"),
    ],
    ids=["a script's globals", "the main module", "an imported module"],
)
def test_parameters_reach_the_model_in_worker_processes(script, tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "study.py").write_text(script)
    printed = subprocess.check_output([sys.executable, "study.py"], cwd=tmp_path, timeout=120)
    here, in_workers = json.loads(printed)
    assert [{int(value) for value in values} for values in here] == [{1234}, {5000}, {600}]
    assert in_workers == here


def test_measure_may_name_a_seed_that_lives_on_a_holder():
    g = {"seed": 42}
    options = {"on": g, "seed_as": "seed"}
    plain = as_oracle(lambda: g["seed"], measure=lambda drawn, seed: drawn + seed, **options)
    process = SimPyModel(lambda env: None, 1, lambda seed: g["seed"] + seed, **options)
    assert plain.replicate({}, 5) == process.replicate({}, 5) == {"value": 10}
