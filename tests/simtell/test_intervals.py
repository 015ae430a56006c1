import math

import numpy as np
import pytest
from scipy import stats

import simtell
from benchmarks import honesty
from benchmarks.statements.outputs import pool
from simtell._stats._differences import crossed_estimate, difference, paired
from simtell._stats._estimates import Estimate, chance, estimate
from simtell._stats._proportions import least_to_show, quantile_interval
from simtell._stats._sample_size import more_for_a_chance, more_for_a_mean

LINE = simtell.Space({"x": simtell.Int(0, 3)})
WAITS = [0.1, 0.3, 0.2, 4.0, 0.6, 0.1]


def test_a_symmetric_sample_gets_students_interval():
    values = np.linspace(-3, 3, 11).tolist()
    found = estimate([*values, math.nan])
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert (found.low, found.high) == pytest.approx(tuple(expected))
    assert (found.n, found.failures) == (11, 1)


def test_one_observation_never_gives_an_interval_of_zero_width():
    assert estimate([2.0]) == Estimate(2.0, -math.inf, math.inf, 1)


@pytest.mark.parametrize(
    ("output", "n", "least", "widest"),
    [
        ("normal, mean 0", 10, 0.90, 1.25),
        ("normal, mean 5 deviations", 20, 0.92, 1.1),
        ("lognormal, sigma 1", 20, 0.92, 1.6),
        ("M/M/1 wait, 50% load", 5, 0.90, 1.9),
        ("M/M/5 wait, 50% load", 20, 0.92, 1.6),
        ("fill rate, mostly 1", 20, 0.92, math.inf),
    ],
)
def test_the_interval_covers_without_being_wide(output, n, least, widest):
    # Each true coverage is over three standard errors above its bound.
    found = honesty.of_samples(output, n, runs=1500)
    assert found.covered >= least
    assert found.width <= widest


@pytest.mark.parametrize("output", ["M/M/3 wait, 80% load", "stock-out on 5% of days"])
def test_a_results_interval_covers_the_mean_of_the_luckiest_design(output):
    found = honesty.of_studies(output, budget=60, runs=150, optimizer="random")
    assert found.covered >= 0.9
    assert found.negative == 0


def test_earlier_values_change_the_width_and_never_the_centre():
    fresh = [-1.0, 0.0, 1.0]
    alone, quiet, loud = (estimate(fresh, earlier=x * 10) for x in ([], [-1, 1], [-9, 9]))
    assert alone.mean == quiet.mean == loud.mean == 0
    assert quiet.high < alone.high < loud.high


def test_an_end_is_cut_at_zero_only_if_nothing_was_ever_negative():
    even = [0.1, 0.2, 2.0, 3.8, 3.9]
    assert estimate(even).low == 0 == estimate(np.negative(even)).high
    assert estimate(even, elsewhere=[[3.0, -0.5]]).low < 0
    assert estimate(WAITS).low == 0.1  # with a plain tail, at the least value
    assert estimate(WAITS[1:4]).low < 0  # three positive values prove nothing
    assert paired(WAITS, np.zeros(6)).low < 0


@pytest.mark.parametrize("top", [1, 100])
def test_a_share_ends_at_its_top(top):
    assert estimate(top * np.array([1, 1, 1, 1, 0.7, 1])).high == top


def test_a_metric_that_never_varied_says_so():
    assert (
        str(estimate([5.0] * 20, elsewhere=[[7.0, 7.0]])) == "5 (did not vary in 20 replications)"
    )


def test_an_event_seen_at_another_design_is_allowed_for():
    found = estimate([0.0] * 20, elsewhere=[[0, 100, 0, 100, 0], [900, 950]])
    assert (found.low, found.high) == pytest.approx((0, 100 * (1 - 0.025 ** (1 / 20))))


def test_a_gain_allows_for_an_event_that_strikes_one_design_alone():
    both = [100.0] * 2 + [0.0] * 18
    found = paired(both, both)
    assert found.low < -10 < 10 < found.high
    noise = np.random.default_rng(0).normal(size=20)
    for first in (noise, noise + 0.1):  # the second differs from a constant only by rounding
        found = paired(first, noise)
        assert found.high - found.mean == pytest.approx(np.ptp(noise) * (1 - 0.025 ** (1 / 20)))
    assert paired([7.0] * 20, [5.0] * 20) == Estimate(2, 2, 2, 20)  # an exact cost


@pytest.mark.parametrize("events", [0, 3, 30])
def test_a_chance_gets_the_exact_interval(events):
    values = [1.0] * events + [0.0] * (30 - events)
    found = chance(values)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(events, 30).proportion_ci())
    assert estimate(values, elsewhere=[[0, 1]]) == found


def test_a_quantiles_interval_is_that_of_the_order_statistics():
    values = np.random.default_rng(0).exponential(size=80)
    expected = stats.quantile_test(values, p=0.9).confidence_interval()
    assert quantile_interval(values, 0.9, 0.95) == tuple(expected)
    assert quantile_interval(values[:35], 0.9, 0.95)[1] == math.inf
    assert quantile_interval(values[:36], 0.9, 0.95)[1] == values[:36].max()
    assert least_to_show(0.1, 0.95) == 36


@pytest.mark.parametrize("scale", [1e-200, 1e200, 1e307])
def test_extreme_sizes_neither_overflow_nor_vanish(scale):
    plain, found = estimate(WAITS), estimate(np.array(WAITS) * scale)
    assert (found.mean / scale, found.high / scale) == pytest.approx((plain.mean, plain.high))


def test_a_fixed_cost_does_not_hide_the_skew_of_a_wait():
    result = simtell.optimize(
        lambda rng, x: {"wait": rng.lognormal(0, 1) * (x + 1)},
        LINE,
        budget=100,
        minimize="1000 + 15 * wait",
        subject_to="wait <= 50",
        seed=0,
    )
    cost, wait = result.estimate, result.metrics["wait"]
    assert (cost.low, cost.high) == pytest.approx((1000 + 15 * wait.low, 1000 + 15 * wait.high))
    assert result.limits["wait <= 50"] == wait


def test_a_chance_as_the_objective_gets_the_interval_for_a_proportion():
    result = simtell.optimize(
        lambda rng, x: {"wait": rng.random() + x}, LINE, budget=60, minimize="P(wait > 9)", seed=0
    )
    found = result.estimate
    assert (found.mean, found.high) == pytest.approx((0, 1 - 0.025 ** (1 / found.n)))


def test_tables_and_unpaired_samples_use_the_same_interval():
    alone = estimate(WAITS)
    table = crossed_estimate([np.array(WAITS)] * 3)
    assert (table.low, table.high) == pytest.approx((alone.low, alone.high))
    found, pairs = difference(dict(enumerate(WAITS)), dict.fromkeys(range(10, 14), 1.0))
    assert (found.low, found.high, pairs) == pytest.approx((alone.low - 1, alone.high - 1, 0))


def test_the_forecast_of_replications_settles_four_questions_in_five():
    rng, settled = np.random.default_rng(0), []
    while len(settled) < 400:  # the standard error is 0.02
        truth = rng.uniform(-0.8, 0.8)
        mean = rng.normal(truth, 1 / 30**0.5)
        if more := more_for_a_mean(Estimate(mean, mean - 0.358, mean + 0.358, 30), 0.0):
            total = 30 * mean + rng.normal(more * truth, more**0.5)
            settled.append(abs(total) > 1.96 * (30 + more) ** 0.5)
    assert 0.74 < np.mean(settled) < 0.86


def test_a_forecast_for_an_event_that_never_came_leaves_room_for_one():
    assert more_for_a_chance(chance([0] * 20), 0.1) == 2 * 36 - 20
    assert more_for_a_mean(Estimate(1.0, 1.0, 1.0, 20), 1.0) is None


@pytest.mark.parametrize(("shift", "scale"), [(0, -1), (100, -1), (1, -0.01), (30, 60)])
@pytest.mark.parametrize("output", ["lognormal, sigma 1", "stock-out on 5% of days"])
def test_the_interval_is_the_same_in_any_units(output, shift, scale):
    values = pool(output)[:200]
    plain, found = estimate(values), estimate(shift + scale * values)
    ends = sorted((end - shift) / scale for end in (found.low, found.high))
    assert ends == pytest.approx([plain.low, plain.high])


def test_a_small_sample_borrows_the_tail_of_a_design_like_it():
    calm, stormy = np.linspace(10, 12, 8), [10, 11, 12, 30]
    assert estimate(calm, elsewhere=[stormy]).high > estimate(calm).high + 2
    assert estimate(calm, elsewhere=[np.add(stormy, 50)]) == estimate(calm)
    enough = np.linspace(10, 12, 20)
    assert estimate(enough, elsewhere=[stormy]) == estimate(enough)


def test_a_gain_that_comes_on_peak_days_is_shown_more_often_than_by_student():
    rng, true = np.random.default_rng(0), -15 + 150 * (np.exp(-1) - np.exp(-2.5))
    found, students = [], []
    for demand in rng.exponential(10, (300, 40)):
        few, many = (x + 4 * demand + 15 * np.maximum(demand - x, 0) for x in (10, 25))
        found.append(paired(few, many))
        students.append((few - many).mean() > 2.02 * (few - many).std(ddof=1) / 40**0.5)
    # Its intervals cover about 95% and show it in 84%. Each bound is three standard errors lower.
    assert np.mean([each.low <= true <= each.high for each in found]) >= 0.91
    assert np.mean([each.low > 0 for each in found]) >= 0.77 > np.mean(students)
