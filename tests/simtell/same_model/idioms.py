"""The ways in which modelers write one and the same queue. A model takes one from each table."""

import sys
from typing import NamedTuple


class Idiom(NamedTuple):
    top: str = ""  # at the top of the module
    use: str = ""  # in the model
    later: str = ""  # what the modeler does after the import, with the module as `m`
    options: str = ""  # for as_oracle
    cause: str = ""  # what a warning must name, where simtell cannot run it as it is
    name: str = "DESKS"  # of the decision


MODEL = """
import argparse, collections, contextlib, copy, dataclasses, datetime, enum, fractions, functools
import io, itertools, logging, os, pathlib, random, sqlite3, sys, threading, types
from concurrent.futures import ThreadPoolExecutor
import numpy as np, simpy, simtell
{place.top}
{setting.top}
{draws.top}
{host.top}

def queue(gap, care, desks, watch=lambda env, desk: None, env=None):
    env, waits, pairs = env or simpy.Environment(), [], [(gap(), care()) for _ in range(12)]
    desk = simpy.Resource(env, desks)
    line, longest = desk.queue, [0]
    watch(env, desk)
    def customer(arrival, work):
        yield env.timeout(arrival)
        with desk.request() as turn:
            longest[0] = max(longest[0], len(line))
            yield turn
            waits.append(env.now - arrival)
            yield env.timeout(4 * work)
    for arrival, (_, work) in zip(itertools.accumulate(gap for gap, _ in pairs), pairs):
        env.process(customer(arrival, work))
    env.run()
    apart = sum(abs(gap - work) for gap, work in pairs)
    work = sum(work for _, work in pairs)
    return dict(wait=sum(waits) / 12, longest=longest[0], apart=apart, work=work), desk

def run({arguments}):
    gap, care = {draws.use}
    desks = {place.use}
    day = functools.partial(queue, gap, care, desks)
    return {{**{host.use}, "desks": desks, "setting": {setting.use}}}
"""

_TWO = """
def two(first, second):
    def waiting(source):
        own = getattr(source, "expovariate", None) or source.exponential
        return lambda: own(1)
    return waiting(first), waiting(second)
"""


def _draws(use, top="", **others):
    return Idiom(_TWO + top, use, **others)


# By the model's arguments, and then by what it does with them.
DRAWS = {
    ("", "both global"): _draws("two(random, np.random)"),
    ("", "imported by name"): _draws(
        "lambda: expovariate(1), exponential",
        "from random import expovariate\nfrom numpy.random import exponential",
    ),
    ("", "frozen SciPy"): _draws(
        "GAP.rvs, lambda: random.expovariate(1)", "import scipy.stats\nGAP = scipy.stats.expon()"
    ),
    ("seed", "Random and global"): _draws("two(random.Random(seed), random)"),
    ("seed", "RandomState and global"): _draws("two(np.random.RandomState(seed), np.random)"),
    ("seed", "RandomState of a list"): _draws("two(np.random.RandomState([seed]), random)"),
    ("seed", "seeds the globals"): _draws("two(random.seed(seed + 1) or random, np.random)"),
    ("seed", "spawned"): _draws(
        "two(*map(np.random.default_rng, np.random.SeedSequence(seed).spawn(2)))"
    ),
    ("run_number", "its own name"): _draws(
        "two(random.Random(run_number), random)", options="seed_as='run_number'"
    ),
    ("rng", "rng and global"): _draws("two(rng, np.random)"),
    ("streams", "streams"): _draws("two(streams['gap'], streams['care'])"),
    ("rng", "a layout, then the state put back"): _draws(
        "two(rng, layout() and random)",
        "def layout():\n state = random.getstate()\n random.seed(7)\n x = random.random()\n"
        " random.setstate(state)\n return x",
    ),
    ("rng", "a fixed seed that nothing uses"): _draws("two(random.seed(42) or rng, np.random)"),
    ("rng", "a leftover seed"): _draws(
        "two(rng, random.seed(42) or random)", cause="random.seed(42)"
    ),
    ("", "a leftover seed, imported by name"): _draws(
        "two(random, seed(1) or np.random)", "from numpy.random import seed", cause="random.seed(1)"
    ),
    ("", "a generator of the module"): _draws(
        "two(RNG, random)", "RNG = np.random.default_rng(3)", cause="keeps state"
    ),
}

# Where the decision lives. Alone, the modeler types its value in place of {n}.
PLACES = {
    "a module": Idiom("DESKS = {n}", "DESKS", options="on=m"),
    "a class": Idiom("class g: DESKS = {n}", "g.DESKS", options="on=m.g"),
    "a default named like a baseline": Idiom(
        "class g: DESKS = {n}\ndef size(base_desks=g.DESKS): return base_desks + 0 * g.DESKS",
        "size()",
        options="on=m.g",
    ),
    "a default named like today's": Idiom(
        "DESKS = {n}\ndef size(current=DESKS): return current + 0 * DESKS",
        "size()",
        options="on=m",
        cause="current",
    ),
    "a list made at import": Idiom(
        "DESKS = {n}\nROTA = [DESKS] * 3\ndef size():\n o = dict()\n o[0] = ROTA[1]\n return o[0]",
        "size()",
        options="on=m",
    ),
    "a total of a dict": Idiom(
        "STAFF = dict(DESKS={n}, cover=0)\nTOTAL = sum(STAFF.values())",
        "TOTAL + 0 * STAFF['DESKS']",
        options="on=m.STAFF",
        cause="TOTAL",
    ),
    "a dict with attributes": Idiom(
        "class Bunch(dict):\n def __init__(self, **k):\n  super().__init__(k)\n"
        "  self.__dict__ = self\nCONFIG = Bunch(DESKS={n})",
        "CONFIG.DESKS",
        options="on=m.CONFIG",
    ),
    "an object with a lock": Idiom(
        "class Site:\n def __init__(self):\n  self.lock = threading.Lock()\n"
        "  self.hall = dict(DESKS={n})\nSITE = Site()",
        "SITE.lock.locked() + SITE.hall['DESKS']",
        options="on=m.SITE.hall",
    ),
    "a path": Idiom(
        "PLAN = dict(halls=[dict(desks=9), dict(desks={n})])\ndesks_ = PLAN['halls'][0]['desks']",
        "PLAN['halls'][1]['desks'] + desks_ - 9",
        options="on=m.PLAN",
        name="halls[1].desks",
    ),
    "a copy of a path": Idiom(
        "PLAN = dict(halls=[dict(desks={n})])\nDESKS = PLAN['halls'][0]['desks']",
        "DESKS",
        options="on=m.PLAN",
        name="halls[0].desks",
    ),
    "a field that another is made from": Idiom(
        "@dataclasses.dataclass\nclass Hall:\n DESKS: int\n def __post_init__(self):\n"
        "  self.open = self.DESKS\nHALL = Hall({n})",
        "HALL.open",
        options="on=m.HALL",
        cause="open",
    ),
    "an attribute set at import": Idiom(
        "class g: DESKS = {n}\ng.open = g.DESKS + 0",
        "g.open + 0 * g.DESKS",
        options="on=m.g",
        cause="open",
    ),
}

# A setting that the modeler changes after the import, so that the model gives 2 for it.
SETTINGS = {
    "set": Idiom("SHUT = set()", "len(SHUT)", "m.SHUT = {6, 7}"),
    "Enum": Idiom(
        "class Rule(enum.Enum): A, B = 1, 2\nRULE = Rule.A",
        "1 + (RULE is Rule.B)",
        "m.RULE = m.Rule.B",
    ),
    "private": Idiom("_PACE = 1", "_PACE", "m._PACE = 2"),
    "timedelta": Idiom("DAY = datetime.timedelta(1)", "DAY.days", "m.DAY *= 2"),
    "Path": Idiom("FILE = pathlib.Path('a')", "len(FILE.name)", "m.FILE /= 'bb'"),
    "defaultdict": Idiom("N = collections.defaultdict(lambda: 1)", "N['a']", "m.N['a'] = 2"),
    "a subclass of defaultdict": Idiom(
        "class Rates(collections.defaultdict):\n def __init__(self, *, n):\n"
        "  super().__init__(int)\n  self.n = n\nRATES = Rates(n=1)",
        "RATES.n + RATES['a'] + RATES['b']",
        "m.RATES.n, m.RATES['a'] = 3, -1",
    ),
    "Namespace": Idiom("ARGS = argparse.Namespace(n=1)", "ARGS.n", "m.ARGS.n = 2"),
    "long array": Idiom("LOAD = np.ones(20_000)", "LOAD[-1]", "m.LOAD *= 2"),
    "function": Idiom("def pace(): return 1", "pace()", "m.pace = lambda: 2"),
    "method": Idiom("class W:\n def pace(self): return 1", "W().pace()", "m.W.pace = lambda _: 2"),
    "default": Idiom("def pace(n=1): return n", "pace()", "m.pace.__defaults__ = (2,)"),
    "closures": Idiom(
        "def make():\n n = 1\n def put(x):\n  nonlocal n\n  n = x\n return put, lambda: n\n"
        "put, get = make()",
        "put(2) or get()",
    ),
    "wrapper": Idiom(
        "class View:\n def __init__(self): self.data = dict(n=1)\n"
        " def __getattr__(self, name): return self.data[name]\nVIEW = View()",
        "VIEW.n",
        "m.VIEW.data['n'] = 2",
    ),
    "SciPy's Normal": Idiom(
        "import scipy.stats\nSTAY = scipy.stats.Normal(mu=2, sigma=3)", "STAY.mean()"
    ),
    "SimPy's marker": Idiom(
        "from simpy.events import PENDING", "1 + (simpy.Environment().event()._value is PENDING)"
    ),
    "patched library": Idiom("simpy.pace_of_a_test = 2", "simpy.pace_of_a_test"),
    "a run at import": Idiom(
        "env = simpy.Environment()\nenv.process(env.timeout(1) for _ in 'ab')\nPACE = 1",
        "PACE",
        "m.PACE = 2",
    ),
    "a connection": Idiom(
        "DB = sqlite3.connect(':memory:', check_same_thread=False)",
        "DB.execute('pragma user_version').fetchone()[0]",
        "m.DB.execute('pragma user_version = 2')",
        cause="DB, of type Connection",
    ),
}

# How the model runs its day.
HOSTS = {
    "plainly": Idiom(use="day()[0]"),
    "with a monitor": Idiom(use="day(simtell.ResourceMonitor)[0]"),
    "and copies its state": Idiom(use="copy.deepcopy(day())[0]"),
    "and copies it with a monitor": Idiom(use="copy.deepcopy(day(simtell.ResourceMonitor))[0]"),
    "in a copy of an environment": Idiom(use="day(env=copy.deepcopy(simpy.Environment()))[0]"),
    "in a subclass of Environment": Idiom(
        "class Env(simpy.Environment): pass", "day(env=Env())[0]"
    ),
    "in a thread": Idiom(
        "def aside(work):\n out = []\n t = threading.Thread(target=lambda: out.append(work()))\n"
        " t.start()\n t.join()\n return out[0]",
        "aside(day)[0]",
    ),
    "in a pool that it keeps": Idiom(
        "pool = functools.cache(lambda: ThreadPoolExecutor(1))", "pool().submit(day).result()[0]"
    ),
    "as another oracle, in a thread": Idiom(
        "def inner(day):\n with ThreadPoolExecutor(1) as pool:\n"
        "  pool.submit(simtell.as_oracle(lambda: 1).replicate, dict(), 0).result()\n return day()",
        "inner(day)[0]",
    ),
    "and logs to a file": Idiom(
        "def logged(day):\n with contextlib.redirect_stdout(io.StringIO()):\n  print('open')\n"
        "  return day()",
        "logged(day)[0]",
    ),
}
if sys.version_info >= (3, 14):  # SimPy's environment can no longer be copied, even alone
    HOSTS = {key: host for key, host in HOSTS.items() if "deepcopy" not in host.use}
