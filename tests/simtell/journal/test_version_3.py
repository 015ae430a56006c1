"""Journals that the first release of format 3 wrote. Every later release must open them whole."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

import simtell

SPACE = simtell.Space({"staff": simtell.Int(1, 8)})
CALL = {"budget": 60, "minimize": "staff", "subject_to": {"Promise": "wait <= 1.2"}, "seed": 0}
CALL["start"] = {"staff": 2}


def desk(seed, staff, work=4.0):
    return {"wait": work / staff * np.random.default_rng(seed).gamma(25) / 25}


@pytest.fixture
def stored(tmp_path):
    with zipfile.ZipFile(Path(__file__).parent / "version-3.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def test_a_study_keeps_its_answer_and_its_named_limit(stored):
    result = simtell.load(stored / "study.db")
    assert (result.best, result.verdicts, result.spent) == ({"staff": 4}, {"Promise": "met"}, 60)
    assert result.limits["Promise"].mean == pytest.approx(0.9848, abs=1e-4)


@pytest.mark.filterwarnings("ignore")
def test_a_study_with_a_cancelled_trial_goes_on(stored):
    with simtell.Study(SPACE, journal=stored / "cancelled.db", batch=5, **CALL) as study:
        assert [trial.id for trial in study.pending] == [3]
        with pytest.raises(ValueError, match="cancel"):
            study.tell(2, {"wait": 1.0})
        while trials := study.pending or study.ask(60):
            for trial in trials:
                study.tell(trial, desk(trial.seed, **trial.params))
    assert (study.result().best, study.result().spent) == ({"staff": 4}, 60)


def test_an_evaluation_opens_and_is_not_run_again(stored):
    first = simtell.load(path := stored / "evaluation.db")
    assert len(first.history) == 12
    plans = {"today": {"staff": 2}, "more": {"staff": 4}}
    longer = simtell.evaluate(desk, plans, replications=8, seed=0, journal=path)
    assert len(longer.history) == 16
    assert all(each in longer.history for each in first.history)


def test_a_calibration_keeps_its_fit(stored):
    found = simtell.load(stored / "calibration.db")
    assert found.ranges["work"] == pytest.approx((3.446690581700238, 4.956949140650858))
    assert found.best == pytest.approx({"work": 4.1182057466814666})
    assert found.plausible[0] == pytest.approx({"work": 3.6674241962692964})
    assert (len(found.plausible), len(found.history)) == (500, 290)


def test_a_calibration_with_no_stored_fit_is_fitted_anew(stored):
    found = simtell.load(stored / "unfitted.db")
    # An end of the range is a quantile of some 500 independent draws, with an error of 0.045.
    assert found.ranges["work"] == pytest.approx((3.474, 4.948), abs=4 * 0.045)
    assert found.best["work"] == pytest.approx(4.103, abs=1e-3)
    assert (len(found.plausible), len(found.history)) == (500, 290)
