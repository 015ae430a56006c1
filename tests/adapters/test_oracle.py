import functools
import pickle
import random
import subprocess
import sys

import cloudpickle
import numpy as np
import pytest
import simpy

from adapters import Streams, as_oracle
from adapters._model import (
    check_parameters,
    describe,
    preserved_globals,
    preset_seeds,
    run_replication,
)


def plain(x, seed):
    return x + seed


def process(env, x, seed):
    yield env.timeout(x + seed)
    return env.now


def runs_itself(env, x, seed):
    env.process(process(env, x, seed))
    env.timeout(1000)
    env.run(until=x + seed)
    return env.now


def decorated(function):
    @functools.wraps(function)
    def wrapper(*args, **kwargs):
        return function(*args, **kwargs)

    return wrapper


def decorated_without_keywords(function):
    return functools.wraps(function)(lambda *args: function(*args))


class Model:
    def __call__(self, x, seed):
        return x + seed

    def method(self, env, x, seed):
        return (yield from process(env, x, seed))


STYLES = {
    "function": plain,
    "generator": process,
    "runs its env": runs_itself,
    "returns a generator": lambda env, x, seed: process(env, x, seed),
    "returns a process": lambda env, x, seed: env.process(process(env, x, seed)),
    "partial": functools.partial(lambda scale, x, seed: scale * (x + seed), 1),
    "partial generator": functools.partial(process, x=99),
    "object": Model(),
    "bound generator": Model().method,
    "decorated": decorated(plain),
    "decorated generator": decorated(process),
    "decorated by position": decorated_without_keywords(process),
    "decorator with its own arguments": functools.wraps(process)(lambda x, seed: x + seed),
    "keywords": lambda seed, **params: sum(params.values()) + seed,
    "positional only": lambda x, unused=0, /, *, seed: x + seed,
}


@pytest.mark.parametrize("style", STYLES)
def test_every_style_of_callable_runs_and_pickles(style):
    oracle = as_oracle(STYLES[style])
    assert oracle.replicate({"x": 2}, 3) == {"value": 5.0}
    assert pickle.loads(cloudpickle.dumps(oracle)).replicate({"x": 4}, 3) == {"value": 7.0}


def test_only_what_the_signature_names_is_supplied():
    seen = []

    def model(env, seed, rng, streams, **rest):
        seen.append((env, seed, rng, streams, rest))
        return 0

    oracle = as_oracle(model)
    oracle.replicate({"x": 1}, np.uint32(2**32 - 1))
    oracle.replicate({"x": 1}, 5)
    env, seed, rng, streams, rest = seen[0]
    assert type(env) is simpy.Environment and env is not seen[1][0]
    assert type(seed) is int and seed == 2**32 - 1
    assert isinstance(rng, np.random.Generator) and isinstance(streams, Streams)
    assert rest == {"x": 1}
    assert as_oracle(lambda **rest: len(rest)).replicate({"x": 1}, 0) == {"value": 1.0}


def draws(rng, streams):
    sources = {"python": random, "numpy": np.random, "rng": rng, "stream": streams["a"]}
    return {name: source.random() for name, source in sources.items()}


def test_a_replication_depends_on_its_seed_alone():
    oracle = as_oracle(draws)
    first, other, again = (oracle.replicate({}, seed) for seed in (1, 2, 1))
    assert first == again == run_replication(oracle, {}, 1).metrics
    assert len({*first.values(), *other.values()}) == 8


def test_the_callers_global_state_is_put_back():
    def next_draws():
        return random.gauss(0, 1), np.random.normal()

    next_draws()  # leaves the second normal of each pair waiting
    with preserved_globals():
        expected = next_draws()
    as_oracle(draws).replicate({}, 1)
    assert next_draws() == expected


class Custom:
    def replicate(self, params, seed):
        return {"draw": random.random(), "note": "text"}


def test_an_oracle_is_taken_as_it_is_and_gets_seeded_globals():
    oracle = Custom()
    assert as_oracle(oracle) is oracle
    first, other, again = (run_replication(oracle, {}, seed).metrics for seed in (4, 5, 4))
    assert first == again != other


def test_a_callable_brings_its_defaults():
    model = Model()
    model.space, model.maximize = "a space", "value"
    oracle = as_oracle(model)
    assert (oracle.space, oracle.maximize) == ("a space", "value")


def test_fixed_arguments_and_a_seed_by_another_name():
    def model(x, days, run_number=0):
        return {"product": x * days, "run": run_number}

    oracle = as_oracle(model, fixed={"days": 30}, seed_as="run_number")
    assert oracle.replicate({"x": 2}, 9) == {"product": 60, "run": 9}
    with pytest.raises(ValueError, match="'days' is both"):
        check_parameters(oracle, ["x", "days"])


@pytest.mark.parametrize("name", ["env", "seed", "rng", "streams"])
def test_a_variable_cannot_take_a_supplied_name(name):
    with pytest.raises(ValueError, match=f"cannot be named '{name}'"):
        check_parameters(as_oracle(lambda **params: 0), [name])


def test_parameters_are_checked_against_the_signature():
    oracle = as_oracle(lambda tellers, desks, rule="fifo": 0)
    check_parameters(oracle, ["tellers", "desks"])
    with pytest.raises(ValueError, match=r"'telers'. Did you mean 'tellers'\?"):
        check_parameters(oracle, ["telers", "desks"])
    with pytest.raises(ValueError, match="needs 'desks'"):
        check_parameters(oracle, ["tellers"])


async def coroutine():
    return 0


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (42, {}, "A model is a function"),
        (process(None, 1, 1), {}, "without calling it"),
        (Custom, {}, r"Pass an instance: Custom\(\)"),
        (Custom(), {"fixed": {"a": 1}}, "already an oracle"),
        (lambda environment: (yield), {}, "argument named env"),
        (coroutine, {}, "async"),
        (plain, {"fixed": ["x"]}, "fixed must be a dict"),
    ],
)
def test_what_cannot_be_a_model_is_refused(model, options, message):
    with pytest.raises(TypeError, match=message):
        as_oracle(model, **options)


def test_a_traceback_starts_in_the_users_code():
    def customer(env):
        yield env.timeout(1)
        raise KeyError("no such desk")

    def waits_for_it(env):
        yield env.process(customer(env))

    def leaves_it(env):
        env.process(customer(env))
        yield env.timeout(5)

    for model in (waits_for_it, leaves_it):
        outcome = run_replication(as_oracle(model), {}, 0)
        assert outcome.metrics == {}
        assert __file__ in outcome.error.splitlines()[1]
        assert outcome.error.count("Traceback") == 1
        assert 'raise KeyError("no such desk")' in outcome.error


def test_exit_is_a_failure_but_an_interrupt_is_not_caught():
    assert "SystemExit: 3" in run_replication(as_oracle(lambda: sys.exit(3)), {}, 0).error

    def interrupted():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_replication(as_oracle(interrupted), {}, 0, silence=True)


NOISY = """
import logging, os, sys
from adapters import as_oracle
from adapters._model import run_replication
logging.basicConfig(level=logging.INFO)

def model(fail):
    print("noise \\udcff"); print("noise", file=sys.stderr); logging.info("noise")
    os.write(1, b"noise"); sys.__stdout__.write("noise")
    return 1 / (not fail)

print("before")
print([run_replication(as_oracle(model), {"fail": f}, 0, silence=True).metrics for f in (0, 1)])
logging.info("after")
assert "simpy" not in sys.modules
"""


def test_silence_hides_every_kind_of_printing_and_only_the_models():
    done = subprocess.run([sys.executable, "-c", NOISY], capture_output=True, text=True)
    assert done.stderr == "INFO:root:after\n"
    assert done.stdout == "before\n[{'value': 1.0}, {}]\n"


def test_seeds_that_get_none_are_named():
    class g:
        SEED, DEFAULT_RND_SET, n_seeds, seed_price = 42, 0, 5, 3

        def set_random_no_set(self): ...

    def model(rng, run_number=1, random_seed=None, runs=3): ...

    oracle = as_oracle(model, on=g)
    assert describe(oracle).unused_seeds == ("run_number", "random_seed", "DEFAULT_RND_SET", "SEED")
    assert preset_seeds(oracle) == ("run_number", "DEFAULT_RND_SET", "SEED")
    oracle = as_oracle(model, on=g, seed_as="random_seed", fixed={"run_number": 2})
    assert (describe(oracle).unused_seeds, preset_seeds(oracle)) == (("run_number",), ())
