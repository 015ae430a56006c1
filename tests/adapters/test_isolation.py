"""Nothing that one replication does reaches the next."""

import gc
import os
import subprocess
import sys
import weakref

import numpy as np
import pytest
import simpy

import simtell
from adapters import SimPyModel, as_oracle
from adapters._model import run_replication

left = []


class g:
    stay = 1


def ward(env):
    bed = simpy.Resource(env)

    def patient():
        try:
            with bed.request() as turn:
                yield turn
                yield env.timeout(g.stay)
        finally:
            left.append(g.stay)

    while True:
        simpy.Process(env, patient())
        yield env.timeout(1)


def own_environment():
    left.clear()
    env = simpy.Environment()
    env.process(ward(env))
    env.run(until=9.5)
    return len(left)


class Written:
    def replicate(self, params, seed):
        g.stay = params["stay"]
        return {"value": own_environment()}


@pytest.mark.parametrize(
    "oracle",
    [
        SimPyModel(ward, 9.5, lambda: len(left), left.clear, on=g),
        as_oracle(own_environment, on=g),
        Written(),
    ],
    ids=["our environment", "its own", "an oracle"],
)
def test_waiting_processes_end_after_the_metrics_are_read(oracle, monkeypatch):
    monkeypatch.setattr(g, "stay", 1)
    assert run_replication(oracle, {"stay": 4}, 0).metrics == {"value": 2}
    assert left == [4] * 10  # all ten have gone, and saw the design as they went


def test_processes_end_after_a_failure_and_however_they_resist(capsys):
    ended = []

    def yields_on_leaving(env):
        try:
            yield env.event()
        finally:
            try:
                yield env.timeout(1)
            finally:
                ended.append("yields")
                raise OSError

    def swallows(env):
        while True:
            try:
                yield env.event()
            except GeneratorExit:
                ended.append("swallows")

    def model(env):
        env.process(yields_on_leaving(env))
        env.process(swallows(env))
        yield env.timeout(1)
        raise KeyError("the model's own")

    assert "the model's own" in run_replication(as_oracle(model), {}, 0).error
    seen = list(ended)
    gc.collect()
    assert set(seen) == {"yields", "swallows"} and ended == seen


def test_an_older_environment_runs_on():
    env, ticks = simpy.Environment(), []

    def clock():
        while True:
            yield env.timeout(1)
            ticks.append(env.now)

    as_oracle(lambda: bool(env.process(clock())) and (env.run(2.5) or 0)).replicate({}, 0)
    env.run(4.5)
    assert ticks == [1, 2, 3, 4]


def test_a_long_run_does_not_keep_its_finished_processes():
    def visit(env):
        yield env.timeout(0)

    def model(env):
        first = weakref.ref(env.process(visit(env)))
        for _ in range(3000):
            yield env.process(visit(env))
        gc.collect()
        return first() is None

    assert as_oracle(model).replicate({}, 0) == {"value": 1}


def test_what_a_waiting_process_holds_is_freed_at_once():
    held = []

    def wait(env, load):
        yield env.timeout(9)

    def model(env):
        load = np.zeros(1)
        held.extend([weakref.ref(load), weakref.ref(env)])
        env.process(wait(env, load))
        yield env.timeout(1)
        return 0

    gc.disable()
    try:
        as_oracle(model).replicate({}, 0)
        assert [reference() for reference in held] == [None, None]
    finally:
        gc.enable()


LATE = """
import sys, simtell
ended = []
def model():
    import simpy
    def wait(env):
        try:
            yield env.timeout(9)
        finally:
            ended.append(env.now)
    env = simpy.Environment()
    env.process(wait(env))
    env.run(1)
    return 0
assert "simpy" not in sys.modules
simtell.as_oracle(model).replicate({}, 0)
assert ended == [1], ended
"""


def test_so_do_those_of_a_model_that_imports_simpy_itself():
    subprocess.run([sys.executable, "-c", LATE], check=True, timeout=60)


def drain(jobs, plan):
    plan["rota"][0] += 1
    return jobs.pop() + plan["rota"][0]


def test_each_replication_has_its_own_lists():
    design = {"jobs": [1, 2, 3], "plan": {"rota": np.array([10])}}
    found = simtell.evaluate(drain, design, replications=5, seed=0, check=False)
    assert found.metrics["value"].mean == 14
    assert design["jobs"] == [1, 2, 3] and design["plan"]["rota"][0] == 10


@pytest.mark.parametrize("alone", [True, False], ids=["process", "thread"])
def test_what_a_model_writes_to_a_fixed_argument_is_kept(alone):
    def run(seed, log, totals, out):
        log.append(seed)
        totals["runs"] += 1
        totals["seeds"].append(seed)
        out[seed] = 7
        return 0

    log, totals, out = ["seed"], {"runs": 0, "seeds": []}, np.zeros(2)
    oracle = as_oracle(run, fixed={"log": log, "totals": totals, "out": out})
    for seed in (0, 1):
        run_replication(oracle, {}, seed, seed_globals=alone)
    assert (log, totals, out.tolist()) == (["seed", 0, 1], {"runs": 2, "seeds": [0, 1]}, [7, 7])


def test_a_model_that_uses_up_a_fixed_argument_gets_a_warning():
    def serve(rng, staff, jobs):
        return jobs.pop() / staff + rng.normal()

    oracle = as_oracle(serve, fixed={"jobs": list(range(100))})
    with pytest.warns(UserWarning, match="keeps state between replications"):
        simtell.evaluate(oracle, {"staff": 2}, replications=10, seed=0)


def test_the_working_folder_is_put_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    oracle = as_oracle(lambda x: os.chdir("data") or 1 / x)
    assert [bool(run_replication(oracle, {"x": x}, 0).error) for x in (1, 0, 1)] == [0, 1, 0]
    assert os.getcwd() == str(tmp_path.resolve())
