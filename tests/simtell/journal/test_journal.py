import contextlib
import math
import os
import shutil
import sqlite3
import subprocess
import sys

import pytest

import optimizers
import sim_models
import simtell
from optimizers._journal import _database
from tests.simtell.journal.common import SPACE, Model, answer, run


@pytest.mark.parametrize("optimizer", optimizers.available())
def test_every_method_resumes_to_the_answer_of_an_unbroken_run(optimizer, path):
    settings = {"optimizer": optimizer, "start": {"x": 0, "y": 1}}
    unbroken = run(Model(), None, **settings)
    pieces = [Model(2), Model(unbroken.spent // 2), Model(unbroken.spent // 2 - 6), Model()]
    results = [run(model, path, check=model is pieces[0], **settings) for model in pieces]
    assert [result.confirmed for result in results] == [False, False, False, True]
    assert sum(model.calls for model in pieces) == unbroken.spent
    assert answer(results[-1]) == answer(unbroken) == answer(simtell.load(path))


def test_a_finished_study_is_returned_and_is_one_file(path):
    first = run(Model(), path, seed=None, subject_to=["wait <= 5"])
    stored = path.read_bytes()
    again = run(model := Model(), path, seed=None, subject_to=["wait <= 5"])
    assert (model.calls, answer(again)) == (1, answer(first))  # the one that checks the model
    again = run(model := Model(), path, seed=None, subject_to=["wait <= 5"], check=False)
    assert (model.calls, answer(again)) == (0, answer(first))
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == stored
    assert again.history[-1].metrics["huge"] == -math.inf


@pytest.mark.parametrize("optimizer", ["auto", "random"])
def test_a_larger_budget_continues_and_confirms_on_new_seeds(optimizer, path, tmp_path):
    first = run(Model(), path, optimizer=optimizer)
    shutil.copy(path, twin := tmp_path / "twin.db")
    longer = run(model := Model(), path, budget=400, optimizer=optimizer)
    assert (first.spent, model.calls, longer.spent) == (150, 1 + 250, 400)
    assert answer(longer)["history"][:150] == answer(first)["history"]
    fresh = {r.seed for r in longer.history[150:] if r.phase == "confirm"}
    used = [*first.history, *(r for r in longer.history if r.phase in ("check", "search"))]
    assert len(fresh) == longer.estimate.n >= 20
    assert not fresh & {r.seed for r in used}
    run(Model(100), twin, budget=400, optimizer=optimizer)
    assert answer(run(Model(), twin, budget=400, optimizer=optimizer)) == answer(longer)


def test_a_release_that_searches_differently_uses_the_replications_as_history(path):
    def release(xs):
        class Scan(optimizers.Optimizer):
            def search(self):
                self.diagnostics["known"] = sum(len(sample.seeds) for sample in self.history)
                while True:
                    yield [optimizers.Request({"x": x, "y": 0}, self.new_seeds(2)) for x in xs]

        return Scan

    old = run(Model(63), path, optimizer=release([6, 7]))
    new = run(model := Model(), path, optimizer=release([3, 4]))
    assert (model.calls, new.spent, new.confirmed) == (1 + 150 - 63, 150, True)
    assert answer(new)["history"][:63] == answer(old)["history"]
    assert new.diagnostics["known"] == len({(r.params["x"], r.seed) for r in old.history})
    assert new.best == {"x": 7, "y": 0}


def test_a_mended_model_starts_afresh(path):
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        run(lambda x, y: 1 / 0, path)
    assert "no replication has succeeded" in str(simtell.load(path))
    with pytest.raises(ValueError, match="Did you mean 'cost'"):
        run(Model(), path, minimize="cots")
    assert answer(run(Model(), path)) == answer(run(Model(), None))


def test_a_running_study_can_be_read_but_not_written(path):
    seen = []

    class Watched(Model):
        def replicate(self, params, seed):
            if self.calls == 120:
                seen.append(simtell.load(path))
                with pytest.raises(OSError, match="another writer") as caught:
                    run(Model(), path)
                seen.append(caught)
            return super().replicate(params, seed)

    assert run(Watched(), path).spent == 150
    running, _ = seen
    assert (running.spent, running.confirmed, running.estimate) == (120, False, None)
    assert running.best in SPACE


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"space": simtell.Space({"x": simtell.Int(0, 12)})}, "other variables .'y' only there"),
        ({"space": simtell.Space(SPACE.variables)}, "budget of at least 158"),
        ({"subject_to": "wait <= 5"}, "at least 158, or 183 to show that the limits are met"),
        ({"minimize": "wait"}, "budget of at least 158"),
        ({"minimize": "cots", "budget": 300}, "cannot answer.*Did you mean 'cost'"),
        ({"subject_to": ["queue <= 5"], "budget": 300}, "cannot answer.*queue"),
        ({"budget": 100}, "at least 158"),
        ({"seed": 2}, "other settings"),
    ],
)
def test_another_problem_is_refused_and_nothing_is_harmed(change, message, path):
    run(Model(), path)
    stored = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        run(Model(), path, **change)
    assert path.read_bytes() == stored


def fixing(**fixed):
    return simtell.as_oracle(lambda rng, x1, x2, customers: x1 + x2 + rng.random(), fixed=fixed)


@pytest.mark.parametrize("make", [sim_models.TandemQueue, fixing])
def test_a_model_with_other_constants_is_warned_of(make, path):
    space = sim_models.TandemQueue().space
    settings = {"budget": 20, "journal": path, "space": space, "check": False}
    simtell.optimize(make(customers=3), **settings)
    assert simtell.optimize(make(customers=3), **settings).warnings == []
    with pytest.warns(UserWarning, match="another model.*customers: 3 there, 4 here"):
        assert len(simtell.optimize(make(customers=4), **settings).warnings) == 1


def execute(path, statement):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(statement)


def spoil(path, how):
    if isinstance(how, bytes):
        path.write_bytes(how)
    elif how.startswith("CREATE"):
        execute(path, "PRAGMA journal_mode = WAL")
        execute(path, how)
    else:
        run(Model(), path)
        if how == "truncate":
            path.write_bytes(path.read_bytes()[:9000])
        else:
            execute(path, how)


@pytest.mark.parametrize(
    ("how", "message"),
    [
        (b"x", "not a simtell journal"),
        (b"name,cost\n" * 50, "not a simtell journal"),
        ("CREATE TABLE customers (name)", "not a simtell journal"),
        ("PRAGMA user_version = 4", "newer"),
        ("UPDATE runs SET settings = '{'", "damaged"),
        ("truncate", "damaged"),
    ],
)
def test_a_file_that_cannot_be_read_is_named_and_left_alone(how, message, path):
    spoil(path, how)
    stored = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        run(Model(), path)
    with pytest.raises(ValueError, match=message):
        simtell.load(path)
    assert path.read_bytes() == stored
    assert list(path.parent.iterdir()) == [path]


def test_a_missing_journal_or_folder_is_named(path):
    with pytest.raises(FileNotFoundError, match="no journal"):
        simtell.load(path)
    with pytest.raises(FileNotFoundError, match="folder"):
        run(Model(), path / "study.db")
    with pytest.raises(ValueError, match="workers"):
        run(Model(), path, workers=0)
    assert not path.exists()


@pytest.mark.parametrize(
    ("pragma", "message"), [("max_page_count = 7", "disk is full"), ("query_only = 1", "read-only")]
)
def test_a_full_or_read_only_disk_stops_the_run_and_loses_nothing(pragma, message, path):
    connect = _database.connect

    def hindered(*arguments):
        connection = connect(*arguments)
        connection.execute(f"PRAGMA {pragma}")
        return connection

    run(Model(20), path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_database, "connect", hindered)
        with pytest.raises(OSError, match=message):
            run(model := Model(), path, check=False)
    assert simtell.load(path).spent == 20 + max(model.calls - 1, 0)
    assert answer(run(Model(), path)) == answer(run(Model(), None))


def own_loop(journal, tells=math.inf, **arguments):
    settings = {"budget": 250, "seed": 0, "minimize": "cost", **arguments}
    search, model = optimizers.create("random", SPACE, journal=journal, **settings), Model()
    while model.calls < tells and (trials := search.ask(8)):
        for trial in reversed(trials):
            if model.calls < tells:
                try:
                    search.tell(trial, model.replicate(trial.params, trial.seed))
                except ZeroDivisionError as error:
                    search.fail(trial, error)
    return search, model.calls


def test_a_callers_own_loop_resumes_and_continues(path, tmp_path):
    unbroken, _ = own_loop(tmp_path / "unbroken.db")
    broken, _ = own_loop(path, tells=123)
    with pytest.raises(OSError, match="another writer"):
        own_loop(path)
    del broken  # never closed, as in a notebook
    resumed, calls = own_loop(path)
    assert (calls, resumed.recommend()) == (250 - 123, unbroken.recommend())
    assert answer(simtell.load(path)) == answer(simtell.load(tmp_path / "unbroken.db"))
    assert own_loop(path)[1] == 0
    assert own_loop(path, budget=300)[1] == 50
    assert simtell.load(path).spent == 300


def test_a_killed_writer_leaves_its_work_and_no_lock(path):
    code = """
import os, sys, optimizers, simtell
space = simtell.Space({"x": simtell.Int(0, 9)})
search = optimizers.create("random", space, budget=50, seed=0, journal=sys.argv[1])
for trial in search.ask(7):
    search.tell(trial, 1.0)
os._exit(0)
"""
    for expected in (7, 14):
        subprocess.run([sys.executable, "-c", code, path], check=True)
        assert simtell.load(path).spent == expected


def test_a_changed_model_is_refused_unless_the_check_is_off(path):
    def depot(demand):
        return lambda rng, x: {"cost": x + demand * rng.uniform(0.9, 1.1) / x}

    line = simtell.Space({"x": simtell.Int(1, 12)})
    first = run(depot(10), path, line)
    stored = path.read_bytes()
    assert answer(run(depot(10 + 1e-9), path, line)) == answer(first)  # rounding
    for budget in (150, 300):
        with pytest.raises(ValueError, match=r"has changed.*'cost' was .* is now .*check=False"):
            run(depot(10.1), path, line, budget=budget)
    with pytest.raises(ValueError, match=r"now fails \(TypeError"):
        run(depot(None), path, line)
    assert path.read_bytes() == stored
    assert answer(run(depot(30), path, line, check=False)) == answer(first)


@pytest.mark.filterwarnings("ignore")
def test_a_model_that_never_repeated_is_not_refused(path, tmp_path):
    def leaky(x, y):
        return {"cost": x + y + next(draws)}

    draws = iter(range(10**6))
    first = run(leaky, path)
    assert run(leaky, path).warnings == first.warnings
    # Without the checks nobody knows whether it repeated, so a difference is only a doubt.
    run(leaky, unchecked := tmp_path / "unchecked.db", check=False)
    assert "does not repeat a replication in the journal" in run(leaky, unchecked).doubts[0]


def test_a_journal_stays_where_it_is_when_the_model_changes_folder(tmp_path, monkeypatch):
    class Wandering(Model):
        def replicate(self, params, seed):
            os.chdir(tmp_path / "elsewhere")
            return super().replicate(params, seed)

    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path)
    run(Wandering(), "study.db")
    assert sorted(file.name for file in tmp_path.rglob("*")) == ["elsewhere", "study.db"]
    assert simtell.load(tmp_path / "study.db").spent == 150
