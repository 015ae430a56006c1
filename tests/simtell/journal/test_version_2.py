"""A journal that the first release of format 2 wrote. Every later release must open it whole."""

import shutil
import zipfile
from pathlib import Path

import pytest
import simpy

import simtell
from optimizers._journal import read_runs, restated
from simtell import Array, Choice, Int, Real, Space
from simtell._results._assembly import assemble
from tests.simtell.journal import common

FIXTURE = Path(__file__).parent / "version-2.db"
SPACE = Space(
    {
        "tills": Int(1, 8, log=True),
        "speed": Real(1, 2, step=0.25),
        "stock": Array([Int(0, 2), Int(1, 3)]),
        "paint": Choice({"red": "#f00", "blue": "#00f"}),
        "demand": Int(4, 12),
    }
)
LIMITS = ["wait <= 0.4", "each(short) <= 3", "P(wait > 3) <= 0.5"]
LAST_CALL = {"budget": 1000, "minimize": "wait", "seed": 0, "optimizer": "random", "check": False}


def shop(rng, tills, speed, stock, paint, demand, surge):
    """The paint has no effect, and the shop closes with customers waiting."""
    env, waits = simpy.Environment(), []
    counter = simpy.Resource(env, tills)
    simtell.ResourceMonitor(env, counter)

    def customer(arrival, work):
        yield env.timeout(arrival)
        with counter.request() as turn:
            yield turn
            waits.append(env.now - arrival)
            yield env.timeout(work)

    for _ in range(demand + surge):
        env.process(customer(rng.uniform(0, 3), rng.exponential(2) / speed))
    env.run(until=4)
    return {"wait": sum(waits) / len(waits), "short": [3 - held + rng.random() for held in stock]}


MODEL = simtell.as_oracle(shop, uncertain={"surge": [0, 1, 2]})


def after(count):
    """The result as it stood after so many runs."""
    runs = read_runs(FIXTURE)[:count]
    space = Space.from_json(runs[-1].settings.space)
    return assemble(space, restated(runs, runs[-1].settings, space, FIXTURE))


def test_a_run_with_a_tolerance_a_history_and_a_divergence():
    result = after(1)
    assert (result.spent, result.stop_reason, result.objective) == (287, "tolerance", "cost")
    assert result.design == {
        "tills": 5,
        "speed": 1.75,
        "stock": [1, 2],
        "paint": "red",
        "demand": 12,
    }
    assert result.space.to_json() == SPACE.to_json()
    assert result.verdicts == dict.fromkeys(LIMITS, "met")
    assert (len(result.gap.rivals), result.estimate.n) == (4, 73)
    assert "'paint'" in result.doubts[0]
    assert all(r.details["uncertain"].keys() == {"surge"} for r in result.history[:4])
    assert any("queues" in r.details for r in result.history)
    (run, *_) = read_runs(FIXTURE)
    assert [metrics.get("short[1]") for _, _, metrics in run.settings.history] == [2.5, None]
    assert (run.state.diverged_before, len(run.state.recommendations)) == (39, 3)


def test_runs_that_keep_todays_design_fall_back_and_climb_a_ladder():
    kept, fallen_back, ladder = after(2), after(3), after(4)
    assert (kept.spent, kept.design) == (316, kept.start)
    assert (fallen_back.design["tills"], fallen_back.fallback.design["tills"]) == (4, 5)
    assert isinstance(ladder, simtell.Front) and (ladder.spent, len(ladder.dropped)) == (882, 3)


@pytest.mark.filterwarnings("ignore")
def test_the_last_run_has_trials_out_and_goes_on(tmp_path):
    path = shutil.copy(FIXTURE, tmp_path)
    first = simtell.load(path)
    assert (first.spent, first.first_failure.error) == (885, "no licence")
    assert [r.value for r in first.history[-2:]] == [0.125, 0.25]  # the first came late
    with simtell.Study(SPACE, journal=path, **LAST_CALL) as study:
        assert [trial.id for trial in study.pending] == [884, 1833]
        while trials := study.pending or study.ask(50):
            for trial in trials:
                study.tell(trial, MODEL.replicate(trial.params, trial.seed))
    assert study.result().confirmed and study.result().history[:882] == first.history[:882]


@pytest.fixture
def stopped(tmp_path):
    """One study of `auto` that release 40e1de5 finished, and left at three earlier points."""
    with zipfile.ZipFile(FIXTURE.with_suffix(".zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path


OLD_CALL = {"optimizer": "auto", "budget": 200, "subject_to": "wait <= 3.5"}
OLD_CALL["start"] = {"x": 3, "y": 1}


def test_a_finished_study_keeps_its_answer(stopped):
    result = common.run(model := common.Model(), stopped / "v2-finished.db", **OLD_CALL)
    assert (result.best, result.verdicts) == ({"x": 7, "y": 0}, {"wait <= 3.5": "met"})
    assert (model.calls, result.spent, result.estimate.n) == (1, 200, 45)
    assert result.estimate.mean == pytest.approx(0.003, abs=5e-4)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "held"), [("searching", 70), ("confirming", 175), ("asked", 47)])
def test_an_unfinished_study_goes_on_from_its_replications(name, held, stopped):
    first = simtell.load(path := stopped / f"v2-{name}.db")
    assert (first.spent, first.confirmed) == (held, False)
    common.run(common.Model(stop_at=9), path, **OLD_CALL)  # and is stopped once more
    result = common.run(model := common.Model(), path, **OLD_CALL)
    assert model.calls == 1 + result.spent - held - 8 and result.spent <= 200
    rows = common.answer(result)["history"]
    assert all(row in rows for row in common.answer(first)["history"])
    assert (result.best["x"], result.verdicts) == (7, {"wait <= 3.5": "met"})
    assert common.answer(simtell.load(path)) == common.answer(result)


@pytest.mark.filterwarnings("ignore")
def test_its_trials_that_were_out_can_be_told_or_cancelled(stopped):
    with common.open_study(path := stopped / "v2-asked.db", **OLD_CALL) as study:
        told, lost, *_ = study.pending
        assert [trial.id for trial in study.pending] == [46, 47, 49, 50, 51]
        assert not study.done
        common.tell(study, told)
        study.cancel(lost)
    result = common.finish(common.open_study(path, **OLD_CALL))
    ran = [(each.params, each.seed) for each in result.history]
    assert result.confirmed and ran.count((lost.params, lost.seed)) == 1
