"""What a family draws: a problem as a user would state it, with its truth."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import simtell

Floats = NDArray[np.float64]
Params = dict[str, Any]
Metrics = dict[str, Any]

# A planner reads a curve of waits from a quarter of the usual bound up to four times it.
AROUND = np.geomspace(1 / 4, 4, 25)


@dataclass(kw_only=True)
class Curve:
    """A problem as a trade-off between a cost and a response."""

    arguments: dict[str, Any]  # the objectives and limits, for `tradeoff`
    truth: Callable[[Params], tuple[float, float]]  # both to minimize; infinite past a limit
    frontier: Floats  # rows of the same pairs, which include every efficient one
    bounds: Floats  # on the response, any of which a planner might choose
    scale: float  # the overspending that counts as a loss of 100


@dataclass(kw_only=True)
class Problem:
    """`simulate` gets a generator that all designs share on a seed, and one that they do not."""

    space: simtell.Space
    start: Params
    simulate: Callable[[Generator, Generator, Params], Metrics]
    truth: Callable[[Params], tuple[float, Sequence[float]]]  # the cost, and each limit's excess
    least: float  # the optimum's cost
    typical: float  # the median cost of the designs that keep the limits
    minimize: str = "cost"
    exact: bool = False  # whether the cost has no noise
    limits: Sequence[str] = ()
    curve: Curve | None = None
    arguments: dict[str, Any] = field(default_factory=dict)  # any others, for `optimize`
    identify: Callable[[Params], list[int]] | None = None  # seeds a design's own generator
    # The peers need one replication's excess over each limit, and a way into a constrained space.
    excesses: Callable[[Metrics], Sequence[float]] = lambda metrics: ()
    repair: Callable[[Params], Params] = lambda params: params
    suggest: Callable[[Any], Params] | None = None  # a design from an Optuna trial, if not flat
    suggested: Params = field(default_factory=dict)  # the start, as that trial's values

    def replicate(self, seed: int, params: Params) -> Metrics:
        own = np.random.default_rng([seed, *(self.identify or _checksum)(params)])
        return self.simulate(np.random.default_rng(seed), own, params)

    @property
    def settings(self) -> list[Params]:
        """Those of `vary`, or the one that sets nothing."""
        vary = self.arguments.get("vary", {})
        return [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]

    def score(self, params: Params) -> dict[str, float]:
        cost, excesses = self.truth(params)
        regret = 100 * (cost - self.least) / (self.typical - self.least)
        broken = max(excesses, default=0) > 0
        found = {"loss": 100.0} if broken else {"loss": min(regret, 100.0), "regret": regret}
        return found | ({"breaks the limit": broken} if self.limits else {})


def _checksum(params: Params) -> list[int]:
    values = [np.asarray(params[name]).tolist() for name in sorted(params)]
    return [zlib.crc32(repr(values).encode())]


Family = Callable[[Generator], Problem]
FAMILIES: dict[str, Family] = {}
GROUPS: dict[str, list[str]] = {}


def family(group: str, front: bool = False) -> Callable[[Family], Family]:
    """Register a family. With `front`, each of its problems must have a curve."""

    def register(draws: Family) -> Family:
        FAMILIES[draws.__name__] = draws
        GROUPS.setdefault(group, []).append(draws.__name__)
        if front:
            GROUPS.setdefault(f"{group}-fronts", []).append(f"{draws.__name__}-front")
        return draws

    return register


def draw_problem(name: str, budget: int, number: int) -> Problem:
    name = name.removesuffix("-front")
    return FAMILIES[name](np.random.default_rng([number, budget, *name.encode()]))


def survey(draw: Generator, costs: Floats, excesses: Floats) -> tuple[float, float, int]:
    """From a table of every design: the least cost, the typical one, and the row of today's.

    Today's design is the best one, one that keeps the limits, or any.
    """
    serving = np.flatnonzero(excesses <= 0)
    rows = serving[costs[serving].argmin()], draw.choice(serving), draw.integers(len(costs))
    today = draw.choice(rows, p=[0.15, 0.55, 0.3])
    return float(costs[serving].min()), float(np.median(costs[serving])), int(today)


def grid(*ranges: Sequence[int]) -> Floats:
    """Every combination as a row, with the last column changing fastest."""
    return np.stack(np.meshgrid(*ranges, indexing="ij"), -1).reshape(-1, len(ranges)).astype(float)


def efficient(pairs: Floats) -> Floats:
    """The rows that no other beats in both columns, by rising first column."""
    pairs = pairs[np.lexsort(pairs.T[::-1])]
    return pairs[np.diff(np.minimum.accumulate(pairs[:, 1]), prepend=np.inf) < 0]


def efficient_sums(parts: Sequence[Floats]) -> Floats:
    """The efficient sums of one row from each part."""
    total = np.zeros((1, 2))
    for part in parts:
        total = efficient((total[:, None] + part).reshape(-1, 2))
    return total


def luck(common: Generator, own: Generator, shared: float, sigma: float, size: int) -> Floats:
    """Lognormal factors with a mean of 1. Designs share this part of the logarithm's variance."""
    normal = np.sqrt(shared) * common.normal(size=size)
    normal += np.sqrt(1 - shared) * own.normal(size=size)
    return np.exp(sigma * normal - sigma**2 / 2)


def priced(prices: Sequence[float], names: Sequence[str]) -> str:
    return " + ".join(f"{p} * {name}" for p, name in zip(prices, names, strict=True) if p)
