import math
import operator
from collections import namedtuple
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType, SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import simtell
from adapters import as_oracle
from adapters._model import numeric_metrics


@dataclass(slots=True)
class Summary:
    wait: float
    served: int
    label: str


ROW = {"wait": 1.5, "served": 7, "label": "monday"}


@pytest.mark.parametrize(
    "number",
    [2, 2.0, np.float32(2), np.int64(2), np.array(2.0), np.array([2]), Decimal(2), Fraction(2)],
)
def test_a_lone_number_is_named_value(number):
    metrics = numeric_metrics(number)
    assert metrics == {"value": 2.0}
    assert type(metrics["value"]) is float


@pytest.mark.parametrize(
    "output",
    [
        ROW,
        MappingProxyType(ROW),
        namedtuple("Row", ROW)(**ROW),
        Summary(**ROW),
        SimpleNamespace(**ROW),
        pd.Series(ROW),
        pd.DataFrame([ROW], index=["first run"]),
        pd.DataFrame([ROW]).convert_dtypes(),
    ],
    ids=lambda output: type(output).__name__,
)
def test_records_keep_their_numbers(output):
    metrics = numeric_metrics(output)
    assert metrics == {"wait": 1.5, "served": 7.0}
    assert {type(value) for value in metrics.values()} == {float}


def test_what_is_not_a_number_is_dropped():
    junk = ["3", None, [1], np.arange(3), object(), 1j, np.timedelta64(1, "s"), {"a": 1}]
    assert numeric_metrics({"cost": 1, **dict(enumerate(junk))}) == {"cost": 1.0}
    assert math.isnan(numeric_metrics({"cost": pd.NA})["cost"])  # a gap, as NaN is


def test_names_are_any_text_and_odd_numbers_survive():
    metrics = numeric_metrics({"05_time(non-trauma)": math.nan, 3: np.True_, "huge": -(10**400)})
    assert math.isnan(metrics.pop("05_time(non-trauma)"))
    assert metrics == {"3": 1.0, "huge": -math.inf}


@pytest.mark.parametrize(
    ("output", "message"),
    [
        (None, "returned None"),
        ("12", "type str"),
        (object(), "type object"),
        (np.arange(3000), "more than 1,000 numbers"),
        ({"label": "x"}, "no number"),
        (pd.DataFrame([ROW, ROW]), "2 rows"),
        (pd.Series([1, 2], index=["a", "a"]), "two metrics named 'a'"),
    ],
)
def test_unusable_output_is_explained(output, message):
    with pytest.raises((TypeError, ValueError), match=message):
        numeric_metrics(output)


class Clinic:
    def __init__(self):
        self.served = 7
        self.ward = SimpleNamespace(wait=1.5, beds=[2, 3])
        self.log = pd.DataFrame({"wait": [1.0, 3.0, None]})
        self._secret = 1

    @property
    def cost(self):
        return 10 * self.served

    @property
    def slow(self):
        raise AssertionError("Nothing names this.")


@pytest.mark.parametrize(
    ("output", "metrics"),
    [
        ({"ward": {"wait": 1, "label": "x"}, "n": [2, 3]}, {"ward.wait": 1, "n[0]": 2, "n[1]": 3}),
        ((1, {"wait": 2}), {"value[0]": 1, "value[1].wait": 2}),
        (np.array([[1], [2]]), {"value[0][0]": 1, "value[1][0]": 2}),
        ({"by hour": {8: 1, "all day": 2}}, {"by hour[8]": 1, "by hour.all day": 2}),
        ([Summary(**ROW)], {"value[0].wait": 1.5, "value[0].served": 7}),
        ({"mean": pd.Series({"wait": 2.0})}, {"mean.wait": 2}),
    ],
)
def test_without_a_number_at_the_top_every_nested_one_is_a_metric(output, metrics):
    assert numeric_metrics(output) == metrics


@pytest.mark.parametrize(
    ("text", "added"),
    [
        ("served", {}),
        ("2*ward.wait+cost", {"ward.wait": 1.5, "cost": 70}),
        ("ward.beds[1] <= ward.beds[-2]", {"ward.beds[1]": 3, "ward.beds[-2]": 2}),
        ("each(ward.beds) <= 3", {"ward.beds[0]": 2, "ward.beds[1]": 3}),
        ("`log.wait.mean` - log.wait.max", {"log.wait.mean": 2, "log.wait.max": 3}),
        ("ward.beds.sum / ward.beds.count", {"ward.beds.sum": 5, "ward.beds.count": 2}),
        ("ward.wiat", {"ward.wait": 1.5}),  # so that the error can suggest it
        ("ward.beds[2] + _secret + ward.__class__.__basicsize__", {"ward.wait": 1.5}),
    ],
)
def test_beside_top_level_numbers_a_nested_one_must_be_named(text, added):
    assert numeric_metrics(Clinic(), [text]) == {"served": 7, **added}


def test_a_literal_key_and_a_parameter_beat_a_path():
    output = {"ward.wait": 1, "wait time": 2, "mean wait": 3, "ward": {"wait": 9}, "wait": [9]}
    output["staff"] = [9, 9]
    texts = ["ward.wait + wait time - mean wait", "sum(staff) + staff[0] <= 3"]
    assert numeric_metrics(output, texts, ["staff"]) == numeric_metrics(output)


def test_what_is_not_named_is_not_looked_into():
    class Untouchable(dict):
        def items(self):
            raise AssertionError

        keys = items

    assert numeric_metrics({"cost": 1, "log": Untouchable()}, ["cost"]) == {"cost": 1}


def test_large_and_circular_results_are_bounded():
    loop = {"n": 1}
    loop["self"] = loop
    assert numeric_metrics({"loop": loop}) == {"loop.n": 1}
    assert numeric_metrics({"waits": np.ones(10**4)}, ["waits.mean"]) == {"waits.mean": 1}
    assert numeric_metrics(pd.DataFrame([ROW, ROW]), ["served.sum"]) == {"served.sum": 14}


@pytest.mark.parametrize(("count", "mean"), [(1, 0), (2, 0.5)])
def test_an_array_may_happen_to_have_one_element(count, mean):
    metrics = numeric_metrics({"n": 1, "waits": np.arange(count)}, ["waits.mean + waits[0]"])
    assert (metrics["waits.mean"], metrics["waits[0]"]) == (mean, 0)


def test_the_count_of_a_column_leaves_out_its_gaps_as_its_mean_does():
    log = pd.DataFrame({"wait": [2, math.nan, 4]})
    metrics = numeric_metrics({"log": log}, ["log.wait.count + log.wait.mean + log.count"])
    assert [metrics[name] for name in ("log.wait.count", "log.wait.mean", "log.count")] == [2, 3, 3]


def test_none_for_the_metric_is_still_a_failure():
    with pytest.raises(ValueError, match="no number"):
        numeric_metrics({"wait": None, "log": [1, 2]}, ["wait"])


def test_measure_gets_whatever_the_function_returned():
    def measure(clinic, wage, nurses):
        return {"wait": clinic.log["wait"].mean(), "cost": wage * nurses}

    oracle = as_oracle(lambda nurses: Clinic(), measure=measure)
    assert oracle.replicate({"nurses": 2, "wage": 10}, 0) == {"wait": 2, "cost": 20}
    for reader in (max, np.max, operator.itemgetter(1), lambda n: n[1]):
        assert as_oracle(lambda n: [1, n], measure=reader).replicate({"n": 4}, 0) == {"value": 4}


def test_a_study_reads_the_paths_that_it_names():
    def model(rng, x):
        return {"runs": 1, "ward": {"wait": 10 / x + rng.random(), "other": 0}}

    space = simtell.Space({"x": simtell.Int(1, 6)})
    result = simtell.optimize(model, space, budget=60, minimize="x + ward.wait", seed=0)
    assert result.best == {"x": 3} and set(result.history[0].metrics) == {"runs", "ward.wait"}
