import csv
import json
import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import simtell
from optimizers import Optimizer, Request
from simtell import Choice, Int, Space
from simtell._stats._standings import crossed_estimate

LINE = Space({"x": Int(0, 9)})


class Fixed(Optimizer):
    """Recommends the design it is told to, after one replication."""

    def __init__(self, space, *, x=0, **common):
        super().__init__(space, **common)
        if x < 0:
            raise ValueError("x must not be negative.")
        self.x = x

    def search(self):
        self.best = {"x": self.x}
        yield [Request(self.best, self.new_seeds(1))]


def slope(rng, x):
    return {"cost": x + 10 * rng.normal(), "wait": 9.0 - x}


def compare(model=slope, space=LINE, **arguments):
    aim = {} if "maximize" in arguments else {"minimize": "cost"}
    defaults = {"methods": "random", "budget": [40], "runs": 5, "replications": 30, "seed": 0}
    return simtell.compare(model, space, **{**aim, **defaults, **arguments})


def fixed(*values):
    return {f"at {x}": (Fixed, {"x": x}) for x in values}


def standings(comparison):
    return [(row.method, row.standing) for row in comparison.rows]


@pytest.mark.parametrize(("aim", "order"), [("minimize", (1, 2)), ("maximize", (2, 1))])
def test_common_seeds_resolve_a_gap_far_smaller_than_the_noise(aim, order):
    comparison = compare(methods=fixed(1, 2), **{aim: "cost"})
    assert standings(comparison) == [(f"at {order[0]}", "best"), (f"at {order[1]}", "worse")]
    best, other = comparison.rows
    assert (other.gap.low, other.gap.high) == pytest.approx((1, 1))
    assert best.estimate.high - best.estimate.low > 4  # all runs agree, but the seeds are a sample
    assert comparison.best == best.method


def test_each_budget_gets_its_own_runs_and_the_judge_gets_fresh_seeds():
    seeds = []

    def model(seed, rng, x):
        seeds.append(seed)
        return slope(rng, x)

    comparison = compare(model, budget=80, runs=2, check=False)
    assert [(row.budget, row.spent) for row in comparison.rows] == [(20, 20), (40, 40), (80, 80)]
    searched, judged = seeds[: 1 + 2 * 140], seeds[1 + 2 * 140 :]
    designs = {d["x"] for own in comparison.recommendations["random"].values() for d in own}
    assert (len(set(judged)), len(judged)) == (30, 30 * len(designs))
    assert not set(judged) & set(searched)


def test_a_seed_that_a_search_used_is_not_judged_on():
    seeds = []

    def model(seed, rng, x):
        seeds.append(seed)
        return slope(rng, x)

    compare(model, methods=Fixed, runs=1, check=False)
    taken = seeds[-30:-25]

    class Clash(Optimizer):
        def search(self):
            yield [Request(self.start, taken)]

    compare(model, methods=Clash, runs=1, check=False)
    assert len(set(seeds[-30:]) - set(taken)) == 30


def test_the_answer_does_not_depend_on_the_workers():
    def facts(workers):
        found = compare(methods=["random", "ocba"], budget=[60], runs=3, workers=workers)
        return found.recommendations, [(row.method, row.estimate, row.gap) for row in found.rows]

    with ThreadPoolExecutor(2) as threads:
        assert facts(1) == facts(2) == facts(threads)


def test_the_callers_random_state_is_kept():
    state = random.getstate()
    compare(lambda x: {"cost": random.gauss(x, 1)})
    assert random.getstate() == state


def test_a_cheap_design_that_breaks_a_limit_does_not_win():
    comparison = compare(methods=fixed(0, 6), subject_to=["wait <= 4"])
    assert standings(comparison) == [("at 6", "best"), ("at 0", "no usable answer")]
    assert "0/5" in str(comparison)


def test_nothing_feasible_has_no_best(tmp_path):
    comparison = compare(subject_to="wait <= -1")
    assert comparison.best is None
    assert "No method gave a usable answer" in comparison.report(tmp_path / "a.html").read_text()


def test_a_design_cannot_win_on_its_survivors():
    def model(rng, x):
        return {"cost": math.nan if x == 0 and rng.random() < 0.4 else x}

    class Stubborn(Fixed):
        def search(self):
            self.best = {"x": self.x}
            yield [Request(self.best, self.new_seeds(20))]

    methods = {"risky": Stubborn, "safe": (Stubborn, {"x": 5})}
    comparison = compare(model, methods=methods, replications=100)
    assert standings(comparison) == [("safe", "best"), ("risky", "no usable answer")]
    assert not comparison.doubts  # a seed that decides between failure and success is used


def test_a_method_that_does_not_fit_is_skipped_with_its_reason():
    space = Space({"x": Choice(["a", "b", "c"])})

    def model(rng, x):
        return {"cost": rng.normal(ord(x))}

    comparison = compare(model, space, methods=["convex", "random"])
    assert [row.method for row in comparison.rows] == ["random"]
    assert f"Skipped convex: {comparison.skipped['convex'][:40]}" in str(comparison)
    with pytest.raises(ValueError, match="None of the methods fits"):
        compare(model, space, methods=["convex"])


def test_a_method_that_crashes_costs_only_its_own_runs():
    class Broken(Optimizer):
        def search(self):
            yield [Request(self.start, self.new_seeds(1))]
            raise KeyError("a bug")

    with pytest.warns(UserWarning, match=r"(?s)Broken gave no answer in 5.*a bug"):
        comparison = compare(methods=[Broken, "random"])
    assert standings(comparison) == [("random", "best"), ("Broken", "no usable answer")]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"methods": ["randon"]}, "Did you mean 'random'"),
        ({"methods": [(Fixed, {"xx": 1})]}, "no option 'xx'"),
        ({"methods": [(Fixed, {"x": -1}), "random"]}, r"Fixed\(x=-1\): x must not be negative"),
        ({"methods": ["random", "random"]}, "twice"),
        ({"methods": []}, "methods is empty"),
        ({"budget": []}, "budget is empty"),
        ({"budget": [10, 0]}, "budget must be"),
        ({"runs": 0}, "runs must be"),
        ({"minimize": "cots"}, "Did you mean 'cost'"),
    ],
)
def test_bad_input_is_refused_before_any_search(arguments, words):
    calls = []

    def model(rng, x):
        calls.append(x)
        return slope(rng, x)

    with pytest.raises(ValueError, match=words):
        compare(model, **arguments)
    assert len(calls) <= 1


def test_a_model_that_always_fails_raises_with_its_traceback():
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        compare(lambda x: 1 / 0)


def test_one_run_gives_no_interval_and_no_verdict():
    comparison = compare(methods=fixed(1, 2), runs=1)
    assert comparison.rows[0].estimate.high == math.inf
    assert comparison.rows[1].standing == "cannot be told apart"


def test_the_exports_agree(tmp_path):
    comparison = compare(methods={"=a\x1b": (Fixed, {"x": 1}), "b": (Fixed, {"x": 2})})
    means = [row.estimate.mean for row in comparison.rows]
    assert list(comparison.to_frame()["mean"]) == means
    with comparison.to_csv(tmp_path / "out.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["mean"]) for row in rows] == means
    assert rows[0]["method"].startswith("'=a")
    text = comparison.to_json(tmp_path / "out.json").read_text()
    fields = json.loads(text, parse_constant=pytest.fail)
    assert [row["estimate"]["mean"] for row in fields["rows"]] == means
    assert "\x1b" not in str(comparison) + comparison._repr_html_()
    assert set(comparison.figures()) == {"progress", "gaps"}


@pytest.mark.parametrize(("between_runs", "between_seeds"), [(1, 0.1), (0.05, 5), (1, 3)])
def test_the_interval_covers_the_luck_of_runs_and_of_seeds(between_runs, between_seeds):
    rng, trials, covered = np.random.default_rng(0), 600, 0
    for _ in range(trials):
        table = rng.normal(0, between_runs, (6, 1)) + rng.normal(0, between_seeds, 40)
        found = crossed_estimate(list(table + rng.normal(0, 0.5, table.shape)))
        covered += found.low <= 0 <= found.high
    assert covered / trials == pytest.approx(0.95, abs=3 * math.sqrt(0.05 * 0.95 / trials))


def test_a_named_objective_and_every_kind_of_limit_are_judged():
    def model(rng, x):
        wait = rng.uniform(0, 10 - x)
        return {"wait": wait, "served": x, "arrived": 10, "backlog": [0, wait]}

    methods = {str(x): (Fixed, {"x": x}) for x in (2, 8)}
    ask = {"methods": methods, "budget": [10], "runs": 2, "seed": 0, "minimize": {"cost": "3 * x"}}
    limits = "P(wait > 4) <= 0.1", "quantile(wait, 0.9) <= 4", "served / arrived >= 0.5"
    for limit in (*limits, "each(backlog) <= 2"):
        found = simtell.compare(model, LINE, subject_to=limit, **ask)
        assert (found.objective, found.subject_to) == ("cost", (limit,))
        assert [(row.method, row.usable) for row in found.rows] == [("8", 2), ("2", 0)]
        assert found.rows[0].estimate.mean == 24


def leaking():
    waits = []
    return lambda rng, x: waits.append(x + rng.random()) or sum(waits) / len(waits)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (leaking, "keeps state"),
        (lambda: lambda x: x + random.Random(1).random(), "fixes its seed"),
        (lambda: lambda rng, x: rng.random(), "Changing 'x'"),
    ],
)
def test_a_miswired_model_is_warned_of_and_no_figure_changes(make, words):
    ask = {"methods": [Fixed], "budget": [10], "runs": 2, "seed": 0}
    checked, plain = (simtell.compare(make(), LINE, check=on, **ask) for on in (True, False))
    assert words in str(checked).splitlines()[0]
    assert checked.warnings == checked.doubts and not plain.warnings
    assert [(r.estimate, r.spent) for r in checked.rows] == [
        (r.estimate, r.spent) for r in plain.rows
    ]
    assert "badge good" not in checked._repr_html_()
