"""Changes of mind, and history=."""

import math

import numpy as np
import pandas as pd
import pytest

import optimizers
import simtell
from optimizers._core import Goal
from simtell import Array, Choice, Int, Permutation, Real, Space
from simtell._plans._study._history import stored_history
from tests.simtell.journal.common import SPACE, Model, answer, finish, open_study, run

RULES = {"slow": 1.0, "fast": 2.0, "fastest": 4.0}
WARD = Space({"nurses": Int(1, 6), "rule": Choice({"slow": 1.0, "fast": 2.0})})


def ward(rng, nurses, rule):
    wait = rng.uniform(23, 25) / nurses / rule
    return {"wait": wait, "cost": 10 * nurses + rule, "spare": math.nan if nurses == 1 else nurses}


def staff(journal, space=WARD, **arguments):
    question = {"budget": 120, "minimize": "cost", "subject_to": "wait <= 2.7", "seed": 0}
    return simtell.optimize(ward, space, journal=journal, **question | arguments)


@pytest.mark.parametrize(
    ("change", "best", "words"),
    [
        ({"subject_to": "wait <= 3.5"}, (4, "fast"), "other limits"),
        ({"minimize": "wait"}, (6, "fast"), "another objective"),
        ({"minimize": None, "maximize": "spare - cost"}, (5, "fast"), "another objective"),
        ({"space": Space({"rule": Choice(RULES), "nurses": Int(1, 9)})}, (3, "fastest"), "all of"),
        (
            {"space": Space({"nurses": Int(4, 12), "rule": Choice({"slow": 1.0})})},
            (9, "slow"),
            "outside",
        ),
    ],
)
def test_a_change_of_mind_continues_from_the_journal(change, best, words, path, tmp_path):
    first = staff(path)
    assert first.design == {"nurses": 5, "rule": "fast"}
    second = staff(path, budget=260, **change)
    assert (second.design["nurses"], second.design["rule"]) == best
    assert (second.spent, second.confirmed, second.warnings) == (260, True, [])
    assert words in second.diagnostics["notes"][0] and "120 replications" in str(second)
    old, new = second.history[:120], second.history[120:]
    assert [(r.params, r.seed) for r in old] == [(r.params, r.seed) for r in first.history]
    assert not {r.seed for r in old} & {r.seed for r in new if r.phase == "confirm"}
    values = [second.goal.value(r.params, r.metrics) for r in old]
    np.testing.assert_equal([r.value for r in old], values)
    assert [r.error is None for r in old] == [math.isfinite(value) for value in values]
    assert answer(staff(path, budget=260, **change)) == answer(second)
    loaded = simtell.load(path)
    assert (loaded.estimate, loaded.failures) == (second.estimate, second.failures)
    if words == "outside":
        second.to_csv(tmp_path / "rows.csv")
        assert second.report(tmp_path / "report.html").stat().st_size


def test_another_order_is_the_same_study(path):
    expected = run(Model(), None, subject_to=["wait <= 5", "wait >= 1"])
    run(Model(70), path, subject_to=["wait <= 5", "wait >= 1"])
    turned = Space(dict(reversed(SPACE.variables.items())), SPACE.constraints)
    found = run(Model(), path, turned, subject_to=["wait >= 1", "wait <= 5"])
    assert answer(found) == answer(expected)


def test_an_array_of_another_length_is_another_set_of_variables(path):
    def total(rng, x):
        return sum(x) + rng.normal()

    run(total, path, Space({"x": Array(Int(0, 3), 2)}), minimize=None)
    with pytest.raises(ValueError, match=r"other variables \('x\[2\]' only here"):
        run(total, path, Space({"x": Array(Int(0, 3), 3)}), minimize=None, budget=300)


class Spy(optimizers.Optimizer):
    """Shows the history that it was given."""

    def search(self):
        self.diagnostics["seen"] = sorted(
            (str(sample.design), seed, str(loss))
            for sample in self.history
            for seed, loss in zip(sample.seeds, sample.values, strict=True)
        )
        self.best = self.start
        yield [optimizers.Request(self.start, self.new_seeds(3))]


MIXED = Space(
    {
        "x": Array(Int(0, 3), 2),
        "rate": Real(0, 1, step=0.125),
        "code": Choice(["007", "-fast", "no", 7.5, None]),
        "order": Permutation(["a", "b,c"]),
        "seconds": Choice([True, False]),
    }
)


def mixed(rng, x, rate, code, order, seconds):
    if x[0] == 3:
        raise ValueError("too few")
    cost = sum(x) + rate + len(str(code)) + len(order[0]) + seconds + rng.integers(8) / 8
    return {"cost": cost, "error": 1.0, "phase": math.nan}


@pytest.mark.parametrize("form", ["journal", "frame", "csv", "read csv", "list", "triples"])
def test_every_form_of_history_gives_the_method_the_same_replications(form, path, tmp_path):
    first = run(mixed, path, MIXED, check=False)
    assert first.failures
    csv = first.to_csv(tmp_path / "rows.csv")
    forms = {
        "journal": lambda: path,
        "frame": first.to_frame,
        "csv": lambda: str(csv),
        "read csv": lambda: pd.read_csv(csv, dtype={"code": str}),
        "list": lambda: iter(first.history),
        "triples": lambda: [(r.params, r.seed, r.metrics or None) for r in first.history],
    }
    question = {"optimizer": Spy, "check": False, "budget": 30}
    expected = run(mixed, None, MIXED, history=first, **question)
    assert len(expected.diagnostics["seen"]) == 150
    assert answer(run(mixed, None, MIXED, history=forms[form](), **question)) == answer(expected)


def test_history_is_free_and_its_seeds_are_not_confirmed_on():
    first = run(Model(), None)
    second = run(model := Model(), None, budget=40, history=first, optimizer="auto")
    assert (model.calls, second.spent, len(second.history)) == (40, 40, 40)
    assert second.best == {"x": 7, "y": 0}
    assert "all of the history's 150 replications" in str(second)
    assert not {r.seed for r in first.history} & {
        r.seed for r in second.history if r.phase != "check"
    }
    study = open_study(budget=40, history=first, optimizer="auto")
    assert answer(finish(study)) == answer(second)


def test_rows_without_seeds_are_all_used_and_never_paired(tmp_path):
    (table := tmp_path / "lab.csv").write_text(
        "X;Y;Cost;who\n7;0;0,5;Ann\n7;0;0,25;Bo\n99;0;NA;\n3;1;NA;"
    )
    seen = run(Model(), None, history=table, optimizer=Spy).diagnostics["seen"]
    assert sorted(loss for _, _, loss in seen) == ["0.25", "0.5", "nan"]
    assert len({seed for _, seed, _ in seen}) == 3


def test_a_journal_keeps_the_history_that_it_began_with(path):
    first = run(Model(), None, seed=5)
    expected = run(Model(), None, history=first, optimizer="auto", budget=60)
    run(Model(30), path, history=first, optimizer="auto", budget=60)
    assert answer(run(Model(), path, optimizer="auto", budget=60)) == answer(expected)
    with pytest.raises(ValueError, match="names the journal itself"):
        run(Model(), path, history=str(path), budget=300)


@pytest.mark.parametrize(
    ("history", "error", "message"),
    [
        (3, TypeError, "history takes a result"),
        ("no such.csv", FileNotFoundError, "no such.csv"),
        ([({"x": 1}, 0, 1.0)], ValueError, "no value for 'y'"),
        ([({"x": 1, "y": 1, "z": 1}, 0, 1.0)], ValueError, "'z' too"),
        ([({"x": "a", "y": 1}, 0, 1.0)], ValueError, "No design in history fits"),
        ([({"x": 1, "y": 1}, 0, {"costs": 1})], ValueError, "history cannot answer.*'costs'"),
        (
            pd.DataFrame({"x": [1], "yy": [1], "cost": [1]}),
            ValueError,
            "no column for the var.*'y'",
        ),
        (pd.DataFrame({"x": [1], "y": [None], "cost": [1]}), ValueError, "row 1 has no value"),
        (
            pd.DataFrame({"x": [1], "y": [1], "cost": [1], "seed": [0.5]}),
            ValueError,
            "seed in row 1",
        ),
        (pd.DataFrame({"x": [1, 2], "y": [1, 1], "cost": [1, "a"]}), ValueError, "row 2, column"),
    ],
)
def test_a_bad_history_is_named_before_anything_runs(history, error, message, path):
    with pytest.raises(error, match=message):
        run(model := Model(), path, history=history)
    assert (model.calls, path.exists()) == (0, False)


def test_a_history_in_other_units_casts_doubt():
    first = staff(None)
    scaled = [
        (r.params, None, {**r.metrics, "wait": r.metrics["wait"] / 60}) for r in first.history
    ]
    with pytest.warns(UserWarning, match="another model, or to be in other units.*'wait'"):
        assert staff(None, history=scaled, seed=1).doubts
    assert staff(None, history=first, seed=1).warnings == []


def test_history_takes_single_replications_and_refuses_means(tmp_path):
    def taken(history):
        goal = Goal(WARD, minimize="wait")
        return [[*row[:2], row[2].get("wait")] for row in stored_history(history, WARD, goal, None)]

    designs = [{"nurses": 2, "rule": "slow"}, {"nurses": 3, "rule": "fast"}]
    found = simtell.evaluate(ward, designs, space=WARD, replications=4, seed=0)
    assert len(taken(found)) == 8 and taken(found) == taken(found.to_frame(replications=True))
    with pytest.raises(ValueError, match="means with their intervals"):
        taken(found.to_csv(tmp_path / "means.csv"))
    with pytest.raises(ValueError, match="no single replications"):
        taken(found.to_json(tmp_path / "means.json"))
    result = staff(None, budget=40, optimizer="random", minimize="spare")
    assert result.failures and taken(result.to_json(tmp_path / "result.json")) == taken(result)
