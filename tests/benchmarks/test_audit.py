"""The audit's truths agree with its models, and its commands pair studies."""

import json
import sys

import numpy as np
import pytest
from optuna.trial import FixedTrial

from benchmarks.audit.__main__ import main
from benchmarks.audit.peers import Flat
from benchmarks.audit.problem import GROUPS, draw_problem


@pytest.mark.parametrize("name", [n for g in GROUPS.values() for n in g if "-front" not in n])
def test_the_model_averages_to_the_truth(name):
    for number in (1000, 1001):
        problem = draw_problem(name, 50, number)
        flat = Flat(problem)
        start = problem.suggest(FixedTrial(flat.start)) if problem.suggest else flat.start
        assert flat.design(start) == problem.start
        runs = [flat.replicate(start, seed) for seed in range(600)]
        cost, excesses = problem.truth(problem.start)
        costs, seen = np.array([run[0] for run in runs]), np.array([run[1] for run in runs])
        assert abs(costs.mean() - cost) <= 4 * costs.std() / 600**0.5 + 1e-9 * cost
        if problem.limits:
            margin = 4 * seen.std(axis=0) / 600**0.5
            if max(excesses) <= 0:
                assert (seen.mean(axis=0) <= margin).all()
            else:
                assert (seen.mean(axis=0) >= -margin).any()
        assert problem.least < problem.typical
        assert problem.score(problem.start)["loss"] >= -1e-9


def test_a_second_run_adds_only_new_studies_and_pairs_with_the_first(tmp_path, monkeypatch, capsys):
    def command(*words):
        monkeypatch.setattr(sys, "argv", ["audit", *map(str, words)])
        main()

    monkeypatch.setattr("logging.disable", lambda level: None)
    file = tmp_path / "studies.jsonl"
    for count in (2, 3):
        command(
            *("run", file, "--families", "overflow", "--method", "random"),
            *("--budgets", 50, "--count", count),
        )
    rows = [json.loads(line) for line in file.read_text().splitlines()]
    assert [row["number"] for row in rows] == [1000, 1001, 1002]
    assert not any("error" in row for row in rows)
    command("compare", file, file)
    assert "+0.00 ±  0.00" in capsys.readouterr().out
