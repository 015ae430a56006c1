"""The statistics that the report shows."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from optimizers import Replication
from optimizers._core import Goal
from simtell import Estimate, Int, Space
from simtell._results._best import _leaders as standings
from simtell._results._best._advice import Advice
from simtell._results._best._factors import Survey
from simtell._results._best._view import View
from tests.simtell.report import studies


def view(values, waits=None, maximize=False, **fields):
    """`values` maps x to its values by seed; the design x = 0 is the recommended one."""
    history = [
        Replication(
            {"x": x},
            seed,
            {"cost": value, "wait": waits[x][seed] if waits else 0.0},
            "Error" if math.isnan(value) else None,
            value=value,
        )
        for x, by_seed in values.items()
        for seed, value in (by_seed.items() if isinstance(by_seed, dict) else enumerate(by_seed))
    ]
    space = fields.get("space", Space({"x": Int(0, 99)}))
    aim = {"maximize" if maximize else "minimize": "cost"}
    goal = Goal(space, subject_to=["wait <= 5"] if waits else [], **aim)
    goal.bind({"cost": 0.0, "wait": 0.0})
    fields = {
        "space": space,
        "goal": goal,
        "design": {"x": 0},
        "history": history,
        "subject_to": ("wait <= 5",) if waits else (),
        "start": None,
        **dict.fromkeys(["point", "fallback", "today", "gap"]),
        "feasible": True,
        "missed": [],
        **fields,
    }
    return View(Advice(replace(studies.ordinary(), **fields)))


def near(students):
    """Our interval leans towards a sample's longer tail, which a normal sample has little of."""
    return pytest.approx(tuple(students), abs=0.15 * (students.high - students.low))


def standing(found):
    return {leader.tried.design["x"]: leader.standing for leader in found.leaders}


@pytest.mark.parametrize("maximize", [False, True])
def test_shared_seeds_give_a_paired_gap(maximize):
    rng = np.random.default_rng(0)
    luck = rng.normal(0, 10, 20)
    rival = luck + (-1 if maximize else 1) + rng.normal(0, 0.1, 20)
    first, second = view({0: luck, 1: rival}, maximize=maximize).leaders
    expected = stats.ttest_rel(*((luck, rival) if maximize else (rival, luck)))
    assert (second.gap.low, second.gap.high) == near(expected.confidence_interval())
    assert (second.standing, second.shared_seeds) == (standings.WORSE, 20)
    assert second.score.low < first.score.mean < second.score.high


def test_other_seeds_give_welchs_gap():
    rng = np.random.default_rng(1)
    chosen, rival = rng.normal(0, 1, 30), rng.normal(0, 4, 8)
    _, second = view({0: chosen, 1: dict(enumerate(rival, 100))}).leaders
    expected = stats.ttest_ind(rival, chosen, equal_var=False).confidence_interval()
    assert (second.gap.low, second.gap.high) == near(expected)
    assert second.shared_seeds == 0


def test_equal_designs_are_seldom_told_apart():
    rng, runs, alarms = np.random.default_rng(2), 300, 0
    for _ in range(runs):
        found = view(dict(enumerate(rng.normal(size=(8, 10)))))
        alarms += any(leader.standing != standings.TIED for leader in found.leaders[1:])
    assert alarms / runs < 0.05 + 2 * math.sqrt(0.05 * 0.95 / runs)


def test_one_lucky_replication_makes_no_leader():
    rng = np.random.default_rng(3)
    values = {x: rng.normal(x / 100, 1, 50) for x in range(8)} | {50: [-1.0]}
    assert set(standing(view(values))) == set(range(8))


def test_a_cheaper_design_that_breaks_a_limit_or_fails_is_marked():
    noise = np.tile([-1.0, 1.0], 10)
    values = {0: 10 + noise, 1: 5 + noise, 2: 5 + noise, 3: 5 + noise, 4: [4, 5, *[math.nan] * 18]}
    waits = {0: 2 + noise, 1: 9 + noise, 2: 4.9 + noise, 3: 1 + noise, 4: 1 + noise}
    assert standing(view(values, waits)) == {
        0: standings.CHOSEN,
        1: standings.BREAKS_LIMIT,
        2: standings.DOUBTFUL,
        3: standings.BETTER,
        4: standings.FAILS,
    }


def test_single_replications_are_compared_only_without_noise():
    values = {0: [1.0], 1: [2.0], 2: [1.0]}
    assert standing(view(values))[1] == standings.THIN
    exact = standing(view(values, estimate=Estimate(1.0, 1.0, 1.0, 10)))
    assert (exact[1], exact[2]) == (standings.WORSE, standings.TIED)


def test_search_scores_and_confirmed_ones_share_no_replication():
    result = studies.ordinary()
    found = View(Advice(result))
    fresh = found.fresh(found.point)
    assert np.mean([each.value for each in fresh]) == pytest.approx(found.estimate.mean)
    assert found.chosen.values
    assert not found.chosen.values.keys() & {each.seed for each in fresh}


def test_effects_are_not_confounded_by_the_search_gathering_near_its_best():
    survey = Survey(View(Advice(studies.forty_parameters())))
    effects = np.array([survey.effect(parameter) for parameter in survey.parameters])
    assert effects == pytest.approx(9 * 0.7 ** np.arange(40), abs=1)


@pytest.mark.parametrize(
    ("gain", "words"),
    [
        (Estimate(2.0, 1.0, 3.0, 30), "better than today's by 2.0"),
        (Estimate(2.0, -1.0, 5.0, 30), "no clear gain over today"),
        (Estimate(2.0, -math.inf, math.inf, 1), "no clear gain over today"),
        (Estimate(-2.0, -3.0, -1.0, 30), "worse than today's by 2.0"),
    ],
)
def test_a_gain_is_claimed_only_when_its_interval_shows_one(gain, words):
    assert words in str(replace(studies.ordinary(), improvement=gain, fallback=None))


def test_an_estimate_with_failures_is_called_conditional():
    result = studies.ordinary()
    found = Estimate(5, 4, 6, 30, 3)
    result = replace(result, estimate=found, point=replace(result.point, estimates={"cost": found}))
    assert "3 failed, so they are conditional" in str(result)
    html = result._repr_html_()
    assert re.search(r'class="badge (\w+)', html)[1] == "doubt" and "card good" not in html
