"""A model behaves in a worker as it does at home, wherever and however it was written."""

import importlib.util
import sys
import textwrap
import threading

import pytest

import simtell
from simtell._workers import open_runner

CLINIC = """
    from dataclasses import dataclass
    from random import expovariate, random

    from numpy.random import exponential

    import clinic_costs

    @dataclass
    class Parameters:
        x: int = 0
        scale: float = 1.0

    @dataclass(frozen=True)
    class Site:
        rent: int = 0

    class g:
        hours = 8

    SHIFTS = {"day": 1}
    STAFF = {"nurses": {"x": 0}}
    DEFAULTS = Parameters()
    SITE = Site()
    waits = []

    def run(x=0, parameters=DEFAULTS):
        waits.append(1)
        return {
            "noise": random() + expovariate(1) + exponential(),
            "x": x + parameters.x + STAFF["nurses"]["x"],
            "scale": parameters.scale,
            "hours": g.hours,
            "shifts": sum(SHIFTS.values()),
            "rent": SITE.rent,
            "wage": clinic_costs.WAGE,
        }
"""


def replicate(oracle, **options):
    with open_runner(simtell.as_oracle(oracle), None, **options) as runner:
        outcomes = dict(runner.run([({"x": 7}, 1), ({"x": 8}, 2)]))
    assert [outcome.error for outcome in outcomes.values()] == [None, None]
    return [outcomes[index].metrics for index in range(2)]


def assert_travels(oracle):
    in_worker = replicate(oracle, timeout=600)
    assert in_worker == replicate(oracle)
    return in_worker[0]


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a module from text: through sys.path, or by its file alone."""

    def module(name, source, on_path=True):
        path = tmp_path / str(on_path) / f"{name}.py"
        path.parent.mkdir(exist_ok=True)
        path.write_text(textwrap.dedent(source))
        if on_path:
            monkeypatch.syspath_prepend(path.parent)
        spec = importlib.util.spec_from_file_location(name, path)
        loaded = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, name, loaded)
        spec.loader.exec_module(loaded)
        return loaded

    return module


@pytest.mark.parametrize("on_path", [True, False])
def test_settings_changed_after_import_reach_the_workers(load, on_path):
    costs = load("clinic_costs", "WAGE = 10", on_path)
    clinic = load("clinic", CLINIC, on_path)
    costs.WAGE = 11
    clinic.g.hours = 12
    clinic.SHIFTS["night"] = 2
    clinic.DEFAULTS.scale = 4.0
    clinic.SITE = clinic.Site(5)
    metrics = assert_travels(clinic.run)
    del metrics["noise"]
    assert metrics == {"x": 7, "scale": 4, "hours": 12, "shifts": 3, "rent": 5, "wage": 11}


def test_an_object_that_model_and_module_share_stays_one_object(load):
    load("clinic_costs", "WAGE = 10")
    clinic = load("clinic", CLINIC)
    waits, run = clinic.waits, clinic.run

    def model():
        waits.clear()
        return {**run(), "waits": len(waits)}

    metrics = assert_travels(simtell.as_oracle(model, on=[clinic.DEFAULTS, clinic.STAFF["nurses"]]))
    assert (metrics["x"], metrics["waits"]) == (14, 1)


def test_what_cannot_be_pickled_is_refused_before_any_replication(study):
    lock = threading.Lock()
    with pytest.raises(TypeError, match=r"cannot be sent to a worker.*lock"):
        study(lambda x: lock.locked(), workers=2)


def test_what_a_worker_cannot_import_gives_one_error(load, study, tmp_path, capfd):
    fragile = load("fragile", "def run(x): return x")
    (tmp_path / "True" / "fragile.py").write_text("import a_package_that_is_missing")
    with pytest.raises(RuntimeError, match=r"could not load the model.*a_package_that_is_missing"):
        study(fragile.run, workers=2)
    assert capfd.readouterr().err == ""


def test_a_module_that_starts_a_study_on_import_does_not_do_so_in_workers(load, study):
    source = """
        import simtell

        def run(x, rng):
            return x + rng.normal()

        simtell.optimize(run, simtell.Space({"x": simtell.Int(0, 3)}), budget=20, seed=0)
    """
    with pytest.raises(RuntimeError, match="starts a study itself"):
        study(load("eager", source).run, timeout=600)


@pytest.mark.parametrize("method", ["spawn", "fork"])
def test_a_script_needs_no_main_guard(start_script, method):
    if method == "fork" and sys.platform != "linux":
        pytest.skip("fork is safe on Linux alone")
    script = start_script(
        """
        import multiprocessing, sys
        from random import expovariate
        import simtell

        print("started")
        multiprocessing.set_start_method(sys.argv[1])

        class g:
            x = 0

        def clinic(env):
            yield env.timeout(expovariate(1))
            return (g.x - 2) ** 2 + env.now

        model, space = simtell.as_oracle(clinic, on=g), simtell.Space({"x": simtell.Int(0, 5)})
        one, two = (
            simtell.optimize(model, space, budget=60, seed=0, optimizer="random", workers=workers)
            for workers in (1, 2)
        )
        print([r.value for r in one.history] == [r.value for r in two.history], two.failures)
        """,
        method,
    )
    assert script.communicate(timeout=120) == ("started\nTrue 0\n", "")
