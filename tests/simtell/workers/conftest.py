"""Models in these tests are closures: they travel by value, so workers need not import pytest."""

import random
import subprocess
import sys
import textwrap
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest

import simtell

PATIENCE = 120  # seconds; reached only when a test fails


def _wait_for(condition):
    give_up = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.02)
    return found


def _running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def wait_for():
    return _wait_for


@pytest.fixture
def wait_until_gone():
    """Wait for processes to end. Those that do not are killed once the test has failed."""
    watched = []

    def wait(processes):
        watched.extend(processes)
        _wait_for(lambda: not any(map(_running, processes)))

    yield wait
    for process in watched:
        with suppress(psutil.Error):
            process.kill()


@pytest.fixture
def start_script(tmp_path):
    """Start a script in a process group of its own, as a shell would."""
    started = []

    def start(source, *arguments):
        (tmp_path / "study.py").write_text(textwrap.dedent(source))
        process = subprocess.Popen(
            [sys.executable, "study.py", *map(str, arguments)],
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.wait()
        process.stdout.close()
        process.stderr.close()


@pytest.fixture
def noisy_bowl():
    """A model of uneven length that draws from every source of randomness."""

    def model(x, rng, streams):
        noise = rng.normal() + streams["a"].normal() + random.gauss(0, 1) + np.random.normal()
        time.sleep(0.002 * (noise > 2))
        return (x - 3) ** 2 + noise

    return model


@pytest.fixture
def study():
    """Optimize over ten designs, and try each of them."""

    def run(model, **options):
        options = {"budget": 120, "seed": 1, "optimizer": "ocba", **options}
        return simtell.optimize(model, simtell.Space({"x": simtell.Int(0, 9)}), **options)

    return run


@pytest.fixture
def essence():
    """All that must be equal, bit for bit, between two runs."""

    def of(result):
        history = [(r.params, r.seed, r.phase, r.metrics, bool(r.error)) for r in result.history]
        return result.best, result.estimate, history

    return of
