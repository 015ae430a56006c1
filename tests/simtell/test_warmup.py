import numpy as np
import pandas as pd
import pytest
import simpy

from adapters import Tally
from simtell._api._warmup import warmup


def transient(seed, n=2000, bias=8.0):
    return bias * np.exp(-np.arange(n) / 60) + np.random.default_rng(seed).normal(size=n)


@pytest.mark.parametrize("offset", [0, 1e9])
def test_the_cut_minimises_the_mser_statistic(offset):
    for seed in range(10):
        series = transient(seed, n=1003)
        batches = series[:1000].reshape(-1, 5).mean(axis=1)
        statistic = [batches[d:].var() / (200 - d) for d in range(101)]
        assert warmup(series + offset).cut == 5 * np.argmin(statistic)


def test_the_cut_removes_the_bias():
    means = [warmup(transient(seed)).mean for seed in range(50)]
    assert abs(np.mean(means)) < 0.1 * np.mean([transient(seed).mean() for seed in range(50)])


def test_a_steady_run_loses_little():
    assert np.median([warmup(transient(seed, bias=0)).cut or 0 for seed in range(50)]) <= 10
    assert str(warmup([0.1] * 200)) == "No warm-up is needed. The mean is 0.1."


def test_a_calm_ending_does_not_make_a_long_run_too_short():
    assert not warmup([*transient(0), *[0.0] * 60]).too_short


def test_a_run_that_has_not_settled_is_too_short():
    for seed in range(20):
        overloaded = np.random.default_rng(seed).normal(0.3, 1, 1000).cumsum()
        assert warmup(overloaded).too_short
    for series in ([], [1.0] * 99, overloaded):
        proposal = warmup(series)
        assert proposal.cut is None and "too short to tell" in str(proposal)


def test_a_tally_gives_the_cut_as_a_time():
    env = simpy.Environment()
    tally = Tally(env)
    for n in range(300):
        env.run(until=2 * n + 1)
        tally.record(9 if n < 40 else 1)
    proposal = warmup(tally)
    assert (proposal.cut, proposal.time, proposal.mean) == (40, 81, 1)
    assert warmup([tally, tally]) == warmup(pd.Series(tally.values), times=tally.times) == proposal


def test_replications_are_averaged_over_their_common_length():
    runs = [transient(1, n=900), transient(2, n=1000)]
    assert warmup(runs) == warmup((runs[0] + runs[1][:900]) / 2)


@pytest.mark.parametrize(
    ("series", "times", "message"),
    [
        ([1, np.nan], None, "NaN"),
        (["slow"], None, "must all be numbers"),
        (pd.DataFrame({"wait": [1]}), None, "Pick the column"),
        (transient, None, "observations of a run"),
        ([1, 2], [1], "2 observations but 1 times"),
    ],
)
def test_bad_input_is_refused(series, times, message):
    with pytest.raises((TypeError, ValueError), match=message):
        warmup(series, times=times)


def waits(load, n, seed):
    """An M/M/1 queue that starts empty, by Lindley's recursion."""
    rng = np.random.default_rng(seed)
    walk = np.append(0, np.cumsum(rng.exponential(1, n - 1) - rng.exponential(1 / load, n - 1)))
    return walk - np.minimum.accumulate(walk)


@pytest.mark.parametrize("rise", [lambda t: 10 * t**8, lambda t: -5 * t**40, lambda t: 2 * t])
def test_a_series_that_is_still_moving_at_its_end_is_too_short(rise):
    for seed in range(20):
        assert warmup(rise(np.linspace(0, 1, 1000)) + transient(seed, 1000, bias=0)).too_short


def test_a_busy_queue_seldom_gets_an_answer_and_a_settled_one_nearly_always():
    # About 8% and 97% do, so each bound is over three standard errors away.
    assert sum(not warmup(waits(0.95, 1000, seed)).too_short for seed in range(200)) <= 30
    assert sum(not warmup(waits(0.5, 3000, seed)).too_short for seed in range(100)) >= 90
    assert "too short" in str(warmup([waits(0.95, 1000, seed) for seed in range(20)]))


@pytest.mark.parametrize("unit", ["s", "ns"])
@pytest.mark.parametrize(
    "times",
    [
        pd.to_timedelta(np.arange(2000), unit="min"),
        pd.date_range("2025-01-01", periods=2000, freq="min"),
        pd.date_range("2025-01-01", periods=2000, freq="min", tz="Europe/Paris"),
    ],
)
def test_pandas_times_name_the_moment_of_the_cut(times, unit):
    times, series = times.as_unit(unit), transient(0)
    proposal = warmup(pd.Series(series, times))
    assert proposal.cut and proposal.time == times[proposal.cut]
    assert f"{str(times[proposal.cut]).split()[-1].lstrip('0')}." in str(proposal)
    for form in (times, pd.Series(times), times.to_numpy(), list(times)):
        assert warmup(series, times=form) == proposal
    with pytest.raises(TypeError, match="Divide durations"):
        warmup(times - times[0])


def test_of_several_designs_the_longest_in_time_is_named_and_drawn():
    designs = {"today": [9] * 60 + [1] * 240, "busier": [9] * 40 + [2] * 260}
    assert warmup(designs).design == "today"
    proposal = warmup(designs, times={"today": range(300), "busier": range(0, 600, 2)})
    assert (proposal.design, proposal.time, proposal.designs["today"].time) == ("busier", 80, 60)
    assert str(proposal).startswith("The longest warm-up is that of 'busier'. Drop the first 40")
    lines = {line.get_label().strip("\u200b"): line for line in proposal.figure().axes[0].lines}
    assert list(lines["Warm-up ends"].get_xdata()) == [80, 80]
    # The window reaches six observations each way, so at the cut it holds six 9s and seven 2s.
    curve = dict(lines["busier"].get_xydata())
    assert (curve[0], curve[80], curve[200]) == pytest.approx((9, 68 / 13, 2))

    unsettled = warmup(designs | {"overloaded": np.arange(300), "no runs": []})
    assert unsettled.too_short and "of 'overloaded' is too short" in str(unsettled)
    assert "too short" in unsettled.figure().get_suptitle()
