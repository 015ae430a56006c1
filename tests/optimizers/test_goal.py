import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optimizers
from adapters import Array, Int, Space
from optimizers import Optimizer, Request
from optimizers._core import Goal

SPACE = Space({"nurses": Int(1, 9), "porters": Array(Int(0, 5), 3)})
DESIGN = {"nurses": 4, "porters": [1, 2, 3]}
METRICS = {"wait": 5.0, "served": 90.0, "arrived": 100.0, "lost": 0.0, "pair[0]": 1, "pair[1]": 2}
METRICS |= {"backlog[0]": 1.0, "backlog[1]": 4.0, "backlog[2]": 3.0}


def bound(minimize="wait", subject_to=(), metrics=METRICS, **more):
    goal = Goal(SPACE, minimize, subject_to=subject_to, **more)
    goal.bind(metrics)
    return goal


@pytest.mark.parametrize(
    ("text", "kind", "label", "observed", "excess", "margin"),
    [
        ("wait <= 4", "mean", "wait", (5,), 1, 1),
        ("4 >= wait", "mean", "wait", (5,), 1, 1),
        ("wait <= nurses + 2", "mean", "wait - (nurses + 2) +2", (1,), -1, -1),
        ("P(wait > 3) <= 0.1", "chance", "P(wait > 3)", (1,), 0.9, 2),
        ("0.9 <= P(wait <= 3)", "chance", "P(wait <= 3)", (0,), 0.9, 2),
        ("P(wait > 5) <= 0.1", "chance", "P(wait > 5)", (0,), -0.1, 0),
        ("P(wait >= 5) <= 0.1", "chance", "P(wait >= 5)", (1,), 0.9, 0),
        ("P(2 < wait < 6) >= 0.75", "chance", "P(2 < wait < 6)", (1,), -0.25, -1),
        ("P(lost == 0) >= 0.9", "chance", "P(lost == 0)", (1,), -0.1, 0),
        ("P(served/arrived < 1) <= .2", "chance", "P(served/arrived < 1)", (1,), 0.8, 0.1),
        ("P(wait>3) + P(lost>0) <= 1", "mean", "P(wait>3) + P(lost>0)", (1,), 0, 0),
        ("quantile(wait, 0.9) <= 3", "quantile", "quantile(wait, 0.9)", (5,), 0.9, 2),
        ("quantile(wait, 0.9) <= 5", "quantile", "quantile(wait, 0.9)", (5,), -0.1, 0),
        ("quantile(wait, 0.9) < 5", "quantile", "quantile(wait, 0.9)", (5,), 0.9, 0),
        ("quantile(served, 0.2) >= 80", "quantile", "quantile(served, 0.2)", (90,), -0.2, -10),
        ("9-quantile(wait, .9) >= 6", "quantile", "9-quantile(wait, .9)", (4,), 0.9, 2),
        ("served / arrived >= 0.95", "ratio", "served / arrived", (90, 100), 5, 5),
        ("100*served/arrived >= 95", "ratio", "100*served/arrived", (9000, 100), 500, 500),
        ("1 - served/arrived <= 0.05", "ratio", "1 - served/arrived", (10, 100), 5, 5),
        ("served / lost >= 2", "ratio", "served / lost", (90, 0), -90, -90),
    ],
)
def test_each_form_is_a_limit_on_a_mean_excess(text, kind, label, observed, excess, margin):
    goal = bound(subject_to=text)
    (limit,) = goal.limits
    assert (limit.kind, limit.label, limit.name, limit.index) == (kind, label, text, None)
    assert limit.observe(DESIGN, METRICS) == pytest.approx(observed)
    assert limit.excess(DESIGN, METRICS) == pytest.approx(excess)
    assert limit.margin(DESIGN, METRICS) == pytest.approx(margin)
    assert goal.value(DESIGN, METRICS) == 5
    for name in goal.needed():
        # In a sum of chances, an infinite metric is an event like any other.
        for bad in [math.nan] if "+ P(" in text else [math.nan, math.inf]:
            assert math.isnan(goal.value(DESIGN, METRICS | {name: bad}))
            assert repr(name) in goal.fault(METRICS | {name: bad})


@pytest.mark.parametrize(
    ("text", "last", "excess"),
    [
        ("each(backlog) <= 3", "backlog[2] <= 3", [-2, 1, 0]),
        ("each(`backlog`) <= each(porters)", "backlog[2] <= porters[2]", [0, 2, 0]),
        ("2 * each(backlog - porters) < 1", "2 * (backlog[2] - porters[2]) < 1", [-1, 3, -1]),
        ("each(P(backlog > 3)) <= 0.1", "P(backlog[2] > 3) <= 0.1", [-0.1, 0.9, -0.1]),
        ("each(backlog / arrived) <= 0.02", "backlog[2] / arrived <= 0.02", [-1, 2, 1]),
    ],
)
def test_each_gives_one_limit_for_every_element(text, last, excess):
    goal = bound(subject_to=[text])
    assert [(limit.text, limit.index) for limit in goal.limits] == [(text, i) for i in range(3)]
    assert (goal.limits[-1].name, goal.subject_to) == (last, (text,))
    assert [limit.excess(DESIGN, METRICS) for limit in goal.limits] == pytest.approx(excess)


@pytest.mark.parametrize(
    "arguments", [("wait", "each(pair) <= 3"), ("wait", "sum(pair) <= 3"), ("sum(pair)", ())]
)
def test_a_list_that_changes_its_length_is_never_passed_over(arguments):
    goal = bound(*arguments)
    assert math.isnan(goal.value(DESIGN, {"wait": 1.0, "pair[0]": 1.0}))
    with pytest.raises(ValueError, match="same length"):
        goal.value(DESIGN, METRICS | {"pair[2]": 99.0})


@pytest.mark.parametrize("name", ["served / arrived", "P(wait > 4)", "each(backlog)", "P"])
def test_an_existing_name_wins_over_a_form(name):
    metrics = METRICS | {name: 0.25}
    goal = bound(name, [f"{name} <= 0.5", "P(wait > 3) <= 0.5"], metrics)
    assert [(limit.kind, limit.allowed) for limit in goal.limits] == [
        ("mean", None),
        ("chance", 0.5),
    ]
    assert goal.limits[0].excess(DESIGN, metrics) == -0.25
    assert goal.value(DESIGN, metrics) == 0.25


@pytest.mark.parametrize(
    ("text", "allowed"),
    [
        ("P(mean wait > 4) <= 1e-3", 0.001),
        ("P(wait <= 4) ≥ 0.999", 0.001),
        ("0.01 >= each(P(backlog > 4))", 0.01),
        ("quantile(wait, 0.99) <= 4", 0.01),
        ("4 < quantile(wait, .05)", 0.05),
        ("wait <= 0.01", None),
    ],
)
def test_the_allowed_share_is_known_before_the_model_runs(text, allowed):
    assert Goal(SPACE, subject_to=text).limits[0].allowed == allowed
    assert bound("wait", text, METRICS | {"mean wait": 1.0}).limits[-1].allowed == allowed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"minimize": "quantile(wait, 0.9)"}, r"minimize P\(wait > x\)"),
        ({"minimize": "each(backlog)"}, r"sum\(backlog\)"),
        ({"minimize": "served / arrived / wait"}, "a ratio of means is not linear"),
        ({"minimize": "backlog"}, "is an array"),
        ({"minimize": "wiat"}, "no numeric metric 'wiat'. Did you mean 'wait'"),
        ({"minimize": ["wait", "wait"]}, "twice"),
        ({"minimize": "wait", "maximize": {"w": "wait"}}, "twice"),
        ({"minimize": list("abcde")}, "the most is 4"),
        ({"minimize": []}, "empty"),
        ({"minimize": {"cost": 3}}, "take the name of a metric"),
        ({"subject_to": "P(backlog > 4) <= 0.1"}, "Tally.share_within"),
        ({"subject_to": "quantile(backlog, 0.9) <= 4"}, "Tally.share_within"),
        ({"subject_to": "backlog <= 4"}, r"each\(backlog\)"),
        ({"subject_to": "backlog[3] <= 4"}, r"backlog\[0\] to backlog\[2\]"),
        ({"subject_to": "max(backlog) <= 4"}, r"each\(backlog\)"),
        ({"subject_to": "percentile(wait, 90) <= 4"}, r"quantile\(wait, 0.9\)"),
        ({"subject_to": "quantile(wait, 90) <= 4"}, "between 0 and 1"),
        ({"subject_to": "quantile(wait) <= 4"}, "a level"),
        ({"subject_to": "quantile(wait, 0.9) <= nurses"}, r"P\(wait <= bound\) >= 0.9"),
        ({"subject_to": "P(wait > 4)"}, "needs a comparison"),
        ({"subject_to": "P(wait) <= 0.1"}, "takes a comparison"),
        ({"subject_to": "P(wait > 4) <= 0"}, "<= 0.01"),
        ({"subject_to": "P(wait > 4) <= 10"}, "0.1 for 10%"),
        ({"subject_to": "P(wait > 4) <= 10%"}, "0.1 for 10%"),
        ({"subject_to": "1 - P(wait > 4) >= 0.9"}, r"P\(...\) <= 0.1\."),
        ({"subject_to": "P(each(backlog) > 3) <= 0.1"}, "put it outside"),
        ({"subject_to": "each(wait) <= 3"}, "list-valued metric; the lists are"),
        ({"subject_to": "each(backlog <= 3)"}, "comparison outside"),
        ({"subject_to": "each(backlog) <= each(pair)"}, "has 2 and another has 3"),
        ({"subject_to": "served / arrived >= lost"}, "stand alone"),
        ({"subject_to": "served / -arrived >= -1"}, "denominator is negative"),
        ({"subject_to": "0 <= wait <= 3"}, "more than one"),
        ({"subject_to": "wait == 3"}, "equality"),
    ],
)
def test_what_cannot_be_honoured_names_the_nearest_form(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bound(**arguments)


PIECES = ["P(", "each(", "quantile(", "(", ")", ",", "wait", "backlog", "lost", "nurses", "`"]


@given(st.lists(st.sampled_from([*PIECES, "<=", ">", "/", "*", "-", " 0.5", " 0"]), max_size=11))
def test_any_text_is_read_or_refused_with_a_value_error(pieces):
    text = "".join(pieces) or "wait"
    for arguments in ({"minimize": text}, {"subject_to": f"{text} <= 0.5"}):
        try:
            goal = bound(**arguments)
        except ValueError:
            continue
        assert isinstance(goal.value(DESIGN, METRICS), float)


def test_objectives_have_names_signs_and_values():
    goal = bound(
        [{"cost": "120 * nurses + 80 * sum(porters)"}, "10 * P(wait > 4)"],
        ["cost <= 1000"],
        maximize="served",
    )
    assert [(each.name, each.sign, each.exact) for each in goal.objectives] == [
        ("cost", 1, True),
        ("10 * P(wait > 4)", 1, False),
        ("served", -1, False),
    ]
    assert goal.values(DESIGN, METRICS) == [960, 10, 90]
    assert goal.objectives[0].value(DESIGN, {}) == 960
    assert (goal.objectives[1].kind, bound("P(wait > 4)").objectives[0].kind) == ("mean", "chance")
    assert goal.limits[0].excess(DESIGN, METRICS) == -40
    assert goal.read_limits("cost >= 900")[0].excess(DESIGN, METRICS) == -60
    assert np.isnan(goal.values(DESIGN, METRICS | {"served": math.nan})).all()
    again = Goal(SPACE, **json.loads(json.dumps(goal.arguments())))
    for copy in (again, pickle.loads(pickle.dumps(goal))):
        assert copy.values(DESIGN, METRICS) == [960, 10, 90]


class Recorder(Optimizer):
    handles_objectives = True

    def search(self):
        (self.failed,) = yield [Request(DESIGN, self.new_seeds(1))]
        (self.sample,) = yield [Request(DESIGN, self.new_seeds(2))]


def test_a_method_gets_every_objective_and_limit():
    limits = ["each(pair) <= 1", "P(wait > 3) <= 0.1"]
    search = Recorder(SPACE, budget=9, minimize="wait", maximize="served", subject_to=limits)
    search.fail(*search.ask())
    first, second = search.ask(2)
    search.tell(first, METRICS)
    search.fail(second)
    np.testing.assert_array_equal(search.sample.objectives, [[5, -90], [math.nan] * 2])
    np.testing.assert_allclose(search.sample.excess, [[0, 1, 0.9], [math.nan] * 3])
    np.testing.assert_allclose(search.sample.margins, [[0, 1, 2], [math.nan] * 3])
    assert [each.mean for each in search.archive.reliable()[0].objectives] == [5, -90]


def test_a_method_for_one_objective_names_those_for_several():
    with pytest.raises(ValueError, match=r"takes one objective.*auto, random and optuna"):
        optimizers.create("ocba", SPACE, budget=9, minimize=["wait", "nurses"])
