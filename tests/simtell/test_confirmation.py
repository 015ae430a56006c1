import json
import math
from collections import Counter

import numpy as np
import pytest

import optimizers
import simtell
from benchmarks import settling
from optimizers._core import Goal
from simtell._plans._confirmation._fallback import just_safe
from simtell._stats._evidence import Evidence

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


def test_a_choice_right_on_its_limit_gets_a_fallback_that_the_search_never_tried():
    result = cheapest(optimizer=choosing(4.0, [3.0, 4.0, 6.0]))
    assert (result.best, result.verdicts) == ({"x": 4.0}, {"wait <= 5": "too close to call"})
    assert result.fallback.verdicts == {"wait <= 5": "met"}
    assert 4 < result.fallback.params["x"] < 5
    assert result.needed["wait <= 5"] > 100
    assert result.spent == 300


@pytest.mark.parametrize("seed", range(3))
def test_the_fallback_is_the_cheapest_design_that_the_search_saw_to_be_safe(seed):
    def centre(rng, x):  # each further agent halves the wait
        return {"wait": 2.0**-x * rng.lognormal(0, 0.3)}

    text, method = f"P(wait > {1.45 * 2.0**-3}) <= 0.1", choosing(3, range(10))
    result = simtell.optimize(
        centre, LINE, budget=400, minimize="x", subject_to=text, optimizer=method, seed=seed
    )
    assert result.fallback.design == {"x": 4}


def test_a_choice_that_is_met_needs_no_fallback_and_shows_why_cheaper_ones_fail():
    result = cheapest(simtell.Space({"x": simtell.Int(1, 9, step=2)}))
    assert (result.best, result.fallback, result.needed) == ({"x": 5}, None, {})
    assert result.gap.rivals[0].design == {"x": 3}
    assert result.gap.rivals[0].ruled_out
    assert result.gap.bound == 0


def test_a_doubt_that_can_be_settled_gets_the_spare_replications():
    # The wait is 2.3 standard errors of 30 replications inside its limit, and 4.7 of 130.
    results = [cheapest(optimizer=choosing(4.35, [4.35, 9.0]), seed=seed) for seed in range(8)]
    assert sum(each.point.met and each.estimate.n > 30 for each in results) >= 4
    assert all(each.point.met or each.fallback.design["x"] < 4.8 for each in results)


def test_there_is_no_fallback_when_nothing_meets_the_limit():
    result = cheapest(subject_to="wait <= 1", budget=150)
    assert (result.feasible, result.fallback) == (False, None)


def test_no_fallback_is_sought_for_a_chance_that_the_budget_cannot_show():
    with pytest.warns(UserWarning, match="can never show"):
        result = cheapest(subject_to="P(wait > 5) <= 0.001", optimizer=choosing(9.0, [9.0, 10.0]))
    assert "fallback" not in phases(result)


def test_rivals_run_on_the_answers_seeds_and_do_not_thin_its_confirmation():
    result = simtell.optimize(bowl, LINE, budget=400, seed=0)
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


def test_the_gap_shows_a_better_rival_in_the_users_sign():
    result = simtell.optimize(
        lambda seed, x: -bowl(seed, x),
        LINE,
        budget=400,
        maximize="value",
        optimizer=choosing(6, range(10)),
        seed=0,
    )
    assert result.gap.rivals[0].design == {"x": 4}
    assert 4 < result.gap.bound < 6


def test_the_gap_holds_against_a_rival_that_is_just_ahead():
    # It holds in about 97%, and 93% is three standard errors below that.
    assert settling.gap_holds("normal, mean 0", 1, 0.1, range(170), budget=100) >= 0.93


def test_todays_design_is_kept_when_the_choice_is_clearly_worse():
    method = choosing(8, range(10))
    result = simtell.optimize(bowl, LINE, budget=200, start={"x": 4}, optimizer=method, seed=0)
    assert (result.best, result.set_aside.design) == ({"x": 4}, {"x": 8})
    assert result.kept_start.low < 16 < result.kept_start.high
    assert result.estimate.low < 0 < result.estimate.high
    assert (result.improvement.mean, result.start_is_best) == (0, True)


@pytest.mark.parametrize(("start", "kept"), [(6, True), (3, False), (11, False)])
def test_it_is_kept_only_if_it_is_in_the_space_and_meets_the_limits(start, kept):
    space = simtell.Space({"x": simtell.Choice([3, 6, 20])})
    result = cheapest(space, start={"x": start}, optimizer=choosing(20, [3, 6, 20]), budget=150)
    assert result.best == {"x": start if kept else 20}
    assert (result.kept_start is not None, result.point.met) == (kept, True)
    assert result.today.ruled_out == (start == 3)


def test_a_gain_that_is_not_shown_says_what_would_settle_it():
    def flat(seed, x):
        return 0.05 * x + own_noise(seed, x)

    method = choosing(0, range(10))
    result = simtell.optimize(flat, LINE, budget=200, start={"x": 1}, optimizer=method, seed=0)
    assert result.needed["improvement"] > 40
    assert {"x": 1} in [rival.design for rival in result.gap.rivals]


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


def test_a_tolerance_is_not_claimed_against_a_rival_that_is_further_ahead():
    method = choosing(6, range(10))
    result = simtell.optimize(bowl, LINE, budget=600, tolerance=1, optimizer=method, seed=0)
    assert (result.stop_reason, result.spent, result.needed) == ("budget", 600, {"gap": None})
    assert result.gap.bound > 3


def test_a_tolerance_needs_a_confirmation_and_any_rival_that_there_could_be():
    only = simtell.optimize(
        bowl, simtell.Space({"x": simtell.Int(1, 1)}), budget=900, tolerance=1, seed=0
    )
    assert (only.stop_reason, only.estimate.n, only.gap) == ("tolerance", 20, None)
    blind = simtell.optimize(
        bowl, LINE, budget=300, tolerance=1, optimizer=choosing(9, [9]), seed=0
    )
    assert blind.stop_reason == "budget"


def test_a_tolerance_waits_for_the_limits_and_may_answer_with_a_safer_design():
    method = choosing(4.0, [3.0, 4.0, 6.0])
    result = cheapest(budget=5000, tolerance="15%", optimizer=method)
    assert (result.stop_reason, result.point.met) == ("tolerance", True)
    assert (result.set_aside.design, result.kept_start) == ({"x": 4.0}, None)
    assert result.gap.bound == pytest.approx(result.best["x"] - 4)


@pytest.mark.parametrize("tolerance", [0, -1, math.nan, math.inf, "0%", "%", "a lot", True, [1]])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises((TypeError, ValueError), match="tolerance must be a positive number"):
        simtell.optimize(bowl, LINE, budget=100, tolerance=tolerance)


STUDIES = {
    "fallback": {"optimizer": choosing(4.0, [3.0, 4.0, 6.0])},
    "kept start": {"optimizer": choosing(9.0, [6.0, 9.0]), "start": {"x": 6.0}},
    "tolerance": {"budget": 2000, "tolerance": "15%", "start": {"x": 2.0}},
}


def answer_of(result):
    found = result.to_dict(history=False)
    json.dumps(found, allow_nan=False)
    names = "best point fallback gap set_aside kept_start needed improvement spent stop_reason"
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


@pytest.mark.parametrize(("room", "expected"), [(0.0, 3.0), (1.0, 3.6), (30.0, 6.0)])
def test_a_cheaper_fallback_lies_where_the_fresh_seeds_leave_just_enough_room(room, expected):
    space = simtell.Space({"x": simtell.Real(0, 10)})
    goal = Goal(space, minimize="x", subject_to="wait <= 7")
    goal.bind({"wait": 0.0})
    # The safe design ran only the first seeds, which were luckier than the others by 2.
    luck = [-1.0] * 20 + [1.0] * 20
    rows = [
        optimizers.Replication({"x": x}, seed, {"wait": 10 - x + luck[seed]}, None, "confirm")
        for x, n in ((2.0, 40), (6.0, 20))
        for seed in range(n)
    ]
    found = just_safe(Evidence(space, goal, rows), {"x": 2.0}, {"x": 6.0}, room)
    # With the luck evened out, the excess falls from 1 to -3, and the spread from 1 to 0.
    assert found["x"] == pytest.approx(expected)


def test_an_event_that_no_early_seed_showed_is_still_found():
    def stock_out(rng, x):
        return 100.0 * (rng.random() < 0.05)

    space = simtell.Space({"x": simtell.Int(0, 3)})
    found = [simtell.optimize(stock_out, space, budget=200, seed=s, check=False) for s in range(40)]
    # 120 seeds miss it once in 500 studies, where 30 would once in five.
    assert sum(each.estimate.low == each.estimate.high for each in found) <= 1
