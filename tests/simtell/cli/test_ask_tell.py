import contextlib
import csv
import io
import json
import shlex
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import simtell
from simtell._cli import _asking, main

QUESTION = "-p x=1..9 -p rule=a,b --minimize cost --subject-to 'wait <= 3' --seed 0"
SPACE = simtell.Space({"x": simtell.Int(1, 9), "rule": simtell.Choice(["a", "b"])})


def desk(seed, x, rule):
    noise = np.random.default_rng(seed).random(2).tolist()
    return {"cost": x + (rule == "a") + noise[0], "wait": 10 / x + noise[1]}


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, code=0):
        with pytest.raises(SystemExit) as end:
            main(shlex.split(line))
        said = capsys.readouterr()
        assert end.value.code == code, said.err
        return said

    return run


@pytest.fixture
def trials(command):
    """A study with three trials out, of which the first is told."""
    command(f"begin s.db {QUESTION} -b 100 --no-check --optimizer random")
    out = json.loads(command("ask s.db -n 3 --json").out)
    Path("first.csv").write_text("id,cost,wait\n0,1.5,2.5\n")
    command("tell s.db first.csv")
    return out


def stored():
    return [(dict(r.metrics), r.error) for r in simtell.load("s.db").history[1:]]


@pytest.mark.parametrize("form", ["csv", "json"])
def test_the_commands_give_the_answer_of_optimize(form, command):
    command(f"begin s.db {QUESTION} -b 90 --batch 15 --start x=2,rule=a")
    expected = simtell.optimize(
        desk,
        SPACE,
        budget=90,
        batch=15,
        start={"x": 2, "rule": "a"},
        minimize="cost",
        subject_to="wait <= 3",
        seed=0,
        journal="whole.db",
    )
    while simtell.load("s.db").stop_reason == "interrupted":  # with no ask after the last tell
        command(f"ask s.db -n 25 -o trials.{form}")
        text = Path(f"trials.{form}").read_text()
        if form == "json":
            rows = [t | {"metrics": desk(t["seed"], **t["params"])} for t in json.loads(text)]
            Path("results").write_text("\n".join(map(json.dumps, rows)))
        else:
            rows = list(csv.DictReader(io.StringIO(text)))
            rows = [row | desk(int(row["seed"]), int(row["x"]), row["rule"]) for row in rows]
            lines = [rows[0], *(row.values() for row in reversed(rows))]
            Path("results").write_text("\n".join(",".join(map(str, line)) for line in lines))
        command("tell s.db results")
    found = simtell.load("s.db")
    assert (found.history, str(found)) == (expected.history, str(expected))
    said = command("ask s.db")
    assert (said.out, "is done" in said.err) == ("", True)
    assert command("ask s.db --json").out == "[]\n"
    assert str(simtell.load("s.db")) == str(expected)


GOOD = [({"cost": 2.5, "wait": 1000.0}, None), ({}, "no licence")]


@pytest.mark.parametrize(
    "text",
    [
        "id,cost,wait,error\n2,,,no licence\n1,2.5,1000,\n0,1.5,2.5,0",
        "Results\n\n ID ;Cost;Wait;Error;Remark\r\n1;2,5;1E3;NA;fine\r\n2;?;?;no licence;",
        '[{"id": 1, "cost": 2.5, "wait": 1e3, "error": null}, {"id": 2, "error": "no licence"}]',
        '{"id": "1", "metrics": {"cost": "2.5", "wait": 1000}}\n{"id": 2.0, "error": "no licence"}',
    ],
)
def test_results_are_read_as_people_write_them(text, trials, command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode("utf-8-sig"))))
    assert "Stored 2 results (1 failed" in command("tell s.db -").err
    assert stored() == GOOD


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,cost,wait\n1,1,1\n7,1,1", "row 3: Unknown trial 7"),
        ("id,cost,wait\n1,1,1\n0,1,1", "row 3: Trial 0 has already been told, with another"),
        ("id,cost,wait\n1,1,1\n1,1,2", "row 3: Trial 1 has already been told"),
        ("id,cost,wait\n1,1,1\n2,1", "row 3: the cell for 'wait' is empty"),
        ("id,cost,wait\n1,1,1\n2,1,soon", "row 3, column 'wait': 'soon' is not a number"),
        ("id,cost,wait\n1,1,1\n2.5,1,1", "row 3: The id 2.5 is not a whole number"),
        ("id,cost,wait\n1,1,1\n,1,1", "row 3: The id is missing"),
        ("id,cost,wait\n1,1,3 min\n2,1,4 min", "row 2, column 'wait': '3 min' is not a number"),
        ("id,price\n1,3 dollars", "row 2 has results, but no numbers"),
        ("id,cost\n1,1", "row 2: The model returned no number for 'wait'"),
        ("id,cost,wait,cost\n1,1,1,2", "two columns are named 'cost'"),
        ("id,seed,cost,wait\n1,5,1,1", "row 2: Trial 1 has seed = "),
        ("id,x,cost,wait\n1,99,1,1", "row 2: Trial 1 has x = "),
        ("number,cost,wait\n1,1,1", "no column 'id'"),
        ("id,x\n1,1", "no column of results"),
        ('id;cost;wait\n1;"1,000";1', "ambiguous"),
        ('[{"id": 1, "cost": 1, "wait": 1}, {"id": 2, "cost"', "not valid JSON"),
        ('[{"id": 1, "cost": 1, "wait": 1}, 3]', "entry 2: a result is an object"),
        ('{"id": true, "cost": 1, "wait": 1}', "The id True is not"),
        ('{"id": 1, "cost": 1, "wait": "1,5"}', "no number for 'wait'"),
        ('{"id": 1, "params": {"rule": "c"}, "cost": 1, "wait": 1}', "has rule = "),
        ('{"id": 1, "x": 99, "cost": 1, "wait": 1}', "has x = "),
        ("id;cost;wait\n1;2.5;4,250", "'4,250' is ambiguous"),
        ("id,cost,wait\n1,50%,1", "not a plain number"),
        ("", "empty"),
    ],
)
def test_a_bad_file_is_named_and_changes_nothing(text, message, trials, command):
    Path("bad.csv").write_text(text)
    before = Path("s.db").read_bytes()
    said = command("tell s.db first.csv bad.csv", code=2).err
    assert message in said and "bad.csv" in said and "Nothing was stored" in said
    assert Path("s.db").read_bytes() == before


def test_a_blank_row_stays_out_and_nan_is_a_failure(trials, command):
    Path("lab.csv").write_text("id,cost,wait\n0,1.5,2.5\n1,,\n2,1,NaN\n")
    said = command("tell s.db lab.csv").err
    assert "1 result (1 failed, 1 had been told before, 1 had no result)" in said
    assert json.loads(command("ask s.db --pending --json").out) == [trials[1]]
    assert "nan for 'wait'" in stored()[0][1]


def outcome(command, text):
    """Tell trial 1, and give its error, or else its metrics, or None if it stays out."""
    Path("r.txt").write_text(text)
    command("tell s.db r.txt")
    return next((error or metrics for metrics, error in stored()), None)


FINE = {"cost": 1.0, "wait": 2.0}


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        *(("error", cell, FINE) for cell in ("0,0", "0.0", "FALSCH", "Nein", "<NA>", "NaT", "[]")),
        ("error", "139", "139"),
        ("Error message", "no licence", "no licence"),
        ("error;Exception", "0;KeyError", "KeyError"),
        ("errors", "3", FINE | {"errors": 3.0}),
        *(("seen", cell, FINE) for cell in ("50%", "#DIV/0!", "=A1", "TRUE", "", "-")),
        ("Notes", "2", FINE),
    ],
)
def test_errors_and_remarks_in_a_table(columns, cells, expected, trials, command):
    assert outcome(command, f"id;cost;wait;{columns}\n1;1;2;{cells}") == expected


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        *((FINE | {"error": none}, FINE) for none in ([], {}, False, 0, 0.0, "", "None")),
        (FINE | {"error": 0.25}, FINE | {"error": 0.25}),
        (FINE | {"error": 139}, "139"),
        (FINE | {"Error": ["crashed"]}, '["crashed"]'),
        ({"metrics": FINE, "error": 139}, "139"),
        ({"metrics": FINE | {"error": "crashed"}}, "crashed"),
        (FINE | {"notes": 2, "host": "a"}, FINE),
        ({"cost": "", "remark": "on Monday"}, None),
    ],
)
def test_errors_and_remarks_in_json(result, expected, trials, command):
    assert outcome(command, json.dumps(trials[1] | result)) == expected


def test_a_row_with_no_result_stays_out_and_a_file_may_gain_a_column(trials, command):
    assert outcome(command, "id,cost,wait,bench,seen\n0,1.5,2.5,3,\n1,,,4,on Monday") is None
    assert outcome(command, "# id,cost,wait\n1.0e+00,1,2") == FINE  # as numpy.savetxt writes it


@pytest.mark.parametrize("budget", [30, 100])
def test_a_small_study_takes_few_rounds_of_files_by_default(budget, command):
    said = command(f"begin s.db {QUESTION} -b {budget}").err
    assert f"batch {budget // 5}" in said and f"-n {budget}" in said
    rounds = []
    while trials := json.loads(command(f"ask s.db -n {budget} --json").out):
        rounds.append(len(trials))
        rows = [t | {"metrics": desk(t["seed"], **t["params"])} for t in trials]
        Path("results.json").write_text(json.dumps(rows))
        command("tell s.db results.json")
    assert rounds[0] >= 3 and len(rounds) <= 7


def test_begin_keeps_the_batch_of_a_journal_that_is_under_way(command):
    question = {"minimize": "cost", "subject_to": "wait <= 3", "seed": 0, "journal": "s.db"}
    with simtell.Study(SPACE, budget=100, **question) as study:
        study.ask(2)
    command(f"begin s.db {QUESTION} -b 100")
    assert [run.settings.batch for run in _asking.read_runs("s.db")] == [None]


def test_a_real_decision_may_be_rounded_but_not_changed(command):
    command("begin s.db -p dose=1.0..9.0 -p n[2]=1..9 --minimize cost -b 50 --no-check --seed 0")
    (trial,) = json.loads(command("ask s.db --json").out)
    dose, (one, two) = trial["params"].values()
    for params, code in (
        ({"dose": dose + 0.2}, 2),
        ({"n": [one, two + 1]}, 2),
        ({"n": [one]}, 2),
        ({"dose": round(dose, 1), "n": [one, two]}, 0),
    ):
        Path("r.json").write_text(json.dumps({"id": 0, "params": params, "cost": 1}))
        command("tell s.db r.json", code)
    for cell, code in ((f"{dose + 0.2:.1f}", 2), ("high", 2), (f"{dose:.2f}", 0), (f"{dose:e}", 0)):
        Path("r.csv").write_text(f"id,dose,cost\n0,{cell},1")
        command("tell s.db r.csv", code)


def test_names_that_clash_and_a_lone_value_are_kept_apart(command):
    command("begin s.db -p id=1..9 -p 'mode==1+1,b' --minimize error -b 50 --no-check --seed 1")
    header, *rows = command("ask s.db -n 50").out.splitlines()
    assert header == "id,seed,id (parameter),mode"
    assert {row.split(",")[3] for row in rows} == {"'=1+1", "b"}
    Path("a.csv").write_text("\n".join([f"{header},error", *(f"{row},0.5" for row in rows[1:])]))
    Path("b.csv").write_text("id,value\n0,0.5")
    command("tell s.db a.csv b.csv")
    assert [r.metrics for r in simtell.load("s.db").history] == [{"error": 0.5}] * len(rows)


def test_commands_that_run_at_once_take_turns(command):
    command(f"begin s.db {QUESTION} -b 100 --no-check --optimizer random --batch 12")
    for trial in json.loads(command("ask s.db -n 12 --json").out):
        Path(f"{trial['id']}.json").write_text(json.dumps(trial | {"cost": trial["id"], "wait": 1}))

    def tell(number):
        with _asking._opened("s.db") as records:  # the command itself swaps the process's streams
            reading = {"encoding": None}
            entries = _asking.read_results(Path(f"{number}.json"), "it", records, **reading)
            records.store(_asking.judge(entries, records).new)

    with ThreadPoolExecutor(12) as pool:
        list(pool.map(tell, range(12)))
    assert [r.value for r in simtell.load("s.db").history] == list(range(12))
    assert not list(Path().glob("s.db-*"))


def test_ask_can_wait_for_the_trials_that_others_have(command, monkeypatch):
    monkeypatch.setattr(_asking, "SECONDS_BETWEEN_LOOKS", 0.01)
    command(f"begin s.db {QUESTION} -b 100")
    out = len(json.loads(command("ask s.db -n 100 --json").out))
    said = command("ask s.db")
    assert (said.out, f"{out} out" in said.err) == ("", True)

    def tell_while_it_waits(path):
        question = {"minimize": "cost", "subject_to": "wait <= 3", "journal": "s.db"}
        with contextlib.closing(simtell.Study(SPACE, budget=100, **question)) as study:
            for number in range(out):
                study.tell(number, {"cost": 1, "wait": 1})
        return []

    monkeypatch.setattr(_asking, "read_runs", tell_while_it_waits)
    assert command("ask s.db --wait").out.splitlines()[1].startswith(f"{out},")


def test_begin_again_corrects_a_slip_or_changes_the_question(trials, command):
    command("begin t.db -p z=1..9 --minimize cots -b 50")
    command("begin t.db -p x=1..9 --minimize cost --maximize x --points 3 -b 80")
    assert command("ask t.db").out.startswith("id,seed,x\n0,")
    assert isinstance(simtell.load("t.db"), simtell.Front)
    command("copy t.db u.db")
    command("export u.db")
    assert Path("u.csv").read_text().startswith("replication,phase,seed,x")
    assert "other variables" in command("begin t.db -p z=1..9 -b 50", code=2).err
    command("begin s.db -p x=1..20 -p rule=b,c --minimize wait -b 100")
    assert json.loads(command("ask s.db --pending --json").out) == trials[1:]
    assert json.loads(command("ask s.db --json").out)[0]["id"] > 2


def test_ask_refuses_a_study_that_only_python_can_rebuild(command):
    space = simtell.Space({"x": simtell.Int(1, 9)}, [lambda params: params["x"] != 4])
    with simtell.Study(space, budget=50, journal="s.db") as study:
        study.ask()
    assert "a Python function" in command("ask s.db", code=2).err
    Path("r.csv").write_text("id,cost\n0,1")
    command("tell s.db r.csv")
    assert "no journal" in command("ask t.db", code=2).err
    assert not Path("t.db").exists()
