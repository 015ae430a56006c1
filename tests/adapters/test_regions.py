"""Constrained spaces against brute force and against known distributions."""

import itertools
import math
import operator
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from adapters import Array, Choice, Int, Real, Space
from adapters._space._linear import _diagram

OPERATORS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}

grids = st.builds(
    lambda low, count, step: Int(low, low + count * step, step),
    st.integers(-3, 3),
    st.integers(0, 5),
    st.integers(1, 3),
)
choices = st.lists(st.sampled_from([-2, 0, 0.1, 0.5, 1, 2, 4, 7]), min_size=1, unique=True)
weights = st.sampled_from([-3, -1, -0.5, 0, 0.1, 1, 1, 2, 5])


@st.composite
def systems(draw):
    """Variables, constraint texts, and their solutions in exact arithmetic."""
    variables = draw(st.lists(grids | grids | choices.map(Choice), min_size=2, max_size=4))
    anchor = [draw(st.sampled_from(variable.values)) for variable in variables]
    points, texts = list(itertools.product(*(variable.values for variable in variables))), []
    for _ in range(draw(st.integers(1, 3))):
        row = draw(st.lists(weights, min_size=len(anchor), max_size=len(anchor)).filter(any))

        def tenths(point, row=row):
            return sum(round(10 * w) * round(10 * x) for w, x in zip(row, point, strict=True))

        sign = draw(st.sampled_from([*OPERATORS, "=="]))
        bound = tenths(anchor) + draw(st.sampled_from([0, 0, 0, 100, -50]))
        terms = " + ".join(f"{weight} * v{i}" for i, weight in enumerate(row))
        texts.append(f"{terms} {sign} {float(Fraction(bound, 100))}")
        points = [point for point in points if OPERATORS[sign](tenths(point), bound)]
    return {f"v{i}": variable for i, variable in enumerate(variables)}, texts, set(points)


def assert_connected_and_symmetric(space):
    links = {space.key(d): set(map(space.key, space.neighbors(d))) for d in space.enumerate()}
    assert all(key in links[other] and key != other for key in links for other in links[key])
    reached = [next(iter(links))]
    seen = set(reached)
    for key in reached:
        reached += links[key] - seen
        seen |= links[key]
    assert seen == set(links)


@given(systems())
@settings(max_examples=100)
def test_small_regions_agree_with_brute_force(system):
    variables, texts, points = system
    if not points:
        with pytest.raises(ValueError, match="empty"):
            Space(variables, texts)
        return
    space, rng = Space(variables, texts), np.random.default_rng(0)
    assert sorted(map(space.key, space.enumerate())) == sorted(points)
    assert space.size == len(points)
    box = list(itertools.product(*(variable.values for variable in variables.values())))
    assert {key for key in box if space.from_key(key) in space} == points
    drawn = [*space.samples(20, rng), space.sample(rng)]
    drawn += [space.neighbor(drawn[0], rng), space.repair(space.from_key(box[-1]), rng)]
    assert set(map(space.key, drawn)) <= points
    assert_connected_and_symmetric(space)


@given(systems().filter(lambda system: system[2]), st.sets(st.integers(0, 3), min_size=1))
@settings(max_examples=25)
def test_regions_with_reals_are_never_left(system, made_real):
    variables, texts, _ = system
    for name in {f"v{i}" for i in made_real} & variables.keys():
        variables[name] = Real(min(variables[name].values), max(variables[name].values))
    space, rng = Space(variables, texts), np.random.default_rng(0)
    drawn = [*space.samples(30, rng), space.sample(rng)]
    for _ in range(30):
        drawn.append(space.neighbor(drawn[-1], rng))
    drawn += [*space.neighbors(drawn[-1]), space.repair(dict.fromkeys(variables, 1), rng)]
    assert all(design in space for design in drawn)


def ordered(variable, gap):
    return Space({"x": Array(variable, 6)}, [f"x[{i + 1}] - x[{i}] >= {gap}" for i in range(5)])


def table(total):
    rows = [f"x[{i}] + x[{i + 1}] + x[{i + 2}] == {total}" for i in (0, 3, 6)]
    columns = [f"x[{i}] + x[{i + 3}] + x[{i + 6}] == {total}" for i in range(3)]
    return Space({"x": Array(Int(0, total), 9)}, rows + columns)


SMALL = {
    "weights": lambda: Space(dict.fromkeys("abc", Int(0, 30)), ["2*a + 3*b + 5*c == 60"]),
    "gaps": lambda: ordered(Int(0, 53), 10),
    "table": lambda: table(4),
    "band": lambda: Space(dict.fromkeys("ab", Int(0, 200)), ["0 <= 2*a - 3*b <= 1"]),
    "choices": lambda: Space(dict.fromkeys("abcd", Choice([0.5, 1, 2, 4, 8])), ["a+b+c+d == 11"]),
    "loose": lambda: Space(dict.fromkeys("ab", Int(0, 9)), ["a + b <= 12"]),
}


def assert_uniform(space, designs):
    counts = Counter(map(space.key, designs))
    every = [counts[space.key(design)] for design in space.enumerate()]
    assert sum(every) == len(designs)
    assert min(every) > 0
    assert stats.chisquare(every).pvalue > 0.001


@pytest.mark.parametrize("name", SMALL)
def test_small_regions_are_uniform_and_connected(name):
    space, rng = SMALL[name](), np.random.default_rng(1)
    assert_uniform(space, space.samples(10_000, rng))
    assert_uniform(space, [space.sample(rng) for _ in range(2_000)])
    assert_connected_and_symmetric(space)


@pytest.mark.parametrize("name", ["weights", "gaps", "table", "band"])
def test_the_walk_is_near_uniform_where_the_truth_can_be_listed(name, monkeypatch):
    exact = SMALL[name]()
    exact.enumerate()
    monkeypatch.setattr(_diagram, "MAX_WORK", 0)
    walked = SMALL[name]()
    assert walked.enumerate() is None
    assert_uniform(exact, walked.samples(2_000, np.random.default_rng(2)))


def test_twenty_integers_that_sum_to_a_hundred():
    space = Space({"x": Array(Int(0, 100), 20)}, ["sum(x) == 100"])
    drawn = np.array([design["x"] for design in space.samples(4_000, np.random.default_rng(0))])
    assert (drawn.sum(axis=1) == 100).all()
    marginal = stats.betabinom(100, 1, 19)
    assert np.abs(drawn.mean(axis=0) - 5).max() < 4 * marginal.std() / math.sqrt(4_000)
    assert (drawn == 0).mean() == pytest.approx(marginal.pmf(0), abs=0.005)
    assert len(space.neighbors({"x": [100] + [0] * 19})) == 19


@pytest.mark.parametrize("variable", [Real(0, 100_000), Int(0, 100_000)])
def test_ordered_values_follow_the_order_statistics(variable):
    space, rng = ordered(variable, 19_000), np.random.default_rng(0)
    for designs in (space.samples(1_000, rng), [space.sample(rng) for _ in range(300)]):
        shares = (np.array([design["x"] for design in designs]) - 19_000 * np.arange(6)) / 5_000
        assert len(np.unique(shares, axis=0)) > 0.99 * len(designs)
        for i in range(6):
            assert stats.kstest(shares[:, i], stats.beta(i + 1, 6 - i).cdf).pvalue > 0.001


def test_shares_follow_the_flat_dirichlet_law():
    space = Space({"x": Array(Real(0, 1), 8)}, ["sum(x) == 1"])
    drawn = np.array([design["x"] for design in space.samples(1_000, np.random.default_rng(0))])
    assert np.abs(drawn.sum(axis=1) - 1).max() < 1e-12
    assert all(stats.kstest(column, stats.beta(1, 7).cdf).pvalue > 0.001 for column in drawn.T)


def test_an_equality_of_integers_and_a_real():
    space = Space({"a": Int(0, 10), "b": Int(0, 10), "r": Real(0, 2.5)}, ["a + 2*b + r == 12.3"])
    counts = Counter((d["a"], d["b"]) for d in space.samples(2_000, np.random.default_rng(0)))
    assert set(counts) == {(a, b) for a in range(11) for b in range(11) if 10 <= a + 2 * b <= 12}
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize("rules", [["-1e-6 <= a - b <= 1e-6"], ["a <= b <= c <= a"]])
def test_thin_regions_are_crossed_from_end_to_end(rules):
    space, rng = Space(dict.fromkeys("abc", Real(0, 1)), rules), np.random.default_rng(0)
    drawn = space.samples(500, rng)
    assert stats.kstest([design["a"] for design in drawn], "uniform").pvalue > 0.001
    assert max(abs(other["a"] - drawn[0]["a"]) for other in space.neighbors(drawn[0])) > 0.05


def test_the_corners_of_a_large_weighted_equality_lead_inward():
    space = Space(dict.fromkeys("abcd", Int(0, 3_000)), ["7*a + 11*b + 13*c + 17*d == 17017"])
    for name, weight in zip("abcd", (7, 11, 13, 17), strict=True):
        design = {**dict.fromkeys("abcd", 0), name: 17017 // weight}
        for _ in range(40):
            design = max(space.neighbors(design), key=lambda other: sorted(other.values()))
        assert min(design.values()) > 5


@pytest.mark.parametrize(
    "make",
    [
        lambda: ordered(Real(0, 100), 19),
        SMALL["weights"],
        lambda: Space({"n": Int(0, 5_000)}, [lambda params: params["n"] % 1_000 == 7]),
    ],
)
def test_samples_depend_on_the_generator_alone(make):
    fresh, used = make(), make()
    used.neighbors(used.samples(50, np.random.default_rng(9))[0])
    used.enumerate()
    for draw in (Space.sample, lambda space, rng: space.samples(20, rng)):
        assert draw(fresh, np.random.default_rng(3)) == draw(used, np.random.default_rng(3))


@pytest.mark.parametrize(
    ("variable", "rules"),
    [
        (Int(0, 9), ["a + b >= 19"]),
        (Int(0, 9), ["a + b == 4.5"]),
        (Int(0, 10**9), ["2*a + 4*b + 6*c == 100000001"]),
        (Int(0, 10**9), ["a < b < c < a"]),
        (Real(0, 1), ["a < b", "b < a"]),
        (Real(0, 1), ["a < b < c < a"]),
        (Real(0, 1), ["a + b >= 1.2", "b + c >= 1.2", "a + c >= 1.2", "a + b + c <= 1.7"]),
        (Int(0, 9), [lambda params: params["a"] > 9]),
    ],
)
def test_empty_regions_are_refused_at_once(variable, rules):
    with pytest.raises(ValueError, match="empty"):
        Space(dict.fromkeys("abc", variable), rules)


def test_a_predicate_that_refuses_every_draw_is_refused_when_there_is_no_start_to_walk_from():
    space = Space(dict.fromkeys("abc", Real(0, 1)), [lambda params: False])
    with pytest.raises(ValueError, match="empty"):
        space.sample(np.random.default_rng(0))


@pytest.mark.parametrize(
    "predicate", [lambda p: (p["a"] + p["b"]) % 2 == 0, lambda p: p["a"] * p["b"] == 12]
)
def test_predicates_leave_no_islands(predicate):
    space = Space(dict.fromkeys("ab", Int(0, 12)), [predicate])
    assert_connected_and_symmetric(space)
    assert_uniform(space, space.samples(2_000, np.random.default_rng(0)))


def test_a_random_neighbour_is_uniform_among_the_neighbours():
    space, rng = Space(dict.fromkeys("abc", Int(0, 9)), "a + b + c <= 9"), np.random.default_rng(0)
    design = {"a": 0, "b": 4, "c": 5}
    counts = Counter(space.key(space.neighbor(design, rng)) for _ in range(2_000))
    assert set(counts) == set(map(space.key, space.neighbors(design)))
    assert (1, 3, 5) in counts  # along the constraint, with no step back first
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def test_rounding_in_a_large_sum_does_not_empty_a_region():
    space = Space({"n": Int(2, 999_998, 3), "r": Real(0.5, 0.6)}, ["120*n + 2*r == 82564441.0726"])
    design = space.sample(np.random.default_rng(0))
    assert design == {"n": 688_037, "r": pytest.approx(0.5363)}


def test_a_region_with_huge_bounds_is_not_taken_for_empty():
    counts = dict.fromkeys("ijk", Int(0, 50))
    rows = ["x + y + 1000 * k == 1e16", "701 * k + 1103 * j + 1301 * i == 31050", "x >= y"]
    space = Space({"x": Real(0, 1e16), "y": Real(0, 1e16), **counts}, rows)
    design = space.sample(np.random.default_rng(0))
    assert 701 * design["k"] + 1103 * design["j"] + 1301 * design["i"] == 31050
    assert design["x"] + design["y"] == pytest.approx(1e16)
