"""The parts that let `auto`'s data correct it: warps, links, exact costs, records and the trend."""

import math

import numpy as np
import pytest
from scipy.special import expit

from adapters import Array, Choice, Int, Real, Space
from optimizers._core import Sample
from optimizers._methods._auto._beliefs import Beliefs
from optimizers._methods._auto._records import Records
from optimizers._methods._auto._rescaling import propose_warp
from optimizers._methods._auto._responses import Responses
from optimizers._methods._auto._review import Review
from optimizers._methods._auto._trend import Trend
from optimizers._surrogate import Block, Cells, Encoding, LinearModel, Observations, fit
from optimizers._surrogate._link import Bounds

LINE = Encoding(Space({"x": Real(0, 1)}))
NOISE = np.array([1.0])


def block(rows, values, number=0):
    values = np.asarray(values, dtype=float).reshape(len(rows), -1)
    return Block(np.reshape(rows, (len(rows), -1)), np.array([values, 0 * values]), number)


def cells(rows, values):
    return Cells.of([block(rows, values)], 0)


def test_a_log_variable_is_seen_by_its_logarithm():
    encoding = Encoding(Space({"n": Int(10, 10**6, step=10, log=True), "x": Real(0, 1)}))
    rows = encoding.rows({"n": 10**power, "x": 0.5} for power in range(2, 7))
    warped = encoding.warp.apply(rows)
    assert np.diff(warped, axis=0) == pytest.approx(np.tile([math.log(10), 0], (4, 1)), abs=1e-3)
    assert encoding.warp.undo(warped) == pytest.approx(rows)


@pytest.mark.parametrize("best", [0.002, 0.998, 0.5])
def test_a_warp_is_proposed_only_for_crowded_leaders_and_centres_them(best):
    observations = Observations(LINE)
    x = np.append(
        np.linspace(0.01, 0.99, 30), best + min(best, 1 - best) * np.linspace(-0.5, 0.5, 5)
    )
    observations.blocks = [block(x, np.abs(x - best))]
    warp = propose_warp(LINE, observations, LINE.warp)
    if best == 0.5:
        assert warp is None
    else:
        low, middle, high = warp.apply(np.array([[0.0], [best], [1.0]]))[:, 0]
        assert (middle - low) / (high - low) == pytest.approx(0.5, abs=0.05)


def test_designs_that_were_clipped_to_a_bound_get_no_warp():
    observations = Observations(Encoding(Space({"x": Real(0, 1), "y": Real(0, 1)})))
    x = np.append(np.linspace(0.01, 0.9, 30), [1.0, 1.0, 0.9999, 0.999])
    y = np.append(np.linspace(0.01, 0.9, 30), [0.3, 0.4, 0.5, 0.6])
    observations.blocks = [block(np.c_[x, y], 1 - x)]
    encoding = observations.encoding
    assert propose_warp(encoding, observations, encoding.warp) is None


def test_a_cost_with_a_pole_is_warped_although_its_limit_is_straight():
    encoding = Encoding(Space({"x": Real(0.001, 100)}))
    observations = Observations(encoding)
    observations.limits = 1
    rng = np.random.default_rng(0)
    x = np.append(np.linspace(1, 100, 50), np.geomspace(0.002, 0.5, 20))[:, None]
    noise = 0.01 * rng.normal(size=(2, 70, 2))
    cost, excess = np.log(x / 0.03) ** 2 + noise[0], x - 50 + noise[1]
    observations.blocks = [Block(x, np.array([cost, excess, 0 * cost]), 0)]
    responses = Responses(encoding, observations)
    for fitted in (responses, Responses(encoding, observations, responses)):
        assert len(fitted.losses[0].frame.warp.columns) == 1
        assert len(fitted.limits[0].frame.warp.columns) == 0


def test_a_trend_does_not_run_through_a_wall():
    x = np.append(np.linspace(0.05, 1, 60), 0.0)
    mean = np.where(x > 0, x, 3.0)
    values = mean[:, None] + 0.02 * np.random.default_rng(0).normal(size=(61, 3))
    at_wall, beside, far = fit(LINE, cells(x, values), "loss").mean(np.c_[[0.0, 0.1, 0.5]])
    assert beside < far < at_wall


def test_an_exact_linear_cost_is_known_everywhere_and_a_bent_one_is_not():
    space = Space({"n": Array(Int(0, 50), 3), "tool": Choice([1, 7, 20])})
    encoding, rng = Encoding(space), np.random.default_rng(0)
    rows, others = (encoding.rows(space.samples(20, rng)) for _ in range(2))

    def cost(rows):
        return rows[:, :3] @ [3, 5, 8] + np.array([1, 7, 20])[rows[:, 3].astype(int)]

    model = fit(encoding, cells(rows, np.c_[cost(rows), cost(rows)]), "loss")
    assert model.restore(model.mean(others)) == pytest.approx(cost(others))
    bent = cost(rows) + 1e-4 * rows[:, 0] ** 2
    assert not isinstance(fit(encoding, cells(rows, np.c_[bent, bent]), "loss"), LinearModel)


@pytest.mark.parametrize(
    ("output", "bounds"),
    [
        (lambda z: (z > 0) - 0.25, Bounds(-0.25, 0.75)),
        (lambda z: np.maximum(z, 0) - 0.5, Bounds(-0.5)),
        (lambda z: z, None),
    ],
)
def test_a_link_is_used_only_for_values_that_pile_up(output, bounds):
    values = output(np.random.default_rng(0).normal(size=(30, 4)))
    assert Bounds.of(cells(np.linspace(0, 1, 30), values), None) == bounds


def test_the_link_finds_where_a_rare_event_reaches_its_limit():
    x, rng = np.linspace(0, 1, 40), np.random.default_rng(0)
    happened = rng.random((40, 100)) < expit(math.log(0.05 / 0.95) - 25 * (x[:, None] - 0.4))
    model = None
    for _ in range(5):
        model = fit(LINE, cells(x, happened - 0.05), "excess", model)
    # About 400 replications lie near the limit, so its log odds have a standard error of 0.25.
    chance = model.restore(model.mean(np.array([[0.4]])))[0] + 0.05
    assert math.log(chance / 0.05) == pytest.approx(0, abs=0.75)
    assert model.mean(np.array([[0.7]])) < model.mean(np.array([[0.5]])) < 0


def test_the_regression_finds_the_few_variables_of_a_limit():
    encoding, rng = Encoding(Space({"x": Array(Real(0, 1), 12)})), np.random.default_rng(0)
    rows, others = rng.random((2, 60, 12))
    excess = (rows[:, 2] - rows[:, 7])[:, None] + 0.05 * rng.normal(size=(60, 4))
    model = fit(encoding, cells(rows, excess), "excess", light=True)
    truth = others[:, 2] - others[:, 7]
    clear = np.abs(truth) > 0.1
    assert np.array_equal(model.mean(others)[clear] > 0, truth[clear] > 0)


def test_the_trend_learns_a_bowl_through_the_luck_of_each_block():
    encoding, rng = Encoding(Space({"x": Array(Real(0, 1), 8)})), np.random.default_rng(0)
    mixing = rng.normal(size=(8, 8))

    def bowl(rows):
        return np.square((rows - 0.4) @ mixing).sum(axis=1)

    trend, others = Trend(encoding), rng.random((50, 8))
    parts = enumerate(rng.random((20, 15, 8)))
    trend.absorb([block(x, bowl(x) + 100 * rng.normal(), n) for n, x in parts], encoding.warp)
    assert np.corrcoef(trend.guide(others), bowl(others))[0, 1] > 0.999


def recorded(*samples):
    observations = Observations(LINE)
    records = Records(observations)
    samples = [Sample({"x": x}, seeds, list(losses), [], []) for x, seeds, losses in samples]
    observations.count(samples)
    records.add(samples)
    return observations, records


def test_a_lead_counts_only_with_five_replications_and_not_against_common_seeds():
    wobble = np.tile([-1.0, 1.0], 20)
    _, records = recorded(
        (0.1, range(40), 10 + wobble),
        (0.2, range(100, 106), 7 + wobble[:6]),
        (0.3, range(200, 204), wobble[:4]),
        (0.4, range(300, 306), 9.5 + wobble[:6]),
        (0.5, [0, *range(400, 430)], [9.5, *(7 + wobble[:30])]),
    )
    assert records.better(np.array([0.1]), NOISE).rows.tolist() == [[0.2]]


def test_a_design_that_has_left_the_fit_still_overrules_it():
    rng, x = np.random.default_rng(0), np.linspace(0, 0.8, 20)
    usual = [(value, range(6), 10 * value + rng.normal(size=6)) for value in x.tolist()]
    observations, records = recorded(*usual, (0.9, range(6), rng.normal(size=6) - 8))
    observations.blocks = [block(x, [losses for _, _, losses in usual])]
    beliefs = Beliefs(LINE, observations, records=records)
    assert Review(beliefs, records, np.empty((0, 1))).choice[0] < 0.2
    assert beliefs.ranked[0, 0] == 0.9
