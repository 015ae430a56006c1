"""The surrogate, through `Reading`, on responses whose means are known."""

import numpy as np
import pytest
from scipy.stats import norm, poisson

from adapters import Array, Choice, Int, Real, Space
from optimizers import Replication
from optimizers._core import Goal, samples_of
from optimizers._surrogate import Beliefs, Encoding, Frame, Reading, Table, tags_of
from optimizers._surrogate._kernel import Setting
from optimizers._surrogate._likelihood import Likelihood
from optimizers._surrogate._link import Levels
from optimizers._surrogate._prior import prior

LINE = Space({"x": Int(0, 20)})


def run(space, model, designs, seeds, common=False, **goal):
    goal, rows = Goal(space, **goal), []
    for at, design in enumerate(designs):
        for seed in range(seeds) if common else range(at * seeds, (at + 1) * seeds):
            metrics = model(np.random.default_rng(seed), **design)
            rows.append(Replication(design, seed, metrics, value=goal.value(design, metrics)))
    return space, goal, rows


def along(*values):
    return [{"x": x} for x in values]


def test_it_models_the_mean_of_a_long_tail_and_not_its_median():
    def model(rng, x):
        return {"y": np.exp(-x / 5) * rng.lognormal(-0.5, 1.0)}

    reading = Reading(*run(LINE, model, along(*range(21)), 40, minimize="y"))
    ratios = reading.predict(along(*range(21))).loss[:, 0] / np.exp(-np.arange(21) / 5)
    # One run varies by 1.31 times its mean, so 840 give an error of 0.045. The median is at 0.61.
    assert ratios.mean() == pytest.approx(1, abs=3 * 0.045)


def test_counts_that_are_mostly_zero_place_a_limit():
    def model(rng, x):
        return {"lost": max(rng.poisson(10) - x, 0)}

    said = Reading(
        *run(LINE, model, along(*range(21)), 30, minimize="x", subject_to="lost <= 0.3")
    ).predict(along(11, 18))
    lost = np.maximum(np.arange(60) - 11, 0) @ poisson.pmf(np.arange(60), 10)
    assert said.excess[0, 0] + 0.3 == pytest.approx(lost, abs=3 * said.excess_error[0, 0])
    assert said.keeps[0, 0] < 0.05 < 0.95 < said.keeps[1, 0]
    assert said.noise[0, 0] > 3 * said.noise[1, 0]


def test_one_quiet_run_does_not_make_a_design_safe():
    rows = run(
        LINE, lambda rng, x: {"y": 0}, along(20, 19, 5), 1, minimize="x", subject_to="y <= 1"
    )
    assert Reading(*rows).predict(along(5)).keeps[0, 0] < 0.99


def test_a_designs_own_runs_overrule_the_surface():
    def model(rng, x):
        return {"y": x + 6 * (x == 3) + rng.normal(0, 0.5)}

    said = Reading(*run(LINE, model, along(*range(21)), 8, minimize="y")).predict(along(2, 3, 4))
    assert said.loss[:, 0] == pytest.approx([2, 9, 4], abs=4 * 0.5 / 8**0.5)


def test_common_seeds_sharpen_a_difference_and_not_a_level():
    def model(rng, x):
        return {"y": x + rng.normal(0, 20)}

    reading = Reading(*run(LINE, model, along(0, 5, 10, 15, 20), 60, common=True, minimize="y"))
    draws = reading.draws(along(5, 10), 400, np.random.default_rng(0))[..., 0]
    assert np.diff(draws).std() < 0.5
    # The noise is learnt from eight contrasts, so its deviation has a relative error of 0.25.
    assert draws[:, 0].std() == pytest.approx(20 / 60**0.5, rel=2.5 * 0.25)


@pytest.mark.parametrize("cost", ["3 * n[0] + 5 * n[1] + tool", "paid"])
def test_an_exact_cost_is_known_everywhere(cost):
    space = Space({"n": Array(Int(0, 50), 2), "tool": Choice([1, 7, 20])})
    rng = np.random.default_rng(0)

    def model(rng, n, tool):
        return {"paid": 3 * n[0] + 5 * n[1] + tool}

    reading = Reading(*run(space, model, space.samples(12, rng), 2, minimize=cost))
    others = space.samples(20, rng)
    said = reading.predict(others)
    assert said.loss[:, 0] == pytest.approx([model(None, **x)["paid"] for x in others])
    assert not said.loss_error.any()


@pytest.mark.parametrize(("limit", "on_bound"), [("moves <= 3", 1), ("moves < 3", 0)])
def test_an_exact_limit_is_certain_at_its_bound(limit, on_bound):
    def model(rng, x):
        return {"moves": abs(x - 10)}

    rows = run(LINE, model, along(*range(21)), 2, minimize="x", subject_to=limit)
    assert Reading(*rows).predict(along(6, 7, 8)).keeps[:, 0].round(6).tolist() == [0, on_bound, 1]


def test_the_metric_places_a_chance_that_its_events_alone_could_not():
    def model(rng, x):
        return {"late": rng.normal(10 - x, 2)}

    goal = {"minimize": "x", "subject_to": "P(late > 0) <= 0.05"}
    said = Reading(*run(LINE, model, along(*range(21)), 6, **goal)).predict(along(11, 17))
    assert norm.sf(1 / 2) > 0.05 > norm.sf(7 / 2)
    assert said.keeps[0, 0] < 0.1 < 0.9 < said.keeps[1, 0]


def test_a_penalty_does_not_bend_the_surface_beside_it():
    def model(rng, x):
        return {"y": 1e9 if x > 12 else 20 - x + rng.normal(0, 0.1)}

    said = Reading(*run(LINE, model, along(*range(21)), 3, minimize="y")).predict(along(12, 15))
    assert said.loss[0, 0] == pytest.approx(8, abs=4 * 0.1 / 3**0.5)
    assert said.works.round(3).tolist() == [1, 0]


def test_the_gradient_is_that_of_the_likelihood():
    space = Space({"x": Array(Real(0, 1), 2), "rule": Choice(["a", "b"])})

    def model(rng, x, rule):
        return {"y": (1 + x[0] ** 2 + np.sin(4 * x[1]) ** 2) * rng.lognormal(0.1 * x[0], 0.2)}

    designs = space.samples(14, np.random.default_rng(0))
    _, goal, rows = run(space, model, designs, 1, common=True, minimize="y")
    table = Table(encoding := Encoding(space), goal)
    table.add(samples_of(rows, space, goal))
    cells = table.cells().of(0)
    frame, levels = Frame(encoding, cells.rows), Levels.of(cells.mean, np.empty(0), np.inf)
    fit = Likelihood(frame, cells, levels, np.zeros(len(cells)), cells.mean * 1.01)
    settings = prior(frame, False, False, False, False, False)[0] + 0.2
    settings[Setting.DRIFT] = -30  # its distances are not part of the gradient
    gradient = fit.solve(settings, climbing=True).gradient
    rises = [
        fit.solve(settings + step, False).evidence - fit.solve(settings - step, False).evidence
        for step in 0.005 * np.eye(len(settings))
    ]
    assert gradient == pytest.approx(np.array(rises) / 0.005, rel=0.01, abs=0.005)


def test_rows_of_small_whole_numbers_have_distinct_tags():
    rows = np.indices((12,) * 5).reshape(5, -1).T.astype(float)
    assert len(np.unique(tags_of(rows))) == len(rows)


def beliefs_of(space, goal, rows):
    table = Table(Encoding(space), goal)
    table.add(samples_of(rows, space, goal))
    return Beliefs(table)


def test_zeros_make_a_design_safe_however_wild_the_rest_is():
    space, risks = Space({"x": Array(Int(0, 12), 12)}), []

    def agents(x):
        return min(sum(x[:3]), sum(x[2:5]))

    def model(rng, x):
        return {"lost": max(rng.poisson(60) - 5 * agents(x), 0)}

    for seed in range(3):
        designs, reading = space.samples(40, np.random.default_rng(seed)), None
        rows = run(space, model, designs, 2, minimize="sum(x)", subject_to="lost <= 3")
        for _ in range(4):  # as a search does, each fit goes on from the last
            reading = Reading(*rows, reading)
        risks += [*1 - reading.predict([d for d in designs if agents(d["x"]) > 15]).keeps]
    # Two zeros come once in 400 tries from a count whose mean is 3. This allows twice that.
    assert np.mean(risks) < 2 * np.exp(-6)


def test_seeds_that_were_never_shared_say_nothing_of_sharing():
    def model(rng, x):
        return {"y": x + rng.normal(0, 1 + 4 * (x % 3 == 0))}

    beliefs = beliefs_of(*run(LINE, model, along(*range(21)), 8, minimize="y"))
    common, drift, white = beliefs.losses[0]._settings[Setting.COMMON : Setting.WHITE + 1]
    assert common == pytest.approx(white) == drift


def test_a_crowd_at_one_end_of_a_front_does_not_make_the_rest_penalties():
    space = Space({"x": Int(0, 5), "u": Real(0, 1)})
    designs = [{"x": x, "u": u} for x in range(6) for u in (0.0, 0.001, 0.002, 0.003)]

    def model(rng, x, u):
        return {"a": x + u, "b": 1 / (1 + x) + rng.normal(0, 0.05)}

    reading = Reading(*run(space, model, designs, 1, minimize=["a", "b"]))
    assert reading.predict(designs).works.min() == 1


def test_a_lone_leaders_noise_does_not_make_the_rest_penalties():
    def model(rng, x):
        return {"y": 1000 * x + rng.normal()}

    space, goal, rows = run(LINE, model, along(*range(10)), 1, minimize="y")
    for at in range(1, 6):  # each on a seed of its own, shared with another design
        pair = [(x, model(np.random.default_rng(100 + at), **x)) for x in along(0, at)]
        rows += [Replication(x, 100 + at, found, value=found["y"]) for x, found in pair]
    assert Reading(space, goal, rows).predict(along(*range(10))).works.min() == 1
