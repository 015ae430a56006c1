"""Log scales, steps of reals, and bounds for each element of an array."""

import json
import math
import pickle
from collections import Counter
from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

from adapters import Array, Choice, Int, Permutation, Real, Space

RANGES = [
    Int(1, 10**6, log=True),
    Int(1, 1000, step=7, log=True),
    Int(-5, 20, step=5),
    Int(3, 3, log=True),
    Real(-2, 7),
    Real(2, 2, log=True),
    Real(1e-300, 1e300, log=True),
    Real(1e-5, 100, log=True),
    Real(-0.35, 1, step=0.1),
    Real(0, 1, step=1 / 3),
    Real(0, 2 * math.pi, step=math.pi / 4),
    Real(0.01, 100, step=0.01, log=True),
    Real(1e-25, 1e-24, step=1e-25),
    Real(1e20, 2e20, step=1e19),
]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(0, math.inf), "wide range with log=True"),
        (lambda: Int(1, math.inf), "wide range with log=True"),
        (lambda: Real(-np.inf, 0), "low must be finite"),
        (lambda: Int(0, 10, log=True), "above 0"),
        (lambda: Real(-1, 10, log=True), "above 0"),
        (lambda: Real(1, 10, log="yes"), "True or False"),
        (lambda: Real(0, 1, step=0), "above 0"),
        (lambda: Real(0, 1, step=1e-12), "Leave the step out"),
        (lambda: Real(0, 1, True), "must be a number"),
        (lambda: Array([]), "length"),
        (lambda: Array(Int(0, 1)), "then a length"),
        (lambda: Array([Int(0, 1), (0, 5)]), r"not \(0, 5\)"),
        (lambda: Array([Int(0, 1)], 3), "length of 3"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


@pytest.mark.parametrize("variable", RANGES, ids=repr)
def test_the_transform_covers_the_variable_and_goes_back(variable):
    shares = np.linspace(0, 1, 101)
    values = variable.from_unit(shares).tolist()
    assert values == sorted(values) and (values[0], values[-1]) == (variable.low, variable.high)
    assert all(value in variable for value in values)
    assert [variable.from_unit(s) for s in shares.tolist()] == pytest.approx(values, rel=1e-12)
    back = variable.from_unit(variable.to_unit(np.array(values))).tolist()
    assert back == (values if variable.discrete else pytest.approx(values, rel=1e-12))
    parts = variable.split(3)
    assert (parts[0].low, parts[-1].high) == (variable.low, variable.high)
    if variable.discrete:
        assert sum(part.size for part in parts) == variable.size
        assert all(part.from_unit(0.5) in variable for part in parts)


@pytest.mark.parametrize("variable", RANGES, ids=repr)
def test_a_variable_outlives_json_and_pickle(variable):
    space = Space({"x": variable})
    loaded = Space.from_json(json.loads(json.dumps(space.to_json())))
    for other in (loaded, pickle.loads(pickle.dumps(space))):
        assert other.variables == space.variables
        assert all(design in other for design in space.samples(20, np.random.default_rng(0)))


def test_a_space_that_uses_nothing_new_writes_the_first_releases_json():
    space = Space({"n": Int(1, 5), "r": Real(0, 1), "x": Array([Real(0, 2), Real(0, 2)])})
    assert space.to_json()["variables"] == [
        {"name": "n", "type": "int", "low": 1, "high": 5, "step": 1},
        {"name": "r", "type": "real", "low": 0.0, "high": 1.0},
        {
            "name": "x",
            "type": "array",
            "variable": {"type": "real", "low": 0, "high": 2},
            "length": 2,
        },
    ]


def test_steps_come_out_as_they_are_written():
    rng = np.random.default_rng(0)
    for _ in range(200):
        low, step = (Decimal(int(n)).scaleb(-int(rng.integers(5))) for n in rng.integers(1, 999, 2))
        low, count = low * int(rng.choice([-1, 1])), int(rng.integers(1, 30))
        written = [float(low + i * step) for i in range(count + 1)]
        assert list(Real(written[0], written[-1], float(step)).values) == written
    tenths = Real(0, 1, step=0.1)
    assert tenths.canonical(0.1 + 0.2) == 0.3 and tenths.canonical(0.33) == 0.33
    assert 0.3 in tenths and 1 in tenths and 0.33 not in tenths and 1.1 not in tenths


@pytest.mark.parametrize("constraints", [[], ["x + y <= 2000000"]])
def test_every_decade_is_sampled_alike(constraints):
    space = Space({"x": Real(1, 1e6, log=True), "y": Int(1, 10**6, log=True)}, constraints)
    rng = np.random.default_rng(0)
    for designs in (space.samples(2000, rng), [space.sample(rng) for _ in range(2000)]):
        x, y = np.array([space.key(design) for design in designs]).T
        assert stats.kstest(np.log10(x) / 6, "uniform").pvalue > 1e-3
        edges = np.array([0.5, *(10.0**k + 0.5 for k in range(7))])
        expected = np.diff(np.log(edges)) / np.log(edges[-1] / edges[0]) * len(y)
        assert stats.chisquare(np.histogram(y, edges)[0], expected).pvalue > 1e-3


def test_log_scales_hold_under_an_equality():
    # The density 1 / (x (1 - x)) makes the logit uniform. A pool of 512 sets the tolerance.
    shares = Space({"x": Array(Real(1e-6, 1, log=True), 2)}, ["sum(x) == 1"])
    designs = shares.samples(500, np.random.default_rng(0))
    assert all(design in shares for design in designs)
    logits = [math.log10(x / y) for x, y in map(shares.key, designs)]
    assert stats.kstest(logits, stats.uniform(-6, 12).cdf).statistic < 1.95 * math.sqrt(2 / 500)

    lots = Space({"n": Array(Int(1, 10**4, log=True), 2)}, ["sum(n) == 10000"])
    first = np.array([d["n"][0] for d in lots.samples(500, np.random.default_rng(0))])
    width = np.log((np.arange(1, 10**4) + 0.5) / (np.arange(1, 10**4) - 0.5))
    exact = np.cumsum(width * width[::-1]) / (width @ width[::-1])
    found = np.searchsorted(np.sort(first), np.arange(1, 10**4), "right") / len(first)
    assert np.abs(found - exact).max() < 1.95 * math.sqrt(2 / 500)


def test_steps_under_constraints_match_exact_arithmetic():
    rng = np.random.default_rng(1)
    for _ in range(25):
        steps = [Decimal(str(step)) for step in rng.choice([0.1, 0.25, 0.05, 0.3], 2)]
        lows = [Decimal(int(n)) / 10 for n in rng.integers(-9, 9, 2)]
        grids = [[low + i * step for i in range(8)] for low, step in zip(lows, steps, strict=True)]
        variables = {
            name: Real(float(grid[0]), float(grid[-1]), float(step))
            for name, grid, step in zip("ab", grids, steps, strict=True)
        }
        bound, sign = grids[0][3] + 2 * grids[1][4] + 1, str(rng.choice(["<=", "<", "=="]))
        holds = {"<=": bound.__ge__, "<": bound.__gt__, "==": bound.__eq__}[sign]
        space = Space({**variables, "n": Int(0, 2)}, [f"a + 2 * b + n {sign} {bound}"])
        exact = {
            (float(a), float(b), n)
            for a in grids[0]
            for b in grids[1]
            for n in range(3)
            if holds(a + 2 * b + n)
        }
        assert set(map(space.key, space.enumerate())) == exact and space.size == len(exact)
        assert set(map(space.key, space.samples(20, rng))) <= exact
        assert space.key(space.repair({"a": 9.0, "b": -9.0, "n": 1}, rng)) in exact
        assert_symmetric_and_connected(space)


def assert_symmetric_and_connected(space):
    links = {space.key(d): set(map(space.key, space.neighbors(d))) for d in space.enumerate()}
    assert all(key in links[other] for key, others in links.items() for other in others)
    reached, frontier = set(), {next(iter(links))}
    while frontier:
        reached |= frontier
        frontier = set().union(*map(links.get, frontier)) - reached
    assert reached == set(links)


@pytest.mark.parametrize(
    "space",
    [
        Space({"n": Int(1, 600, log=True)}),
        Space({"n": Int(3, 900, step=3, log=True)}, [lambda p: p["n"] % 5 > 0]),
        Space({"r": Real(0.1, 40, step=0.1, log=True)}),
        Space({"n": Array(Int(1, 300, log=True), 2)}, ["sum(n) == 300"]),
        Space({"n": Int(1, 30, log=True), "r": Real(0.1, 3, 0.1, log=True)}, ["n + 10 * r <= 31"]),
    ],
    ids=repr,
)
def test_neighbours_on_a_log_scale_are_symmetric(space):
    assert_symmetric_and_connected(space)


@pytest.mark.parametrize("constraints", [[], ["n + x <= 1500000"]])
@pytest.mark.parametrize("value", [20, 3000, 300_000])
def test_neighbours_are_in_proportion_at_every_magnitude(constraints, value):
    space = Space({"n": Int(1, 10**6, log=True), "x": Real(1, 1e6, log=True)}, constraints)
    n, x = np.array([space.key(d) for d in space.neighbors({"n": value, "x": float(value)})]).T
    assert {value - 1, value + 1} <= set(n)
    assert 1.25 <= n.max() / value <= 2 and 0.5 <= n.min() / value <= 0.9
    assert x.min() == pytest.approx(value / 10**0.6, rel=0.02)


def test_each_element_keeps_its_own_variable():
    truck = object()
    kinds = [Int(0, 2), Real(5, 6, step=0.5), Choice({"t": truck}), Choice([0, False])]
    space = Space({"x": Array([*kinds, Permutation(["a", "b"])])}, ["x[0] + x[1] <= 6"])
    designs = space.enumerate()
    assert Counter(design["x"][0] for design in designs) == {0: 12, 1: 4}
    assert all(space.arguments(design)["x"][2] is truck for design in designs)
    assert len({space.key(space.canonical(space.arguments(d))) for d in designs}) == 16
    assert {"x": [5, 0, "t", 0, ["a", "b"]]} not in space
    assert Space.from_json(json.loads(json.dumps(space.to_json()))).enumerate() == designs
    part = space.restrict({"x[3]": Choice([False])})
    assert [design["x"][3] is False for design in part.enumerate()] == [True] * 8


def test_equal_labels_keep_their_own_objects():
    space = Space({"x": Array([Choice({"big": 10}), Choice({"big": 99})])})
    assert space.arguments({"x": ["big", "big"]}) == {"x": [10, 99]}
