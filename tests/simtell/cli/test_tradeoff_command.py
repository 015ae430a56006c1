import json

import pytest

from simtell._cli import main

MODEL = """
def clinic(rng, nurses, demand):
    return {"wait": 5 * (demand / nurses / 15) ** 4 + rng.normal(0, 0.5)}
"""
CALL = [
    "tradeoff",
    "plan.py:clinic",
    "-b",
    "300",
    "--seed",
    "0",
    "-p",
    "nurses=4..6",
    "-p",
    "demand=40..100",
]
GOAL = ["--minimize", "cost=100*nurses", "--maximize", "demand", "--subject-to", "wait <= 5"]


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    (tmp_path / "plan.py").write_text(MODEL)
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as end:
            main(list(arguments))
        return end.value.code, *capfd.readouterr()

    return run


def test_a_plan_is_printed_written_and_read_back(run, tmp_path):
    files = ["--journal", "s.db", "--report", "r.html", "--export", "p.csv"]
    code, out, _ = run(*CALL, *GOAL, *files, "--label", "demand=patients a day")
    assert code == 0
    assert "nurses=4 holds up to demand=" in out
    assert "patients a day" in (tmp_path / "r.html").read_text("utf-8")
    assert (tmp_path / "p.csv").read_text().startswith("point,nurses,demand,cost,")
    assert run("show", "s.db")[:2] == (0, out)
    points = json.loads(run("show", "s.db", "--json")[1])["points"]
    assert [point["design"]["nurses"] for point in points] == [4, 5, 6]


def test_one_objective_is_an_error_that_points_to_optimize(run):
    code, _, err = run(*CALL, "--minimize", "wait")
    assert code == 2
    assert "optimize" in err
