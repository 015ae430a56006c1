from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimizers
import simtell
from tests.simtell.journal.common import SPACE, Model, answer, finish, open_study, run, tell

RICH = {"start": {"x": 2, "y": 1}, "subject_to": "wait <= 5"}


@pytest.mark.parametrize(
    "question",
    [
        *({"optimizer": name, **RICH} for name in ("auto", "ocba", "ruler")),
        {"check": False, "batch": 30},
        {"optimizer": "auto", "tolerance": 2, "budget": 900},
        {"minimize": None, "maximize": {"gain": "3 - cost"}},
    ],
    ids=str,
)
def test_a_study_gives_the_answer_of_optimize(question):
    assert answer(finish(open_study(**question))) == answer(run(Model(), None, **question))


@settings(max_examples=5, deadline=None)
@given(st.integers(0, 2**32))
def test_the_answer_outlives_any_order_of_asks_tells_and_reopenings(tmp_path_factory, seed):
    rng, path = np.random.default_rng(seed), tmp_path_factory.mktemp("any") / "study.db"
    study, out, seen = open_study(path, budget=70, **RICH), [], []
    while not study.done:
        trials = study.ask(int(rng.integers(1, 9)))
        out += trials
        seen += trials
        if rng.random() < 0.15:
            study.close()
            study = open_study(path, budget=70, **RICH)
        assert study.pending == out
        tell(study, out.pop(rng.integers(len(out))))
        if rng.random() < 0.1:
            study.result()
    assert [trial.id for trial in seen] == list(range(70))
    expected = answer(run(Model(), None, budget=70, **RICH))
    assert answer(study.result()) == answer(simtell.load(path)) == expected


def test_optimize_and_a_study_can_finish_each_others_journal(path, tmp_path):
    expected = answer(run(Model(), None))
    run(Model(80), path)
    assert answer(finish(open_study(path))) == expected
    with open_study(other := tmp_path / "other.db") as study:
        tell(study, *study.ask())
        (_, second, _) = study.ask(3)
        tell(study, second)
    assert answer(run(Model(), other)) == expected
    assert open_study(other).pending == []


def test_a_tell_after_reopening_replays_no_search(path):
    class Counted(optimizers.Optimizer):
        searches = 0

        def search(self):
            Counted.searches += 1
            while True:
                yield [optimizers.Request(self.start, self.new_seeds(5))]

    with open_study(path, optimizer=Counted, check=False) as study:
        first, second = study.ask(2)
    with open_study(path, optimizer=Counted, check=False) as study:
        study.tell(np.int64(second.id), 1.0)
        assert (study.pending, Counted.searches) == ([first], 1)
        assert [trial.id for trial in study.ask(9)] == [2, 3, 4]
        assert (study.ask(), study.done) == ([], False)


def test_a_wrong_tell_changes_nothing(path):
    study = open_study(path, subject_to="wait <= 5", check=False)
    first, second = study.ask(2)
    foreign = open_study(seed=2, check=False).ask(2)[1]
    with pytest.raises(ValueError, match="Did you mean 'costs'"):
        study.tell(first, {"costs": 1.0, "wait": 1.0})
    tell(study, first)
    with pytest.raises(ValueError, match="already been told"):
        study.fail(first)
    for unknown in (foreign, 2, -1, True, 1.0, "1", None):
        with pytest.raises(ValueError, match="Unknown trial"):
            study.tell(unknown, 1.0)
    with pytest.raises(ValueError, match=r"no number for 'wait'.*call fail"):
        study.tell(second, {"cost": 1.0})
    second.params["x"] = second.design["x"] = 99  # the caller's own copies
    assert answer(finish(study)) == answer(run(Model(), None, subject_to="wait <= 5", check=False))


def test_a_bare_number_and_nested_metrics_are_read_as_a_models_are():
    def bare(params, seed):
        return 10 / params["x"] + np.random.default_rng(seed).normal(0, 0.1)

    def nested(params, seed):
        return {"days": 7, "ward": {"wait": bare(params, seed)}}

    for model, name in ((bare, "value"), (nested, "ward.wait")):
        question = {"minimize": "x", "subject_to": f"{name} <= 2.2", "budget": 120}
        study = open_study(space=simtell.Space({"x": simtell.Int(1, 9)}), **question)
        while trials := study.ask(8):
            for trial in trials:
                study.tell(trial, model(trial.params, trial.seed))
        assert study.result().best == {"x": 5}


def test_a_study_gets_the_checks():
    study = open_study()
    with pytest.warns(UserWarning, match="same seed gave different results"):
        while trials := study.ask(8):
            for trial in trials:
                study.tell(trial, float(trial.id))
    assert study.result().doubts


def test_a_study_in_which_all_fails_gives_up_and_then_starts_afresh(path):
    with pytest.raises(RuntimeError, match="no licence"), open_study(path) as study:
        while trials := study.ask(8):
            for trial in trials:
                study.fail(trial, "no licence")
    with open_study(path) as mended:
        assert mended.ask()[0].id > trial.id
    assert answer(finish(open_study(path))) == answer(run(Model(), None))


def test_ctrl_c_inside_ask_does_not_spoil_the_study():
    class Touchy(optimizers.Optimizer):
        presses = iter([False, False, True])

        def search(self):
            while True:
                if next(self.presses, False):
                    raise KeyboardInterrupt
                yield [optimizers.Request(self.space.sample(self.rng), self.new_seeds(3))]

    study = open_study(optimizer=Touchy)
    with pytest.raises(KeyboardInterrupt):
        while trials := study.ask(8):
            for trial in trials:
                tell(study, trial)
    assert answer(finish(study)) == answer(run(Model(), None, optimizer=Touchy))


def test_threads_can_tell(path):
    with open_study(path, batch=40) as study, ThreadPoolExecutor(4) as pool:
        while trials := study.ask(100):
            list(pool.map(lambda trial: tell(study, trial), trials))
    assert answer(study.result()) == answer(run(Model(), None, batch=40))


def test_a_closed_study_takes_nothing_and_a_finished_one_frees_its_journal(path):
    with open_study(path) as study:
        (trial,) = study.ask()
    for call in (study.ask, lambda: study.tell(trial, 1.0)):
        with pytest.raises(ValueError, match="closed"):
            call()
    assert study.result().stop_reason == "interrupted"
    study = open_study(path)
    while trials := study.pending or study.ask(8):
        for trial in trials:
            tell(study, trial)
    assert list(path.parent.iterdir()) == [path]
    assert (open_study(path).done, open_study(path).ask()) == (True, [])


def test_a_late_result_is_stored_under_its_own_design(path):
    with open_study(path, check=False) as study:
        told, *late = study.ask(3)
        tell(study, told)
    with open_study(path, check=False, budget=200, minimize="wait") as study:
        new = study.ask(5)
        assert study.pending == [*late, *new]
        assert len({trial.id for trial in [told, *late, *new]}) == 8
        study.tell(late[0].id, {"cost": 1.0, "wait": -77.0})
    result = finish(open_study(path, check=False, budget=200, minimize="wait"))
    (stored,) = [r for r in result.history if r.value == -77]
    assert (stored.params, stored.seed) == (late[0].design, late[0].seed)
    assert (result.spent, result.confirmed, result.warnings) == (200, True, [])


def test_ids_last_in_a_bare_search_too(path):
    def reopen(budget):
        return optimizers.create("auto", SPACE, budget=budget, seed=0, journal=path)

    with reopen(100) as search:
        out = search.ask(4)
    with reopen(100) as search:
        search.tell(np.uint8(out[2].id), 1.5)
        assert search.spent == 1
        assert search.ask(3) == [out[0], out[1], out[3]]
    with reopen(200) as search:
        new = search.ask(4)
        assert not {trial.id for trial in new} & {trial.id for trial in out}
        search.tell(out[3].id, -77.0)
        search.tell(new[0].id, 2.5)
        with pytest.raises(ValueError, match="already been told"):
            search.tell(out[2].id, 1.5)
    with reopen(200) as search:
        assert (search.spent, search.ask(3)) == (1, new[1:])
    stored = {r.value: (r.params, r.seed) for r in simtell.load(path).history}
    trials = {1.5: out[2], -77.0: out[3], 2.5: new[0]}
    assert stored == {value: (trial.design, trial.seed) for value, trial in trials.items()}


@pytest.mark.parametrize("optimizer", ["auto", "random"])
def test_a_study_of_several_objectives_gives_the_front_of_tradeoff(optimizer, path):
    question = {"minimize": ["cost", "x"], "points": 4, "optimizer": optimizer, "budget": 200}
    expected = simtell.tradeoff(Model(), SPACE, seed=1, **question)
    with open_study(path, **question) as study:
        for _ in range(190):
            tell(study, *study.ask())
    front = finish(open_study(path, **question))
    assert isinstance(front, simtell.Front) and 1 < len(front.points) <= 4
    assert answer(front) == answer(simtell.load(path)) == answer(expected)


def test_a_study_of_one_objective_continues_as_a_trade_off_and_back(path):
    run(Model(), path)
    front = finish(open_study(path, minimize=["cost", "x"], budget=330))
    assert front.points and "another objective" in front.diagnostics["notes"][0]
    assert run(Model(), path, budget=450).best == {"x": 7, "y": 0}


def test_another_studys_trial_at_false_is_not_taken_for_one_at_zero():
    space = simtell.Space({"x": simtell.Choice([0, False])})
    ours, theirs = (simtell.Study(space, budget=50, seed=0, start={"x": x}) for x in (0, False))
    (own,), (other,) = ours.ask(), theirs.ask()
    assert (own.id, own.seed) == (other.id, other.seed)
    with pytest.raises(ValueError, match="did not hand it out"):
        ours.tell(other, 1.0)
    assert ours.pending == [own]
