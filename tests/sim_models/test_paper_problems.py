"""The ten states, the hundred states and the cells, against values worked out on paper."""

import numpy as np
import pytest
from scipy import stats

from sim_models import CellScheduling, HundredStates, TenStates


@pytest.mark.parametrize(
    ("model", "best", "highest"), [(TenStates(), 9, 1.4), (HundredStates(), 46, 2.2)]
)
def test_the_states_have_one_minimum_and_uniform_noise(model, best, highest):
    assert [x for x, mean in enumerate(model.means, 1) if mean <= 0] == [best]
    assert (max(model.means), len(model.means)) == (highest, model.space.size)
    values = [model.replicate({"x": 2}, seed)["value"] for seed in range(2_000)]
    assert stats.kstest(values, stats.uniform(0.2, 1.0).cdf).pvalue > 0.01


def plan(first, second, crews):
    sizes = {f"crew_{job}": int(crew) for job, crew in zip("ABCDE", crews, strict=True)}
    return {"cell1": list(first), "cell2": list(second), **sizes}


@pytest.mark.parametrize(
    ("design", "makespan"),
    [
        (plan("ABC", "DE", "11111"), 12),  # nobody waits: 6 + 2 + 4
        (plan("ABC", "DE", "22222"), 11.5),  # one job at a time: 23 / 2
        (plan("ABC", "DE", "21121"), 10),  # D waits for A until 3, ends at 7, and E follows
        (plan("CBA", "DE", "21121"), 9),  # C and D end at 4, B at 6, and then A takes 3
    ],
)
def test_cells_without_noise(design, makespan):
    model = CellScheduling(variation=0, teamwork=1)
    assert design in model.space
    assert model.replicate(design, 0) == {"makespan": makespan}


def test_a_jobs_time_has_the_stated_mean_and_variation():
    model = CellScheduling(hours=[{"A": 6.0}])
    times = [model.replicate({"cell1": ["A"], "crew_A": 2}, s)["makespan"] for s in range(1_000)]
    mean = 6 / 2**0.8
    assert np.mean(times) == pytest.approx(mean, abs=4 * 0.3 * mean / 1_000**0.5)
    assert np.std(times) / mean == pytest.approx(0.3, rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"workers": 1}, "workers"), ({"hours": [{"A": 1}, {"A": 2}]}, "one cell only")],
)
def test_cells_refuse_impossible_shops(arguments, message):
    with pytest.raises(ValueError, match=message):
        CellScheduling(**arguments)
