import json
import os
import pickle
import subprocess
import sys
import textwrap

import pytest

import simtell
from adapters import Script
from adapters._model import asking_for, check_parameters, describe, parameters_of, run_replication


@pytest.fixture
def script(tmp_path):
    def make(source, **options):
        path = tmp_path / "shop.py"
        path.write_text(textwrap.dedent(source), encoding="utf-8")
        return Script(path, **options)

    return make


@pytest.fixture
def notebook(tmp_path):
    def make(*sources, **options):
        cells = [{"cell_type": "markdown", "source": ["# A shop\n", "%%bash"]}]
        cells += [{"cell_type": "code", "source": text.splitlines(True)} for text in sources]
        path = tmp_path / "shop.ipynb"
        path.write_text(json.dumps({"nbformat": 4, "metadata": {}, "cells": cells}))
        return Script(path, **options)

    return make


SHOP = '''
"""A shop."""
import random
import simpy

SEED = 42
TILLS = 1
HOURS = 8
MINUTES = HOURS * 60
waits = []

def customer(env, tills):
    arrived = env.now
    with tills.request() as turn:
        yield turn
        waits.append(env.now - arrived)
        yield env.timeout(random.expovariate(1 / 5))

def door(env, tills):
    while True:
        yield env.timeout(random.expovariate(1 / 2))
        env.process(customer(env, tills))

if __name__ == "__main__":
    random.seed(SEED)
    env = simpy.Environment()
    env.process(door(env, simpy.Resource(env, TILLS)))
    env.run(until=MINUTES)
    wait = sum(waits) / len(waits)
    print(f"{len(waits)} served")
'''


def test_a_replication_is_the_file_with_its_constants_edited(script, capsys):
    edited = SHOP.replace("SEED = 42", "SEED = 7").replace("TILLS = 1", "TILLS = 3")
    namespace = {"__name__": "__main__"}
    exec(edited.replace("HOURS = 8", "HOURS = 2"), namespace)
    shop = script(SHOP, seed_as="SEED", fixed={"HOURS": 2})
    for oracle in (shop, shop, pickle.loads(pickle.dumps(shop))):
        assert oracle.replicate({"TILLS": 3}, 7) == {"MINUTES": 120, "wait": namespace["wait"]}
    assert describe(shop).named_only


def test_measure_gets_the_namespace_the_parameters_and_what_was_printed(script, capsys):
    def measure(ns, wage, TILLS, printed):
        return {"served": len(ns["waits"]), "said": int(printed.split()[0]), "cost": wage * TILLS}

    shop = script(SHOP, measure=measure)
    metrics = shop.replicate({"TILLS": 3, "wage": 10}, 0)
    assert metrics["served"] == metrics["said"] > 100 and metrics["cost"] == 30
    assert capsys.readouterr().out == "" and not describe(shop).named_only


def test_a_study_of_a_script_is_the_same_on_workers(script):
    shop = script(SHOP, seed_as="SEED", fixed={"HOURS": 4})
    space = simtell.Space({"TILLS": simtell.Int(1, 6)})
    settings = {"budget": 60, "seed": 0, "silence": True, "optimizer": "ocba"}
    results = [
        simtell.optimize(shop, space, minimize="3 * TILLS + waits.mean", workers=n, **settings)
        for n in (1, 2)
    ]
    assert results[0].best == results[1].best and results[0].best["TILLS"] in (3, 4)
    assert results[0].estimate == results[1].estimate and not results[0].warnings


@pytest.mark.parametrize(
    ("name", "source", "expected"),
    [
        ("N", "N: int = 2\nout = N", 5),
        ("N", "N, M = 2, 3\nout = N * M", 15),
        ("N", "(M, N), K = divmod(7, 2), 1\nout = N * M", 15),
        ("N", "M = N = 2\nout = N * M", 10),
        ("N", "N = int(input())\nout = N", 5),
        ("N", "try:\n N = int('x')\nexcept ValueError:\n N = 2\nout = N", 5),
        ("N", "N = 2\nif True:\n N = 1\nout = N", 5),
        ("N", "N = 2\nN = N * 60\nN += 1\nout = N", 301),
        ("N", "N = 2\nminutes = N * 60\nN = minutes\nout = N", 300),
        ("N", "N = 2\nif N > 4:\n N = 4\nout = N", 4),
        ("N", "N = 2\nout = 0\nfor day in range(2):\n out += N\n N = 1", 6),
        ("N", "N = 2\ndef f(n=N):\n N = 1\n return n + N\nout = f()", 6),
        ("N", "N = 2\nclass g:\n N = 1\nout = N + g.N", 6),
        ("g.n", "class g:\n n = 2\n m = n * 2\nout = g.m", 10),
        ("g.n", "class g:\n n = 2\ng.n = 3\ng.n = g.n + 1\nout = g.n", 6),
        ("C.a.n", "C = {'a': {'n': 2}}\nout = C['a']['n']", 5),
        ("C.n", "C = dict(n=2)\nC['n'] = 3\nout = C['n']", 5),
        ("P.n", "class P:\n def __init__(self, n=2):\n  self.m = n\nout = P().m", 5),
        (
            "r.capacity",
            "import simpy\nr = simpy.Resource(simpy.Environment(), 2)\nout = r.capacity",
            5,
        ),
        ("N", "import sys\nN = 2\nout = N\nsys.exit(0)\nout = 0", 5),
    ],
)
def test_a_decision_takes_the_place_of_its_assignments(script, name, source, expected):
    metrics = script(source).replicate({name: 5}, 0)
    assert metrics["out"] == expected and name not in metrics


def test_a_list_keeps_the_container_that_the_script_gave_it(script):
    shop = script(
        """
        from __future__ import annotations
        from dataclasses import dataclass, field
        import numpy as np
        A, B = np.ones(2), (1, 1)
        @dataclass
        class P:
            c: list[int] = field(default_factory=list)
        P().c.pop()
        out = float((A * 2).sum()) + len(B + (0,)) + len(P().c)
        """
    )
    assert shop.replicate({"A": [1, 2], "B": [3], "P.c": [1, 2, 3]}, 0) == {"out": 6 + 2 + 3}


def test_a_seed_inside_a_call_becomes_the_replications(script):
    source = """
        import random
        import numpy as np
        def draw(run):
            random.seed(run)
            return random.random()
        a, again, b = draw(1), draw(1), draw(2)
        c, d = np.random.default_rng().random(), np.random.default_rng().random()
    """
    assert describe(script(source)).unused_seeds == ("random.seed", "np.random.default_rng")
    assert describe(script(SHOP)).unused_seeds == ("SEED",)
    assert describe(script(SHOP, seed_as="SEED")).unused_seeds == ()
    one, other = (script(source, seed_as="random.seed").replicate({}, seed) for seed in (1, 2))
    assert one["a"] == one["again"] and len({one["a"], one["b"], other["a"], other["b"]}) == 4
    one, same = (script(source, seed_as="default_rng").replicate({}, 1) for _ in range(2))
    assert one == same and one["c"] != one["d"]


def test_it_finds_what_python_would_give_it_and_leaves_nothing_behind(script, tmp_path):
    (tmp_path / "shop_helper.py").write_text("calls = []")
    shop = script(
        """
        import argparse, os, pickle, sys
        import shop_helper
        argparse.ArgumentParser().parse_args()
        os.chdir(os.path.dirname(__file__))
        sys.path.append("..")
        shop_helper.calls.append(1)
        class Order: pass
        pickle.dumps(Order())
        calls = len(shop_helper.calls)
        """
    )

    def state():
        return os.getcwd(), sys.path[:], sys.argv[:], sys.modules["__main__"]

    before = state()
    assert [shop.replicate({}, 0) for _ in range(2)] == [{"calls": 1}] * 2
    assert state() == before and "shop_helper" not in sys.modules


def test_a_notebook_runs_without_its_magics(notebook):
    cells = (
        "%matplotlib inline\n!pip install \\\n  simpy\nN = 2\nfiles = !ls\nlen?",
        "%%bash\nexit 1",
        "%%time\na = (7\n% N)\ntext = '''\n%kept\n!too'''\n"
        "for _ in range(1):\n    %pwd\nb = len(text)",
        "%time c = N + 1\ntry:\n    !echo\nexcept OSError:\n    pass\ndisplay(c)\nc",
        "",
        "get_ipython().run_line_magic('matplotlib', 'inline')",
    )
    with pytest.warns(UserWarning, match="without '!ls' in cell 2, '%%bash' in cell 3, since"):
        shop = notebook(*cells)
    assert shop.replicate({"N": 5}, 0) == {"a": 2, "b": 11, "_": 0, "c": 6}


TOP = "N = 2\nout = 0\nruns = {}\ndef work():\n    return 10 * N"
# Each as it is typed, and as nbconvert exports it.
MAGICS = {
    "% matplotlib inline\n%%time\nout = work()": "out = work()",
    "%time out = work()": "get_ipython().run_line_magic('time', 'out = work()')",
    "out: int = %time work()": "out = get_ipython().run_line_magic('time', 'work()')",
    "%prun -q -s time -l5 out = work()": "get_ipython().magic('prun -q -l 5 out = work()')",
    "runs['a'] = %time --no-raise-error work()\nruns['a']?\nout = runs['a']": "out = work()",
    "%%time\n\n    N = 3\n    out = work()": (
        "get_ipython().run_cell_magic('time', '', 'N = 3\\nout = work()\\n')"
    ),
    "%%capture log\n%%prun -q\n%time print(work())": (
        "get_ipython().run_cell_magic('capture', 'log', '%time print(work())')"
    ),
    "%run helper.py\nout = work() * ONE": (
        "get_ipython().run_line_magic('run', 'helper.py')\nout = work() * ONE"
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("typed", "exported"), MAGICS.items())
def test_the_code_under_a_magic_runs(notebook, script, typed, exported, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "helper.py").write_text("ONE = 1")
    last = "log.show()\nout = int(log.stdout)" if "capture" in typed else ""
    for shop in (notebook(TOP, typed, last), script(f"{TOP}\n{exported}\n{last}")):
        assert shop.replicate({"N": 5}, 0)["out"] == 50


@pytest.mark.parametrize(
    "magic", ["%timeit work()", "%%timeit\nwork()", "%env A=1", "!python make.py", "%mine out = 1"]
)
def test_a_magic_that_does_not_run_is_named_in_the_result(notebook, magic):
    with pytest.warns(UserWarning, match="runs without"):
        found = simtell.evaluate(notebook(TOP, magic), {"N": 1}, replications=2, check=False)
    (warning,) = found.warnings
    assert f"{magic.splitlines()[0]!r} in cell 3" in warning


def test_the_user_chooses_the_cells(notebook, script, tmp_path):
    with pytest.raises(ValueError, match=r"cell 3, line 1 is not valid Python.*cells="):
        notebook(TOP, "an unfinished thought", "out = work()", "1 / 0", "out += 1")
    path = tmp_path / "shop.ipynb"
    assert Script(path, cells=[2, 4]).replicate({"N": 5}, 0) == {"out": 50}
    assert Script(path, cells=(1, 2, 6, 4, 6)).replicate({"N": 5}, 0) == {"out": 51}
    for cells, message in [
        ([0], "no cell 0"),
        ([7], "1 to 6"),
        ([1], "cells 2, 3"),
        ([], "no code"),
    ]:
        with pytest.raises(ValueError, match=message):
            Script(path, cells=cells)
    for cells in ("2", 2, [2.0], [True]):
        with pytest.raises(TypeError, match="cells is a list"):
            Script(path, cells=cells)
    with pytest.raises(ValueError, match=r"shop\.py is none"):
        script(TOP, cells=[1])


def test_a_traceback_shows_the_users_own_line(script, notebook):
    error = run_replication(script("N = (\n1\n)\nout = 1 / N"), {"N": 0}, 0).error
    assert (
        'shop.py", line 4' in error
        and "out = 1 / N" in error
        and "_script" not in error.replace("test_script", "")
    )
    error = run_replication(notebook("N = 1", "%pwd\nout = 1 / N"), {"N": 0}, 0).error
    assert 'shop.ipynb, cell 3", line 2' in error and "out = 1 / N" in error
    assert "SystemExit: 3" in run_replication(script("x = 1\nraise SystemExit(3)"), {}, 0).error


PLOTS = """
import sys, simtell
shop = simtell.Script("plots.py")
assert "matplotlib" not in sys.modules
assert shop.replicate({}, 0) == {"lines": 1}
import matplotlib.pyplot as plt
plt.switch_backend("svg")
plt.plot([1])
assert [shop.replicate({}, 0) for _ in range(2)] == [{"lines": 1}] * 2
assert (plt.get_backend(), plt.get_fignums(), len(plt.gca().lines)) == ("svg", [1], 1)
assert plt.show.__module__ == "matplotlib.pyplot"
"""


def test_no_plot_is_shown_and_the_callers_figures_are_left_alone(tmp_path):
    (tmp_path / "plots.py").write_text(
        "import matplotlib\nmatplotlib.use('module://needs_a_screen')\n"
        "from matplotlib.pyplot import gca, gcf, pause, plot, savefig, show\n"
        "plot([1, 2])\nlines = len(gca().lines)\nshow()\npause(600)\ngcf().show()\n"
    )
    # pyparsing's deprecations, which an old matplotlib sets off, are UserWarnings too.
    filters = "-Werror::UserWarning", "-Wignore::DeprecationWarning"
    command = [sys.executable, *filters, "-c", PLOTS]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=120)


def test_a_script_may_ask_for_a_backend_before_any_is_chosen(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    (tmp_path / "asks.py").write_text("import matplotlib\nsize = len(matplotlib.get_backend())\n")
    code = "import simtell; assert simtell.Script('asks.py').replicate({}, 0) == {'size': 3}"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, timeout=120)


def test_it_says_what_it_has(script):
    shop = script("NIGHTS: bool = False\nZONE = '007'\nlog = {'a': [1, 2]}\nout = abs(1)")
    parameters = parameters_of(shop)
    assert parameters.annotations == {"NIGHTS": "bool"} and parameters.defaults["ZONE"] == "007"
    assert asking_for(shop, ["log.a[1]"]).replicate({}, 0) == {"NIGHTS": 0, "out": 1, "log.a[1]": 2}


def test_mistakes_are_refused_with_what_there_is(script, notebook, tmp_path):
    with pytest.raises(ValueError, match=r"'TILS'. Did you mean 'TILLS'.*SEED, TILLS, HOURS"):
        check_parameters(script(SHOP), ["TILS"])
    with pytest.raises(ValueError, match=r"Did you mean 'g\.n'"):
        check_parameters(script("class g:\n n = 1\nprint(g.n)"), ["n"])
    with pytest.raises(ValueError, match="no top-level assignment to 'arrived'"):
        script(SHOP, fixed={"arrived": 1})
    with pytest.raises(ValueError, match="no top-level assignment to 'SEAD'"):
        script(SHOP, seed_as="SEAD")
    with pytest.raises(ValueError, match=r"only defines things.*shop\.py:NAME"):
        script("N = 1\ndef run(): return N")
    with pytest.raises(ValueError, match=r"left no number.*measure"):
        script("print()").replicate({}, 0)
    with pytest.raises(ValueError, match=r"shop\.py, line 2 is not valid Python"):
        script("N = 1\nprint 'N'")
    with pytest.raises(ValueError, match=r"cell 2, line 2 is not valid Python"):
        notebook("%pwd\nif")
    with pytest.raises(FileNotFoundError, match=r"Did you mean 'shop\.py'"):
        Script(tmp_path / "shp.py")
    for content in ("", "[]", '{"worksheets": []}', '{"cells": [3]}'):
        (tmp_path / "old.ipynb").write_text(content)
        with pytest.raises(ValueError, match="not a notebook"):
            Script(tmp_path / "old.ipynb")


def test_constants_do_not_hide_nested_results(script):
    source = """
        import random
        BEDS, DAYS, UNUSED_SEED = 9, 7, 0
        HOURS = int(DAYS * 24)
        waits = []
        for day in range(DAYS):
            waits.append(random.random() / BEDS)
        results = {"worst": max(waits), "seed": 5}
    """
    model = script(source)
    metrics = model.replicate({"BEDS": 3}, 1)
    assert set(metrics) == {"waits.mean", "results.worst", "DAYS", "HOURS", "day", "UNUSED_SEED"}
    assert 0 < metrics["waits.mean"] < metrics["results.worst"] < 1 / 3
    assert simtell.check(model, simtell.Space({"BEDS": simtell.Int(1, 9)}), seed=0).ok
    counted = script("late = 0\nlog = {'a': 1}\nif log['a'] > 1: late += 1")
    assert counted.replicate({}, 1) == {"late": 0}
