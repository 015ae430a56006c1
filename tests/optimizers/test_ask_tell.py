import math
from importlib import metadata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optimizers
import simtell
from adapters import Choice, Int, Space
from optimizers import Optimizer, Request
from optimizers._core._seeds import SeedSource

LINE = Space({"x": Int(0, 20)})


class Climb(Optimizer):
    def search(self):
        self.best = self.start
        while True:
            rival = self.space.neighbor(self.best, self.rng)
            seeds = self.new_seeds(5)
            old, new = yield [Request(self.best, seeds), Request(rival, seeds)]
            if new.losses.mean() < old.losses.mean():
                self.best = rival


def bowl(params, seed):
    return (params["x"] - 7) ** 2 + np.random.default_rng(seed).normal()


def drive(search, model=bowl):
    seen = []
    while trials := search.ask(8):
        for trial in trials:
            seen.append(trial)
            search.tell(trial, model(trial.params, trial.seed))
    return seen


def test_a_whole_plugin_is_a_generator():
    search = optimizers.create(Climb, LINE, budget=503, seed=0)
    assert len(drive(search)) == search.spent == 503
    assert (search.recommend(), search.stop_reason, search.done) == ({"x": 7}, "budget", True)


def test_maximising_needs_nothing_from_the_method():
    search = optimizers.create(Climb, LINE, budget=500, seed=0, maximize="profit")
    drive(search, lambda params, seed: {"profit": -bowl(params, seed), "label": "text"})
    assert search.recommend() == {"x": 7}


@given(st.lists(st.integers(1, 12), min_size=1, max_size=5), st.randoms(), st.integers(1, 90))
def test_the_path_depends_on_neither_the_size_nor_the_order_of_asks(sizes, shuffler, budget):
    plain = optimizers.create(Climb, LINE, budget=budget, seed=3)
    expected = drive(plain)
    search, seen, out = optimizers.create(Climb, LINE, budget=budget, seed=3), [], []
    while not search.done:
        trials = search.ask(shuffler.choice(sizes))
        seen += trials
        out += trials
        trial = out.pop(shuffler.randrange(len(out)))
        search.tell(trial, bowl(trial.params, trial.seed))
        search.recommend()
    assert seen == expected
    assert search.recommend() == plain.recommend()


def test_a_wrong_tell_is_an_error_that_leaves_the_search_intact():
    expected = drive(optimizers.create(Climb, LINE, budget=60, seed=1, minimize="cost"))
    search = optimizers.create(Climb, LINE, budget=60, seed=1, minimize="cost")
    first, second = search.ask(2)
    foreign = optimizers.create(Climb, LINE, budget=60, seed=2).ask(2)[1]
    with pytest.raises(ValueError, match="Did you mean 'costs'"):
        search.tell(first, {"costs": 1.0})
    search.tell(first, bowl(first.params, first.seed))
    with pytest.raises(ValueError, match="already been told"):
        search.tell(first, 0.0)
    for unknown in (foreign, 2, 999, "trial", None):
        with pytest.raises(ValueError, match="Unknown trial"):
            search.fail(unknown)
    with pytest.raises(ValueError, match="no number for 'cost'"):
        search.tell(second, {"wait": 1.0})
    search.tell(second.id, bowl(second.params, second.seed))
    assert [first, second, *drive(search)] == expected


def test_ask_waits_for_trials_that_are_still_out():
    search = optimizers.create(Climb, LINE, budget=100, seed=0)
    assert len(search.ask(50)) == 10
    assert search.ask() == []
    assert not search.done


def test_a_step_beyond_the_budget_is_cut_evenly_and_still_informs_the_answer():
    class Greedy(Optimizer):
        def search(self):
            self.best = self.start
            seeds = self.new_seeds(100)
            yield [Request({"x": x}, seeds) for x in (0, 7, 20)]

    search = optimizers.create(Greedy, LINE, budget=31, seed=0, start={"x": 0})
    xs = [trial.params["x"] for trial in drive(search)]
    assert sorted(map(xs.count, (0, 7, 20))) == [10, 10, 11]
    assert search.recommend() == {"x": 7}


def test_samples_hold_losses_metrics_and_failures_by_seed():
    class Once(Optimizer):
        def search(self):
            (self.sample,) = yield [Request(self.start, [1, 2, 3])]

    search = optimizers.create(Once, LINE, budget=10, maximize="gain")
    a, b, c = search.ask(3)
    search.tell(c, {"gain": 3, "wait": 30})
    search.fail(a)
    search.tell(b, {"gain": math.inf, "wait": 20})
    np.testing.assert_equal(search.sample.losses, [math.nan, math.nan, -3])
    np.testing.assert_equal(search.sample.metrics["wait"], [math.nan, math.nan, 30])
    assert search.filled(search.sample)[0] > -3
    assert search.stop_reason == "converged"


@pytest.mark.parametrize(
    ("step", "error", "message"),
    [
        ([Request({"x": 21}, [1])], ValueError, "outside the space"),
        ([Request({"y": 1}, [1])], ValueError, "outside the space"),
        (Request({"x": 1}, [1]), TypeError, "list of Request"),
        ([], RuntimeError, "no replications"),
    ],
)
def test_a_faulty_plugin_is_named(step, error, message):
    class Faulty(Optimizer):
        def search(self):
            while True:
                yield step

    with pytest.raises(error, match=f"Faulty.*{message}"):
        optimizers.create(Faulty, LINE, budget=10).ask()


def test_a_design_cannot_win_on_its_survivors():
    def treacherous(params, seed):
        rng = np.random.default_rng([seed, params["x"]])
        return math.nan if params["x"] < 10 and rng.random() < 0.5 else params["x"] + rng.normal()

    search = optimizers.create("random", LINE, budget=800, seed=0)
    drive(search, treacherous)
    assert search.recommend() == {"x": 10}


def test_failures_that_strike_all_designs_alike_veto_none():
    def flaky(params, seed):
        failed = np.random.default_rng([seed, params["x"]]).random() < 0.2
        return math.nan if failed else bowl(params, seed)

    search = optimizers.create("random", LINE, budget=800, seed=0)
    drive(search, flaky)
    assert search.recommend() == {"x": 7}


@pytest.mark.parametrize("method", ["random", Climb])
@pytest.mark.parametrize("limit", ["wait <= 5.25", "5.25 >= wait", "-2 * wait + 1 >= -9.5"])
def test_any_method_is_steered_by_limits(method, limit):
    def staffing(params, seed):
        return {"wait": 10 - params["x"] / 2 + np.random.default_rng(seed).normal(0, 0.3)}

    search = optimizers.create(
        method, LINE, budget=900, seed=0, minimize="120 * x", subject_to=[limit]
    )
    drive(search, staffing)
    assert search.recommend() == {"x": 10}


def test_history_gives_the_start_and_its_seeds_are_not_used_again():
    first = drive(optimizers.create("random", LINE, budget=210, seed=0))
    history = [(t.params, t.seed, bowl(t.params, t.seed)) for t in first]
    history.append(({"x": 99}, 5, -1e9))
    search = optimizers.create(Climb, LINE, budget=50, seed=0, history=history)
    assert search.start == search.recommend() == {"x": 7}
    assert not {t.seed for t in drive(search)} & {t.seed for t in first}


def test_a_start_outside_the_space_is_moved_into_it():
    search = optimizers.create(Climb, LINE, budget=10, seed=0, start={"x": 25})
    assert search.ask()[0].params == {"x": 20}


def test_trials_carry_objects_and_designs_carry_labels():
    space = Space({"rule": Choice({"least": min, "most": max})})
    search = optimizers.create("random", space, budget=10, seed=0)
    seen = drive(search, lambda params, seed: params["rule"](1, 2))
    assert {trial.design["rule"] for trial in seen} == {"least", "most"}
    assert search.recommend() == {"rule": min}


def test_seeds_never_repeat():
    seeds = SeedSource(np.random.default_rng(0)).take(300_000)
    assert len(set(seeds)) == len(seeds)
    assert all(type(seed) is int and 0 <= seed < 2**32 for seed in seeds)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("randon", {}, "Did you mean 'random'"),
        ("random", {"replication": 3}, "Did you mean 'replications'"),
        ("random", {"budget": 0}, "budget must be"),
        ("random", {"seed": -1}, "seed must be"),
        ("ocba", {"minimize": "a", "maximize": "b"}, "not both"),
        ("random", {"start": {"xx": 1}}, "Did you mean 'x'"),
    ],
)
def test_bad_arguments_are_named(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        optimizers.create(name, LINE, **{"budget": 10, **arguments})


def test_a_broken_plugin_harms_only_itself(monkeypatch):
    broken = metadata.EntryPoint("broken", "no_such_module:Method", "simtell.optimizers")
    monkeypatch.setattr(metadata, "entry_points", lambda group: [broken])
    assert optimizers.available()[-1] == "broken"
    assert optimizers.create("random", LINE, budget=5).ask()
    with pytest.raises(ImportError, match=r"'broken'.*no_such_module"):
        optimizers.create("broken", LINE, budget=5)


@pytest.mark.parametrize("name", ["front", "points", "handles_objectives", "_pending"])
def test_a_plugin_keeps_its_own_attributes_whatever_the_base_class_has_gained(name, tmp_path):
    own = np.zeros(3)

    class Older(Climb):
        def __init__(self, space, **common):
            super().__init__(space, **common)
            setattr(self, name, own)

    search = optimizers.create(Older, LINE, budget=503, seed=0, journal=tmp_path / "study.db")
    drive(search)
    assert search.recommend() == {"x": 7} and getattr(search, name) is own


def test_a_plugin_with_a_front_of_its_own_goes_on_after_a_replay_diverges(tmp_path):
    def study(seeds):
        class Older(Optimizer):
            def search(self):
                self.front = np.zeros(3)
                while True:
                    yield [Request({"x": x}, self.new_seeds(seeds)) for x in (3, 7)]

        options = {"optimizer": Older, "check": False, "journal": tmp_path / "study.db"}
        return simtell.Study(LINE, budget=100, seed=0, **options)

    with study(2) as first:
        for trial in first.ask(4):
            first.tell(trial, bowl(trial.params, trial.seed))
    with study(3) as second:
        drive(second)
    result = second.result()
    assert result.best == {"x": 7} and "asked for other replications" in result.warnings[0]
