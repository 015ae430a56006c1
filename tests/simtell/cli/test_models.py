"""Models as their authors wrote them, from the command line."""

import json
import subprocess
import sys

import pytest

from simtell._cli._uncertain import uncertain_inputs

MILL = """
import random
SEED, SAWS, LOGS = 1, 2, 48
random.seed(SEED)
costs = {"saws": 3 * SAWS, "delay": random.uniform(0.9, 1.1) * LOGS / SAWS}
def total():
    return sum(costs.values())
print(total())
"""
FUNCTION = """
import os
os.chdir("data")
def mill(rng, SAWS):
    with open("logs.txt") as file:
        return 3 * SAWS, rng.uniform(0.9, 1.1) * int(file.read()) / SAWS
def total(costs):
    return sum(costs)
"""


@pytest.mark.usefixtures("quick_interpreters")
@pytest.mark.parametrize(
    "options",
    [
        "mill.py --seed-as SEED --minimize costs.saws+costs.delay",
        "mill.ipynb --seed-as SEED --measure total --fixed LOGS=47",
        "mill.py --seed-as random.seed --measure total --uncertain LOGS=norm(48,1)",
        "function.py:mill --measure total",
        "function.py:mill --minimize value[0]+value[1] --workers 2",
    ],
)
def test_each_style_finds_the_best_and_writes_where_it_was_typed(options, tmp_path):
    (tmp_path / "mill.py").write_text(MILL)
    cells = [{"cell_type": "code", "source": "%matplotlib inline" + MILL}]
    (tmp_path / "mill.ipynb").write_text(json.dumps({"cells": cells}))
    (tmp_path / "function.py").write_text(FUNCTION)
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "logs.txt").write_text("48")
    line = f"optimize {options} -p SAWS=1,4,9 -b 40 --seed 0 --optimizer ocba --export out.json"
    subprocess.run([sys.executable, "-m", "simtell", *line.split()], cwd=tmp_path, check=True)
    result = json.loads((tmp_path / "out.json").read_text())
    assert result["best"] == {"SAWS": 4} and not result["warnings"]


def test_uncertain_inputs_are_read():
    found = uncertain_inputs(["a=0,1,2", "b = gamma(2, scale=1.5)", "c=scipy.stats.poisson(3)"])
    assert (found["a"], found["b"].mean(), found["c"].var()) == ([0, 1, 2], 3, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("demand", "for a SciPy distribution"),
        ("demand=80..120", "for a SciPy distribution"),
        ("demand=normal(1, 2)", "Did you mean 'norm'"),
        ("demand=describe(1)", "no distribution"),
        ("demand=norm(1, os.sep)", "are numbers"),
        ("demand=gamma()", r"gamma\(a, loc, scale\)"),
        ("demand=norm(1, -2)", "not possible"),
    ],
)
def test_a_bad_uncertain_input_is_explained(text, message):
    with pytest.raises(ValueError, match=message):
        uncertain_inputs([text])
