"""Replays that diverge, copies of a live journal, locks, and files of earlier releases."""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
import zipfile
from collections import Counter
from pathlib import Path

import pytest

import optimizers
import simtell
from optimizers._journal import _database, _lock, open_journal
from tests.simtell.journal.common import SPACE, Model, answer, finish, open_study, run, tell

HERE = Path(__file__).parent
posix = pytest.mark.skipif(sys.platform == "win32", reason="POSIX's locks and fork")


def on_processor(kind):
    """A method whose path depends on more than its seed, as rounding makes one's do."""

    class Drifting(optimizers.Optimizer):
        def search(self):
            self.rng.random(kind)
            self.diagnostics["kind"] = kind
            while True:
                seeds = self.new_seeds(2)
                yield [optimizers.Request(d, seeds) for d in self.space.samples(3, self.rng)]
                self.best = {"x": 5 + kind, "y": 0}

    return Drifting


def phases(result):
    return Counter(r.phase for r in result.history)


@pytest.mark.parametrize("left", [1, 6, 18])
def test_a_replay_that_diverges_keeps_the_choice_and_finishes_its_confirmation(left, path):
    question = {"budget": 200, "start": {"x": 2, "y": 1}}
    unbroken = run(Model(), None, optimizer=on_processor(0), **question)
    assert unbroken.history[-left - 1].phase != "search"
    run(Model(unbroken.spent - left), path, optimizer=on_processor(0), **question)
    resumed = run(model := Model(), path, optimizer=on_processor(1), **question)
    assert model.calls == 1 + left
    assert "asked for other replications" in resumed.warnings[0]
    assert answer(resumed) | {"warnings": []} == answer(unbroken)
    assert answer(simtell.load(path)) == answer(resumed)


@pytest.mark.parametrize("left", [2, 60])
def test_a_search_that_diverges_goes_on_and_keeps_its_share_for_the_confirmation(left, path):
    unbroken = run(Model(), None, optimizer=on_processor(0))
    stop = max(i for i, r in enumerate(unbroken.history) if r.phase == "search") + 1 - left
    first = run(Model(stop), path, optimizer=on_processor(0))
    shutil.copy(path, twin := path.with_name("twin.db"))
    resumed = run(Model(), path, optimizer=on_processor(1))
    assert answer(resumed)["history"][:stop] == answer(first)["history"]
    assert (resumed.spent, resumed.confirmed, resumed.stop_reason) == (150, True, "budget")
    assert phases(resumed)["confirm"] == phases(unbroken)["confirm"]
    # From there on it is one study again, however often it stops.
    for calls in (2, 4, None):
        again = run(Model(calls), twin, optimizer=on_processor(1))
    assert answer(again) == answer(resumed)


def test_a_study_whose_replay_diverges_keeps_its_trials_that_are_out(path):
    with open_study(path, optimizer=on_processor(0), check=False) as study:
        for trial in study.ask(6):
            tell(study, trial)
        told, *out = study.ask(4)
        tell(study, told)
    study = open_study(path, optimizer=on_processor(1), check=False)
    assert (study.ask(), study.pending) == ([], out)
    result = finish(study)
    assert (result.spent, result.confirmed) == (150, True)
    assert [(r.params, r.seed) for r in result.history[7:10]] == [(t.design, t.seed) for t in out]


def test_a_study_with_a_tolerance_survives_a_divergence_at_any_point(tmp_path):
    question = {"budget": 600, "tolerance": 0.01}
    unbroken = run(Model(), None, optimizer=on_processor(0), **question)
    for stop in range(30, unbroken.spent, unbroken.spent // 5):
        run(Model(stop), path := tmp_path / f"{stop}.db", optimizer=on_processor(0), **question)
        resumed = run(model := Model(), path, optimizer=on_processor(1), **question)
        assert resumed.confirmed and resumed.spent == stop + model.calls - 1 <= 600
        rows = [
            (str(r.params), r.seed) for r in resumed.history if r.phase not in ("check", "search")
        ]
        assert len(set(rows)) == len(rows)
        if all(r.phase != "search" for r in unbroken.history[stop:]):
            assert answer(resumed) | {"warnings": []} == answer(unbroken)


def test_a_trade_off_that_diverges_keeps_its_front(path):
    def drifting(kind):
        class Drifting(on_processor(kind)):
            handles_objectives = True
            front = tuple({"x": x + kind, "y": 0} for x in (7, 5, 3))

        return Drifting

    question = {"minimize": ["cost", "x"], "budget": 200, "seed": 0}
    unbroken = simtell.tradeoff(Model(), SPACE, optimizer=drifting(0), **question)
    for kind, model in enumerate([Model(unbroken.spent - 10), Model()]):
        found = simtell.tradeoff(model, SPACE, optimizer=drifting(kind), journal=path, **question)
    assert answer(found) | {"warnings": []} == answer(unbroken) != answer(found)


def in_another_process(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def told(path, n):
    search = optimizers.create("random", SPACE, budget=9999, seed=0, journal=path)
    for _ in range(n):
        search.tell(*search.ask(), 1.0)
    return search


@posix
def test_copying_every_file_of_a_live_journal_frees_no_lock_and_loses_no_row(
    path, tmp_path_factory
):
    search = told(path, 20)
    shutil.copytree(path.parent, tmp_path_factory.mktemp("backup"), dirs_exist_ok=True)
    tidy = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('select * from runs')"
    in_another_process(f"{tidy}.fetchall(); c.close()", path)
    assert not Path(f"{path}-wal").exists()  # it took itself for the last user
    for _ in range(5):
        search.tell(*search.ask(), 1.0)
    seen = in_another_process(
        "import sys, simtell, optimizers._journal._lock as lock; lock.PATIENCE = 0\n"
        "print(simtell.load(sys.argv[1]).spent); lock.WriterLock(sys.argv[1])",
        path,
    )
    assert (seen.stdout, "in use by another writer" in seen.stderr) == ("25\n", True)
    search.close()
    assert list(path.parent.iterdir()) == [path]


def test_the_file_itself_is_nearly_current_and_a_safe_copy_is_whole(path, monkeypatch):
    search = told(path, 0)
    for rows in range(1, 601):
        search.tell(*search.ask(), 1.0)
        if rows in (1, 7, 95, 600):
            alone = shutil.copy(path, path.with_name(f"alone-{rows}.db"))
            assert 0 < simtell.load(alone).spent >= rows - max(10, rows / 20)
    copy = simtell.copy_journal(path, path.with_name("copy.db"))
    assert (simtell.load(copy).spent, list(path.parent.glob("copy*"))) == (600, [copy])
    with pytest.raises(FileExistsError):
        simtell.copy_journal(path, copy)
    monkeypatch.setattr(_database, "MOST_SECONDS_BEHIND", 0)  # as with a slow model
    search.tell(*search.ask(), 1.0)
    assert simtell.load(shutil.copy(path, path.with_name("slow.db"))).spent == 601
    search.close()


@posix
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_does_not_keep_the_lock(path):
    journal, (reader, writer), (waiting, ready) = open_journal(path), os.pipe(), os.pipe()
    if not (child := os.fork()):
        os.write(ready, b".")
        os._exit(len(os.read(reader, 1)))
    os.read(waiting, 1)
    del journal  # as when its process dies: the descriptor closes, and the file stays
    try:
        open_journal(path).close()
    finally:
        os.write(writer, b".")
        os.waitpid(child, 0)


def test_a_writer_waits_for_a_brief_one_however_long_it_takes(path, monkeypatch):
    monkeypatch.setattr(_lock, "PATIENCE", 0)
    brief = open_journal(path, brief=True)
    threading.Timer(0.2, brief.close).start()
    assert run(Model(), path).spent == 150


@pytest.fixture
def old(tmp_path):
    """Journals that earlier releases wrote."""
    for name in ("version-1.zip", "version-2.zip"):
        with zipfile.ZipFile(HERE / name) as archive:
            archive.extractall(tmp_path)
    shutil.copy(HERE.parent / "journal-v1.db", tmp_path / "finished.db")
    return tmp_path


def version(path):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_reading_changes_no_journal_of_version_1(old):
    stored = {file: file.read_bytes() for file in old.iterdir()}
    spent = {
        name: simtell.load(old / f"{name}.db").spent for name in ("finished", "killed", "half-told")
    }
    assert spent == {"finished": 130, "killed": 141, "half-told": 4}
    assert simtell.load(simtell.copy_journal(old / "killed.db", old / "copy.db")).spent == 141
    assert {file: file.read_bytes() for file in stored} == stored
    with pytest.raises(ValueError, match=r"alone\.db-wal"):
        simtell.load(shutil.copy(old / "killed.db", old / "alone.db"))


def test_a_finished_journal_of_version_1_opens_whole_and_continues(old):
    first = simtell.load(path := old / "finished.db")
    assert (first.spent, first.budget, first.seed, first.confirmed) == (130, 130, 1, True)
    assert (first.best, first.start) == ({"x": 7, "y": 0}, {"x": 0, "y": 1})
    assert (first.verdicts, first.estimate.n) == ({"wait <= 5": "met"}, 20)
    assert {r.phase for r in first.history} == {"check", "search", "confirm", "baseline"}
    for replication in first.history:
        if replication.params["x"] == 0:
            assert "ZeroDivisionError" in replication.error
        else:
            expected = Model().replicate(replication.params, replication.seed)
            assert replication.metrics == pytest.approx(expected, nan_ok=True)
    longer = run(model := Model(), path, budget=200, subject_to=["wait <= 5"], optimizer="auto")
    assert (model.calls, answer(longer)["history"][:130]) == (1 + 70, answer(first)["history"])
    assert (version(path), answer(simtell.load(path))) == (3, answer(longer))


def test_a_journal_of_version_1_that_was_killed_while_confirming_is_finished(old):
    first = simtell.load(path := old / "killed.db")
    resumed = run(model := Model(), path)
    assert answer(resumed)["history"][:141] == answer(first)["history"]
    assert (resumed.best, resumed.confirmed, resumed.stop_reason) == (first.best, True, "budget")
    assert (model.calls, resumed.spent, phases(resumed)["confirm"]) == (1 + 9, 150, 15)


def test_a_half_told_journal_of_version_1_takes_the_trials_that_were_out(old):
    question = {"budget": 60, "seed": 0, "minimize": "cost", "journal": old / "half-told.db"}
    with optimizers.create("random", SPACE, **question) as search:
        search.tell(3, -77.0)
        assert [trial.id for trial in search.ask(3)] == [1, 5, 7]
    (stored,) = [r for r in simtell.load(old / "half-told.db").history if r.value == -77]
    assert (stored.params, stored.seed) == ({"x": 12, "y": 1}, 4053351940)


@posix
@pytest.mark.parametrize("brief", [False, True])
@pytest.mark.parametrize("name", ["finished.db", "v2-finished.db"])
def test_a_kill_at_any_statement_of_the_upgrade_loses_nothing(name, brief, old):
    expected, versions = answer(simtell.load(old / name)), set()
    for statements in range(20):
        path = shutil.copy(old / name, old / f"{statements}.db")
        if not (child := os.fork()):
            try:
                journal, left = open_journal(path, brief=brief), iter(range(statements))
                connection = journal._database.connection
                connection.execute("PRAGMA cache_size = 1")  # so that pages reach the disk early
                connection.set_trace_callback(
                    lambda _, left=left: next(left, None) is None and os._exit(0)
                )
                journal.summarize(journal.runs[-1])
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        assert answer(simtell.load(path)) == expected
        versions.add(version(path))
    assert versions == {version(old / name), 3}
