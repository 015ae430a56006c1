import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

from adapters import Array, Choice, Int, Permutation, Real, Space

SLOW, FAST = object(), object()


def mixed():
    variables = {
        "n": Int(0, 22, step=5),
        "rate": Real(0.5, 2),
        "machine": Choice({"slow": SLOW, "fast": FAST}),
        "order": Permutation(["a", "b", "c"]),
        "x": Array(Int(0, 3), 2),
    }
    return Space(variables, ["sum(x) + n <= 21"])


DESIGN = {"n": 5, "rate": 1.0, "machine": "fast", "order": ["b", "a", "c"], "x": [1, 2]}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Int(5, 1), "reversed"),
        (lambda: Real(2, 1), "reversed"),
        (lambda: Int(0, 1.5), "whole"),
        (lambda: Int(False, True), "whole"),
        (lambda: Int(0, 5, step=0), "step"),
        (lambda: Int(0, 10**30), "limit"),
        (lambda: Real(0, math.inf), "finite"),
        (lambda: Real(math.nan, 1), "finite"),
        (lambda: Choice([]), "empty"),
        (lambda: Choice("abc"), "takes a list"),
        (lambda: Choice({"a", "b"}), "takes a list"),
        (lambda: Choice([1, 1]), "duplicate"),
        (lambda: Choice([math.nan]), "label"),
        (lambda: Choice([object()]), "label"),
        (lambda: Choice(range(10**12)), "limit"),
        (lambda: Permutation([1, True]), "equal"),
        (lambda: Array(Int(0, 1), 10**9), "limit"),
        (lambda: Array(3, Int(0, 1)), "Array takes"),
        (lambda: Space({}), "at least one"),
        (lambda: Space({"a": (1, 5)}), "must be an Int"),
        (lambda: Space({f"x{i}": Int(0, 1) for i in range(5001)}), "too many variables"),
        (lambda: Space({"a": Int(0, 1)}, ["a <= 1"] * 2001), "too many constraints"),
        (lambda: Space({"a": Int(0, 1)}, [True]), "A constraint is"),
        (lambda: Space({"a": Int(0, 1)}, ["1 <= 2"]), "no variable"),
        (lambda: Space({"a": Choice(["x", "y"])}, ["a <= 2"]), "not numeric"),
        (lambda: Space({"tellers": Int(0, 1)}, ["teller <= 2"]), "Did you mean 'tellers'"),
        (lambda: Space.from_designs([]), "empty"),
        (lambda: Space.from_designs([{"a": 1}, {"b": 1}]), "Design 2"),
        (lambda: Space.from_designs([{"a": 1}], ["x", "y"]), "2 names"),
        (lambda: Space.from_designs([{"a": object()}]), "for 'a'"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_the_forms_of_a_design_convert_both_ways():
    space = mixed()
    assert space.key(DESIGN) == (5, 1.0, "fast", ("b", "a", "c"), 1, 2)
    assert space.from_key(space.key(DESIGN)) == DESIGN
    arguments = space.arguments(DESIGN)
    assert arguments["machine"] is FAST
    assert arguments["x"] is not DESIGN["x"] and arguments["order"] is not DESIGN["order"]
    assert space.canonical(arguments) == DESIGN
    numpy = {**DESIGN, "n": np.int64(5), "rate": np.float32(1), "x": np.array([1, 2])}
    assert json.dumps(space.canonical(numpy)) == json.dumps(DESIGN)


def test_canonical_allows_outsiders_and_explains_mistakes():
    space = mixed()
    assert space.canonical({**DESIGN, "n": 99})["n"] == 99
    for change, message in [
        ({"rat": 1}, "Did you mean 'rate'"),
        ({"machine": "fats"}, "Did you mean 'fast'"),
        ({"n": "five"}, "'n'"),
        ({"x": [1]}, "list of 2"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            space.canonical({**DESIGN, **change})
    with pytest.raises(ValueError, match="missing a value for 'rate'"):
        space.canonical({"n": 5})


@pytest.mark.parametrize(
    "change",
    [
        {"n": 6},
        {"n": 25},
        {"n": 20},
        {"n": "5"},
        {"rate": math.nan},
        {"rate": True},
        {"machine": ["fast"]},
        {"order": ["a", "a", "c"]},
        {"order": "abc"},
        {"x": [1, 2, 0]},
        {"x": [True, 2]},
        {"x": 3},
        {"extra": 1},
    ],
)
def test_membership(change):
    assert DESIGN in mixed()
    assert {**DESIGN, **change} not in mixed()


def test_true_one_and_one_point_zero_stay_apart():
    for space in (
        Space({"v": Choice([True, 1, 1.0])}),
        Space.from_designs([{"v": True}, {"v": 1}, {"v": 1.0}]),
    ):
        loaded = Space.from_json(json.loads(json.dumps(space.to_json())))
        designs = loaded.enumerate()
        assert [type(design["v"]) for design in designs] == [bool, int, float]
        assert len({space.key(design) for design in designs}) == 3
        assert {type(other["v"]) for other in space.neighbors({"v": 1})} == {bool, float}
    assert {"v": 1} not in Space({"v": Choice([False, True])})
    assert {"v": True} not in Space.from_designs([{"v": 0}, {"v": 1}])


def test_json_and_pickle_keep_the_space():
    space = Space(mixed().variables, ["sum(x) <= 4", lambda params: params["machine"] is FAST])
    assert {design["machine"] for design in space.samples(30, np.random.default_rng(0))} == {"fast"}
    loaded = Space.from_json(json.loads(json.dumps(space.to_json(), sort_keys=True)))
    assert loaded.to_json() == space.to_json()
    assert {**DESIGN, "machine": "slow"} in loaded
    loaded.neighbors(DESIGN)
    assert pickle.loads(pickle.dumps(loaded)).neighbors(DESIGN) == loaded.neighbors(DESIGN)


def test_the_linear_system_tightens_strict_rows():
    variables = {"a": Int(0, 9), "rule": Choice(["x"]), "b": Choice([1, 4]), "r": Real(0, 1)}
    linear = Space(variables, ["2 < a - b < 7", "r > 0.5"]).linear
    assert linear.names == ("a", "b", "r")
    assert linear.matrix.tolist() == [[-1, 1, 0], [1, -1, 0], [0, 0, 1]]
    assert linear.upper[:2].tolist() == [-3, 6]
    assert 0.5 < linear.lower[2] < 0.5001


def test_flags_count_as_zero_and_one_in_a_constraint():
    space = Space({"open": Array(Choice([False, True]), 4)}, ["sum(open) == 2"])
    assert space.size == 6
    others = space.neighbors({"open": [True, True, False, False]})
    assert len(others) == 4
    assert all(type(flag) is bool for other in others for flag in other["open"])


def test_free_neighbours_are_single_steps_choices_and_swaps():
    space = Space({"n": Int(0, 10, 5), "c": Choice(["x", "y", "z"]), "p": Permutation([1, 2, 3])})
    assert [space.key(other) for other in space.neighbors({"n": 0, "c": "y", "p": [1, 2, 3]})] == [
        (5, "y", (1, 2, 3)),
        (0, "x", (1, 2, 3)),
        (0, "z", (1, 2, 3)),
        (0, "y", (2, 1, 3)),
        (0, "y", (3, 2, 1)),
        (0, "y", (1, 3, 2)),
    ]


def test_a_space_of_one_design():
    space = Space({"a": Int(0, 5), "r": Real(2, 2)}, ["a + r == 7"])
    (only,) = space.enumerate()
    assert only == {"a": 5, "r": 2.0}
    assert space.neighbors(only) == []
    assert space.neighbor(only, np.random.default_rng(0)) == only


def test_large_spaces_are_counted_and_not_listed():
    space = Space({"x": Array(Int(0, 100), 20)}, ["sum(x) == 100"])
    assert space.size == pytest.approx(math.comb(119, 19))
    assert space.enumerate() is None
    assert Space({"p": Permutation(range(500))}).size == math.inf
    assert len(Space({"x": Array(Int(0, 10**9), 2)}, ["sum(x) == 10"]).enumerate()) == 11


def test_restrict_narrows_scalars():
    space = Space({"x": Array(Int(0, 9), 2), "c": Choice([1, 2])}, ["sum(x) == 9"])
    assert space.size == 20
    part = space.restrict({"x[0]": Int(0, 2)}).restrict({"c": Choice([2])})
    assert part.enumerate() == [{"x": [i, 9 - i], "c": 2} for i in range(3)]
    assert part.neighbors({"x": [2, 7], "c": 2}) == [{"x": [1, 8], "c": 2}]
    assert part.restrict({"x[1]": Int(0, 3)}) is None
    assert space.size == 20


def test_repair_stays_near():
    rng = np.random.default_rng(0)
    space = Space({"x": Array(Int(0, 50), 4), "r": Real(0, 1)}, ["sum(x) == 100"])
    assert space.repair({"x": [12, 22, 32, 42], "r": 7}, rng) == {"x": [10, 20, 30, 40], "r": 1.0}
    even = Space({"n": Int(0, 1000)}, [lambda params: params["n"] % 2 == 0])
    assert even.repair({"n": 501}, rng)["n"] in (500, 502)


def test_listed_designs():
    rows = [{"n": n, "rule": "ab"[n % 2], "x": [n, 0]} for n in (4, 1, 9, 2)]
    space = Space.from_designs(rows, ["four", "one", "nine", "two"], constraints=["n + x[0] < 18"])
    assert space.listed
    assert space.enumerate() == [rows[0], rows[1], rows[3]]
    assert space.name_of(rows[1]) == "one"
    assert {"n": 1, "rule": "a", "x": [1, 0]} not in space
    assert space.repair(rows[2], np.random.default_rng(0)) in space
    assert space.restrict({"rule": Choice(["a"])}).enumerate() == [rows[0], rows[3]]
    assert space.restrict({"n": Choice([9])}) is None
    assert Space.from_json(space.to_json()).name_of(rows[3]) == "two"
    for design in space.enumerate():
        assert space.neighbors(design)
        assert all(design in space.neighbors(other) for other in space.neighbors(design))


def test_ordinary_spaces_do_not_load_scipy():
    code = """
import sys, numpy
from adapters import *
gaps = [f"x[{i + 1}] - x[{i}] >= 19" for i in range(5)]
for kind, rules in [(Int, ["sum(x) == 100"]), (Real, ["sum(x) == 1"]), (Real, gaps), (Int, gaps)]:
    space = Space({"x": Array(kind(0, 100), 6)}, rules)
    space.neighbors(space.sample(numpy.random.default_rng(0)))
sys.exit("scipy" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
