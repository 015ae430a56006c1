"""A real cluster, on loopback."""

import importlib
import os
import re
import sys
import time

import psutil
import pytest
from distributed import Client, LocalCluster

import simtell
from simtell._workers import open_runner

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, **LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def model_processes(client):
    """The processes that the cluster's workers have started for models."""
    workers = map(psutil.Process, client.run(os.getpid).values())
    children = [child for worker in workers for child in worker.children()]
    return [child for child in children if "simtell-worker" in _command(child)]


def _command(process):
    try:
        return process.cmdline()
    except psutil.Error:
        return []


def test_a_cluster_changes_no_bit_and_is_left_clean(client, study, noisy_bowl, essence, wait_for):
    assert essence(study(noisy_bowl, workers=client)) == essence(study(noisy_bowl))
    wait_for(lambda: not model_processes(client) and not any(client.has_what().values()))
    assert client.submit(abs, -1).result() == 1


def test_a_hang_and_a_crash_fail_one_replication_each_and_spare_the_cluster(client, study):
    plain = study(lambda x, rng: x + rng.normal())
    hung, crashed = ((r.params["x"], r.seed) for r in (plain.history[8], plain.history[20]))

    def model(x, rng, seed):
        if (x, seed) == hung:
            re.match("(a+)+$", "a" * 99 + "b")
        if (x, seed) == crashed:
            os._exit(1)
        return x + rng.normal()

    before = client.run(os.getpid)
    result = study(model, workers=client.get_executor(), timeout=1.5)
    errors = {n: r.error.partition(":")[0] for n, r in enumerate(result.history) if r.error}
    assert errors == {8: "TimeoutError", 20: "WorkerDied"}
    assert client.run(os.getpid) == before


def test_leaving_ends_a_hung_replication(client, tmp_path, wait_for):
    def model(x):
        if x:
            (tmp_path / "hung").touch()
            time.sleep(600)
        return x

    with open_runner(simtell.as_oracle(model), None, workers=client) as runner:
        assert runner.width == 2
        next(runner.run([({"x": 1}, 0), ({"x": 0}, 0)]))
        wait_for((tmp_path / "hung").exists)
        assert model_processes(client)
    wait_for(lambda: not model_processes(client))


def test_the_loss_of_a_dask_worker_fails_nothing(client, study, essence, tmp_path):
    plain = study(lambda x, rng: x + rng.normal())
    moment = plain.history[20].params["x"], plain.history[20].seed
    [worker] = client.run(os.getpid).values()

    def model(x, rng, seed):
        if (x, seed) == moment and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(worker, 9)
        return x + rng.normal()

    assert essence(study(model, workers=client)) == essence(plain)
    assert worker not in client.run(os.getpid).values()


def test_the_users_own_package_travels_to_a_cluster_that_lacks_it(
    client, study, essence, tmp_path, monkeypatch
):
    files = {
        "ward/__init__.py": "",
        "ward/rates.py": "from ward_costs import WAGE",
        "ward/model.py": "from . import rates\ndef run(x, seed): return rates.WAGE / x + seed",
        "ward_costs.py": "WAGE = 3",
    }
    (tmp_path / "ward").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    try:
        model = importlib.import_module("ward.model").run
        result = study(model, workers=client)
    finally:
        for name in ("ward", "ward.rates", "ward.model", "ward_costs"):
            del sys.modules[name]
    assert essence(result) == essence(study(model))
    assert "rates.WAGE / x" in result.first_failure.error


@pytest.fixture(scope="module")
def pair():
    """Two workers in this process, of which the first has a licence."""
    options = {
        **LOOPBACK,
        "processes": False,
        "protocol": "tcp",
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.sync(cluster.workers[0].set_resources, licence=1)
        yield client


def process_ids(runner, count):
    return {outcome.metrics["value"] for _, outcome in runner.run([({}, 0)] * count)}


def test_a_worker_keeps_its_process_when_dask_drops_its_copy_of_the_model(pair, wait_for):
    def model():
        time.sleep(0.15)
        return os.getpid()

    def copies():
        return sum(len(held) for key, held in pair.who_has().items() if "model" in key)

    with open_runner(simtell.as_oracle(model), None, workers=pair) as runner:
        seen = set()
        wait_for(lambda: seen.update(process_ids(runner, 6)) or len(seen) == 2)
        wait_for(lambda: pair.amm.run_once() or copies() == 1)
        assert process_ids(runner, 8) <= seen
    wait_for(lambda: not any(psutil.pid_exists(int(pid)) for pid in seen))


@pytest.mark.parametrize("choice", [{"workers": [1]}, {"resources": {"licence": 1}}])
def test_an_executors_choice_of_workers_is_followed(pair, choice):
    def model():
        time.sleep(0.05)
        return os.getpid()

    workers = pair.cluster.workers
    excluded = workers[0 if "workers" in choice else 1]
    before = excluded.state.executed_count
    with open_runner(simtell.as_oracle(model), None, workers=pair.get_executor(**choice)) as runner:
        assert runner.width == 1
        assert len(process_ids(runner, 6)) == 1
    assert excluded.state.executed_count == before


def test_a_closed_client_gives_a_clear_error(client, study, noisy_bowl):
    with Client(client.scheduler.address, set_as_default=False) as closed:
        pass
    with pytest.raises(RuntimeError, match="not connected"):
        study(noisy_bowl, workers=closed)
