"""The local pool, and the caller's own process."""

import multiprocessing
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import threadpoolctl

import simtell
from adapters._blas import one_blas_thread
from simtell._workers import open_runner
from simtell._workers._runner import Backlog


def tasks_for(values):
    return [({"x": x}, seed) for seed, x in enumerate(values)]


@pytest.mark.parametrize("options", [{"workers": 3}, {"timeout": 600}])
def test_workers_change_no_bit(study, noisy_bowl, essence, options):
    alone = study(noisy_bowl, optimizer="auto", batch=8)
    assert essence(study(noisy_bowl, optimizer="auto", batch=8, **options)) == essence(alone)


def test_a_built_in_model_runs_in_workers(essence):
    import sim_models

    def run(workers):
        model = sim_models.TandemQueue()
        return simtell.optimize(model, budget=150, seed=0, optimizer="ocba", workers=workers)

    assert essence(run(-1)) == essence(run(1))


@pytest.mark.parametrize("workers", [1, 2])
def test_the_callers_random_state_is_put_back(study, noisy_bowl, workers):
    def draws(between):
        random.seed(5)
        np.random.seed(5)
        between()
        return random.random(), np.random.random()

    assert draws(lambda: study(noisy_bowl, workers=workers)) == draws(lambda: None)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_replication_has_one_blas_thread(workers, monkeypatch):
    def threads():
        return max(library["num_threads"] for library in threadpoolctl.threadpool_info())

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    oracle = simtell.as_oracle(lambda x: threads())
    with threadpoolctl.threadpool_limits(2):
        with open_runner(oracle, None, workers=workers) as runner:
            [(_, outcome)] = runner.run(tasks_for([0]))
        assert outcome.metrics == {"value": 1}
        assert threads() == 2


def test_of_two_studies_in_threads_the_last_to_end_lifts_the_limit_on_blas():
    blas = threadpoolctl.ThreadpoolController().select(user_api="blas")
    first, second = one_blas_thread(), one_blas_thread()

    def threads_after(thread, step, *arguments):
        thread.submit(step, *arguments).result()
        return {library["num_threads"] for library in blas.info()}

    # A newer threadpoolctl heeds no other thread while the one that set a limit lives.
    with ThreadPoolExecutor(1) as brief:
        before = brief.submit(blas.limit, limits=2).result()
    with before, ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        # Some libraries bring a BLAS that was built for one thread.
        assert 2 in (usual := threads_after(one, int))
        assert threads_after(one, first.__enter__) == {1}
        assert threads_after(other, second.__enter__) == {1}
        assert threads_after(one, first.__exit__, None, None, None) == {1}
        assert threads_after(other, second.__exit__, None, None, None) == usual


def test_replications_overlap_and_the_model_is_loaded_once_by_each_worker(tmp_path):
    class Model:
        def __init__(self):
            self.folder = tmp_path

        def __setstate__(self, state):
            vars(self).update(state)
            with open(self.folder / "loads", "a") as loads:
                print(os.getpid(), file=loads)

        def replicate(self, params, seed):
            (self.folder / f"{os.getpid()}.here").touch()
            while len(list(self.folder.glob("*.here"))) < 2:  # passes only with company
                time.sleep(0.01)
            return {"pid": os.getpid(), "unpicklable": threading.Lock()}

    with open_runner(Model(), None, workers=2, timeout=120) as runner:
        outcomes = [outcome for _ in range(3) for _, outcome in runner.run(tasks_for(range(50)))]
    pids = {int(outcome.metrics["pid"]) for outcome in outcomes}
    assert sorted(map(int, (tmp_path / "loads").read_text().split())) == sorted(pids)
    assert len(pids) == 2
    assert not any(map(psutil.pid_exists, pids))


def test_nothing_starts_until_there_is_work():
    before = psutil.Process().children()
    with open_runner(simtell.as_oracle(lambda x: x), None, workers=2) as runner:
        assert runner.width == 2
        assert list(runner.run([])) == []
        assert psutil.Process().children() == before


def test_a_lone_worker_waits_until_its_outcome_is_consumed(tmp_path):
    def model(x):
        return len(list(tmp_path.iterdir()))

    with open_runner(simtell.as_oracle(model), None, timeout=600) as runner:
        for index, outcome in runner.run(tasks_for(range(20))):
            assert outcome.metrics["value"] == index
            time.sleep(0.002)
            (tmp_path / str(index)).touch()


def test_an_outcome_arrives_while_the_rest_of_its_group_is_still_running(tmp_path):
    def model(x):
        while x and not (tmp_path / "go").exists():
            time.sleep(0.01)
        return x

    with open_runner(simtell.as_oracle(model), None, workers=2, timeout=120) as runner:
        list(runner.run(tasks_for([0] * 200)))  # teaches it to send large groups
        order = []
        for index, outcome in runner.run(tasks_for([0] + [1] * 39)):
            assert outcome.error is None
            order.append(index)
            (tmp_path / "go").touch()
    assert order[0] == 0
    assert sorted(order) == list(range(40))


@pytest.mark.parametrize(
    ("seconds", "width", "first_group"), [(1.0, 4, 1), (0.001, 4, 20), (1e-6, 4, 25), (1e-6, 1, 1)]
)
def test_only_short_replications_are_grouped(seconds, width, first_group):
    backlog = Backlog(group_seconds=0.02)
    backlog.add(dict.fromkeys(range(101), ({}, 0)))
    assert backlog.take(width) == [0]
    backlog.observe(seconds)
    assert len(backlog.take(width)) == first_group


def test_abandoned_work_does_not_leak_into_the_next_step():
    def model(x):
        time.sleep(600 * (x < 0))
        return x

    with open_runner(simtell.as_oracle(model), None, workers=2) as runner:
        next(runner.run(tasks_for([1, 1, 1, -1, 1, 1])))
        assert list(runner.run(tasks_for([-1]), deadline=time.monotonic() + 0.3)) == []
        found = {index: o.metrics["value"] for index, o in runner.run(tasks_for(range(10, 40)))}
    assert found == dict(enumerate(range(10, 40)))


def test_the_checks_notice_kept_state_in_workers(study):
    calls = []

    def model(x, rng):
        calls.append(x)
        return len(calls) + rng.normal()

    with pytest.warns(UserWarning, match="state"):
        study(model, workers=3)


def test_a_model_may_start_processes_of_its_own():
    def model(x):
        child = multiprocessing.get_context("spawn").Process(target=abs, args=(x,))
        child.start()
        child.join()
        return child.exitcode

    with open_runner(simtell.as_oracle(model), None, timeout=600) as runner:
        [(_, outcome)] = runner.run(tasks_for([0]))
    assert outcome[:2] == ({"value": 0}, None)


def test_silence_reaches_the_workers(study, capfd):
    def model(x, rng):
        print("chatter")
        return x + rng.normal()

    study(model, timeout=600, silence=True)
    assert "chatter" not in capfd.readouterr().out
    result = study(model, timeout=600)
    assert capfd.readouterr().out.count("chatter") == result.spent


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"workers": 0}, ValueError),
        ({"workers": -2}, ValueError),
        ({"workers": 10**6}, ValueError),
        ({"workers": 2.0}, TypeError),
        ({"workers": True}, TypeError),
        ({"workers": "4"}, TypeError),
        ({"timeout": 0}, ValueError),
        ({"timeout": float("nan")}, ValueError),
        ({"timeout": "1"}, TypeError),
    ],
)
def test_bad_arguments_are_named(study, noisy_bowl, options, error):
    with pytest.raises(error, match=next(iter(options))):
        study(noisy_bowl, **options)
