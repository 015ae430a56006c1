"""`tradeoff`: the points, the steps, the choice, the ladder, and the run around them."""

import json
import math
import time

import numpy as np
import pytest

import simtell
from optimizers import Optimizer, Request
from simtell import Choice, Int, Real, Space

WARD = Space({"beds": Int(1, 8), "waste": Int(0, 2)})
CLINIC = Space({"nurses": Int(4, 9), "demand": Int(40, 130)})
PLAN = {"minimize": {"cost": "100 * nurses"}, "maximize": "demand", "subject_to": "wait <= 5"}


def ward(rng, beds, waste=0):
    return {"cost": 10 * beds + 7 * waste, "refusals": 24 / beds + waste + rng.normal(0, 0.5)}


def clinic(rng, nurses, demand):
    """The wait is 5 on average when each nurse has 15 patients."""
    return {"wait": 5 * (demand / nurses / 15) ** 4 + rng.normal(0, 0.5)}


def naming(*designs):
    """A method whose front is these designs, so that the confirmation can be tested alone."""

    class Names(Optimizer):
        handles_objectives = True

        def search(self):
            self.front = list(designs)
            yield [Request(design, self.new_seeds(2)) for design in designs]

    return Names


def beds(*counts):
    return [{"beds": count, "waste": 0} for count in counts]


def curve(model=ward, space=WARD, budget=400, **arguments):
    defaults = {"minimize": ["cost", "refusals"], "seed": 0}
    return simtell.tradeoff(model, space, budget=budget, **defaults | arguments)


@pytest.fixture(scope="module")
def front():
    return curve(start={"beds": 3, "waste": 2})


def test_the_points_are_the_true_front_in_order(front):
    assert [point.params for point in front.points] == beds(*range(1, 9))
    assert (front.confirmed, front.stop_reason, front.warnings) == (True, "budget", [])
    assert front.spent == len(front.history) <= 400
    assert front.objectives == {"cost": "minimize", "refusals": "minimize"}


def test_the_points_share_seeds_that_the_search_never_saw(front):
    def seeds(design):
        return [r.seed for r in front.history if r.phase == "confirm" and r.params == design]

    first = seeds(front.points[0].design)
    assert len(first) == front.points[0].estimates["refusals"].n >= 20
    assert all(seeds(point.design) == first for point in front.points)
    assert not set(first) & {r.seed for r in front.history if r.phase in ("check", "search")}


def test_a_step_is_paired_and_says_what_it_buys(front):
    step = front.steps[1]
    assert step.changes == {"beds": (2, 3)}
    assert step.differences["refusals"].mean == pytest.approx(-4)
    assert 0 < step.differences["refusals"].high - step.differences["refusals"].low < 0.5
    assert "Changing beds from 2 to 3 cuts refusals by" in str(front)


def test_todays_design_is_placed_against_the_front(front):
    assert [point.params["beds"] for point in front.beats_today] == [3, 4]
    assert "Numbers 3 and 4 are shown to be at least as good" in str(front)


def test_choose_takes_the_best_by_the_objective_that_is_left_free(front):
    assert front.choose("refusals <= 5.5").params["beds"] == 5
    assert front.choose("cost <= 45").params["beds"] == 4
    assert front.choose("beds >= 7", "refusals <= 9").params["beds"] == 7
    with pytest.warns(UserWarning, match=r"number 8 \(beds=8.*refusals <= 1: not met, at [23]\."):
        assert front.choose(["refusals <= 1"]) is None
    with pytest.raises(ValueError, match="refusals"):
        front.choose("refusls <= 5")


def test_choose_warns_of_a_limit_that_its_replications_could_never_show(front):
    with pytest.warns(UserWarning) as said:
        assert front.choose("P(refusals > 50) <= 0.1") is None
    assert len(said) == 1
    assert "can never show" in str(said[0].message) and "at least 55" in str(said[0].message)


def test_choose_says_when_only_the_number_of_points_stands_in_the_way(front):
    bound = front.points[-1].estimates["refusals"].high + 1e-3
    with pytest.warns(UserWarning, match="number 8 .* allow for looking at every point") as said:
        assert front.choose(f"refusals <= {bound}") is None
    assert said[0].filename == __file__


def test_a_count_is_named_without_its_prefix():
    space, goal = Space({"n_beds": Int(1, 2)}), ["n_beds", "refusals"]
    found = curve(lambda rng, n_beds: ward(rng, n_beds), space, 100, minimize=goal)
    assert " cuts refusals by 12." in str(found)


def test_choose_allows_for_looking_at_many_points():
    """Ten points lie right on the limit, each with noise of its own."""

    def flat(seed, x):
        return {"gain": x, "risk": np.random.default_rng([seed, x]).normal()}

    method = naming(*({"x": x} for x in range(10)))
    goal = {"minimize": "x", "maximize": "gain", "optimizer": method, "check": False}
    fronts = [curve(flat, Space({"x": Int(0, 9)}), seed=seed, **goal) for seed in range(60)]
    # One look at each errs in 22% of runs, and Holm's method in at most 2.5%: 13 and 1.5 of 60.
    assert sum(any(x.metrics["risk"].high <= 0 for x in each.points) for each in fronts) >= 6
    with pytest.warns(UserWarning, match="No point is shown"):
        assert sum(each.choose("risk <= 0") is not None for each in fronts) <= 4


def fragile(rng, beds, waste):
    return ward(rng, beds, waste) if beds < 8 else 1 / 0


def test_points_that_are_dominated_or_fail_are_dropped_with_the_reason():
    found = curve(fragile, optimizer=naming(*beds(3, 4, 8), {"beds": 4, "waste": 1}))
    assert [point.params for point in found.points] == beds(3, 4)
    reasons = {tuple(point.params.values()): reason for point, reason in found.dropped}
    assert "failed" in reasons[8, 0]
    assert "at least as good" in reasons[4, 1]


def test_a_point_that_may_miss_a_limit_gives_way_to_one_that_keeps_it():
    # Three beds lie right on the limit, and one bed far past it.
    found = curve(fragile, optimizer=naming(*beds(1, 3, 6)), subject_to="refusals <= 8")
    assert [point.params["beds"] for point in found.points] == [4, 6]
    assert all(point.met for point in found.points)


def test_todays_design_replaces_a_point_that_it_beats():
    method = naming(*beds(2), {"beds": 5, "waste": 2})
    found = curve(optimizer=method, start=beds(5)[0])
    assert [point.params for point in found.points] == beds(2, 5)


def test_with_no_feasible_design_there_are_no_points(tmp_path):
    found = curve(budget=150, subject_to="refusals <= 0")
    assert found.points == []
    assert str(found).startswith("No design can be recommended\nNone was found yet that meets")
    with pytest.warns(UserWarning, match="The front has no designs"):
        assert found.choose("cost <= 100") is None
    assert "No answer" in found.report(tmp_path / "empty.html").read_text("utf-8")


@pytest.mark.parametrize("budget", [10, 30, 240])
def test_a_small_budget_confirms_fewer_points_and_says_so(budget):
    found = curve(budget=budget, optimizer="random")
    assert found.spent <= budget
    assert 1 <= len(found.points) <= max(budget // 40, 5)
    assert budget < 240 or "can confirm only 6 points" in str(found)


def test_a_ladder_reads_as_a_plan_whose_every_rung_holds():
    plan = simtell.tradeoff(clinic, CLINIC, budget=600, seed=0, **PLAN)
    rungs = {point.params["nurses"]: point.params["demand"] for point in plan.points}
    assert plan.ladder == "demand"
    assert list(rungs) == [4, 5, 6, 7, 8, 9]
    assert all(0.94 * min(15 * n, 130) <= level <= 15 * n for n, level in rungs.items())
    assert all(point.verdicts == {"wait <= 5": "met"} for point in plan.points)
    assert f"nurses=4 holds up to demand={rungs[4]}: cost 400" in str(plan)
    assert "nurses=9 holds up to demand=130, the top of its range" in str(plan)
    assert plan.choose("demand >= 100").params["nurses"] == 7
    assert plan.choose("cost <= 650").params["nurses"] == 6


@pytest.mark.parametrize(
    "levels", [Int(40, 130), Real(40, 130), Choice(list(range(40, 131, 4)))], ids=repr
)
def test_a_rung_moves_down_until_it_holds_and_up_while_it_does(levels):
    proposed = {4: 64, 6: 72, 8: 116}  # too bold, too timid and about right
    method = naming(*({"nurses": n, "demand": level} for n, level in proposed.items()))
    space = Space({"nurses": Int(4, 9), "demand": levels})
    plan = simtell.tradeoff(clinic, space, budget=600, seed=0, optimizer=method, **PLAN)
    rungs = {point.params["nurses"]: point.params["demand"] for point in plan.points}
    assert 44 <= rungs[4] <= 60
    assert 72 < rungs[6] <= 90
    assert all(point.met for point in plan.points)


def test_a_rung_that_holds_at_no_level_is_dropped():
    method = naming({"nurses": 4, "demand": 60}, {"nurses": 6, "demand": 80})
    space = Space({"nurses": Int(4, 9), "demand": Int(60, 130)})
    plan = simtell.tradeoff(clinic, space, budget=400, seed=1, optimizer=method, **PLAN)
    assert [point.params["nurses"] for point in plan.points] == [6]
    assert [point.params["nurses"] for point, _ in plan.dropped] == [4]


def test_a_ladder_that_runs_out_of_time_is_still_a_plan():
    def slow(rng, nurses, demand):
        time.sleep(0.001)
        return clinic(rng, nurses, demand)

    method = naming({"nurses": 4, "demand": 50}, {"nurses": 6, "demand": 80})
    plan = simtell.tradeoff(slow, CLINIC, budget=10**5, max_time=5, optimizer=method, **PLAN)
    assert (plan.stop_reason, plan.ladder, len(plan.points)) == ("time", "demand", 2)


def test_one_design_at_many_levels_of_a_noisy_objective_stays_a_curve():
    method = naming(*({"nurses": 6, "demand": level} for level in (50, 70, 90)))
    goal = {"minimize": "wait", "maximize": "demand", "subject_to": "wait <= 20"}
    found = curve(clinic, CLINIC, optimizer=method, **goal)
    assert (found.ladder, len(found.points)) == (None, 3)


def test_chances_and_lists_can_be_limited():
    def hours(rng, beds, waste):
        return ward(rng, beds, waste) | {
            "queue": (np.array([6, 12]) / beds + rng.random(2)).tolist()
        }

    found = curve(hours, budget=900, subject_to=["each(queue) <= 4", "P(refusals > 7) <= 0.2"])
    assert [point.params for point in found.points if point.met] == beds(4, 5, 6, 7, 8)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"minimize": "cost"}, ValueError, "two to four objectives.*optimize"),
        ({"minimize": list("abcde")}, ValueError, "the most is 4"),
        ({"minimize": ["cost", "cost"]}, ValueError, "twice"),
        ({"points": 0}, ValueError, "points"),
        ({"points": 51}, ValueError, "points"),
        ({"optimizer": "ocba"}, ValueError, "auto, random and optuna"),
        ({"budget": 5}, ValueError, "too small"),
    ],
)
def test_a_bad_call_is_refused_before_anything_runs(arguments, error, message):
    with pytest.raises(error, match=message):
        curve(lambda rng, beds, waste: pytest.fail("It ran."), **arguments)


def stopping_at(stop, calls):
    def model(rng, nurses, demand):
        calls.append(1)
        if len(calls) == stop:
            raise KeyboardInterrupt
        return clinic(rng, nurses, demand)

    return model


def answer(found):
    return [point.to_dict() for point in found.points], found.history


def test_stopped_at_any_moment_it_resumes_to_the_same_front(tmp_path):
    call = {"budget": 300, "seed": 0, "points": 3, **PLAN}
    whole = simtell.tradeoff(clinic, CLINIC, **call)
    for stop in (2, 100, 190, whole.spent - 3):
        journal, calls = tmp_path / f"{stop}.db", []
        model = stopping_at(stop, calls)
        stopped = simtell.tradeoff(model, CLINIC, journal=journal, **call)
        assert (stopped.stop_reason, stopped.confirmed) == ("interrupted", False)
        assert stop < 100 or (stopped.points and "Unconfirmed" in str(stopped))
        with pytest.warns(UserWarning, match="ended before its points were measured"):
            assert stopped.choose("wait <= 9") is None
        assert answer(simtell.tradeoff(model, CLINIC, journal=journal, **call)) == answer(whole)
        assert len(calls) <= whole.spent + 2
    assert str(simtell.load(journal)) == str(whole)


def test_a_study_and_two_workers_give_the_same_front(front):
    start = {"beds": 3, "waste": 2}
    assert answer(curve(start=start, workers=2)) == answer(front)
    oracle = simtell.as_oracle(ward)
    with simtell.Study(
        WARD, budget=400, minimize=["cost", "refusals"], seed=0, start=start
    ) as study:
        while trials := study.ask(50):
            for trial in trials:
                study.tell(trial, oracle.replicate(trial.params, trial.seed))
        assert answer(study.result())[0] == answer(front)[0]


def test_history_spares_the_search_and_not_the_confirmation(front):
    again = curve(history=front, budget=330, points=8)
    assert [point.params for point in again.points] == beds(*range(1, 9))
    fresh = {r.seed for r in again.history if r.phase == "confirm"}
    assert not fresh & {r.seed for r in front.history}


def test_a_doubt_stands_first(tmp_path):
    with pytest.warns(UserWarning, match="waste"):
        found = curve(lambda rng, beds, waste: ward(rng, beds))
    assert str(found).startswith("Warning:")
    assert 'badge good">Confirmed' not in found.report(tmp_path / "r.html").read_text("utf-8")


def test_the_exports_hold_the_points_or_the_history(front, tmp_path):
    table = front.to_frame()
    assert list(table["beds"]) == list(range(1, 9))
    assert list(table["refusals high"]) == [x.estimates["refusals"].high for x in front.points]
    assert len(front.to_frame(history=True)) == front.spent
    assert len(front.to_csv(tmp_path / "points.csv").read_text().splitlines()) == 9
    stored = json.loads(front.to_json(tmp_path / "front.json").read_text())
    assert stored["points"][0]["design"] == beds(1)[0]
    assert math.isclose(stored["steps"][0]["differences"]["cost"]["mean"], 10)


def test_a_rung_is_named_in_full_and_never_taken_for_todays_design():
    teams = dict.fromkeys(["clerks", "cooks", "porters", "drivers", "guards"], 1)
    space = Space({**{name: Int(1, 2) for name in teams}, **CLINIC.variables})
    plan = simtell.tradeoff(
        lambda rng, nurses, demand, **_: clinic(rng, nurses, demand),
        space,
        budget=300,
        seed=0,
        check=False,
        optimizer=naming({**teams, "nurses": 8, "demand": 110}),
        start={**teams, "nurses": 4, "demand": 50},
        **PLAN,
    )
    assert [point.params["nurses"] for point in plan.points] == [8]
    (today,) = (line for line in str(plan).splitlines() if line.startswith("Today"))
    assert today.endswith("cost 400; every limit is met.")
    assert "nurses=8 holds up to" in str(plan)


def test_a_ladder_comes_down_until_it_can_be_shown_despite_bad_days():
    def spiky(rng, nurses, demand):
        return {"wait": np.exp((demand - 15 * nurses) / 5) * rng.lognormal(-0.72, 1.2)}

    space = simtell.Space({"nurses": simtell.Int(4, 6), "demand": simtell.Int(30, 120)})
    goal = {"minimize": "nurses", "maximize": "demand", "subject_to": "wait <= 2"}
    plans = [simtell.tradeoff(spiky, space, budget=400, seed=seed, **goal) for seed in range(4)]
    assert all(plan.points for plan in plans)


@pytest.mark.parametrize("seed", [1053, 1076, 1079])  # each has a bad day for every rung
def test_a_few_rungs_get_what_is_too_little_for_all(seed):
    def day(seed, nurses, rooms, demand):
        slack = min(13 * nurses, 21 * rooms) - demand
        unserved = np.random.default_rng(seed).normal(-slack, 1.5 * demand**0.5, 10).clip(0)
        return {"cost": 3 * nurses + 2 * rooms, "excess": unserved.mean() / demand - 0.02}

    space = Space({"nurses": Int(4, 18), "rooms": Int(3, 12), "demand": Int(60, 180)})
    goal = {"minimize": "cost", "maximize": "demand", "subject_to": "excess <= 0"}
    plan = simtell.tradeoff(day, space, budget=1000, seed=seed, **goal)
    assert plan.points and all(point.met for point in plan.points)
