"""Nested partitions against its exact stationary law, and rule 20 against worked values."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

import optimizers
from adapters._space import Space
from adapters._variables import Array, Choice, Int, Permutation, Real
from optimizers._methods._nested_partitions._partitions import ByVariable
from optimizers._methods._nested_partitions._regions import Designs
from optimizers._methods._nested_partitions._stopping import Rule, conductance


def run(space, value, budget, seed=0, **options):
    search = optimizers.create("nested-partitions", space, budget=budget, seed=seed, **options)
    trials = []
    while asked := search.ask(1000):
        trials += asked
        for trial in asked:
            search.tell(trial, value(trial.params))
    return search, trials


def exponential(rates, seed=0):
    noise = random.Random(seed)
    return lambda params: noise.expovariate(rates[params["x"] - 1])


@pytest.mark.parametrize(
    ("departures", "visits", "depth", "expected"),
    [
        (1, 10, 4, 0.8 / 6560),  # C = 9
        (1, 4, 2, 1 / 16),  # C = 3
        (3, 4, 2, 9 / 16),  # C = 1/3
        (2, 7, 1, 2 / 7),
        (5, 10, 4, 1 / 8),  # 0/0 in the paper's form
        (0, 10, 4, 0.0),  # C is infinite
        (10, 10, 4, 1.0),  # C = 0
        (1, 10**6, 500, 0.0),  # the power overflows
    ],
)
def test_conductance_at_worked_values_and_singular_points(departures, visits, depth, expected):
    assert conductance(departures, visits, depth) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("departures", [1, 300_000, 499_999, 500_001, 999_999])
def test_conductance_is_equation_15_in_exact_arithmetic(departures):
    visits, depth = 10**6, 7
    power = Fraction(visits - departures, departures) ** depth
    exact = (2 * departures - visits) / (visits * (1 - power))
    assert conductance(departures, visits, depth) == pytest.approx(float(exact), rel=1e-9, abs=0)


def test_rule_20_at_worked_values():
    # sqrt(80 / 80) * (1 - 1/32) ** 100 = 0.0418, against 10 / 200 and 8 / 200.
    met, unmet = Rule.at(100, 20, 10, 0.25), Rule.at(100, 20, 8, 0.25)
    assert met.distance == pytest.approx(0.041799, abs=1e-6)
    assert (met.lead, met.met, met.bound) == (0.05, True, 95)
    assert (unmet.lead, unmet.met, unmet.bound) == (0.04, False, 102)


def test_rule_20_at_its_singular_points():
    for rule in (
        Rule.at(1, 1, 0, 0.0),  # the start: both sides are zero
        Rule.at(10**6, 10, 0, 1.0),  # a tie, and a distance that underflows
        Rule.at(1000, 10, 500, 0.0),  # no departure
        Rule.at(1000, 10, 500, 1e-200),  # the square underflows
    ):
        assert not rule.met
        assert rule.bound is None
    assert Rule.at(1000, 10, 500, conductance(1, 10, 4)).bound > 1e8


def test_visits_and_departures_follow_the_exact_law():
    # Three designs make a tree of unequal depth: {1, 2, 3} -> {1}, {2, 3} -> {2}, {3}.
    # Of two exponential observations, each is the lower in proportion to its rate.
    a, b, c = rates = (2.0, 3.0, 1.0)
    one_wins = (a / (a + b) + a / (a + c)) / 2
    root, one, pair, two, three = range(5)
    moves = np.zeros((5, 5))
    moves[root, [one, pair]] = one_wins, 1 - one_wins
    moves[one, root] = 1 - one_wins
    moves[pair, [root, two, three]] = np.array(rates) / sum(rates)
    moves[two, pair] = (a / (a + b) + c / (b + c)) / 2
    moves[three, pair] = (a / (a + c) + b / (b + c)) / 2
    chain = moves / 2 + np.diag(1 - moves.sum(axis=1) / 2)
    law = np.linalg.matrix_power(chain, 1000)[0]
    variance = law * (2 * np.diag(np.linalg.inv(np.eye(5) - chain + law)) - 1 - law)

    space = Space({"x": Int(1, 3)})
    search, _ = run(space, exponential(rates), 60_000, parts=2, samples=1, stop=False)
    found = search.diagnostics
    k, rows = found["iterations"], {row["design"]["x"]: row for row in found["visits"]}
    assert abs(found["root_visits"] / k - law[root]) < 4 * math.sqrt(variance[root] / k)
    for x, state in [(1, one), (2, two), (3, three)]:
        visits, leaves = rows[x]["visits"], moves[state].sum() / 2
        assert abs(visits / k - law[state]) < 4 * math.sqrt(variance[state] / k)
        assert abs(rows[x]["departures"] / visits - leaves) < 4 * math.sqrt(leaves / visits)
    assert (found["depth"], found["stopped_by"]) == (2, "budget")
    assert search.recommend() == found["visits"][0]["design"]


def test_the_rule_stops_a_noisy_search_as_the_counters_say():
    search, trials = run(Space({"x": Int(1, 3)}), exponential((1, 3, 1)), 50_000, samples=1)
    found = search.diagnostics
    assert (search.stop_reason, found["stopped_by"]) == ("converged", "rule 20")
    assert search.recommend() == {"x": 2}
    assert len(trials) < 50_000
    assert found["guarantee"] is None
    (first, second, _), k, root = found["visits"], found["iterations"], found["root_visits"]
    phi = first["departures"] / first["visits"]  # equation 15 at depth 1
    distance = math.sqrt((k - root) / (4 * root)) * (1 - phi**2 / 2) ** k
    assert distance <= (first["visits"] - second["visits"]) / (2 * k)
    assert found["stopping"][-1]["distance"] == pytest.approx(distance)
    assert found["stopping"][-1]["bound"] <= k


def test_the_rule_waits_for_its_warmup():
    search, _ = run(Space({"x": Int(1, 3)}), exponential((1, 3, 1)), 50_000, samples=1, warmup=900)
    assert search.diagnostics["visits"][0]["visits"] == 900


def test_an_easy_problem_ends_by_its_budget():
    search, _ = run(Space({"x": Int(1, 27)}), lambda p: abs(p["x"] - 20), 8_000)
    found = search.diagnostics
    assert (search.recommend(), found["stopped_by"]) == ({"x": 20}, "budget")
    assert found["stopping"][-1]["bound"] is None
    assert 100 <= len(found["stopping"]) <= 200


def test_ties_are_broken_by_lot():
    search, _ = run(Space({"x": Int(1, 9)}), lambda p: 1.0, 10_000, stop=False)
    assert len(search.diagnostics["visits"]) == 9


SPACES = {
    "integers": Space({"x": Int(0, 20, step=2), "y": Array(Int(1, 2), 2)}),
    "choices": Space({"c": Choice({"a": 0, "b": 1, "c": 2, "d": 3}), "flag": Choice([True, None])}),
    "permutations": Space({"p": Permutation(list("abcde")), "q": Array(Permutation([1, 2]), 2)}),
    "a sum": Space({"x": Array(Int(0, 9), 3), "p": Permutation([1, 2, 3])}, ["sum(x) == 9"]),
    "a predicate": Space(
        {"p": Permutation(range(4)), "x": Int(0, 9)}, [lambda d: d["p"][0] < d["x"] % 4]
    ),
    "a list": Space.from_designs([{"n": n % 7, "s": "ab"[n % 2]} for n in range(11)]),
}


def leaves(partition, region):
    parts = partition.split(region)
    assert len(parts) != 1
    return [leaf for part in parts for leaf in leaves(partition, part)] if parts else [region]


@pytest.mark.parametrize(
    ("name", "listed_up_to"), [*((name, 500) for name in SPACES), ("a sum", 3), ("a predicate", 3)]
)
def test_the_leaves_are_exactly_the_designs(name, listed_up_to, monkeypatch):
    monkeypatch.setattr(
        "optimizers._methods._nested_partitions._partitions.LISTED_UP_TO", listed_up_to
    )
    space, rng = SPACES[name], np.random.default_rng(0)
    partition = ByVariable(space, parts=3, resolution=0.1)
    root = partition.root()
    assert listed_up_to == 500 or not isinstance(root, Designs)
    found = [leaf.sample(rng) for leaf in leaves(partition, root)]
    assert sorted(map(repr, found)) == sorted(map(repr, space.enumerate()))
    for design in found:
        assert sum(design in part for part in partition.split(root)) == 1


def test_reals_are_cut_down_to_the_resolution():
    space = Space({"u": Real(0, 1), "v": Real(0, 1)}, ["u + v <= 1"])
    search, _ = run(space, lambda p: (p["u"] - 0.7) ** 2 + (p["v"] - 0.6) ** 2, 3_000)
    assert search.recommend() == pytest.approx({"u": 0.55, "v": 0.45}, abs=0.05)
    assert search.diagnostics["depth"] == 8


def test_a_long_permutation_is_improved_without_listing_it():
    space = Space({"order": Permutation(range(12))})
    search, _ = run(space, lambda p: sum(abs(i - item) for i, item in enumerate(p["order"])), 2_000)
    # A random order is 47.7 out of place on average.
    assert sum(abs(i - item) for i, item in enumerate(search.recommend()["order"])) <= 16


def by_parity(region):
    if isinstance(region, Space):
        return [[d for d in region.enumerate() if d["x"] % 2 == odd] for odd in (0, 1)]
    return [[design] for design in region]


def by_halves(region):
    x = region.scalars["x"]
    middle = (x.low + x.high) // 2
    halves = [Int(x.low, middle), Int(middle + 1, x.high)] if x.size > 1 else []
    return [region.restrict({"x": half}) for half in halves]


@pytest.mark.parametrize(
    ("partition", "first_step", "depth"),
    [(by_parity, [{2, 4, 6, 8}, {1, 3, 5, 7}], 2), (by_halves, [{1, 2, 3, 4}, {5, 6, 7, 8}], 3)],
)
def test_a_users_partition_is_followed(partition, first_step, depth):
    space = Space({"x": Int(1, 8)})
    search, trials = run(space, lambda p: abs(p["x"] - 3), 1_000, partition=partition, samples=30)
    assert [{t.params["x"] for t in trials[i : i + 30]} for i in (0, 30)] == first_step
    assert (search.recommend(), search.diagnostics["depth"]) == ({"x": 3}, depth)


def test_the_search_follows_a_good_start():
    space, start = Space({"x": Int(1, 10**4)}), {"x": 1234}
    search, _ = run(space, lambda p: float(p != start), 400, start=start)
    assert search.diagnostics["visits"][0]["design"] == start


def test_batch_widens_every_step():
    search = optimizers.create(
        "nested-partitions", SPACES["integers"], budget=900, batch=50, seed=0
    )
    while trials := search.ask(1000):
        assert len(trials) >= min(50, search.remaining)
        for trial in trials:
            search.tell(trial, trial.params["x"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parts": 1}, "parts"),
        ({"samples": 0}, "samples"),
        ({"replications": 1.5}, "replications"),
        ({"resolution": 0}, "resolution"),
        ({"warmup": -1}, "warmup"),
        ({"stop": "no"}, "stop"),
        ({"partition": 3}, "function"),
        ({"partition": lambda region: [region]}, "two regions or more"),
        ({"partition": lambda region: [1, 2]}, "Space or a list of designs"),
        ({"partition": lambda region: region}, "not one Space"),
    ],
)
def test_bad_options_are_refused_at_once(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        optimizers.create("nested-partitions", Space({"x": Int(1, 4)}), budget=10, **options)
