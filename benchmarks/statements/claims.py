"""How often each kind of claim is false, and how often it is made when it is true.

Everything here is judged on plain samples with a known truth, so no search is involved.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from adapters import Int, Space
from benchmarks.statements.outputs import SIZE, Pool, pool
from optimizers import Replication
from optimizers._core import Goal, Names, read_limits
from simtell._stats._estimates import Estimate, chance, estimate
from simtell._stats._evidence import Evidence
from simtell._stats._moved import moved
from simtell._stats._outputs import Outputs
from simtell._stats._sample_size import more_for_a_chance, more_for_a_mean
from simtell._stats._verdicts import MET, NOT_MET, judge

Table = dict[str, Pool]  # each metric's value on each of the pool's seeds
JUST, ROOM = 0.01, 4.0  # standard errors between the truth and the bound
PAIR = Space({"x": Int(0, 1)})
OLD, NEW = {"x": 0}, {"x": 1}


def rows_of(table: Table, seeds: np.ndarray) -> list[dict[str, float]]:
    columns = [values[seeds].tolist() for values in table.values()]
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]


@cache
def served(kind: str, better: bool = False) -> Table:
    """Arrivals and those served. The `better` design loses about half as many of the same ones."""
    rng = np.random.default_rng(3)
    if kind == "losses on busy days":
        arrived = rng.poisson(100 * rng.lognormal(0, 0.7, SIZE))
        lost = rng.binomial(arrived, np.minimum(arrived / 4000, 1))
    elif kind == "quiet and busy days, one capacity":
        arrived = rng.poisson(rng.choice([0.5, 15], SIZE))
        lost = np.maximum(arrived - 8, 0)
    elif kind == "mostly 1":
        demand = rng.poisson(10, (SIZE, 5))
        arrived, lost = demand.sum(axis=1), np.maximum(demand - 16, 0).sum(axis=1)
    else:
        arrived = rng.poisson(3 if kind == "three arrivals a run" else 100, SIZE)
        lost = rng.binomial(arrived, 0.1)
    lost = rng.binomial(lost, 0.5) if better else lost
    return {"served": 1.0 * (arrived - lost), "arrived": 1.0 * arrived}


RATIOS = [
    "steady losses",
    "losses on busy days",
    "quiet and busy days, one capacity",
    "mostly 1",
    "three arrivals a run",
]


class Limited(NamedTuple):
    table: Table
    text: Callable[[float], str]  # given the room, in standard deviations of one replication


def _mean(output: str, sign: int = 1) -> Limited:
    values, operator = pool(output), "<=" if sign > 0 else ">="
    return Limited(
        {"y": values},
        lambda room: f"y {operator} {values.mean() + sign * room * values.std():.12f}",
    )


def _one_in_five(form: Callable[[float, float], str]) -> Limited:
    values = pool("M/M/3 wait, 80% load")
    return Limited({"y": values}, lambda room: form(np.quantile(values, 0.8), 0.2 + 0.4 * room))


def _ratio(kind: str) -> Limited:
    above, below = served(kind).values()
    truth = above.sum() / below.sum()
    noise = (above - truth * below).std() / below.mean()
    return Limited(served(kind), lambda room: f"served / arrived >= {truth - room * noise:.12f}")


def _each(means: list[float]) -> Limited:
    noise = np.random.default_rng(4).normal(size=(len(means), SIZE))
    table = {f"y[{i}]": mean + noise[i] - noise[i].mean() for i, mean in enumerate(means)}
    return Limited(table, lambda room: f"each(y) <= {10 + room:.12f}")


LIMITS: dict[str, Callable[[], Limited]] = {
    "mean: normal": lambda: _mean("normal, mean 5 deviations"),
    "mean: lognormal": lambda: _mean("lognormal, sigma 1"),
    "mean: M/M/5 wait, 50% load": lambda: _mean("M/M/5 wait, 50% load"),
    "mean: fill rate, mostly 1": lambda: _mean("fill rate, mostly 1", -1),
    "mean: loss on 10% of days": lambda: _mean("loss of any size on 10% of days"),
    "mean: stock-out on 5% of days": lambda: _mean("stock-out on 5% of days"),
    "chance: one in five": lambda: _one_in_five(lambda x, p: f"P(y > {x:.12f}) <= {p:.9f}"),
    "quantile: at 0.8": lambda: _one_in_five(lambda x, p: f"quantile(y, {1 - p:.9f}) <= {x:.12f}"),
    **{f"ratio: {kind}": lambda kind=kind: _ratio(kind) for kind in RATIOS[:2]},
    "each: 8 elements, all at the bound": lambda: _each([10] * 8),
    "each: one of three at the bound": lambda: _each([5, 10, 5]),
}


def verdicts(name: str, n: int, runs: int) -> dict[str, float]:
    """The shares of false and of true verdicts. "quiet" ones say that the metric never varied."""
    table, text = LIMITS[name]()
    rng, names = np.random.default_rng(n), Names(dict.fromkeys(table, 1.0), [])
    limits = [read_limits(text(room / math.sqrt(n)), names) for room in (-JUST, JUST, ROOM)]
    found = []
    for _ in range(runs):
        outputs = Outputs({}, rows_of(table, rng.integers(SIZE, size=n)))
        past, inside, roomy = (next(iter(judge(each, outputs).values())) for each in limits)
        quiet = past.verdict == MET and past.could_differ > 0
        met, not_met = past.verdict == MET and not quiet, inside.verdict == NOT_MET
        found.append((met, quiet, not_met, roomy.verdict == MET))
    keys = ("false met", "quiet", "false not met", "true met")
    return dict(zip(keys, np.mean(found, axis=0).tolist(), strict=True))


def evidence_of(old: Table, new: Table, seeds: np.ndarray, objective: str) -> Evidence:
    goal = Goal(PAIR, minimize=objective)
    goal.bind(dict.fromkeys(old, 1.0))
    replications = [
        Replication(design, seed, row, phase="confirm")
        for design, table in ((OLD, old), (NEW, new))
        for seed, row in enumerate(rows_of(table, seeds))
    ]
    return Evidence(PAIR, goal, replications)


@cache
def pairs() -> dict[str, tuple[Pool, Pool]]:
    """The old design's values and the new one's, on the same seeds."""
    rng, waits = np.random.default_rng(5), pool("M/M/3 wait, 80% load")
    noise, usual = rng.normal(size=SIZE), rng.normal(200, 20, SIZE)
    counts = (rng.random(SIZE) < 0.25) * rng.geometric(1 / 2.4, SIZE)
    bad_days, demand = 60.0 * (rng.random(SIZE) < 0.05), rng.exponential(10, SIZE)

    def cost(capacity: float) -> Pool:
        return capacity + 3 * demand + 15 * np.maximum(demand - capacity, 0)

    return {
        "normal, no change": (noise, rng.permutation(noise)),
        "normal, one deviation less": (noise, rng.permutation(noise) - 1),
        "waits, no change": (waits, rng.permutation(waits)),
        "waits, 30% less": (waits, 0.7 * waits * rng.lognormal(-0.045, 0.3, SIZE)),
        "counts mostly 0, no change": (counts, rng.permutation(counts)),
        "counts mostly 0, 70% less": (counts, rng.binomial(counts, 0.3)),
        "1 more a day, 60 less one day in 20": (usual + bad_days, usual + 1),
        "capacities that differ on a peak day": (cost(20), cost(27)),
        "the same saving every day": (usual, usual - 40),
    }


def differences(name: str, n: int, runs: int) -> dict[str, float]:
    """The shares of intervals that cover, and that show a wrong or the right sign."""
    old, new = (np.asarray(each, dtype=float) for each in pairs()[name])
    rng, truth, found = np.random.default_rng(n), round(old.mean() - new.mean(), 9), []
    for seeds in rng.integers(SIZE, size=(runs, n)):
        gain = evidence_of({"y": old}, {"y": new}, seeds, "y").lead(NEW, over=OLD)
        gaps = old[seeds] - new[seeds]
        students = gaps.mean() > _t(n) * gaps.std(ddof=1) / math.sqrt(n)
        wrong = gain.high < 0 or (gain.low > 0 and truth <= 0)
        found.append((_covers(gain, truth), wrong, gain.low > 0 < truth, students and truth > 0))
    keys = ("covers", "wrong", "found", "by Student")
    return dict(zip(keys, np.mean(found, axis=0).tolist(), strict=True))


def ratios(kind: str, n: int, runs: int) -> dict[str, float]:
    """Of a ratio and of its difference. A sample without a single loss is not counted."""
    old, new = served(kind), served(kind, better=True)
    before, after = (each["served"].sum() / each["arrived"].sum() for each in (old, new))
    found = []
    for seeds in np.random.default_rng(n).integers(SIZE, size=(runs, n)):
        evidence = evidence_of(old, new, seeds, "served / arrived")
        own, change = evidence.estimate(OLD, evidence.goal.objectives[0]), evidence.lead(OLD, NEW)
        if own.low < own.high:
            found.append((_covers(own, before), _covers(change, after - before), change.low > 0))
    return dict(zip(("covers", "difference", "found"), np.mean(found, 0).tolist(), strict=True))


def side_effects(output: str, n: int, runs: int) -> dict[str, float]:
    """Of twelve metrics that do not move, and one that falls by two standard deviations."""
    rng, values = np.random.default_rng(n), pool(output)
    old, new = ({f"y{i}": rng.permutation(values) for i in range(14)} for _ in range(2))
    new["y1"] = new["y1"] - 2 * values.std()
    named = [
        set(moved(evidence_of(old, new, seeds, "y0"), NEW, OLD))
        for seeds in rng.integers(SIZE, size=(runs, n))
    ]
    return {
        "false": float(np.mean([bool(each - {"y1"}) for each in named])),
        "found": float(np.mean(["y1" in each for each in named])),
    }


def forecasts(output: str | None, runs: int, n: int = 30) -> dict[str, float]:
    """Of open verdicts whose bound is within four standard errors of the truth.

    With no output, the limit is on a chance of one in five.
    """
    values = pool(output) if output else 1.0 * (np.arange(SIZE) % 5 == 0)
    figure: Any = estimate if output else chance
    forecast = more_for_a_mean if output else more_for_a_chance
    rng, settled, asked = np.random.default_rng(n), [], []
    while len(settled) < runs:
        bound = values.mean() + rng.uniform(-4, 4) * values.std() / math.sqrt(n)
        first = rng.choice(values, n)
        if (output or bound > 0) and (more := forecast(figure(first), bound)):
            # A larger forecast is cut short, which can only count against it.
            later = figure(np.append(first, rng.choice(values, min(more, SIZE))))
            settled.append(not _covers(later, bound))
            asked.append(more)
    return {"settled": float(np.mean(settled)), "median": float(np.median(asked))}


def _covers(found: Estimate, truth: float) -> bool:
    return found.low <= truth <= found.high


@cache
def _t(n: int) -> float:
    return float(stats.t.ppf(0.975, n - 1))
