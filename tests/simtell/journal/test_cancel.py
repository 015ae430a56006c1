import random

import pytest
from typer.testing import CliRunner

import simtell
from simtell._cli import app
from tests.simtell.journal.common import answer, finish, open_study, tell


@pytest.mark.parametrize("reopen", [False, True])
def test_cancelled_trials_change_nothing_in_the_answer(reopen, tmp_path):
    path, luck, ids = tmp_path / "study.db", random.Random(0), []
    study = open_study(path)
    while trials := study.ask(12):
        for trial in trials:
            ids.append(trial.id)
            study.cancel(trial) if luck.random() < 0.3 else tell(study, trial)
        assert not study.pending
        if reopen:
            study.close()
            study = open_study(path)
    expected = finish(open_study())
    assert answer(study.result()) == answer(simtell.load(path)) == answer(expected)
    assert len(set(ids)) == len(ids) > 1.2 * expected.spent


def test_a_late_result_is_refused_and_harms_nothing():
    study = open_study()
    (lost,) = study.ask()
    study.cancel(lost.id)
    study.cancel(lost)
    (again,) = study.ask()
    assert (again.params, again.seed) == (lost.params, lost.seed) and again.id != lost.id
    with pytest.raises(ValueError, match="Trial 0 was cancelled"):
        study.tell(lost, {"cost": -99})
    assert study.pending == [again]
    tell(study, again)
    with pytest.raises(ValueError, match="already been told"):
        study.cancel(again)
    with pytest.raises(ValueError, match="Unknown trial"):
        study.cancel(140)
    assert answer(finish(study)) == answer(finish(open_study()))


def test_an_earlier_runs_trial_is_withdrawn_for_good(tmp_path):
    with open_study(path := tmp_path / "study.db", check=False) as study:
        lost, kept = study.ask(2)
    with open_study(path, check=False, budget=200) as study:
        for trial in study.ask(5):
            tell(study, trial)
        study.cancel(lost)
        assert study.pending == [kept]
    result = finish(open_study(path, check=False, budget=200))
    assert result.confirmed and not result.warnings and result.spent <= 199


def test_the_command(tmp_path):
    path, results = str(tmp_path / "study.db"), tmp_path / "results.csv"

    def command(*words):
        return CliRunner().invoke(app, [words[0], path, *words[1:]])

    command("begin", "-p", "x=1..9", "-b", "40", "--optimizer", "random", "--no-check")
    first = command("ask", "-n", "3").stdout.splitlines()
    refused = command("cancel", "1", "30")
    assert refused.exit_code == 2 and "Nothing was cancelled" in refused.stderr
    assert command("cancel").exit_code == 2
    assert "Cancelled 1 trial." in command("cancel", "1").stderr
    assert command("ask").stdout.splitlines()[1] == "80" + first[2][1:]
    results.write_text("id,cost\n0,5\n1,6\n80,7\n")
    assert "Stored 2 results (1 had been cancelled)" in command("tell", str(results)).stderr
    assert [each.value for each in simtell.load(path).history] == [5, 7]
    assert "Cancelled 1 trial." in command("cancel", "--all").stderr
    assert not command("ask", "--pending").stdout
