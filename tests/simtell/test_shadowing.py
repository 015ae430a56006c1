"""A model's own file may be named like a module of Python's or of a library."""

import statistics
import subprocess
import sys

import pytest

import simtell

MODEL = """
import statistics
def run(n): return statistics.twice(n)
N = 2
wait = run(N)
"""


@pytest.fixture
def python(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "statistics.py").write_text("def twice(x): return 2 * x")

    def run(*arguments, cwd=tmp_path):
        done = subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True)
        return (done.stdout if done.returncode == 0 else done.stderr).splitlines()

    return run


def test_a_script_gets_its_own_module_and_the_caller_keeps_the_standard_one(python, tmp_path):
    assert simtell.Script(tmp_path / "model.py").replicate({"N": 3}, 1) == {"wait": 6}
    assert sys.modules["statistics"] is statistics


def test_workers_get_the_module_as_the_caller_has_it(python):
    study = (
        "import simtell, model; model.statistics.twice = lambda x: 5 * x;"
        "found = simtell.evaluate(model.run, {'n': 3}, replications=2, timeout=99);"
        "print(found.metrics['value'].mean)"
    )
    assert python("-c", study) == ["15.0"]


def test_the_command_gives_a_function_its_own_module(python, tmp_path):
    command = ["-P", "-m", "simtell", "evaluate", "model.py:run", "-d", "n=4321", "-n", "2"]
    assert any("8,642" in line for line in python(*command))
    (tmp_path / "numbers.py").touch()
    (tmp_path / "statistics.py").write_text("import numbers")
    assert any("numbers.py shadows" in line for line in python(*command))


@pytest.mark.parametrize("name", ["numbers", "numpy"])
def test_a_file_that_hides_what_simtell_needs_is_named(python, tmp_path, name):
    (tmp_path / f"{name}.py").touch()
    assert f"{name}.py shadows" in python("-c", "import simtell")[-1]


def test_a_file_that_keeps_workers_from_starting_is_named(python, tmp_path, monkeypatch):
    (tmp_path / "numbers.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(RuntimeError, match=r"could not start.*numbers\.py shadows"):
        simtell.evaluate(lambda: 1, replications=2, timeout=99)
