"""Three models in their authors' styles are each optimized by a script of at most ten lines."""

import runpy
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "examples" / "existing_models"


def optimized(name, monkeypatch):
    script = FOLDER / f"optimize_{name}.py"
    assert len([line for line in script.read_text().splitlines() if line.strip()]) <= 10
    assert "simtell" not in (FOLDER / f"{name}.py").read_text()
    monkeypatch.syspath_prepend(FOLDER)
    result = runpy.run_path(str(script))["result"]
    assert result.failures == 0 and not result.warnings
    return result, sys.modules.pop(name)


def test_globals_and_the_random_module(monkeypatch, capsys):
    result, laundry = optimized("laundry", monkeypatch)
    # The loads are 4.4 washers and 2.5 dryers, so five to seven washers are stable.
    assert result.best == {"NUM_WASHERS": 6, "NUM_DRYERS": 4}
    assert (laundry.NUM_WASHERS, laundry.RANDOM_SEED) == (3, 42)
    assert "arrives" not in capsys.readouterr().out


def test_a_parameter_class_with_a_warm_up(monkeypatch):
    result, clinic = optimized("clinic", monkeypatch)
    # By Erlang C, two and three nurses give waits of 6.4 and 0.9; two doctors are overloaded,
    # and three give 8.9.
    assert result.best == {"number_of_nurses": 3, "number_of_doctors": 3}
    assert result.feasible
    assert clinic.g.number_of_nurses == 2


def test_a_function_that_returns_a_data_frame(monkeypatch):
    result, _ = optimized("warehouse", monkeypatch)
    # The economic order quantity, 89, costs 8.9 a day when demand is certain.
    assert result.estimate.mean == pytest.approx(8.9, rel=0.2)
    assert result.improvement.low > 0
