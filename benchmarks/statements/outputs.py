"""Outputs of the kinds that modelers have, drawn once into pools.

A model that picks from a pool at random has exactly the pool's mean, so every truth is known.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

Pool = NDArray[np.float64]
SIZE = 20_000


def waits(servers: int, load: float, customers: int) -> Callable[[np.random.Generator], Pool]:
    """The mean wait in an M/M/c queue that opens empty. `load` is the share of time in use."""

    def draw(rng: np.random.Generator) -> Pool:
        free, now, total = np.zeros((SIZE, servers)), np.zeros(SIZE), np.zeros(SIZE)
        for _ in range(customers):
            now += rng.exponential(1 / (servers * load), SIZE)
            first = np.arange(SIZE), free.argmin(axis=1)
            begins = np.maximum(now, free[first])
            total += begins - now
            free[first] = begins + rng.exponential(size=SIZE)
        return total / customers

    return draw


def fill_rate(stock: int, days: int) -> Callable[[np.random.Generator], Pool]:
    """The share of a Poisson demand that a shelf serves, when it is refilled each day."""

    def draw(rng: np.random.Generator) -> Pool:
        demand = rng.poisson(10, (SIZE, days))
        return np.minimum(demand, stock).sum(axis=1) / demand.sum(axis=1)

    return draw


OUTPUTS: dict[str, Callable[[np.random.Generator], Pool]] = {
    "normal, mean 0": lambda rng: rng.normal(0, 1, SIZE),
    "normal, mean 5 deviations": lambda rng: rng.normal(5, 1, SIZE),
    "lognormal, sigma 1": lambda rng: rng.lognormal(0, 1, SIZE),
    "M/M/1 wait, 50% load": waits(1, 0.5, 100),
    "M/M/5 wait, 50% load": waits(5, 0.5, 100),
    "M/M/3 wait, 80% load": waits(3, 0.8, 100),
    "M/M/3 wait, 95% load": waits(3, 0.95, 200),
    "fill rate over 30 days": fill_rate(12, 30),
    "fill rate, mostly 1": fill_rate(16, 5),
    "stock-out on 5% of days": lambda rng: 100.0 * (rng.random(SIZE) < 0.05),
    "loss of any size on 10% of days": lambda rng: (
        rng.exponential(size=SIZE) * (rng.random(SIZE) < 0.1)
    ),
}


@cache
def pool(name: str) -> Pool:
    return OUTPUTS[name](np.random.default_rng(2))


def pick(name: str, seed: int, design: int) -> float:
    """Each design has noise of its own, so the search's winner is only the luckiest."""
    return float(pool(name)[np.random.default_rng([seed, design]).integers(SIZE)])
