import csv
import errno
import json
import math
import os
import sys
from pathlib import Path

import pytest

import simtell
from simtell import Array, Choice, Int, Permutation, Space
from simtell._present._files import write_text
from simtell._results._common._export import distinct
from tests.simtell.report import studies


def read_csv(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_frame_has_a_row_for_every_replication():
    result = studies.ordinary()
    frame = result.to_frame()
    assert list(frame) == [
        *("replication", "phase", "seed", "nurses", "rooms", "cost", "wait"),
        *("objective", "seconds", "error"),
    ]
    assert len(frame) == result.spent
    fresh = frame[frame.phase == "confirm"]
    assert fresh.cost.mean() == pytest.approx(result.estimate.mean)
    assert set(fresh.nurses) == {result.best["nurses"]}


def test_clashing_names_lose_nothing():
    def model(rng, phase):
        return {"phase": phase + 10, "error": rng.random(), "seed": -1, "phase (metric)": 5}

    result = studies.run(model, Space({"phase": Int(1, 1)}), 30, minimize="error")
    row, first = result.to_frame().iloc[0], result.history[0]
    assert (row["phase"], row["phase (metric)"], row["phase (metric) (metric)"]) == (1, 5, 11)
    assert (row["phase (simtell)"], row["seed (simtell)"]) == ("check", first.seed)
    assert (row["error"], row["seed"]) == (first.value, -1)


def test_a_renamed_column_never_takes_a_name_that_another_wants():
    assert distinct((["a"], "x"), (["a"], "y"), (["a (y)"], "z")) == [
        ["a"],
        ["a (y) (y)"],
        ["a (y)"],
    ]


def test_without_pandas_the_error_says_what_to_do(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        studies.ordinary().to_frame()


def test_csv_holds_no_formula_and_keeps_numbers(tmp_path):
    labels = ["=1+1", "+x", "-x", "@SUM(A1)", "\t=1", " =1", "\uff1d1", "plain, text\n"]

    def model(rng, **design):
        return {"-loss": -rng.random(), "=floor": -math.inf, "gap": math.nan}

    space = Space({"=rule": Choice(labels), "shift": Int(-3, -1)})
    result = studies.run(model, space, 200, minimize="-loss", optimizer="random")
    rows = read_csv(result.to_csv(tmp_path / "out.csv"))
    assert {row["'=rule"] for row in rows} == {*(f"'{x}" for x in labels[:-1]), labels[-1]}
    assert [float(row["'-loss"]) for row in rows] == [each.value for each in result.history]
    assert {row["shift"] for row in rows} == {"-1", "-2", "-3"}
    assert (float(rows[0]["'=floor"]), rows[0]["gap"]) == (-math.inf, "")


def test_csv_spreads_arrays_and_names_scenarios(tmp_path):
    space = Space(
        {"x": Array(Int(0, 3), 2), "order": Permutation(["a", "é"]), "on": Choice([True, 1])}
    )
    result = studies.run(lambda rng, **design: rng.random(), space, 30)
    row, design = read_csv(result.to_csv(tmp_path / "a.csv"))[0], result.history[0].params
    assert [int(row["x[0]"]), int(row["x[1]"])] == design["x"]
    assert (json.loads(row["order"]), row["on"]) == (design["order"], str(design["on"]))
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    rows = read_csv(studies.scenarios().to_csv(tmp_path / "b.csv"))
    assert {"Lean", "'=Balanced"} <= {row["scenario"] for row in rows}


@pytest.mark.parametrize("study", [studies.explosive, studies.awkward_names, studies.nothing_yet])
def test_json_is_strict(tmp_path, study):
    text = study().to_json(tmp_path / "out.json").read_text()
    fields = json.loads(text, parse_constant=pytest.fail)
    assert fields["best"] == study().design
    assert len(fields["history"]) == study().spent
    assert len(read_csv(study().to_csv(tmp_path / "out.csv"))) == study().spent


@pytest.mark.parametrize("write", ["report", "to_csv", "to_json"])
def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch, write):
    target, write_bytes = tmp_path / "out", Path.write_bytes
    target.write_text("old")

    def fill_up(path, content):
        write_bytes(path, content[:10])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(OSError, match=r"No space left.*out"):
        getattr(studies.nothing_yet(), write)(target)
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


def test_bad_paths_get_clear_errors(tmp_path):
    journal = tmp_path / "study.db"
    result = studies.run(lambda rng, x: rng.random(), Space({"x": Int(1, 2)}), 30, journal=journal)
    for path, words in [(journal, "journal"), (tmp_path, "folder"), (tmp_path / "a/b", "missing")]:
        with pytest.raises(OSError, match=words):
            result.report(path)
    assert simtell.load(journal).spent == 30


def test_writing_follows_a_link_and_keeps_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_text(link, "new")
    assert link.is_symlink() and real.read_text() == "new"
    assert real.stat().st_mode & 0o777 == 0o600


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    try:
        write_text(pipe, "text")
        assert os.read(reader, 10) == b"text"
    finally:
        os.close(reader)
