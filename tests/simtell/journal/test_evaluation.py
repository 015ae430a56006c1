import math
import os
import random
import types
from collections import Counter

import pytest
from typer.testing import CliRunner

import simtell
from adapters._model import _replication
from simtell._cli import app
from simtell._engine import _engine
from simtell._plans._evaluation import _running
from simtell._workers import _inline
from tests.simtell.journal.common import Model, run

PLANS = {"today": {"agents": 2}, "new": {"agents": 4}}


class Desk:
    """Notes its calls, and stops as it is told to."""

    def __init__(self, stop_at=None, stop=None, slower=0):
        self.calls, self.stop_at, self.stop, self.slower = [], stop_at, stop, slower

    def __call__(self, seed, agents, demand=20, rule=None):
        if len(self.calls) == self.stop_at:
            if self.stop:
                self.stop()
            raise KeyboardInterrupt
        self.calls.append((seed, agents, demand))
        noise = random.Random(seed).uniform(0.9, 1.1)
        return {"wait": noise * min(demand, 99) / agents + self.slower + (rule(1) if rule else 0)}


def evaluate(model, designs=PLANS, **arguments):
    usual = {"seed": 0, "replications": 40, "subject_to": "wait <= 8", "progress": False}
    return simtell.evaluate(model, designs, **usual | arguments)


def test_ctrl_c_gives_the_seeds_that_every_case_finished():
    with pytest.warns(UserWarning, match="did not finish.*35 seeds"):
        found = evaluate(Desk(stop_at=71))
    assert found.stop_reason == "interrupted"
    assert found.means == evaluate(Desk(), replications=35).means
    with pytest.raises(KeyboardInterrupt):
        evaluate(Desk(stop_at=1))


def test_max_time_ends_it_and_leaves_time_for_the_checks(monkeypatch):
    desk = Desk()
    clock = types.SimpleNamespace(monotonic=lambda: float(len(desk.calls)))
    for module in (_engine, _running, _inline):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(_replication, "perf_counter", clock.monotonic)
    with pytest.warns(UserWarning, match="max_time"):
        found = evaluate(desk, replications=10**9, max_time=101)
    assert (found.stop_reason, found.replications) == ("time", 45)
    assert 91 < len(desk.calls) <= 101
    with pytest.raises(RuntimeError, match="before every case had finished one seed"):
        evaluate(desk, max_time=1)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("question", [{}, {"precision": 0.12, "replications": 500}])
@pytest.mark.parametrize("calls", [7, 61, 81])
def test_a_kill_loses_nothing(calls, question, tmp_path):
    path, expected = tmp_path / "what-if.db", evaluate(whole := Desk(), **question)
    if not (child := os.fork()):
        try:
            evaluate(Desk(calls, lambda: os._exit(0)), journal=path, **question)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0
    assert simtell.load(path).seeds == expected.seeds[: calls // 2]
    found = evaluate(rest := Desk(), journal=path, **question | {"seed": None})
    assert rest.calls == [whole.calls[0], *whole.calls[calls:]]  # the first checks the model
    assert found.to_dict() == simtell.load(path).to_dict() == expected.to_dict()


def test_added_cases_and_replications_run_once(tmp_path):
    path, desk = tmp_path / "what-if.db", Desk()
    for designs, demand, replications in [
        (PLANS, [20], 25),
        ({"more": {"agents": 5}, **PLANS}, [30, 20, math.inf], 30),
        (PLANS, [20], 22),
        (PLANS, [20, math.inf], 45),
    ]:
        question = {"vary": {"demand": demand}, "replications": replications, "check": False}
        found = evaluate(desk, designs, journal=path, **question)
        expected = evaluate(Desk(), designs, **question)
        assert found.to_dict() == simtell.load(path).to_dict() == expected.to_dict()
        assert str(simtell.load(path)) == str(expected)
    assert set(Counter(desk.calls).values()) == {1}
    for command in ("show", "report", "export"):
        assert CliRunner().invoke(app, [command, str(path)]).exit_code == 0


def test_objects_are_told_apart_or_refused(tmp_path):
    question = {"designs": {"agents": 2}, "journal": tmp_path / "what-if.db", "check": False}
    rules = {"up": lambda x: x, "down": lambda x: -x}
    with pytest.raises(ValueError, match="Give it a label"):
        evaluate(Desk(), vary={"rule": [*rules.values()]}, **question)
    first = evaluate(Desk(), vary={"rule": {"down": rules["down"]}}, **question)
    both = evaluate(desk := Desk(), vary={"rule": rules}, **question)
    up, down = (each["wait"].mean for each in both.means.values())
    assert (up - 2, down) == pytest.approx([first.metrics["wait"].mean] * 2)
    assert len(desk.calls) == 40
    assert simtell.load(question["journal"]).means == both.means


def test_a_wrong_call_leaves_the_journal_as_it_was(tmp_path):
    expected = evaluate(Desk(), journal=(path := tmp_path / "what-if.db"))
    with pytest.raises(ValueError, match=r"cannot answer this question.*wait"):
        evaluate(Desk(), journal=path, metric="wiat")
    with pytest.raises(ValueError, match="evaluation there, search here"):
        run(Model(), path)
    assert simtell.load(path).to_dict() == expected.to_dict()
    run(Model(), other := tmp_path / "study.db")
    with pytest.raises(ValueError, match="search there, evaluation here"):
        evaluate(Desk(), journal=other)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("stop_at", [None, 9])
def test_a_changed_model_is_refused(stop_at, tmp_path):
    evaluate(Desk(stop_at), journal=(path := tmp_path / "what-if.db"), subject_to=())
    with pytest.raises(ValueError, match="model has changed"):
        evaluate(Desk(slower=1), journal=path, replications=50, subject_to=())


def test_a_model_that_only_failed_starts_anew(tmp_path):
    with pytest.raises(RuntimeError, match="failed in all"):
        evaluate(Desk(slower="much"), journal=tmp_path / "what-if.db")
    assert not evaluate(Desk(), journal=tmp_path / "what-if.db").failures
