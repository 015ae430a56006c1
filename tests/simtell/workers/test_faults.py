"""Hangs and deaths are charged to the one replication that caused them."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import time

import psutil
import pytest

import simtell
from optimizers import Optimizer, Request
from simtell._workers import open_runner

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def tasks_for(values):
    return [({"x": x}, seed) for seed, x in enumerate(values)]


@posix
def test_each_fault_fails_one_replication_of_its_group_and_nothing_runs_twice(tmp_path):
    def model(x, seed):
        with open(tmp_path / "calls", "a") as calls:
            print(seed, file=calls)
        if x == "exit":
            os._exit(3)
        if x == "segfault":
            ctypes.string_at(0)
        if x == "killed":
            os.kill(os.getpid(), signal.SIGKILL)
        if x == "raise":
            raise ValueError("no such ward")
        return seed

    causes = {"exit": "code 3", "segfault": "SIGSEGV", "killed": "memory", "raise": "no such ward"}
    values = ["fine"] * 200
    values[50:170:30] = causes
    with open_runner(simtell.as_oracle(model), None, workers=2) as runner:
        outcomes = dict(runner.run(tasks_for(values)))
    for index, value in enumerate(values):
        if value == "fine":
            assert outcomes[index][:2] == ({"value": index}, None)
        else:
            assert causes[value] in outcomes[index].error
    assert sorted(map(int, (tmp_path / "calls").read_text().split())) == list(range(200))


@pytest.mark.parametrize("workers", [1, 2])
def test_a_run_outlives_a_hang_and_a_crash(study, essence, workers):
    plain = study(lambda x, rng: x + rng.normal())
    hung, crashed = ((r.params["x"], r.seed) for r in (plain.history[8], plain.history[20]))

    def model(x, rng, seed, gently=False):
        if gently and (x, seed) in (hung, crashed):
            raise RuntimeError
        if (x, seed) == hung:
            # One worker meets a loop in Python, and two meet one in C that holds the GIL.
            while workers == 1:
                pass
            re.match("(a+)+$", "a" * 99 + "b")
        if (x, seed) == crashed:
            os._exit(1)
        return x + rng.normal()

    result = study(model, workers=workers, timeout=1.5)
    errors = [r.error.partition(":")[0] for r in result.history if r.error]
    assert errors == ["TimeoutError", "WorkerDied"]
    assert result.failures == 2
    assert essence(result) == essence(study(simtell.as_oracle(model, fixed={"gently": True})))


def test_the_timeout_counts_neither_start_up_nor_the_callers_own_time():
    class SlowToLoad:
        def __init__(self):
            self.seconds = 1.2

        def __setstate__(self, state):
            time.sleep(state["seconds"])

        def replicate(self, params, seed):
            return {"value": 1}

    with open_runner(SlowToLoad(), None, workers=2, timeout=1) as runner:
        for index, outcome in runner.run(tasks_for(range(50))):
            assert outcome.error is None
            time.sleep(1.2 * (index == 10))


def test_a_worker_that_dies_while_idle_fails_nothing(wait_until_gone):
    with open_runner(simtell.as_oracle(lambda x: os.getpid()), None, timeout=600) as runner:
        [(_, first)] = runner.run(tasks_for([0]))
        worker = psutil.Process(int(first.metrics["value"]))
        worker.kill()
        wait_until_gone([worker])
        [(_, second)] = runner.run(tasks_for([0]))
    assert second.error is None
    assert second.metrics != first.metrics


@posix
def test_a_death_is_noticed_although_a_fork_keeps_the_pipe_open(tmp_path):
    def model(x):
        if (pid := os.fork()) == 0:
            time.sleep(600)
        (tmp_path / "fork").write_text(str(pid))
        os._exit(4)

    with open_runner(simtell.as_oracle(model), None, timeout=600) as runner:
        [(_, outcome)] = runner.run(tasks_for([0]))
    assert "code 4" in outcome.error


@posix
@pytest.mark.parametrize("ending", ["hang", "return"])
def test_the_models_subprocesses_end_with_their_worker(tmp_path, wait_until_gone, ending):
    def model(x):
        pids = [subprocess.Popen(["sleep", "600"], start_new_session=new).pid for new in (0, 1)]
        (tmp_path / "pids").write_text(" ".join(map(str, pids)))
        time.sleep(600 * (ending == "hang"))
        return 0

    with open_runner(simtell.as_oracle(model), None, timeout=1.5) as runner:
        list(runner.run(tasks_for([0])))
    pids = map(int, (tmp_path / "pids").read_text().split())
    wait_until_gone([psutil.Process(pid) for pid in pids if psutil.pid_exists(pid)])


def test_workers_that_cannot_start_give_one_error(study):
    class Fatal:
        def __reduce__(self):
            return os._exit, (9,)

        def replicate(self, params, seed):
            return {"value": 1}

    with pytest.raises(RuntimeError, match=r"keep dying before .* code 9"):
        study(Fatal(), timeout=600)


def test_max_time_ends_a_hung_search(study):
    def model(x, rng):
        time.sleep(600 * (x == 9))
        return x + rng.normal()

    class Tempted(Optimizer):
        def search(self):
            yield [Request({"x": 0}, self.new_seeds(4))]
            yield [Request({"x": 9}, self.new_seeds(2))]

    result = study(model, optimizer=Tempted, workers=2, max_time=6, check=False)
    assert result.stop_reason == "time"
    assert result.failures == 0
