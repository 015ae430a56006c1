import math
from collections import namedtuple
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType, SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from adapters._model._metrics import numeric_metrics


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
    junk = ["3", None, [1], np.arange(3), object(), 1j, pd.NA, np.timedelta64(1, "s"), {"a": 1}]
    assert numeric_metrics({"cost": 1, **dict(enumerate(junk))}) == {"cost": 1.0}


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
