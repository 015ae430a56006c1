import json
import math
from collections import Counter

import numpy as np
import pytest

import optimizers
import simtell

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LINE = simtell.Space({"x": simtell.Int(0, 9)})
RANGE = simtell.Space({"x": simtell.Real(1, 10)})


def choosing(choice, tried):
    """A method that runs the `tried` values round after round, and always recommends `choice`."""

    class Stubborn(optimizers.Optimizer):
        handles_limits = True

        def search(self):
            self.best = {"x": choice}
            while True:
                seeds = self.new_seeds(3)
                yield [optimizers.Request({"x": x}, seeds) for x in tried]

    return Stubborn


def own_noise(seed, x):
    return np.random.default_rng([seed, int(1000 * x)]).normal()


def bowl(seed, x):
    return (x - 4) ** 2 + own_noise(seed, x)


def desk(rng, x):
    return {"wait": 20 / x * rng.gamma(25, 1 / 25)}


def cheapest(space=RANGE, **arguments):
    settings = {"budget": 300, "minimize": "x", "subject_to": "wait <= 5", "seed": 0}
    return simtell.optimize(desk, space, **{**settings, **arguments})


def phases(result):
    return Counter(r.phase for r in result.history)


def test_a_choice_right_on_its_limit_gives_way_to_a_safer_design_that_the_search_never_tried():
    method = choosing(4.0, [3.0, 4.0, 6.0])
    results = [cheapest(optimizer=method, seed=seed) for seed in range(5)]
    assert all(4 < each.best["x"] < 5 and each.likely and each.spent == 300 for each in results)
    assert sum(each.point.met for each in results) >= 3


def near_miss(**arguments):
    """Four keep the limit by a hair, so little that no modest budget shows it."""
    settings = {"subject_to": "wait <= 5.03", "optimizer": choosing(4, [3, 4, 5, 6, 9])}
    return cheapest(simtell.Space({"x": simtell.Int(1, 9)}), **{**settings, **arguments})


def test_a_better_design_that_may_keep_the_limit_is_the_challenger():
    results = [near_miss(seed=seed) for seed in range(8)]
    safe = [each for each in results if each.best == {"x": 5}]
    challengers = [each.challenger for each in safe if each.challenger]
    assert len(safe) >= 5 and len(challengers) >= 3
    assert all(each.point.met and each.fallback is None for each in safe)
    assert all(each.design == {"x": 4} and each.needed["wait <= 5.03"] for each in challengers)


def test_a_likely_answer_that_cannot_be_shown_gets_a_fallback():
    # The history puts the wait of four within 0.02 of 5, where 50 fresh runs leave 0.14.
    history = [({"x": 4}, seed, desk(np.random.default_rng(seed), 4)) for seed in range(2500)]
    settings = {"subject_to": "wait <= 5.08", "optimizer": choosing(4, [4, 9]), "budget": 200}
    space = simtell.Space({"x": simtell.Choice([4, 9])})
    results = [cheapest(space, history=history, seed=seed, **settings) for seed in range(4)]
    assert sum(each.best == {"x": 4} and each.likely for each in results) >= 3
    assert sum(each.fallback is not None and each.fallback.met for each in results) >= 2


def test_the_designs_with_one_fewer_are_run_and_one_that_serves_is_the_answer():
    def line(rng, x, y):
        return {"output": min(10 * x, 25 * y) + rng.normal()}

    class Generous(optimizers.Optimizer):
        handles_limits = True

        def search(self):
            self.best = {"x": 5, "y": 3}
            while True:
                tried = [(5, 3), (2, 3), (5, 1), (8, 4)]
                yield [optimizers.Request({"x": x, "y": y}, self.new_seeds(2)) for x, y in tried]

    space = simtell.Space({"x": simtell.Int(1, 8), "y": simtell.Int(1, 4)})
    goal = {"minimize": "x + 3 * y", "subject_to": "output >= 45", "optimizer": Generous}
    result = simtell.optimize(line, space, budget=150, seed=0, **goal)
    assert (result.best, result.point.met) == ({"x": 5, "y": 2}, True)
    assert {(4, 2), (5, 1)} <= {(r.params["x"], r.params["y"]) for r in result.history}


@pytest.mark.parametrize("limits", [(), "cost <= 30"])
def test_a_decision_with_no_effect_keeps_todays_value(limits):
    def shop(rng, agents, lockers, shelf):
        return {"cost": (agents - 6) ** 2 + rng.normal(20, 1)}

    variables = {"agents": simtell.Int(1, 9), "lockers": simtell.Int(0, 20)}
    space = simtell.Space({**variables, "shelf": simtell.Real(0, 1)})
    today = {"agents": 2, "lockers": 5, "shelf": 0.5}
    settings = {"budget": 200, "start": today, "subject_to": limits, "check": False}
    found = [simtell.optimize(shop, space, seed=seed, **settings).best for seed in range(4)]
    assert found.count({**today, "agents": 6}) >= 3


def test_infeasible_is_said_only_when_every_design_is_shown_to_miss():
    few = cheapest(simtell.Space({"x": simtell.Int(1, 4)}), subject_to="wait <= 1")
    endless = cheapest(subject_to="wait <= 1", budget=150)
    assert (few.infeasible, few.likely, few.best) == (True, False, {"x": 4})
    assert (endless.infeasible, endless.likely, endless.feasible) == (False, False, False)
    assert endless.fallback is None


def test_a_larger_budget_goes_to_the_open_question_first(tmp_path):
    settings = {"minimize": "x", "subject_to": "wait <= 5.2", "optimizer": choosing(4, [4])}
    settings["space"], settled = simtell.Space({"x": simtell.Choice([2, 4])}), []
    for seed in range(8):
        journal = tmp_path / f"{seed}.db"
        first = cheapest(budget=60, seed=seed, journal=journal, **settings)
        if not (needed := first.needed.get("wait <= 5.2")) or needed > 3000:
            continue
        more = cheapest(budget=60 + needed + 100, seed=seed, journal=journal, **settings)
        later = [r.phase for r in more.history[60:] if r.phase != "check"]
        at_first = later[: later.index("search")].count("confirm")
        assert later[0] == "confirm" and at_first <= needed
        assert more.estimate.n > first.estimate.n + at_first
        assert answer_of(simtell.load(journal)) == answer_of(more)
        settled.append(more.point.met)
    assert len(settled) >= 3 and sum(settled) >= len(settled) - 1


def test_many_workers_get_few_steps():
    settings = {"budget": 400, "minimize": "x", "subject_to": "wait <= 5", "seed": 0, "batch": 64}
    steps = 0
    with simtell.Study(RANGE, optimizer="random", check=False, **settings) as study:
        while trials := study.ask(400):
            steps += 1
            for trial in trials:
                study.tell(trial, desk(np.random.default_rng(trial.seed), **trial.params))
    assert steps <= 6 and study.result().confirmed


def test_a_choice_that_is_met_needs_no_fallback_and_shows_why_cheaper_ones_fail():
    result = cheapest(simtell.Space({"x": simtell.Int(1, 9, step=2)}))
    assert (result.best, result.fallback, result.needed) == ({"x": 5}, None, {})
    assert result.gap.rivals[0].design == {"x": 3}
    assert result.gap.rivals[0].ruled_out
    assert result.gap.bound == 0


def test_no_fallback_is_sought_for_a_chance_that_the_budget_cannot_show():
    with pytest.warns(UserWarning, match="can never show"):
        result = cheapest(subject_to="P(wait > 5) <= 0.001", optimizer=choosing(9.0, [9.0, 10.0]))
    assert "fallback" not in phases(result)


def test_rivals_run_on_the_answers_seeds_and_do_not_thin_its_confirmation():
    result = simtell.optimize(bowl, LINE, budget=400, optimizer=choosing(4, range(10)), seed=0)
    assert {rival.design["x"] for rival in result.gap.rivals} >= {3, 5}
    assert result.estimate.n == 40
    seeds = {
        phase: {r.seed for r in result.history if r.phase == phase} for phase in phases(result)
    }
    assert seeds["rival"] <= seeds["confirm"]
    assert not seeds["rival"] & seeds["search"]
    assert result.gap.bound == max(0, *(lead.high for lead in result.gap.leads))


def test_a_small_budget_cannot_show_a_gap():
    assert simtell.optimize(bowl, LINE, budget=50, seed=0).gap is None


def test_a_rival_that_is_shown_to_be_better_takes_the_choices_place():
    result = simtell.optimize(
        lambda seed, x: -bowl(seed, x),
        LINE,
        budget=400,
        maximize="value",
        optimizer=choosing(6, range(10)),
        seed=0,
    )
    assert (result.best, result.set_aside.design) == ({"x": 4}, {"x": 6})
    assert result.gap.bound < 1


def test_todays_design_is_not_kept_against_the_data():
    method = choosing(8, range(10))
    result = simtell.optimize(bowl, LINE, budget=60, start={"x": 8}, optimizer=method, seed=0)
    assert result.best["x"] in (3, 4, 5) and result.improvement.low > 0


def test_the_gap_holds_against_a_rival_that_is_just_ahead():
    def model(seed, x):
        return own_noise(seed, x) + 0.1 * (x == 0)

    space, method = simtell.Space({"x": simtell.Int(0, 1)}), choosing(0, [0, 1])
    settings = {"budget": 100, "optimizer": method, "check": False}
    results = [simtell.optimize(model, space, seed=seed, **settings) for seed in range(170)]
    # It holds in about 97%, and 93% is three standard errors below that.
    assert np.mean([each.gap.bound >= 0.1 * (each.best["x"] == 0) for each in results]) >= 0.93


def test_todays_design_is_kept_when_the_choice_is_clearly_worse():
    method = choosing(8, range(10))
    result = simtell.optimize(bowl, LINE, budget=200, start={"x": 4}, optimizer=method, seed=0)
    assert (result.best, result.set_aside.design) == ({"x": 4}, {"x": 8})
    assert result.kept_start.low < 16 < result.kept_start.high
    assert result.estimate.low < 0 < result.estimate.high
    assert (result.improvement.mean, result.start_is_best) == (0, True)


@pytest.mark.parametrize("start", [6, 3, 11])
def test_the_cheapest_design_that_serves_is_the_answer_whatever_the_method_chose(start):
    space = simtell.Space({"x": simtell.Choice([3, 6, 20])})
    result = cheapest(space, start={"x": start}, optimizer=choosing(20, [3, 6, 20]), budget=150)
    assert (result.best, result.point.met) == ({"x": 6}, True)
    assert result.today.missed == ["wait <= 5"] * (start == 3)


def test_a_gain_that_is_not_shown_says_what_would_settle_it():
    def flat(seed, x):
        return 0.05 * x + own_noise(seed, x)

    method = choosing(0, range(10))
    result = simtell.optimize(flat, LINE, budget=200, start={"x": 1}, optimizer=method, seed=0)
    assert result.needed["improvement"] > 40
    assert {"x": 1} in [rival.design for rival in result.gap.rivals]


def test_the_runs_for_rivals_go_to_the_gain_while_that_is_open():
    def pairs(slope):
        settings = {"budget": 200, "start": {"x": 1}, "optimizer": choosing(0, range(10))}
        result = simtell.optimize(
            lambda seed, x: slope * x + own_noise(seed, x), LINE, seed=0, **settings
        )
        return result.improvement.n

    assert pairs(50) == 10 and pairs(0) >= 16


@pytest.mark.parametrize("seed", range(3))
def test_an_answer_whose_own_runs_miss_the_limit_gives_way_even_at_the_end(seed):
    calls = []

    def bad_day_near_the_end(rng, x):
        calls.append(x)
        return {"wait": desk(rng, x)["wait"] * (15 if len(calls) == 46 else 1)}

    settings = {"minimize": "x", "subject_to": "wait <= 4.6", "budget": 50, "check": False}
    space, method = simtell.Space({"x": simtell.Int(1, 9)}), choosing(5, [2, 5])
    result = simtell.optimize(bad_day_near_the_end, space, seed=seed, optimizer=method, **settings)
    assert result.best["x"] > calls[45] and not result.missed


@pytest.mark.parametrize("optimizer", ["auto", "random", "kn"])
@pytest.mark.parametrize("tolerance", [0.5, "1%"])
def test_a_tolerance_stops_the_study_once_the_gap_is_within_it(optimizer, tolerance):
    result = simtell.optimize(
        lambda seed, x: 50 + bowl(seed, x),
        LINE,
        budget=20_000,
        tolerance=tolerance,
        optimizer=optimizer,
        seed=0,
    )
    assert (result.stop_reason, result.best, result.confirmed) == ("tolerance", {"x": 4}, True)
    assert result.gap.bound <= result.tolerance == pytest.approx(0.5, rel=0.02)
    assert result.spent < 2000


def test_a_tolerance_is_not_claimed_for_a_choice_that_a_rival_beats():
    method = choosing(6, range(10))
    result = simtell.optimize(bowl, LINE, budget=600, tolerance=0.9, optimizer=method, seed=0)
    assert (result.best, result.set_aside.design) == ({"x": 4}, {"x": 6})


def test_a_tolerance_that_the_budget_cannot_reach_says_so():
    result = simtell.optimize(own_noise, LINE, budget=200, tolerance=0.01, seed=0)
    assert (result.stop_reason, result.spent) == ("budget", 200)
    assert result.gap.bound > 0.01 and "gap" in result.needed


def test_a_tolerance_needs_a_confirmation_and_any_rival_that_there_could_be():
    only = simtell.optimize(
        bowl, simtell.Space({"x": simtell.Int(1, 1)}), budget=900, tolerance=1, seed=0
    )
    assert (only.stop_reason, only.estimate.n, only.gap) == ("tolerance", 20, None)
    blind = simtell.optimize(
        bowl, LINE, budget=300, tolerance=1, optimizer=choosing(9, [9]), seed=0
    )
    assert blind.stop_reason == "budget" or abs(blind.best["x"] - 4) <= 1


def test_a_tolerance_waits_for_the_limits_and_may_answer_with_a_safer_design():
    method = choosing(4.0, [3.0, 4.0, 6.0])
    result = cheapest(budget=5000, tolerance="15%", optimizer=method)
    assert (result.stop_reason, result.point.met) == ("tolerance", True)
    assert 4 < result.best["x"] <= 4 + result.tolerance


@pytest.mark.parametrize("tolerance", [0, -1, math.nan, math.inf, "0%", "%", "a lot", True, [1]])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises((TypeError, ValueError), match="tolerance must be a positive number"):
        simtell.optimize(bowl, LINE, budget=100, tolerance=tolerance)


STUDIES = {
    "safer design": {"optimizer": choosing(4.0, [3.0, 4.0, 6.0])},
    "kept start": {"optimizer": choosing(9.0, [6.0, 9.0]), "start": {"x": 6.0}},
    "tolerance": {"budget": 2000, "tolerance": "15%", "start": {"x": 2.0}},
}


def answer_of(result):
    found = result.to_dict(history=False)
    json.dumps(found, allow_nan=False)
    names = "best point challenger likely fallback gap set_aside kept_start needed improvement"
    names += " spent stop_reason"
    return {name: found[name] for name in names.split()}


@pytest.mark.parametrize("study", STUDIES)
def test_a_resumed_journal_and_load_give_the_same_answer(study, tmp_path):
    settings = {"budget": 300, "minimize": "x", "subject_to": "wait <= 5", "seed": 0}
    settings.update(STUDIES[study], check=False)
    whole = simtell.optimize(desk, RANGE, **settings)
    calls = iter(range(whole.spent * 2))

    def interrupted(rng, x):
        if next(calls) == whole.spent - 15:
            raise KeyboardInterrupt
        return desk(rng, x)

    path = tmp_path / "study.db"
    assert not simtell.optimize(interrupted, RANGE, journal=path, **settings).confirmed
    resumed = simtell.optimize(interrupted, RANGE, journal=path, **settings)
    assert answer_of(resumed) == answer_of(simtell.load(path)) == answer_of(whole)


@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_settings_spends_exactly_its_budget(seed):
    rng = np.random.default_rng(seed)
    budget = int(rng.integers(60, 260))

    def flaky(rng, x):
        return {"wait": math.nan} if seed % 3 == 0 and rng.random() < 0.1 else desk(rng, x)

    result = simtell.optimize(
        flaky,
        [RANGE, simtell.Space({"x": simtell.Int(1, 9)})][seed % 2],
        budget=budget,
        minimize="x + 0.1 * wait",
        subject_to=[[], ["wait <= 5"], ["P(wait > 6) <= 0.2", "wait >= 1"]][rng.integers(3)],
        start=[None, {"x": 8}, {"x": 12}][rng.integers(3)],
        tolerance=[None, 0.01][rng.integers(2)],
        optimizer="random",
        seed=seed,
    )
    assert result.spent == budget or (result.stop_reason == "tolerance" and result.spent < budget)
    assert result.confirmed
    runs = [(r.params["x"], r.seed) for r in result.history if r.phase not in ("check", "search")]
    assert len(runs) == len(set(runs))


def test_an_event_that_no_early_seed_showed_is_still_found():
    def stock_out(rng, x):
        return 100.0 * (rng.random() < 0.05)

    space = simtell.Space({"x": simtell.Int(0, 3)})
    found = [simtell.optimize(stock_out, space, budget=200, seed=s, check=False) for s in range(40)]
    # 120 seeds miss it once in 500 studies, where 30 would once in five.
    assert sum(each.estimate.low == each.estimate.high for each in found) <= 1
