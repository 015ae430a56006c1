"""A parameter reaches the copies that a model took of it, and a sound model keeps its meaning."""

import importlib
import json
import subprocess
import sys
import textwrap
from dataclasses import dataclass, field
from typing import NamedTuple

import pytest

from adapters import SimPyModel, as_oracle
from adapters._model import stale_copies

CONFIG = """
from dataclasses import dataclass
N = 2
RATES = {"N": 2}
class g:
    N = 2
@dataclass
class Params:
    N: int = 2
    days: int = 1
    def __post_init__(self):
        self.shifts = self.N * self.days
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)

    def load(source):
        (tmp_path / "quay_config.py").write_text(CONFIG)
        (tmp_path / "quay.py").write_text(
            "import quay_config as config\n" + textwrap.dedent(source)
        )
        return importlib.import_module("quay")

    yield load
    for name in ("quay", "quay_config"):
        sys.modules.pop(name, None)


# Each model gives ten times N. The holder is named as the module `quay` would name it.
REACHED = {
    "default": ("quay", "N = 2\ndef run(n=N): return 10 * n"),
    "keyword-only default": ("quay", "N = 2\ndef run(*, scale=10 * N): return scale"),
    "named like a baseline": ("quay", "N = 2\ndef run(base_n=N): return 9 * base_n + N"),
    "beside other stores": (
        "quay",
        "N = 2\nB = [10 * N]\ndef run():\n out = {}\n out['value'] = B[0]\n return out['value']",
    ),
    "beside another class's attribute": (
        "quay",
        "N = 2\nclass Q:\n N = N\nclass R:\n def __init__(self): self.N = 10\n"
        "def run(): return Q.N * R().N",
    ),
    "lambda": ("config.g", "ten = lambda n=config.g.N: 10 * n\ndef run(): return ten()"),
    "constructor": (
        "config.g",
        """
        from quay_config import g
        class Quay:
            def __init__(self, cranes=g.N):
                self.N = cranes
        def run(): return 9 * Quay().N + g.N
        """,
    ),
    "decorated": (
        "config",
        """
        import functools
        def logged(function):
            @functools.wraps(function)
            def wrapper(*given): return function(*given)
            return wrapper
        class Quay:
            @classmethod
            @logged
            def size(cls, n=config.N): return n
        @logged
        def more(n=config.N): return 9 * n
        def run(): return Quay.size() + more()
        """,
    ),
    "import": ("config", "from quay_config import N\ndef run(): return 9 * N + config.N"),
    "star import": ("config", "from quay_config import *\ndef run(): return 10 * N"),
    "renamed import": ("config", "from quay_config import N as SIZE\ndef run(): return 10 * SIZE"),
    "the import's origin": ("quay", "from quay_config import N\ndef run(): return 10 * config.N"),
    "entry": ("config.RATES", "n = config.RATES['N']\ndef run(): return 10 * n"),
    "derived": (
        "quay",
        "import math\nN = 2\nA = math.ceil(N * 5.0)\nB = {'b': A + A}\ndef run(): return B['b']",
    ),
    "class attribute": (
        "quay",
        "N = 2\nclass Q:\n N = N\n ten = 10 * N\ndef run(): return Q().ten",
    ),
    "field": (
        "quay",
        """
        from dataclasses import dataclass
        N = 2
        @dataclass(frozen=True, slots=True)
        class Quay:
            cranes: int = N
        def run(): return 10 * Quay().cranes
        """,
    ),
    "dataclass": ("config.Params", "def run(): return config.Params(days=10).shifts"),
    "its instance": ("config.Params", "p = config.Params(days=10)\ndef run(): return p.shifts"),
    "as a default": ("config.Params", "def run(p=config.Params()): return 10 * p.shifts"),
}


@pytest.mark.parametrize(("holder", "source"), REACHED.values(), ids=REACHED)
def test_a_parameter_reaches_its_copies_and_they_are_put_back(load, holder, source):
    quay = load(source)
    oracle = as_oracle(quay.run, on=eval(holder, {"quay": quay, "config": quay.config}))
    assert [oracle.replicate({"N": n}, 0)["value"] for n in (5, 7)] == [50, 70]
    assert quay.run() == 20
    assert stale_copies(oracle, ["N"]) == []


# With N set to 5, each gives 52 only if its other value stays at 2.
SOUND = {
    "an equal default": "N = 2\ndef run(n=2): return 10 * N + n",
    "another module's name": "N = 2\ndef run(): return 10 * N + config.N",
    "an imported baseline": "from quay_config import N\ndef run(): return 10 * N + config.N",
    "reassigned": "N = 2\nM = N\nM = 2\ndef run(): return 10 * N + M",
    "in a branch": "N = 2\nM = N\nif N:\n M = 2\ndef run(): return 10 * N + M",
    "an outer variable": "N = 2\ndef make(N):\n return lambda n=N: n\nf = make(2)\n"
    "def run(): return 10 * N + f()",
    "worked out again": "N = 2\nM = 10 * N\ndef run():\n global M\n M = 10 * N\n return M + 2",
    "refilled": "N = 2\nB = [0] * N\ndef run():\n B[:] = [10] * N\n return sum(B) + 2",
    "not used by the model": "N = 2\nM = N + 1\ndef run(): return 10 * N + 2\nfirst = run()",
    "a lambda": "N = 2\nten = lambda: 10 * N\ndef run(): return ten() + 2",
}


@pytest.mark.parametrize("source", SOUND.values(), ids=SOUND)
def test_a_sound_model_keeps_its_meaning_and_gets_no_warning(load, source):
    quay = load(source)
    oracle = as_oracle(quay.run, on=quay)
    assert oracle.replicate({"N": 5}, 0) == {"value": 52}
    assert stale_copies(oracle, ["N"]) == []


@pytest.mark.parametrize(
    "source",
    [
        "N = 2\nM = N + 0\ndef run(): return 10 * N + M",
        "N = 2\ndef size(): return N\nM = size()\ndef run(): return 50 + M",
        "N = 2\nM = [n for n in range(N)]\ndef run(): return 50 + len(M)",
    ],
)
def test_what_cannot_safely_follow_stays_and_is_named(load, source):
    quay = load(source)
    oracle = as_oracle(quay.run, on=quay)
    assert oracle.replicate({"N": 5}, 0) == {"value": 52}
    (warning,) = stale_copies(oracle, ["N"])
    assert warning.startswith("M in quay.py was worked out from 'N'")


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("N = 2\nTODAY = N\ndef run(): return 10 * N + TODAY", "TODAY"),
        ("N = 2\ndef run(n=N, old_n=N): return 10 * n + old_n", "The default of old_n"),
    ],
)
def test_what_is_named_like_todays_value_stays_and_is_named(load, source, name):
    quay = load(source)
    oracle = as_oracle(quay.run, on=quay)
    assert oracle.replicate({"N": 5}, 0) == {"value": 52}
    (warning,) = stale_copies(oracle, ["N"])
    assert warning.startswith(name)


def test_a_value_that_is_given_or_was_changed_is_not_overwritten(load):
    quay = load("N = 2\nM = 10 * N\ndef run(): return M")
    assert as_oracle(quay.run, on=quay, fixed={"M": 3}).replicate({"N": 5}, 0) == {"value": 3}
    oracle = as_oracle(quay.run, on=quay)
    assert oracle.replicate({"N": 5}, 0) == {"value": 50}
    quay.M = 4
    assert oracle.replicate({"N": 5}, 0) == {"value": 4}


def test_the_seed_and_the_inputs_reach_defaults_too(load):
    quay = load(
        """
        SEED, DAYS, DEMAND = 42, 1, 0
        def work(env): yield env.timeout(1)
        def measure(env, state=SEED, days=DAYS, demand=DEMAND):
            return {"state": state, "days": days, "demand": demand}
        """
    )
    settings = {"on": quay, "seed_as": "SEED", "fixed": {"DAYS": 7}, "uncertain": {"DEMAND": [9]}}
    oracle = SimPyModel(quay.work, measure=quay.measure, **settings)
    assert oracle.replicate({}, 3) == {"state": 3, "days": 7, "demand": 9}


def test_every_kind_of_parameter_class_gives_its_instances_the_value():
    @dataclass(slots=True, kw_only=True)
    class Slots:
        n: int = 2

    @dataclass
    class Factory:
        n: int = field(default_factory=int)

    @dataclass
    class Heir(Factory):
        other: int = 0

    class Row(NamedTuple):
        n: int = 2

    class Written:
        def __init__(self, n=2):
            self.n = n

    for holder, kind in [(Slots,) * 2, (Factory, Heir), (Row,) * 2, (Written,) * 2]:
        before = kind().n
        oracle = as_oracle(lambda kind=kind: 10 * kind().n + kind(n=1).n, on=holder)
        assert oracle.replicate({"n": 5}, 0) == {"value": 51}
        assert kind().n == before


def test_a_constructor_is_left_alone_where_the_function_takes_the_parameter():
    class Quay:
        def __init__(self, n=2):
            self.n = n

    oracle = as_oracle(lambda **given: 10 * given["n"] + Quay().n, on=Quay)
    assert oracle.replicate({"n": 5}, 0) == {"value": 52}


def test_a_holder_that_is_local_to_a_function_is_followed():
    class g:
        n = 2

    def run(cranes=g.n):
        return cranes

    assert as_oracle(run, on=g).replicate({"n": 5}, 0) == {"value": 5}


MODEL = """
import functools
from dataclasses import dataclass
A, UNIT = 0, 1000
TOTAL = A * UNIT
class g:
    b = 0
@dataclass
class Params:
    c: int = 0
params = Params()
def logged(function):
    return functools.wraps(function)(lambda: function())
@logged
def hundreds(b=g.b * UNIT // 10):
    return b
class Quay:
    @classmethod
    def units(cls, a=A):
        return a
def run(rng, total=TOTAL):
    return total + hundreds() + 10 * params.c + Quay.units() + rng.random()
"""
STUDY = """
import json, simtell
oracle = simtell.as_oracle(run, on=[HOME, g, Params])
found = simtell.evaluate(oracle, dict(A=1, b=2, c=3), replications=4, seed=0, workers=2)
print(json.dumps([int(found.metrics["value"].mean), found.warnings]))
"""


@pytest.mark.parametrize(
    "script",
    [
        MODEL + STUDY.replace("HOME", "globals()"),
        "import model\nfrom model import *" + STUDY.replace("HOME", "model"),
    ],
    ids=["a script's globals", "an imported module"],
)
def test_copies_follow_in_worker_processes(script, tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "study.py").write_text(script)
    printed = subprocess.check_output([sys.executable, "study.py"], cwd=tmp_path, timeout=120)
    assert json.loads(printed) == [1231, []]
