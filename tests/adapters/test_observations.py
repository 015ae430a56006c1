"""Lists of observations as metrics: `wait.p90` and its kin."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import simpy

import simtell
from adapters._model import numeric_metrics

NAMES = ["mean", "median", "max", "p90", "p97.5", "p0", "p100"]


def tally(waits):
    made = simtell.Tally(simpy.Environment())
    for wait in waits:
        made.record(wait)
    return made


FORMS = {
    "list": ("wait", lambda waits: {"wait": waits.tolist(), "stay": waits.tolist()}),
    "array": ("wait", lambda waits: {"wait": waits}),
    "column": ("wait", lambda waits: {"wait": pd.Series([*waits, None])}),
    "log": ("wait", lambda waits: pd.DataFrame({"wait": waits, "name": "Ann"})),
    "nested log": ("log.wait", lambda waits: {"log": pd.DataFrame({"wait": waits})}),
    "dicts": ("log.wait", lambda waits: {"log": [{"wait": x} for x in waits] + [{}]}),
    "objects": ("log.wait", lambda waits: {"log": [SimpleNamespace(wait=x) for x in waits]}),
    "series": ("wait", lambda waits: pd.Series(waits, name="wait")),
    "bare": ("value", list),
    "tally": ("wait", lambda waits: {"wait": tally(waits)}),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("length", [1, 2, 40, 1500])
def test_a_log_of_any_form_and_length_gives_the_named_figures_and_no_rows(form, length):
    path, shaped = FORMS[form]
    waits = np.random.default_rng(length).exponential(size=length)
    metrics = numeric_metrics(shaped(waits), [f"{path}.{name} <= 4" for name in NAMES])
    truth = [waits.mean(), *np.percentile(waits, [50, 100, 90, 97.5, 0, 100])]
    assert [metrics[f"{path}.{name}"] for name in NAMES] == pytest.approx(truth)
    assert not any("[" in name for name in metrics) and len(metrics) <= len(NAMES) + 1


@pytest.mark.parametrize(
    ("waits", "median"),
    [
        ([], math.nan),
        ([1, 2, math.nan], math.nan),
        ([1, 2, math.inf], 2),
        ([1, math.inf], math.inf),
    ],
)
def test_odd_observations(waits, median):
    found = numeric_metrics({"wait": waits}, ["wait.median"])
    assert found == pytest.approx({"wait.median": median}, nan_ok=True)


def test_a_short_profile_keeps_its_elements_beside_its_summary_and_a_log_does_not():
    assert len(numeric_metrics({"queue": [1.0] * 24}, ["queue.max"])) == 25
    assert numeric_metrics({"wait": [1.0] * 500}, ["wait.max"]) == {"wait.max": 1}


def test_a_study_limits_a_percentile_and_a_share_of_all_customers():
    def clinic(rng, staff):
        waits = rng.exponential(10 / staff, rng.poisson(200))
        return {"wait": waits, "late": waits > 6.6}

    # The 90th percentile is 23 / staff: 7.7 with three, and 5.8 with four.
    limits = ["wait.p90 <= 6.6", "late.sum / late.count <= 0.1"]
    found = simtell.evaluate(
        clinic, [{"staff": 3}, {"staff": 4}], subject_to=limits, replications=60, seed=0
    )
    assert [list(x.values()) for x in found.verdicts.values()] == [["not met"] * 2, ["met"] * 2]
