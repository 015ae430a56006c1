"""A model behaves in a worker as it does at home, wherever and however it was written."""

import functools
import importlib.util
import linecache
import multiprocessing
import sys
import textwrap
import threading
from concurrent.futures import ProcessPoolExecutor
from types import SimpleNamespace

import pytest
import simpy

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


YARD = """
    import argparse, collections, dataclasses, threading, types
    from types import SimpleNamespace as NS

    @dataclasses.dataclass(slots=True)
    class Slotted:
        x: int = 0

    @dataclasses.dataclass(frozen=True)
    class Frozen:
        inner: object

    class Custom:
        x = 0
        def __getstate__(self):
            return dict(vars(self))

    class Dotted(dict):
        __getattr__ = dict.__getitem__

    class Service:
        def __init__(self):
            self.lock = threading.Lock()
            self.depot = NS(x=0)
            self.customs = (Custom(),)

    class Config:
        class Inner:
            depot = NS(x=0)

    settings = NS(depot=NS(x=0, hours=8), sites=[{"north": NS(x=0)}], slotted=Slotted())
    frozen, service = Frozen(NS(x=0)), Service()
    pair = collections.namedtuple("pair", "first")(NS(x=0))
    _private = argparse.Namespace(depot=NS(x=0), dotted=Dotted(x=0))
    proxy = types.MappingProxyType({"depot": NS(x=0)})

    def holders():
        import yard_config
        return [
            settings.depot, settings.sites[0]["north"], settings.slotted, frozen.inner,
            service.depot, service.customs[0], pair.first, _private.depot, _private.dotted,
            proxy["depot"], Config.Inner.depot, yard_config.settings.depot,
        ]

    def run(bound=settings.depot):
        seen = {f"x{n}": holder.x for n, holder in enumerate([*holders(), bound])}
        return {**seen, "hours": bound.hours}
"""


def test_a_holder_deep_inside_a_module_gets_the_decision(load):
    load("yard_config", "from types import SimpleNamespace as NS; settings = NS(depot=NS(x=0))")
    yard = load("yard", YARD)
    yard.settings.depot.hours = 12
    metrics = assert_travels(simtell.as_oracle(yard.run, on=yard.holders()))
    assert metrics == {**{f"x{n}": 7 for n in range(13)}, "hours": 12}


def test_objects_that_were_one_at_import_and_are_two_now_stay_two(load):
    source = """
        from types import SimpleNamespace as NS
        depots = [NS(x=0)] * 2
        def run():
            return {"first": depots[0].x, "second": depots[1].x}
    """
    twins = load("twins", source)
    twins.depots[1] = twins.NS(x=3)
    assert assert_travels(simtell.as_oracle(twins.run, on=twins.depots[0])) == {
        "first": 7,
        "second": 3,
    }


@pytest.mark.parametrize("on_path", [True, False])
def test_helpers_with_the_decorators_of_functools_travel(load, on_path):
    source = """
        import functools

        BASE = 1

        @functools.cache
        def fibonacci(n):
            return BASE if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

        @functools.singledispatch
        def size(thing):
            return 0

        size.register(int, lambda thing: 5)

        class Ward:
            @functools.cached_property
            def beds(self):
                return 3

            @functools.lru_cache(maxsize=2, typed=True)
            def rate(self, hour):
                return 2 * hour
    """
    helpers = load("helpers", source, on_path)
    helpers.BASE = 2
    fibonacci, size, ward = helpers.fibonacci, helpers.size, helpers.Ward()
    local = functools.cache(lambda x: -x)

    def model(x):
        return dict(a=fibonacci(x), b=size(x), c=ward.beds, d=ward.rate(x), e=local(x))  # noqa: C408

    assert assert_travels(model) == {"a": 42, "b": 5, "c": 3, "d": 14, "e": -7}


def test_an_installed_model_gets_its_changed_data_and_keeps_its_own_objects(tmp_path, monkeypatch):
    (folder := tmp_path / "site-packages").mkdir()
    (folder / "bought.py").write_text(
        "SHUT, SITE = set(), {'hall': {'x': 0}}\ndef run(): return len(SHUT), SITE['hall']['x']"
    )
    monkeypatch.syspath_prepend(folder)
    bought = importlib.import_module("bought")
    try:
        bought.SHUT = {6, 7}
        model = simtell.as_oracle(lambda: bought.run(), on=bought.SITE["hall"])
        assert list(assert_travels(model).values()) == [2, 7]
    finally:
        del sys.modules["bought"]


def test_a_traceback_quotes_code_that_has_no_file_as_in_a_notebook(monkeypatch):
    text, cell = "def model(x):\n    return 1 / (x - 7)\n", {"__name__": "__main__"}
    monkeypatch.setitem(linecache.cache, "<cell 3>", (0, None, text.splitlines(True), "<cell 3>"))
    exec(compile(text, "<cell 3>", "exec"), cell)
    with open_runner(simtell.as_oracle(cell["model"]), None, timeout=600) as runner:
        [(_, outcome)] = runner.run([({"x": 7}, 1)])
    assert 'File "<cell 3>", line 2, in model\n    return 1 / (x - 7)' in outcome.error


def test_a_worker_prints_what_its_output_cannot_encode(start_script, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    script = start_script(
        """
        import simtell

        def model(rng):
            print("patient \\u2192 bed")
            return rng.random()

        print(simtell.evaluate(model, replications=2, timeout=600).failures)
        """
    )
    *printed, failures = script.communicate(timeout=120)[0].splitlines()
    assert (set(printed), failures) == ({r"patient \u2192 bed"}, "0")


def test_a_library_that_the_model_loads_keeps_to_one_thread_until_the_run_ends(
    start_script, monkeypatch
):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    script = start_script(
        """
        import os, simtell, threadpoolctl

        def threads():
            return [library["num_threads"] for library in threadpoolctl.threadpool_info()]

        def model(rng):
            import scipy.linalg
            return {"noise": rng.random(), "threads": max(threads())}

        found = simtell.evaluate(model, replications=2).means["the model"]["threads"]
        print(found.mean, threads()[-1], os.environ["OPENBLAS_NUM_THREADS"])
        """
    )
    assert script.communicate(timeout=120) == ("1.0 2 2\n", "")


def test_what_cannot_be_pickled_is_refused_before_any_replication(study):
    lock = threading.Lock()
    with pytest.raises(TypeError, match=r"cannot be sent to a worker.*lock"):
        study(lambda x: lock.locked(), workers=2)


def test_the_simulation_that_a_run_left_on_an_object_stays_behind():
    def run(rng, ward):
        env = simpy.Environment()
        ward.beds = simpy.Resource(env, ward.size)
        env.process(env.timeout(1) for _ in range(9))
        env.run(until=3)
        return ward.beds.capacity + rng.random()

    ward = SimpleNamespace(size=1)
    model = simtell.as_oracle(run, fixed={"ward": ward}, on=ward)
    evaluate = functools.partial(simtell.evaluate, model, {"size": 4}, replications=3, seed=0)
    assert evaluate().means == evaluate(timeout=99).means
    ward.ids = (number for number in range(9))
    with pytest.raises(TypeError, match=r"ward\.ids is the cause, a generator"):
        evaluate(workers=2)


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


def test_an_executors_initializer_keeps_what_it_sets_up(load):
    depot = load("depot", "STOCK, SITE = 0, {'x': 0}\ndef run(): return STOCK + SITE['x']")
    setting_up = {"initializer": exec, "initargs": ("import depot; depot.STOCK = 100",)}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), **setting_up) as pool:
        found = replicate(simtell.as_oracle(depot.run, on=depot.SITE), workers=pool)
    assert found == [{"value": 107}, {"value": 108}]
