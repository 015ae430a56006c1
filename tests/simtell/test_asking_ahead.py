"""Several steps are out at once, and nothing depends on which replication finishes first."""

import random
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

import optimizers
import simtell
from benchmarks.scaling import SimulatedPool
from optimizers import Optimizer, Request
from optimizers._core import Ahead, outstanding
from simtell import _workers
from simtell._plans._confirmation._places import Place
from tests.simtell.journal.common import SPACE, Model, answer, open_study, run, tell

pytestmark = pytest.mark.filterwarnings("ignore")


class Climber(Optimizer):
    """Its path depends on all that it can see, so any leak of timing would change it."""

    def search(self):
        while self.remaining:
            seen = self.spent + len(outstanding(self))
            size = min(5, self.remaining)
            designs = [self.space.neighbor(self.best or self.start, self.rng) for _ in range(size)]
            requests = [Request(design, self.new_seeds(1)) for design in designs]
            for sample in (yield Ahead(requests)):
                self.rng.random(seen % 3 + (sample.values[0] < 5))
            self.best = self.archive.leader()


AHEAD = {"optimizer": Climber, "batch": 6}
LIMITED = {"subject_to": "wait <= 3.3", "budget": 200}


def on_clock(width, model=None, journal=None, **arguments):
    pool = SimulatedPool(width, seed=width)
    with mock.patch.object(_workers, "_choose", pool.open):
        return run(model or Model(), journal, **arguments), pool


def same(result):
    return answer(result) | {"warnings": None}


@pytest.mark.parametrize(
    "more", [{}, {"tolerance": 0.5}, {"optimizer": "auto", "budget": 100}, LIMITED]
)
def test_the_result_is_the_same_on_any_workers_and_by_hand(more):
    expected = same(run(Model(), None, **AHEAD | more))
    assert same(on_clock(7, **AHEAD | more)[0]) == expected
    study, luck, out = open_study(**AHEAD | more), random.Random(0), []
    while out := out + study.ask(luck.randint(1, 9)):
        tell(study, out.pop(luck.randrange(len(out))))
    assert same(study.result()) == expected


@pytest.mark.parametrize(
    ("stop_at", "more"), [*((at, {}) for at in (3, 17, 60, 118, 131)), (160, LIMITED)]
)
def test_a_stop_with_steps_in_flight_loses_nothing(stop_at, more, tmp_path):
    path, expected = tmp_path / "study.db", run(Model(), None, **AHEAD | more)
    stopped, _ = on_clock(9, Model(stop_at), path, **AHEAD | more)
    stored = simtell.load(path).spent if stopped.spent else 0
    resumed, _ = on_clock(4, model := Model(), path, **AHEAD | more)
    assert answer(resumed) == answer(expected)
    assert model.calls == expected.spent - stored + bool(stored)


def test_a_bare_method_asks_ahead_and_resumes(tmp_path):
    def path_of(luck, journal=None):
        question = {"budget": 60, "seed": 0, "batch": 6, "minimize": "x", "journal": journal}
        search, out, asked, most = optimizers.create(Climber, SPACE, **question), [], {}, 0
        while out := out + search.ask(99):
            most = max(most, len(out))
            trial = out.pop(luck.randrange(len(out)))
            asked[trial.id] = trial.params, trial.seed
            search.tell(trial, {"y": 0})
            if journal and luck.random() < 0.15:
                search.close()
                search, out = optimizers.create(Climber, SPACE, **question), []
        assert most > 6 and search.stop_reason == "budget"
        return asked

    assert path_of(random.Random(0)) == path_of(random.Random(1), tmp_path / "bare.db")


def test_a_method_that_ends_with_trials_out_waits_for_them():
    class Brief(Optimizer):
        def search(self):
            yield Ahead([Request(self.start, self.new_seeds(3))])

    search = optimizers.create(Brief, SPACE, budget=9, batch=8)
    for trial in search.ask(9):
        assert not search.done
        search.tell(trial, 1.0)
    assert (search.spent, search.stop_reason) == (3, "converged")


def test_the_batch_that_is_advised_fills_the_workers():
    question = {"optimizer": Climber, "budget": 400}
    result, idle = on_clock(8, **question)
    assert any("batch=8 " in text for text in result.warnings)
    result, busy = on_clock(8, batch=8, **question)
    assert not any("batch" in text for text in result.warnings)
    assert busy.now < 0.65 * idle.now


def test_the_checks_go_out_with_the_search_and_with_the_confirmation():
    study, rounds = open_study(budget=300, start={"x": 5, "y": 1}), []
    while trials := study.ask(999):
        rounds.append(len(trials))
        for trial in trials:
            tell(study, trial)
    phases = iter(each.phase for each in study.result().history)
    by_round = [[next(phases) for _ in range(size)] for size in rounds]
    assert by_round[0][:5] == ["check"] * 4 + ["search"]
    assert next(own for own in by_round if "confirm" in own)[0] == "check"


def test_the_confirmation_goes_on_while_its_slowest_replication_is_out():
    study, out, alone = open_study(**AHEAD | LIMITED), [], []
    while out := out + study.ask(999):
        alone.append(len(out) == 1)
        tell(study, out.pop(0))
    phases = [each.phase for each in study.result().history]
    begins = len(phases) - phases[::-1].index("search")
    assert len(phases) - begins > 50
    assert not any(alone[begins:-1])


@pytest.mark.parametrize("ends_at", [150, 170, 195])
def test_time_that_runs_out_in_the_confirmation_loses_nothing(ends_at):
    model, collect = Model(), SimulatedPool.collect

    def until_the_end(pool, deadline=None):
        for outcome in collect(pool):
            if len(finished) == ends_at:
                return
            finished.append(outcome)
            yield outcome

    finished = []
    with mock.patch.object(SimulatedPool, "collect", until_the_end):
        result, _ = on_clock(6, model, **AHEAD | LIMITED, check=False)
    assert (result.stop_reason, result.spent) == ("time", ends_at)
    assert result.estimate.n == sum(
        each.params == result.best and each.phase != "search" for each in result.history
    )


@pytest.mark.parametrize(
    ("holder", "missing", "chosen"), [(1, False, 0), (1, True, 1), (0, True, 0)]
)
def test_a_design_whose_own_runs_miss_may_stay_but_not_take_over(holder, missing, chosen):
    outlook = SimpleNamespace(
        designs=[0, 1],
        row=int,
        loss=np.array([[0.0], [0.5]]),
        error=np.zeros((2, 1)),
        log_chance=np.log([0.95, 0.99]),
        runs=np.array([25, 500]),
        tries=np.array([25, 500]),
        missing=np.array([missing, False]),
        log_shown=lambda more: np.array([-np.inf, 0.0]),
    )
    place = Place(holder, scale=1.0)
    place.choose(outlook, 0)
    assert place.design == chosen
