"""`auto` from the outside, through ask and tell, on problems whose answer is known."""

import json
import math
import tracemalloc
import zlib
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from scipy.stats import norm
from threadpoolctl import threadpool_info, threadpool_limits

import optimizers
from adapters import Array, Choice, Int, Permutation, Real, Space
from optimizers._surrogate._surface import Surface

Model = Callable[[dict[str, Any], int], Any]


def own(params: dict[str, Any], seed: int) -> np.random.Generator:
    """Noise that common seeds do not remove."""
    return np.random.default_rng([seed, zlib.crc32(repr(params).encode())])


def noisy(mean: Callable[..., float], sd: float = 1.0) -> Model:
    return lambda params, seed: mean(**params) + sd * own(params, seed).standard_normal()


def drive(search: optimizers.Optimizer, model: Model) -> list[list[optimizers.Trial]]:
    steps = []
    while trials := search.ask(10**6):
        steps.append(trials)
        for trial in trials:
            assert trial.design in search.space
            result = model(trial.params, trial.seed)
            search.fail(trial) if result is None else search.tell(trial, result)
    return steps


def solve(space: Space, model: Model, budget: int, seed: int = 0, **common: Any) -> Any:
    search = optimizers.create("auto", space, budget=budget, seed=seed, **common)
    drive(search, model)
    return search


def bowl(x: float, y: float) -> float:
    return (x - 3) ** 2 + (y - 7) ** 2 / 2


PLANE = Space({"x": Real(0, 10), "y": Real(0, 10)})
GRID = Space({"x": Int(0, 10), "y": Int(0, 10)})


@pytest.mark.parametrize("budget", [1, 2, 3, 5, 8, 13, 37])
@pytest.mark.parametrize("sd", [0.0, 1.0])
def test_spends_any_budget_exactly(budget: int, sd: float) -> None:
    search = solve(GRID, noisy(bowl, sd), budget)
    assert (search.spent, search.stop_reason) == (budget, "budget")


def test_finds_the_floor_of_a_noisy_bowl() -> None:
    regrets = [bowl(**solve(PLANE, noisy(bowl), 150, seed).recommend()) for seed in range(3)]
    assert np.mean(regrets) < 0.25  # the median design has 15, and one replication's error is 1


def test_common_seeds_remove_noise_far_larger_than_the_differences() -> None:
    def model(params: dict[str, Any], seed: int) -> float:
        return bowl(**params) + 200 * np.random.default_rng(seed).standard_normal()

    assert solve(GRID, model, 150).recommend() == {"x": 3, "y": 7}


def test_finds_a_narrow_basin_beside_a_wide_one() -> None:
    def basins(x: float) -> float:
        return -5 * math.exp(-(((x - 25) / 20) ** 2)) - 7 * math.exp(-(((x - 80) / 4) ** 2))

    space = Space({"x": Int(0, 100)})
    found = [solve(space, noisy(basins, 0.5), 150, seed).recommend()["x"] for seed in range(3)]
    assert all(abs(x - 80) <= 1 for x in found)


def test_a_noise_free_model_is_not_run_again_and_again() -> None:
    search = optimizers.create("auto", PLANE, budget=100, seed=0)
    trials = [trial for step in drive(search, noisy(bowl, 0.0)) for trial in step]
    assert len({tuple(trial.params.values()) for trial in trials}) >= 85
    assert bowl(**search.recommend()) < 1e-3
    assert "No noise" in search.diagnostics["strategy"]


@pytest.mark.parametrize("side", [0, 4, 21])
def test_stops_once_every_design_of_a_noise_free_model_has_run(side: int) -> None:
    space = Space({"x": Int(0, side), "y": Int(0, side)})
    search = optimizers.create("auto", space, budget=600, seed=0)
    trials = [trial for step in drive(search, noisy(bowl, 0.0)) for trial in step]
    assert search.stop_reason == "converged"
    assert len({tuple(trial.params.values()) for trial in trials}) == space.size
    assert search.spent <= space.size + 50
    assert search.recommend() == {"x": min(side, 3), "y": min(side, 7)}


def test_without_noise_the_best_design_that_ran_is_never_lost() -> None:
    def rugged(params: dict[str, Any], seed: int) -> float:
        return float(own(params, 0).random())

    search = optimizers.create("auto", PLANE, budget=500, seed=0)
    trials = [trial for step in drive(search, rugged) for trial in step]
    assert rugged(search.recommend(), 0) == min(rugged(trial.params, 0) for trial in trials)


def test_noise_in_one_corner_is_noticed() -> None:
    def model(params: dict[str, Any], seed: int) -> float:
        return params["x"] + (own(params, seed).standard_normal() if params["x"] < 2 else 0.0)

    search = solve(Space({"x": Int(0, 30)}), model, 150)
    assert search.spent == 150
    assert search.recommend() == {"x": 0}


def test_a_coarse_output_does_not_pass_for_noise_free() -> None:
    def late(params: dict[str, Any], seed: int) -> float:
        return float(own(params, seed).random() < 0.02 + params["x"] / 50)

    for seed in range(3):
        assert "No noise" not in solve(PLANE, late, 200, seed).diagnostics["strategy"]


def test_rare_disasters_count_towards_the_mean() -> None:
    def model(params: dict[str, Any], seed: int) -> float:
        rng, risky = own(params, seed), params["plan"] == "risky"
        usual = {"risky": 1.0, "safe": 3.0, "dear": 5.0}[params["plan"]]
        return usual + 0.3 * rng.standard_normal() + 100 * (risky and rng.random() < 0.08)

    space = Space({"plan": Choice(["risky", "safe", "dear"])})
    assert all(solve(space, model, 400, seed).recommend()["plan"] == "safe" for seed in range(3))


@pytest.mark.parametrize("explosion", [1e4, 1e200])
def test_exploding_outputs_do_not_hide_the_small_differences(explosion: float) -> None:
    def model(params: dict[str, Any], seed: int) -> float:
        mean = explosion * (7 - params["x"]) if params["x"] < 7 else 20 + (params["x"] - 10) ** 2
        return mean * math.exp(0.03 * own(params, seed).standard_normal())

    assert solve(Space({"x": Int(0, 15)}), model, 150).recommend() == {"x": 10}


@pytest.mark.parametrize(("factor", "offset"), [(1e-12, 0.0), (1e12, 0.0), (1.0, 1e9)])
def test_units_do_not_matter(factor: float, offset: float) -> None:
    model = noisy(bowl, 0.2)
    search = solve(GRID, lambda params, seed: offset + factor * model(params, seed), 100)
    assert search.recommend() == {"x": 3, "y": 7}


def test_the_best_design_may_border_a_failing_region() -> None:
    model = noisy(lambda x: (x - 7) ** 2)
    answers, wasted = [], []
    for seed in range(5):
        search = optimizers.create("auto", Space({"x": Int(0, 20)}), budget=180, seed=seed)
        steps = drive(search, lambda params, s: model(params, s) if params["x"] > 10 else None)
        answers.append(search.recommend()["x"])
        wasted.append(sum(trial.params["x"] <= 10 for step in steps for trial in step))
    assert np.median(answers) == min(answers) == 11
    assert np.median(wasted) < 25  # an even share is 94, and the opening takes 12


def test_nothing_wins_on_its_survivors() -> None:
    def model(params: dict[str, Any], seed: int) -> float | None:
        rng = own(params, seed)
        return None if params["x"] < 4 and rng.random() < 0.4 else params["x"] + rng.normal(0, 0.3)

    space = Space({"x": Real(0, 10)})
    assert all(4 <= solve(space, model, 200, seed).recommend()["x"] < 5.5 for seed in range(2))


def test_failures_that_strike_everywhere_do_not_mislead() -> None:
    model = noisy(bowl, 0.3)

    def flaky(params: dict[str, Any], seed: int) -> float | None:
        return None if own(params, seed + 1).random() < 0.15 else model(params, seed)

    assert bowl(**solve(GRID, flaky, 200).recommend()) <= 0.5


def test_keeps_looking_while_everything_fails() -> None:
    space = Space({"x": Int(0, 39)})
    search = solve(space, lambda params, seed: 1.0 + seed % 7 if params["x"] == 17 else None, 100)
    assert search.recommend() == {"x": 17}


def test_orders_jobs() -> None:
    weights = {"a": 3, "b": 6, "c": 1, "d": 5, "e": 2, "f": 4}
    model = noisy(lambda order: sum(weights[job] * i for i, job in enumerate(order)), 0.3)
    search = solve(Space({"order": Permutation(list(weights))}), model, 200)
    assert search.recommend() == {"order": list("bdfaec")}


def test_shares_an_exact_sum_over_an_array() -> None:
    target = np.array([1, 8, 3, 6, 2, 10])
    space = Space({"x": Array(Int(0, 30), 6)}, ["sum(x) == 30"])
    search = solve(space, noisy(lambda x: float(((x - target) ** 2).sum()), 0.3), 250)
    assert search.recommend() == {"x": target.tolist()}


def test_mixed_types_under_a_predicate() -> None:
    space = Space(
        {"rule": Choice(["a", "b", "c"]), "n": Int(10, 100, step=10), "rate": Real(0, 1)},
        [lambda design: design["n"] != 40],
    )

    def mean(rule: str, n: int, rate: float) -> float:
        return 2 * (rule != "b") + ((n - 43) / 10) ** 2 + 9 * (rate - 0.6) ** 2

    best = solve(space, noisy(mean, 0.1), 200).recommend()
    assert (best["rule"], best["n"]) == ("b", 50)
    assert best["rate"] == pytest.approx(0.6, abs=0.1)


def test_fifty_variables() -> None:
    space = Space({"x": Array(Real(0, 1), 50)})
    search = solve(space, noisy(lambda x: float(np.square(np.array(x) - 0.3).sum()), 0.05), 400)
    assert np.square(np.array(search.recommend()["x"]) - 0.3).sum() < 1.0  # typically 6.2


def test_a_list_spends_most_on_its_contenders() -> None:
    means = [9, 0.4, 7, 12, 0, 8, 10, 6]
    space = Space.from_designs([{"x": number} for number in range(len(means))])
    search = optimizers.create("auto", space, budget=300, seed=0)
    steps = drive(search, noisy(lambda x: means[x]))
    runs = Counter(trial.params["x"] for step in steps for trial in step)
    assert search.recommend() == {"x": 4}
    assert runs[1] + runs[4] > 140


def test_a_long_list_spends_little_on_its_worse_half() -> None:
    means = np.random.default_rng(0).uniform(1, 6, 200)
    means[123] = 0
    space = Space.from_designs([{"name": f"plan {number}"} for number in range(200)])
    search = optimizers.create("auto", space, budget=1000, seed=0)
    steps = drive(search, noisy(lambda name: means[int(name[5:])]))
    ran = np.array([means[int(trial.params["name"][5:])] for step in steps for trial in step])
    assert search.recommend() == {"name": "plan 123"}
    assert (ran > np.median(means)).sum() < 250  # an even share is 500, and one run each is 100


def test_ten_times_the_budget_takes_less_than_ten_times_the_work_to_fit(monkeypatch: Any) -> None:
    sizes: list[int] = []
    fit = Surface.__init__

    def counted(self: Surface, frame: Any, cells: Any, *args: Any, **options: Any) -> None:
        sizes.append(len(cells))
        fit(self, frame, cells, *args, **options)

    monkeypatch.setattr(Surface, "__init__", counted)
    work = []
    for budget in 1000, 10_000:
        sizes.clear()
        solve(PLANE, lambda p, seed: bowl(**p) + hash((seed, p["x"])) % 1009 / 100, budget)
        work.append(np.power(sizes, 3.0).sum())
    assert work[1] < 10 * work[0]


def test_an_exact_limit_admits_its_bound() -> None:
    def model(params: dict[str, Any], seed: int) -> dict[str, float]:
        moves = sum(abs(x - 2) for x in params["x"])
        delay = np.dot([3, 2, 0.5, 0.2], 1 / (1 + np.array(params["x"])))
        return {"delay": delay + 0.02 * own(params, seed).standard_normal(), "moves": moves}

    space, goal = Space({"x": Array(Int(0, 6), 4)}), {"minimize": "delay", "start": {"x": [2] * 4}}
    for seed in range(2):
        search = solve(space, model, 150, seed, subject_to="moves <= 3", **goal)
        assert search.recommend() == {"x": [4, 3, 2, 2]}


def test_a_huge_penalty_is_an_edge_like_any_other() -> None:
    model = noisy(lambda x, y: 20 * ((x / 10 - 0.6) ** 2 + (y / 10 - 0.3) ** 2), 0.3)
    shortfalls = []
    for seed in range(3):
        search = solve(
            PLANE, lambda p, s: model(p, s) if sum(p.values()) <= 8.5 else 1e9, 200, seed
        )
        x, y = search.recommend().values()
        assert x + y <= 8.5
        shortfalls.append(20 * ((x / 10 - 0.6) ** 2 + (y / 10 - 0.3) ** 2))
    assert np.mean(shortfalls) < 0.3  # one replication's error; the best has 0.025


def waits(params: dict[str, Any], seed: int) -> dict[str, float]:
    wait = 9 / params["x"] + 4 / params["y"]
    return {"wait": wait * own(params, seed).gamma(400, 1 / 400)}


STAFF = Space({"x": Int(1, 12), "y": Int(1, 12)})


def test_finds_the_cheapest_design_that_keeps_a_limit() -> None:
    # 9/6 + 4/4 = 2.5, and the best that nine people can do is 2.8.
    goal = {"minimize": "x + 1.1 * y", "subject_to": ["wait <= 2.55"]}
    assert solve(STAFF, waits, 150, **goal).recommend() == {"x": 6, "y": 4}


def test_with_nothing_feasible_the_nearest_design_is_recommended() -> None:
    best = solve(STAFF, waits, 100, minimize="x + y", subject_to=["wait <= 0.5"]).recommend()
    assert 9 / best["x"] + 4 / best["y"] < 1.15  # the least is 1.08


def test_begins_at_the_start() -> None:
    search = optimizers.create("auto", PLANE, budget=50, seed=0, start={"x": 1.25, "y": 9.5})
    assert search.ask()[0].params == {"x": 1.25, "y": 9.5}


def test_history_saves_the_search() -> None:
    model, rng = noisy(bowl, 0.3), np.random.default_rng(0)
    history = [
        optimizers.Replication(design, seed, {"value": model(design, seed)})
        for seed, design in enumerate(PLANE.samples(300, rng))
    ]
    assert bowl(**solve(PLANE, model, 6, history=history).recommend()) < 0.1


@pytest.mark.parametrize("sd", [0.0, 1.0])
def test_batch_widens_every_step(sd: float) -> None:
    search = optimizers.create("auto", PLANE, budget=330, seed=0, batch=64)
    assert min(map(len, drive(search, noisy(bowl, sd)))) >= 64


def test_a_huge_budget_starts_with_small_steps() -> None:
    search = optimizers.create("auto", PLANE, budget=10**9, seed=0)
    assert len(search.ask(10**6)) < 300


def test_blas_threads_neither_matter_nor_stay_limited() -> None:
    paths = []
    for threads in (1, 2):
        with threadpool_limits(threads, user_api="blas"):
            before = threadpool_info()
            search = optimizers.create("auto", PLANE, budget=200, seed=0)
            search.ask()
            assert threadpool_info() == before
            steps = drive(optimizers.create("auto", PLANE, budget=200, seed=0), noisy(bowl))
            paths.append([(trial.params, trial.seed) for step in steps for trial in step])
    assert paths[0] == paths[1]


def test_diagnostics_are_in_the_users_sign_and_units() -> None:
    space = Space({"x": Int(0, 10), "idle": Int(0, 2), "rule": Choice(["a", "b"])})
    model = noisy(lambda x, idle, rule: 100 - (x - 5) ** 2 - 8 * (rule == "a"), 0.5)
    search = solve(space, model, 200, maximize="value")
    found = json.loads(json.dumps(search.diagnostics))
    first, *rivals = found["contenders"]
    assert first["design"] == search.recommend()
    assert first["low"] < first["mean"] < first["high"]
    assert first["mean"] == pytest.approx(100, abs=0.5)
    assert rivals
    assert all((rival["design"]["x"], rival["design"]["rule"]) == (5, "b") for rival in rivals)
    assert found["effects"] == pytest.approx({"x": 25, "rule": 8, "idle": 0}, abs=2.5)
    assert found["guarantee"] is None


@pytest.mark.parametrize("start", [None, {"x": [8.0] * 3}])
def test_a_pole_at_a_bound_needs_no_log_scale(start: Any) -> None:
    def model(params: dict[str, Any], seed: int) -> float:
        x = np.array(params["x"])
        return float(x @ np.random.default_rng(seed).exponential(0.5, 3) + (1 / x).sum())

    x = solve(Space({"x": Array(Real(0.01, 100), 3)}), model, 400, start=start).recommend()["x"]
    assert np.mean([value / 2 + 1 / value for value in x]) < 1.05 * math.sqrt(2)


@pytest.mark.parametrize("log", [False, True])
def test_a_lot_size_in_a_range_of_a_million(log: bool) -> None:
    model = noisy(lambda lot: 2000 / lot + lot / 2, 3.0)
    space = Space({"lot": Int(1, 10**6, log=log)})
    lots = [solve(space, model, 150, seed).recommend()["lot"] for seed in range(12)]
    # Within 6% of the least cost, at 63. One search in twenty misses, so three would be rare.
    assert sum(45 <= lot <= 90 for lot in lots) >= 10


def test_a_start_in_a_basin_too_narrow_for_the_fit_is_kept() -> None:
    model = noisy(lambda x, y: -2.0 if (x, y) == (9.0, 1.0) else bowl(x, y) / 20)
    start = {"x": 9.0, "y": 1.0}
    assert all(
        solve(PLANE, model, 200, seed, start=start).recommend() == start for seed in range(3)
    )


def tank(params: dict[str, Any], seed: int) -> dict[str, float]:
    need = np.random.default_rng(seed).normal(80, 30, 2)
    return {"short": max(need - params["size"]), "dry": float(any(need > params["size"]))}


@pytest.mark.parametrize(("limit", "budget"), [("dry <= 0.1", 800), ("P(short > 0) <= 0.1", 400)])
def test_a_limit_on_a_chance_over_wide_ranges(limit: str, budget: int) -> None:
    space = Space({"size": Array(Real(0, 1000), 2)})
    size = solve(space, tank, budget, minimize="sum(size)", subject_to=limit).recommend()["size"]
    assert 1 - np.prod(norm.cdf(size, 80, 30)) < 0.1 + 2 * math.sqrt(0.09 / (budget / 4))
    assert sum(size) < 1.2 * 2 * norm.ppf(math.sqrt(0.9), 80, 30)


def test_the_metric_leads_to_a_chance_limit_that_no_early_design_keeps() -> None:
    def model(params: dict[str, Any], seed: int) -> dict[str, float]:
        gap = math.dist(params["x"], [0.7, 0.2, 0.6, 0.4])
        return {"late": gap + 0.01 * own(params, seed).standard_normal()}

    goal = {"minimize": "sum(x)", "subject_to": "P(late > 0.08) <= 0.1"}
    space = Space({"x": Array(Real(0, 1), 4)})
    bests = [solve(space, model, 200, seed, **goal).recommend()["x"] for seed in range(3)]
    # The limit holds within 0.067, and one design in 5,000 lies within 0.08. The gaps of single
    # searches vary by about 0.01, so their mean has more than three standard errors to spare.
    assert np.mean([math.dist(best, [0.7, 0.2, 0.6, 0.4]) for best in bests]) < 0.067 + 0.02


def test_the_limits_of_each_may_appear_only_after_a_step_of_failures() -> None:
    space = Space({"x": Array(Int(0, 9), 2)})
    search = optimizers.create(
        "auto", space, budget=150, seed=0, minimize="sum(x)", subject_to="each(wait) <= 2.2"
    )
    for trial in search.ask(10**6):
        search.fail(trial)
    drive(search, lambda p, seed: {f"wait[{i}]": (4, 10)[i] / (p["x"][i] + 0.1) for i in (0, 1)})
    best = search.recommend()["x"]
    assert best[0] >= 2
    assert best[1] >= 5


def test_choices_that_compare_equal_are_told_apart() -> None:
    model = noisy(lambda retries: 0.0 if retries is False else 3.0, 0.1)
    best = solve(Space({"retries": Choice([0, False, 1, True])}), model, 40).recommend()
    assert best["retries"] is False


def test_memory_grows_in_step_with_the_variables() -> None:
    def peak(size: int) -> int:
        tracemalloc.start()
        solve(Space({"x": Array(Int(0, 5), size)}), noisy(lambda x: sum(x)), 12)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(800) < 5 * peak(200)


@pytest.mark.parametrize("level", [25, 75, 100])
def test_a_small_budget_finds_the_common_level_of_many_variables(level):
    space = Space({"x": Array(Int(0, 100), 60)})
    model = noisy(lambda x: float(np.abs(np.subtract(x, level)).mean()))
    search = optimizers.create("auto", space, budget=80, seed=0)
    while trials := search.ask(80):
        for trial in trials:
            search.tell(trial, model(trial.params, trial.seed))
    # The best of 80 random designs is more than 20 away on average.
    assert np.abs(np.subtract(search.recommend()["x"], level)).mean() < 5
