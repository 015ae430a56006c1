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
