"""A miswired model is named in a warning, and a sound one that resembles it is not."""

import itertools
import os
import random
import sys
import textwrap

import numpy as np
import pytest
import simpy

import simtell
from simtell import Array, Choice, Int, Permutation, Real, Space

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LINE = Space({"x": Int(0, 20)})


def warnings_of(model, space=LINE, **arguments):
    return simtell.optimize(model, space, **{"budget": 100, "seed": 0, **arguments}).warnings


def the_warning(model, space=LINE, **arguments):
    [text] = warnings_of(model, space, **arguments)
    return text


def forgetful(rng, nurses, idle):
    return {"wait": rng.uniform(18, 22) / nurses}


@pytest.mark.parametrize("optimizer", ["auto", "random"])
@pytest.mark.parametrize(
    "idle",
    [
        Int(1, 50),
        Real(0.1, 9, log=True),
        Choice([*"abcde"]),
        Array(Int(0, 9), 3),
        Permutation([*"abc"]),
    ],
)
def test_one_dead_decision_among_live_ones_is_named(idle, optimizer):
    space = Space({"nurses": Int(1, 9), "idle": idle})
    text = the_warning(forgetful, space, optimizer=optimizer)
    assert "'idle'" in text and "nurses" not in text


def test_being_named_in_the_objective_or_echoed_does_not_make_a_decision_live():
    def model(rng, nurses, idle):
        return {**forgetful(rng, nurses, idle), "IDLE": idle}

    space = Space({"nurses": Int(1, 9), "idle": Int(1, 9)})
    question = {"minimize": "nurses + idle", "subject_to": "wait <= 6", "budget": 150}
    assert "'idle' (from 1 to 9" in the_warning(model, space, **question)


@pytest.mark.parametrize("objective", ["nurses + idle", "cost"])
def test_a_decision_that_reaches_only_the_books_is_named(objective):
    def model(rng, nurses, idle):
        books = {"cost": 5 * nurses + 3 * idle, "doctors": idle, "busy": rng.random() / idle}
        return {**forgetful(rng, nurses, idle), **books}

    space = Space({"nurses": Int(1, 9), "idle": Int(1, 9)})
    text = the_warning(model, space, minimize=objective, subject_to="wait <= 6", budget=150)
    assert "'idle'" in text and "apart from 'cost', 'doctors', 'busy'" in text
    report = simtell.check(model, space, seed=0)
    assert report.ok and report.bookkeeping == {"idle": ["cost", "doctors", "busy"]}


def test_a_decision_with_an_exact_optimum_or_an_exact_limit_is_live():
    def model(rng, nurses, x):
        exact = {"curved": nurses + (x - 4) ** 2, "straight": nurses - x, "floor": 2 * x}
        return {**forgetful(rng, nurses, x), **exact}

    space = Space({"nurses": Int(1, 9), "x": Int(1, 9)})
    assert not warnings_of(model, space, minimize="curved", subject_to="wait <= 6", budget=150)
    limits = ["wait <= 6", "floor <= 10"]
    assert not warnings_of(model, space, minimize="straight", subject_to=limits, budget=150)


def test_state_that_only_some_designs_leave_is_found_after_the_search():
    pace = [3.0]

    def model(rng, x):
        if x >= 18:
            pace[0] = 1.0
        return x + pace[0] * rng.random()

    assert "run again later" in the_warning(model, start={"x": 5}, optimizer="ocba", budget=200)


def test_a_result_that_was_spoilt_once_is_found_at_the_best_design():
    calls = itertools.count()

    def model(rng, x):  # as when two workers write one file
        return 100 * x + rng.random() - 50 * (x == 0 and next(calls) == 2)

    assert "at x=0" in the_warning(model, start={"x": 5}, optimizer="ocba", budget=200)


def test_a_fixed_seed_is_not_hidden_by_an_echo_or_by_other_noise():
    def echo(seed, x):
        return {"seed": seed, "wait": x + random.Random(42).random()}

    assert "fixes its seed" in the_warning(echo, minimize="wait")
    assert "same value for 'wait'" in the_warning(
        lambda rng, x: {**echo(0, x), "calls": rng.poisson(5)}, minimize="wait"
    )
    assert not warnings_of(lambda rng, x: {"cost": x / 3, "calls": rng.random()}, minimize="cost")


def test_a_preset_seed_is_named_although_other_noise_is_left():
    def model(x, run_number=1):
        return x + random.Random(run_number).random() + random.random()

    def labelled(x, run_number=1):
        return {"run": run_number, "wait": x + random.random()}

    assert "seed_as='run_number'" in the_warning(model)
    assert "seed_as='run_number'" in evaluated(model).doubts[0]
    assert not simtell.check(model, LINE).ok
    assert not warnings_of(labelled, minimize="wait")
    assert not warnings_of(simtell.as_oracle(model, fixed={"run_number": 1}))


def test_a_yes_or_no_metric_is_not_taken_for_a_fixed_seed():
    for seed in range(4):
        steep = lambda x: {"late": float(x + random.random() < 10.01)}  # noqa: E731
        assert not warnings_of(steep, minimize="x + 30 * late", seed=seed)


def test_a_dead_decision_is_found_among_many_that_take_the_same_few_values():
    space = Space({name: Int(0, 2) for name in "abcdefgh"})

    def model(rng, h, **live):
        return rng.random() + sum(3**n * value for n, value in enumerate(live.values()))

    assert "Changing 'h' (" in the_warning(model, space, budget=1000, optimizer="random")


def test_a_dead_decision_is_found_in_a_count_too():
    space = Space({"x": Int(1, 9), "idle": Int(1, 9)})
    assert "'idle'" in the_warning(lambda rng, x, idle: rng.poisson(20) + x, space, budget=200)


@pytest.mark.parametrize("budget", [8, 19, 20, 39, 60, 200])
def test_probes_keep_within_a_twentieth_of_the_budget(budget):
    calls = []

    def model(rng, **design):
        calls.append(1)
        return rng.random() + design["x0"]

    space = Space({f"x{n}": Real(0, 1) for n in range(6)})
    result = simtell.optimize(model, space, budget=budget, seed=0, optimizer="random")
    assert sum(r.phase == "check" for r in result.history) <= 3 + budget // 20
    assert len(calls) == result.spent <= budget


SOUND = {
    "matters only when small": lambda rng, x, y: rng.random() * (1 + x) + max(0, 2 - y),
    "matters only beside another": lambda rng, x, y: rng.random() + x + (x > 15) * y,
    "matters on rare days": lambda rng, x, y: x + (rng.random() < 0.4 / (1 + y)),
    "only the sum matters": lambda rng, x, y: rng.random() + abs(x + y - 20),
    "quiet in most of the space": lambda rng, x, y: 3 * x + rng.random() * max(0, 4 - x - y) + y,
    "quiet around the best": lambda rng, x, y: max(0, rng.random() * (x + y - 30)),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_model_that_is_flat_in_places_gets_no_warning(name):
    space = Space({"x": Int(0, 20), "y": Int(0, 20)})
    for seed in range(4):
        assert warnings_of(SOUND[name], space, seed=seed, budget=300, optimizer="random") == []
        assert simtell.check(SOUND[name], space, seed=seed).warnings == []


def test_changes_that_cancel_in_a_sum_are_no_evidence():
    space = Space({f"x{n}": Int(0, 3) for n in range(12)})
    question = {"optimizer": "random", "options": {"replications": 1}}
    assert warnings_of(lambda rng, **x: rng.random() + sum(x.values()), space, **question) == []


def test_probes_keep_to_the_constraints():
    def model(rng, low, high, idle):
        assert low < high
        return rng.random() + high - low

    space = Space({"low": Int(0, 9), "high": Int(0, 9), "idle": Int(0, 9)}, ["low < high"])
    report = simtell.check(model, space, seed=0)
    assert (report.failures, report.decisions) == (0, {"low": True, "high": True, "idle": False})


def test_check_tests_every_element_and_does_not_praise_the_symptom():
    space = Space({"staff": Array(Int(1, 9), 3), "fixed": Int(2, 2)})
    report = simtell.check(lambda rng, staff, fixed: rng.random() / sum(staff[:2]), space, seed=0)
    assert report.decisions == {"staff[0]": True, "staff[1]": True, "staff[2]": False}
    assert not report.ok
    report = simtell.check(lambda rng, x: rng.random(), LINE, seed=0)
    assert "Changes NO metric: x" in str(report) and "exact" not in str(report)


def test_check_says_so_when_a_decision_cannot_be_moved_alone():
    space = Space({"a": Int(0, 9), "b": Int(0, 9)}, ["a + b == 9"])
    report = simtell.check(lambda rng, a, b: rng.random() + a, space, seed=0)
    assert report.ok and report.decisions == {"a": None, "b": None}


def test_check_lists_the_metrics_that_no_seed_changes():
    def model(rng, x):
        return {"wait": rng.random() + x, "cost": x, "stock": np.random.default_rng(1).random()}

    report = simtell.check(model, LINE, seed=0)
    assert report.constant == ["cost", "stock"]
    assert "no seed changed: cost, stock" in str(report)


def test_an_uncertain_input_that_never_reaches_the_model_is_named():
    def model(rng, x, demand, absent, certain):
        return rng.random() + abs(x - demand)

    uncertain = {"demand": lambda rng: rng.normal(10), "absent": [0, 1, 2], "certain": [5]}
    oracle = simtell.as_oracle(model, uncertain=uncertain)
    text = the_warning(oracle, budget=200)
    assert "'absent'" in text and "demand" not in text and "'certain'" not in text
    assert simtell.check(oracle, LINE).decisions == {"x": True, "demand": True, "absent": False}


@pytest.mark.parametrize("default", [None, 42])
def test_an_unused_seed_argument_is_named(default):
    def model(x, random_seed=default):
        return x + np.random.default_rng(random_seed).random()

    assert "seed_as='random_seed'" in the_warning(model)
    assert warnings_of(simtell.as_oracle(model, seed_as="random_seed")) == []


def press(env, rng, paper):
    machine, tray = simpy.Resource(env), simpy.Container(env, init=paper)
    monitor = simtell.ResourceMonitor(env, machine)

    def job():
        with machine.request() as turn:
            yield turn
            yield tray.get(1)
            yield env.timeout(rng.uniform(1, 3))

    for _ in range(40):
        yield env.timeout(rng.exponential(5))
        env.process(job())
    return {"wait": monitor.waits.mean, "waiting": monitor.waiting}


def test_a_wait_that_leaves_out_those_never_served_is_warned_of():
    space = Space({"paper": Int(5, 45, step=10)})
    text = the_warning(press, space, minimize="paper", subject_to="wait <= 3")
    assert "at paper=5" in text and "about 34 of 40 requests" in text
    assert warnings_of(press, space, minimize="paper", subject_to="waiting <= 3") == []
    assert simtell.check(press, space, start={"paper": 25}).doubts


def test_only_the_named_numbers_of_a_script_are_judged(tmp_path):
    source = """
        import random, time
        X, IDLE = 1, 1
        began = time.perf_counter_ns()
        rent = 3 * IDLE
        wait = X + random.random()
    """
    (tmp_path / "shop.py").write_text(textwrap.dedent(source))
    script = simtell.Script(tmp_path / "shop.py")
    assert warnings_of(script, Space({"X": Int(1, 9)}), minimize="wait") == []
    both = Space({"X": Int(1, 9), "IDLE": Int(1, 9)})
    assert "'IDLE'" in the_warning(script, both, minimize="wait")
    assert "keeps state" in the_warning(script, both, minimize="wait + began")
    report = simtell.check(script, both)
    assert report.ok and report.unjudged == ["began"]


@pytest.fixture
def patched(tmp_path, monkeypatch):
    """A model that calls a library which the caller has patched. A worker cannot know that."""
    source = "import colorsys\n"
    source += "def run(rng, x, y=0): return y + rng.normal(x, colorsys.rgb_to_hsv(1, 0, 0)[1])"
    (tmp_path / "patched_shop.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    module = __import__("patched_shop")
    monkeypatch.setattr("colorsys.rgb_to_hsv", lambda *_: (2, 2))
    yield module.run
    del sys.modules["patched_shop"]


@pytest.mark.parametrize(
    "options", [{"workers": 2}, {"timeout": 600}, {"workers": 2, "vary": {"y": [0, 1]}}]
)
def test_a_worker_that_disagrees_with_the_caller_is_noticed(patched, options):
    if "timeout" in options and sys.platform != "linux":
        pytest.skip("with a timeout the caller is asked through a fork")
    assert "disagree" in the_warning(patched, optimizer="random", **options)


def test_with_a_timeout_a_model_that_hangs_only_in_the_caller_harms_nothing(patched):
    sys.modules["colorsys"].rgb_to_hsv = lambda *_: sum(iter(int, 1))
    report = simtell.check(patched, LINE, timeout=1, replications=3)
    assert report.ok and report.workers_agree is None


def test_a_model_that_only_workers_can_run_does_not_fail():
    caller = os.getpid()

    def model(x):
        assert os.getpid() != caller
        return x + random.random()

    report = simtell.check(model, LINE, workers=2, replications=3)
    assert report.ok and report.workers_agree is None


def evaluated(model, designs=({"x": 1}, {"x": 2}), **arguments):
    return simtell.evaluate(model, list(designs), replications=10, seed=0, **arguments)


def leaking():
    waits = []
    return lambda rng, x: waits.append(x + rng.random()) or sum(waits) / len(waits)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (leaking, "keeps state"),
        (lambda: lambda rng, x: x + random.Random(1).random(), "fixes its seed"),
        (lambda: lambda x: x + random.Random(1).randint(50, 99), "fixes its seed"),
        (lambda: lambda rng, x: rng.random(), "Changing 'x' (from 1 to 6"),
    ],
)
def test_evaluate_warns_of_a_miswired_model_and_changes_no_figure(make, words):
    checked, plain = evaluated(make()), evaluated(make(), check=False)
    [text] = checked.doubts
    assert words in text and plain.warnings == []
    assert (checked.means, checked.seeds, checked.spent) == (plain.means, plain.seeds, plain.spent)


def test_evaluate_passes_designs_that_are_quiet_or_merely_ample():
    ample = [{"x": 20}, {"x": 30}]
    assert not evaluated(lambda rng, x: max(0, rng.random() * (9 - x)), ample).warnings
    assert not evaluated(lambda x: {"wait": max(0, random.random() - x), "cost": 7.5 * x}).warnings
    assert not evaluated(lambda rng, x: rng.random() + max(0, 9 - x), ample).warnings


def test_evaluate_names_an_input_that_is_varied_in_vain():
    found = evaluated(lambda rng, x, demand=5: x + rng.random(), vary={"demand": [100, 120]})
    [text] = found.doubts
    assert "'demand'" in text and "'x'" not in text


def test_evaluate_names_the_design_whose_queue_is_stuck():
    [text] = evaluated(press, [{"paper": 5}, {"paper": 45}]).doubts
    assert "at paper=5:" in text
