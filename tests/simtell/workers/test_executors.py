"""Executors that the user owns."""

import multiprocessing
import os
import random
import sys
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import loky
import numpy as np
import pytest

import sim_models
import simtell

METHODS = ["spawn", "fork"] if sys.platform == "linux" else ["spawn"]


def process_pool(method=METHODS[-1], **options):
    return ProcessPoolExecutor(2, multiprocessing.get_context(method), **options)


class Wrapper(Executor):
    """An executor of a kind that simtell does not know, which records what it is sent."""

    def __init__(self, inner):
        self.inner = inner
        self.sent = []

    def submit(self, function, /, *arguments):
        self.sent.append(arguments)
        return self.inner.submit(function, *arguments)


@pytest.mark.parametrize("kind", [*METHODS, "loky"])
def test_a_process_pool_changes_no_bit_and_stays_open(study, noisy_bowl, essence, kind):
    with loky.ProcessPoolExecutor(2) if kind == "loky" else process_pool(kind) as pool:
        assert essence(study(noisy_bowl, workers=pool)) == essence(study(noisy_bowl))
        assert study(lambda x, rng: rng.random() - x, workers=pool).best == {"x": 9}
        assert pool.submit(abs, -1).result() == 1


def test_a_large_model_is_not_sent_with_every_group(study):
    table = np.arange(100_000)
    with process_pool() as pool:
        executor = Wrapper(pool)
        executor.max_workers = 2
        study(lambda x, rng: table[x] + rng.normal(), workers=executor, budget=1000)
    with_model = sum(any(isinstance(part, bytes) for part in sent) for sent in executor.sent)
    assert 1 <= with_model <= len(executor.sent) / 4


def test_threads_run_a_model_that_keeps_to_its_own_generators(essence):
    def run(workers):
        model = sim_models.TandemQueue()
        return simtell.optimize(model, budget=150, seed=0, optimizer="ocba", workers=workers)

    with ThreadPoolExecutor(3) as pool:
        assert essence(run(pool)) == essence(run(1))


@pytest.mark.parametrize("wrap", [lambda pool: pool, Wrapper])
@pytest.mark.parametrize("draw", [random.random, np.random.random, lambda: random.seed(1) or 0])
def test_threads_are_refused_for_the_global_generators(study, draw, wrap):
    with ThreadPoolExecutor(2) as pool, pytest.raises(ValueError, match="global random state"):
        study(lambda x, rng: x + rng.random() + draw(), workers=wrap(pool))


def test_threads_are_refused_for_parameters_on_a_class(study):
    class g:
        x = 0

    with ThreadPoolExecutor(2) as pool, pytest.raises(ValueError, match="class or a module"):
        study(simtell.as_oracle(lambda rng: g.x + rng.random(), on=g), workers=pool)


@pytest.mark.skipif(sys.platform == "win32", reason="needs an alarm signal")
@pytest.mark.parametrize("threads", [False, True])
def test_a_timeout_does_what_it_can_and_says_so(study, threads):
    slow = study(lambda x, rng: x + rng.normal()).history[8]

    def model(env, x, rng, seed):
        yield env.timeout(1)
        if (x, seed) == (slow.params["x"], slow.seed):
            time.sleep(1.1 if threads else 600)
        return x + rng.normal()

    with (
        ThreadPoolExecutor(2) if threads else process_pool() as pool,
        pytest.warns(UserWarning, match="timeout cannot be fully enforced"),
    ):
        result = study(model, workers=pool, timeout=1)
    assert [r.error[:12] for r in result.history if r.error] == ["TimeoutError"]
    assert any("cannot be fully enforced" in text for text in result.warnings)


@pytest.fixture
def crashes_once(study):
    fatal = study(lambda x, rng: x + rng.normal()).history[20]
    x_and_seed = fatal.params["x"], fatal.seed
    return lambda x, rng, seed: os._exit(1) if (x, seed) == x_and_seed else x + rng.normal()


def test_a_broken_process_pool_is_replaced(study, crashes_once):
    with process_pool() as pool, pytest.warns(UserWarning, match="broke the ProcessPoolExecutor"):
        result = study(crashes_once, workers=pool)
    assert [number for number, r in enumerate(result.history) if r.error] == [20]
    assert result.confirmed


def test_a_broken_pool_with_an_initializer_gives_a_clear_error(study, crashes_once):
    with process_pool(initializer=int) as pool, pytest.raises(RuntimeError, match="cannot replace"):
        study(crashes_once, workers=pool)


def test_an_executor_that_was_shut_down_gives_a_clear_error(study, noisy_bowl):
    pool = process_pool()
    pool.shutdown()
    with pytest.raises(RuntimeError, match="takes no work"):
        study(noisy_bowl, workers=pool)
