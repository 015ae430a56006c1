"""A model gives under simtell what it gives alone, in any process, or a warning names the cause."""

import importlib
import inspect
import itertools
import multiprocessing
import random
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import simtell
from adapters._model import preserved_globals
from tests.simtell.same_model.idioms import DRAWS, HOSTS, MODEL, PLACES, SETTINGS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLES = (DRAWS, PLACES, SETTINGS, HOSTS)
RUNS = 30
ERRORS = 5  # standard errors of a difference: about 70 are compared, on fixed seeds


def models():
    """Each sound idiom in mixed company, and each that needs a warning among plain ones."""
    sound = [[key for key, idiom in table.items() if not idiom.cause] for table in TABLES]
    yield from itertools.islice(
        zip(*map(itertools.cycle, sound), strict=True), max(map(len, sound))
    )
    for at, table in enumerate(TABLES):
        for key in table.keys() - set(sound[at]):
            yield tuple(key if other == at else keys[0] for other, keys in enumerate(sound))


def label(keys):
    return "; ".join([keys[0][1], *keys[1:]])


@pytest.fixture(scope="module")
def worker():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture
def build(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    names = []

    def build(keys, desks):
        draws, place, setting, host = (table[key] for table, key in zip(TABLES, keys, strict=True))
        place = place._replace(top=place.top.format(n=desks))
        parts = {"draws": draws, "place": place, "setting": setting, "host": host}
        names.append(f"{tmp_path.name}_{desks}")
        (tmp_path / f"{names[-1]}.py").write_text(MODEL.format(arguments=keys[0][0], **parts))
        importlib.invalidate_caches()
        module = importlib.import_module(names[-1])
        exec(setting.later, {"m": module})
        return module

    yield build
    for name in names:
        sys.modules.pop(name, None)


def alone(run):
    given = {"rng": np.random.default_rng, "streams": simtell.Streams}
    takes = inspect.signature(run).parameters
    with preserved_globals():
        random.seed(987654321)
        np.random.seed(123456789)
        return [run(*(given.get(name, int)(10 * n) for name in takes)) for n in range(RUNS)]


@pytest.mark.parametrize("keys", sorted(models()), ids=label)
def test_a_model_is_the_same_alone_in_the_caller_and_in_a_worker(keys, build, worker):
    idioms = [table[key] for table, key in zip(TABLES, keys, strict=True)]
    module = build(keys, desks=1)
    options = eval(f"dict({', '.join(i.options for i in idioms if i.options)})", {"m": module})
    model, design = simtell.as_oracle(module.run, **options), {idioms[1].name: 2}
    here, there = (
        simtell.evaluate(model, design, replications=RUNS, seed=0, workers=workers)
        for workers in (1, worker)
    )
    assert here.failures == there.failures == 0
    if cause := "".join(idiom.cause for idiom in idioms):
        assert any(cause in text for text in there.warnings)
        assert any(cause in text for text in here.warnings) or idioms[2].cause
        return
    assert here.warnings == there.warnings == []
    (found,), (in_worker,) = here.values.values(), there.values.values()
    np.testing.assert_equal(in_worker, found)
    expected = alone(build(keys, desks=2).run)
    assert (expected[0]["desks"], expected[0]["setting"]) == (2, 2)
    for name in expected[0]:
        ours, theirs = found[name], np.array([row[name] for row in expected])
        error = np.sqrt((ours.var(ddof=1) + theirs.var(ddof=1)) / RUNS)
        assert abs(ours.mean() - theirs.mean()) <= ERRORS * error, name
