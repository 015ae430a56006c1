import io
import json
import math
import os
import random
import subprocess
import sys
import types

import numpy as np
import pytest

import optimizers
import sim_models
import simtell
from adapters._model import _replication
from simtell._plans import _budget
from simtell._stats._evidence import FRESH_PHASES
from simtell._workers import _inline

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LINE = simtell.Space({"x": simtell.Int(0, 20)})


def bowl(rng, x):
    return (x - 7) ** 2 + rng.normal()


def run(model=bowl, space=LINE, **arguments):
    return simtell.optimize(model, space, **{"budget": 200, "seed": 0, **arguments})


def test_a_built_in_model_brings_its_space_and_objective():
    result = simtell.optimize(sim_models.TandemQueue(), budget=600, seed=0)
    assert abs(result.best["x1"] - 13) <= 1
    assert result.objective == "completion_time"
    assert result.estimate == result.metrics["completion_time"]
    assert (result.confirmed, result.feasible, result.stop_reason) == (True, True, "budget")


@pytest.mark.parametrize("budget", [10, 11, 37, 200])
@pytest.mark.parametrize("extra", [{}, {"start": {"x": 3}}, {"check": False}])
def test_the_budget_covers_every_call(budget, extra):
    calls = []

    def counted(rng, seed, x):
        calls.append((x, seed))
        return bowl(rng, x)

    result = run(counted, budget=budget, **extra)
    assert len(calls) == result.spent == budget
    assert calls == [(r.params["x"], r.seed) for r in result.history]


def test_the_estimate_comes_from_a_tenth_of_the_budget_on_fresh_seeds():
    result = run(budget=500)
    fresh = [r for r in result.history if r.phase == "confirm"]
    assert len({r.seed for r in fresh}) == result.estimate.n == 50
    assert not {r.seed for r in fresh} & {
        r.seed for r in result.history if r.phase in ("check", "search")
    }
    assert all(r.params == result.best for r in fresh)
    assert result.estimate.mean == pytest.approx(np.mean([r.value for r in fresh]))


def test_maximising_reports_in_the_users_sign():
    result = run(lambda rng, x: {"profit": 100 - bowl(rng, x), "note": "text"}, maximize="profit")
    assert result.best == {"x": 7}
    assert type(result.best["x"]) is int
    assert result.estimate.low < 100 < result.estimate.high


def test_an_objective_may_mix_metrics_and_parameters():
    def queue(rng, x):
        return {"05_wait (min)": 100 / (x + 1) + rng.normal(0, 0.1), "junk": math.nan}

    assert run(queue, minimize="8 * x + 2 * 05_wait (min)").best == {"x": 4}


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    first = run(seed=None, budget=40)
    assert run(seed=first.seed, budget=40).history == first.history


def test_the_callers_random_state_is_put_back():
    random.seed(5)
    np.random.seed(5)
    run(lambda x: x + random.random() + np.random.random(), budget=30)
    assert random.random() == random.Random(5).random()
    assert np.random.random() == np.random.RandomState(5).random()


def test_a_model_with_no_noise_works():
    result = run(lambda x: (x - 7) ** 2 + 0.1, check=False)
    assert result.best == {"x": 7}
    assert (result.estimate.low, result.estimate.mean, result.estimate.high) == (0.1, 0.1, 0.1)


def test_the_gain_over_the_start_is_paired():
    result = run(lambda rng, x: (x - 7) ** 2 + 50 * rng.normal(), start={"x": 4})
    assert next(r for r in result.history if r.phase == "search").params == {"x": 4}
    # It was 9 on every seed. With so much noise, a rare day could still undo that.
    assert result.improvement.low < result.improvement.mean == pytest.approx(9)
    calm = run(lambda rng, x: (x - 7) ** 2 + rng.normal(), start={"x": 4})
    assert "better than today's by" in str(calm)


def test_no_gain_is_claimed_when_the_start_is_best():
    result = run(start={"x": 7})
    assert result.improvement.mean == 0
    assert "No design was found that is shown to be better" in str(result)


def test_a_start_outside_the_space_is_only_the_baseline():
    result = run(lambda rng, x: -bowl(rng, x), maximize="value", start={"x": 30})
    assert {r.phase for r in result.history if r.params == {"x": 30}} == {"baseline"}
    assert result.improvement.mean == pytest.approx(23**2)


def test_failures_are_counted_and_the_first_is_shown():
    def fragile(rng, x):
        if x < 10:
            raise ZeroDivisionError("too few")
        return math.inf if x == 10 else bowl(rng, x)

    result = run(fragile)
    assert result.best == {"x": 11}
    assert result.failures == sum(r.params["x"] <= 10 for r in result.history) > 0
    first = result.first_failure
    assert f"x={first.params['x']}, with seed {first.seed}" in str(result)
    assert first.error.strip() in str(result)


def test_an_estimate_with_failures_is_conditional():
    result = run(lambda rng, x: bowl(rng, x) if rng.random() < 0.7 else math.nan)
    assert result.estimate.conditional
    fresh = [r for r in result.history if r.params == result.best and r.phase in FRESH_PHASES]
    assert result.estimate.n + result.estimate.failures == len(fresh)
    assert "conditional" in str(result)


@pytest.mark.parametrize(("high", "budget", "designs"), [(2, 900, 3), (999, 900, 20), (999, 10, 3)])
def test_a_model_that_always_fails_raises_with_its_traceback(high, budget, designs):
    seen = []

    def broken(x):
        seen.append(x)
        raise KeyError("typo")

    with pytest.raises(RuntimeError, match=r"(?s)with seed \d+.*in broken.*KeyError: 'typo'"):
        run(broken, simtell.Space({"x": simtell.Int(0, high)}), budget=budget)
    assert len(set(seen)) == designs or len(seen) == budget == 10


@pytest.mark.parametrize("check", [True, False])
@pytest.mark.parametrize("optimizer", ["random", "ocba"])
def test_a_model_that_always_fails_runs_about_once_at_each_design(optimizer, check):
    calls = []

    def broken(seed, x):
        calls.append((x, seed))
        raise KeyError("typo")

    space = simtell.Space({"x": simtell.Int(0, 999)})
    with pytest.raises(RuntimeError, match="at 20 designs"):
        run(broken, space, budget=1000, optimizer=optimizer, check=check)
    assert len(calls) <= 25
    assert len({seed for _, seed in calls[4:]}) >= 5  # one bad common seed would not be enough


def test_the_order_in_which_failing_designs_are_tried_changes_no_result():
    def fragile(rng, x):
        return bowl(rng, x) if x % 5 == 2 else 1 / 0

    asked = {"budget": 200, "optimizer": "random", "start": {"x": 0}, "seed": 0}
    space, oracle = simtell.Space({"x": simtell.Int(0, 99)}), simtell.as_oracle(fragile)
    with simtell.Study(space, **asked) as study:
        while trials := study.ask(1000):
            for trial in trials:
                try:
                    study.tell(trial, oracle.replicate(trial.params, trial.seed))
                except ZeroDivisionError:
                    study.fail(trial)
    ours, theirs = (x.history for x in (simtell.optimize(fragile, space, **asked), study.result()))
    assert [(r.params, r.seed) for r in ours] == [(r.params, r.seed) for r in theirs]
    assert ours[0].error


@pytest.mark.parametrize(
    ("arguments", "message", "most_calls"),
    [
        ({"budget": 3}, "too small", 0),
        ({"budget": 20.5}, "whole number", 0),
        ({"optimizer": "atuo"}, "Did you mean 'auto'", 0),
        ({"optimizer": "random", "options": {"replicatons": 2}}, "Did you mean 'replications'", 0),
        ({"optimizer": "random", "options": {"replications": 0}}, "replications must be", 0),
        ({"optimizer": "random", "options": {"seed": 0}}, "no option 'seed'", 0),
        ({"space": simtell.Space({"y": simtell.Int(0, 1)})}, "'y'", 0),
        ({"space": None}, "brings no space", 0),
        ({"space": {"x": simtell.Int(0, 1)}}, "simtell.Space", 0),
        ({"start": {"xx": 1}}, "Did you mean 'x'", 0),
        ({"max_time": 0}, "max_time", 0),
        ({"subject_to": ["wait"]}, "wait", 0),
        ({"minimize": None}, "several metrics: 'cost', 'wait'", 1),
        ({"minimize": "cots"}, "Did you mean 'cost'", 1),
        ({"minimize": "cost * wait"}, "linear", 1),
        ({"subject_to": ["wiat <= 5"]}, "Did you mean 'wait'", 1),
        ({"subject_to": ["wait == 5"]}, "equality", 1),
    ],
)
def test_bad_input_gets_one_clear_error_early(arguments, message, most_calls):
    calls = []

    def model(rng, x):
        calls.append(x)
        return {"cost": x, "wait": rng.random()}

    with pytest.raises((ValueError, TypeError), match=message):
        run(model, **{"minimize": "cost", **arguments})
    assert len(calls) <= most_calls


@pytest.mark.parametrize("after", [0, 2, 120, 190])
def test_ctrl_c_returns_the_best_so_far_unconfirmed(after):
    calls = iter(range(1000))

    def interrupted(rng, x):
        if next(calls) == after:
            raise KeyboardInterrupt
        return bowl(rng, x)

    result = run(interrupted)
    assert (result.stop_reason, result.confirmed, result.spent) == ("interrupted", False, after)
    assert result.estimate is None
    assert result.feasible is None
    assert (result.best in LINE) == (after > 0)
    assert "did not finish" in str(result)


@pytest.mark.parametrize("optimizer", ["auto", "random"])
def test_max_time_leaves_time_for_the_confirmation(optimizer, monkeypatch):
    clock = types.SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    monkeypatch.setattr(_budget, "time", clock)
    monkeypatch.setattr(_inline, "time", clock)
    monkeypatch.setattr(_replication, "perf_counter", clock.monotonic)

    def slow(rng, x):
        clock.now += 1
        return bowl(rng, x)

    result = run(slow, budget=10**9, max_time=600, optimizer=optimizer)
    assert (result.stop_reason, result.confirmed, result.spent) == ("time", True, 600)
    assert result.best == {"x": 7} and 60 <= result.estimate.n <= 75


def test_max_time_leaves_time_for_the_probes_of_many_decisions(monkeypatch):
    clock = types.SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    monkeypatch.setattr(_budget, "time", clock)
    monkeypatch.setattr(_inline, "time", clock)
    monkeypatch.setattr(_replication, "perf_counter", clock.monotonic)

    def slow(rng, **design):
        clock.now += 1
        return sum(design.values()) + rng.normal()

    space = simtell.Space({f"x{i}": simtell.Int(0, 9) for i in range(30)})
    result = run(slow, space, budget=10**6, max_time=300, optimizer="random")
    assert result.confirmed and result.estimate.n >= 20
    assert sum(each.phase == "check" for each in result.history) >= 30


def test_a_method_that_converges_is_still_confirmed():
    class Once(optimizers.Optimizer):
        def search(self):
            yield [optimizers.Request({"x": 5}, self.new_seeds(4))]
            self.diagnostics["steps"] = 1

    result = run(optimizer=Once)
    assert (result.stop_reason, result.best) == ("converged", {"x": 5})
    assert [r.phase for r in result.history if r.phase != "check"] == ["search"] * 4 + [
        "confirm"
    ] * 20
    assert result.diagnostics == {"steps": 1}


def test_labelled_objects_reach_the_model_and_labels_reach_json():
    space = simtell.Space({"rule": simtell.Choice({"\x1b[31mleast": min, "most": max})})
    result = run(lambda rng, rule: rule(0, 9) + rng.random(), space, budget=30)
    assert result.best == {"rule": min}
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["best"] == result.design
    assert "\x1b" not in str(result)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_progress_bar_shows_in_a_terminal_and_not_in_a_pipe(monkeypatch, capfd):
    run(budget=30)
    assert capfd.readouterr() == ("", "")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("simtell._present._progress.SECONDS_BETWEEN_DRAWINGS", 0)
    monkeypatch.setattr(sys, "stdout", Terminal())
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    run(budget=30)
    assert all(text in screen.getvalue() for text in ("29/30", " left", "best so far: x="))


@pytest.mark.parametrize(
    ("imported", "package"),
    [("simtell", "adapters"), ("simtell", "optimizers"), ("optimizers", "adapters")],
)
def test_a_users_file_that_shadows_a_package_is_named(imported, package, tmp_path):
    (tmp_path / f"{package}.py").write_text("")
    (tmp_path / "study.py").write_text(f"import {imported}")
    done = subprocess.run(
        [sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert f"{os.sep}{package}.py shadows" in done.stderr.splitlines()[-1]


def test_importing_loads_nothing_heavy():
    heavy = {"scipy", "pandas", "cvxpy", "rich", "typer", "loky", "matplotlib", "sqlite3", "jinja2"}
    code = f"import sys, simtell; print(*sorted({heavy} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_result_can_be_built_from_the_fields_of_the_first_release():
    found = run(subject_to="value <= 5")
    names = (
        "best design estimate metrics limits verdicts feasible improvement confirmed spent "
        "failures seed stop_reason diagnostics warnings history trail space objective maximize "
        "subject_to start budget optimizer options batch model versions"
    )
    built = simtell.Result(**{name: getattr(found, name) for name in names.split()})
    assert str(built).splitlines()[:3] == str(found).splitlines()[:3]
    assert "value <= 5: met" in str(built)
    assert built.to_dict()["estimate"] == found.to_dict()["estimate"]
    assert len(built.to_frame()) == found.spent
