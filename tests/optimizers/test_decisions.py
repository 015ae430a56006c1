"""Conditions, subsets, changes(), ratios and mappings, through ask and tell."""

import numpy as np
import pytest

from adapters import Array, Choice, Int, Real, Space, Subset
from optimizers import Optimizer, Request, available, create
from optimizers._core import Goal, with_hindsight

SPACE = Space(
    {
        "policy": Choice(["periodic", "threshold"]),
        "days": Int(1, 4),
        "level": Int(0, 4),
        "depots": Subset(["A", "B", "C"], size=(1, 2)),
        "staff": Array(Int(0, 2), names=["day", "night"]),
    },
    when={"days": {"policy": "periodic"}, "level": {"policy": "threshold"}},
)
TODAY = {"policy": "periodic", "days": 2, "depots": ["A"], "staff": {"day": 1, "night": 1}}
OPTIONS = {"kn": {"delta": 1.0, "n0": 2}, "hybrid": {"delta": 1.0}}


def run(method, space, model, budget=150, **arguments):
    search = create(method, space, budget=budget, seed=0, **arguments, **OPTIONS.get(method, {}))
    tried = []
    while not search.done:
        for trial in search.ask(budget):
            tried.append(trial.params)
            search.tell(trial, model(np.random.default_rng(trial.seed), **trial.params))
    return search, tried


def value_of(text, design, start=TODAY, metrics=None):
    goal = Goal(SPACE, text, start=start)
    return goal.value(SPACE.canonical(design), metrics or {"wait": 1.0})


@pytest.mark.parametrize(
    ("change", "count"),
    [
        ({}, 0),
        ({"level": 3}, 0),
        ({"days": 4}, 1),
        ({"policy": "threshold", "level": 0}, 1),
        ({"policy": "threshold", "level": 3}, 2),
        ({"depots": ["A", "C"]}, 1),
        ({"depots": ["B"]}, 2),
        ({"staff": {"day": 0, "night": 2}}, 2),
    ],
)
def test_changes_counts_elements_and_members_and_nothing_idle(change, count):
    assert value_of("changes()", TODAY | change) == count
    assert value_of("wait + 5 * changes( )", TODAY | change) == 1 + 5 * count


def test_members_and_named_elements_stand_in_expressions():
    design = TODAY | {"depots": ["C", "A"], "staff": {"day": 2, "night": 1}}
    assert value_of("100 * sum(depots) + 10 * depots[B] + depots[C]", design) == 201
    assert value_of("10 * sum(staff) + staff[night]", design) == 31
    numbered = Space({"open": Subset([5, 0, 1])})
    assert Goal(numbered, "open[0] + 2 * open[1]").value({"open": [5, 1]}, {"wait": 1.0}) == 2


def test_changes_without_a_start_is_refused_before_any_trial():
    with pytest.raises(ValueError, match="needs a start"):
        create("random", SPACE, budget=9, minimize="wait", subject_to="changes() <= 1")
    with pytest.raises(ValueError, match="belongs in subject_to"):
        Space(SPACE.variables, ["changes() <= 1"])


@pytest.mark.parametrize(
    ("goal", "counts"),
    [
        ({"subject_to": "changes() < 2"}, {0, 1}),
        ({"subject_to": ["2 * changes() + 1 <= 5.5", "1 <= changes()"]}, {1, 2}),
        ({"minimize": [{"moves": "changes()"}, "wait"], "subject_to": "moves <= 1"}, {0, 1}),
        ({"subject_to": "changes() + staff[day] <= 1"}, {0, 1}),
        ({"subject_to": "changes() <= 0"}, {0}),
    ],
)
def test_an_exact_limit_on_changes_narrows_the_space(goal, counts):
    space = Goal(SPACE, **goal, start=TODAY).space
    for designs in (space.enumerate(), space.samples(60, np.random.default_rng(0))):
        assert {value_of("changes()", design) for design in designs} <= counts
    assert {value_of("changes()", design) for design in space.enumerate()} == counts


def site(rng, policy, days, level, depots, staff):
    assert (level if policy == "periodic" else days - 1) == 0
    assert isinstance(depots, tuple)
    assert 1 <= len(depots) <= 2
    own = abs(days - 3) if policy == "periodic" else abs(level - 2) + 1
    return {"wait": own - 3 * ("C" in depots) - staff["night"] + rng.normal(0, 0.1)}


@pytest.mark.parametrize("limit", [(), "changes() <= 2"])
@pytest.mark.parametrize("method", [name for name in available() if name != "convex"])
def test_every_method_takes_the_new_decisions(method, limit):
    budget = 900 if method in ("kn", "ocba") else 60 if method == "optuna" else 200
    search, tried = run(method, SPACE, site, budget, minimize="wait", start=TODAY, subject_to=limit)
    assert search.recommend() in SPACE
    assert any("C" in params["depots"] for params in tried)
    assert not limit or max(value_of("changes()", params) for params in tried) <= 2


def test_convex_refuses_conditions():
    space = Space({"on": Int(0, 1), "x": Int(0, 5)}, when={"x": {"on": 1}})
    with pytest.raises(ValueError, match="'x' is conditional"):
        create("convex", space, budget=50)


@pytest.mark.parametrize("method", ["random", "nested-partitions", "modified-ruler"])
def test_a_predicate_that_refuses_nearly_everything_is_walked_from_the_start(method):
    today = np.arange(20) % 3
    space = Space(
        {"vans": Array(Int(0, 4), 20)},
        ["sum(vans) == 19", lambda params: np.abs(params["vans"] - today).sum() <= 6],
    )

    def response(rng, vans):
        return float((1 / (np.array(vans) + 0.5)).sum())

    search, tried = run(method, space, response, 60, start={"vans": today})
    assert all(params in space for params in tried)
    assert response(None, **search.recommend()) < response(None, today)


def test_nested_partitions_cuts_a_conditional_space_that_it_cannot_list():
    space = Space(
        {"rule": Choice(["a", "b"]), "x": Real(0, 1), "y": Real(0, 1)},
        when={"x": {"rule": "a"}, "y": {"rule": "b"}},
    )
    search, _ = run(
        "nested-partitions",
        space,
        lambda _, rule, x, y: 1 + x if rule == "a" else abs(y - 0.7),
        400,
    )
    assert search.recommend() == {"rule": "b", "x": 0, "y": pytest.approx(0.7, abs=0.1)}


def lumpy(rng, x):
    """Design 0 has the better ratio of means, 0.82 to 0.7, and the worse mean of ratios, 0.45."""
    busy = rng.random() < 0.5
    done = 10.0 if busy else float(rng.integers(3))
    return {"on_time": done * (0.7 if x else 0.9 * busy), "done": done}


@pytest.mark.parametrize("method", ["auto", "random", "ocba"])
def test_a_ratio_objective_is_the_ratio_of_the_means(method):
    search, _ = run(method, Space({"x": Int(0, 1)}), lumpy, 300, maximize="on_time / done")
    assert search.recommend() == {"x": 0}


def test_a_designs_losses_average_to_its_ratio_and_have_its_spread():
    losses, rows = [], []

    class Steps(Optimizer):
        def search(self):
            for size in (3, 1, 1, 5, 390):
                (sample,) = yield [Request({"x": 0}, self.new_seeds(size))]
                losses.extend(sample.values)
                rows.extend(zip(sample.metrics["on_time"], sample.metrics["done"], strict=True))
                above, below = np.sum(rows, axis=0)
                assert np.mean(losses) == pytest.approx(-(2 + 100 * above / below))

    run(Steps, Space({"x": Int(0, 1)}), lumpy, 400, maximize="2 + 100 * on_time / done")
    above, below = np.array(rows).T
    delta = 100 * (above - above.sum() / below.sum() * below) / below.mean()
    assert len(losses) == 400
    assert np.std(losses) == pytest.approx(np.std(delta), rel=0.15)


def test_a_quiet_day_does_not_decide_a_ratio():
    days = {0: [(5, 10), (1, 1), (9, 20), (0, 1)], 1: [(0, 1)]}
    history = [
        ({"x": x}, seed, {"a": a, "b": b}) for x in (1, 0) for seed, (a, b) in enumerate(days[x])
    ]
    space = Space({"x": Int(0, 1)})
    search = create("random", space, budget=1, minimize="a / b", history=history)
    quiet, usual = with_hindsight(search.history, search.goal.objectives, space.key)
    assert usual.losses.mean() == pytest.approx(15 / 32, rel=0.01)
    assert 0.3 < quiet.losses.mean() < 15 / 32


def test_a_design_that_never_has_a_denominator_is_not_chosen():
    def model(rng, x):
        return {"late": x * (1 + rng.random()), "done": x * x}

    search, _ = run("random", Space({"x": Int(0, 2)}), model, 60, minimize="late / done")
    assert search.recommend() == {"x": 2}


def test_each_and_sum_take_a_mapping():
    metrics = {"cost": 1.0, "wait.night": 5.0, "wait.day": 2.0, "wait.max": 5.0}
    limits = ["each(wait) <= 3", "each(wait - staff) <= 3"]
    goal, design = Goal(SPACE, "sum(wait)", subject_to=limits), SPACE.canonical(TODAY)
    assert goal.value(design, metrics) == 7
    assert {limit.name: limit.excess(design, metrics) for limit in goal.limits} == {
        "wait.night <= 3": 2,
        "wait.day <= 3": -1,
        "(wait.night - staff[night]) <= 3": 1,
        "(wait.day - staff[day]) <= 3": -2,
    }
    with pytest.raises(ValueError, match=r"wait\.dusk was not in the first"):
        goal.value(design, metrics | {"wait.dusk": 9.0})
    with pytest.raises(ValueError, match=r"Did you mean 'wait\.night'"):
        Goal(SPACE, "cost", subject_to="wait.nigth <= 3").bind(metrics)
