"""Problems of real variables whose cheapest design lies exactly on a limit."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, stats

from adapters import Real, Space

Design = dict[str, Any]
CUSTOMERS = 400


@dataclass(frozen=True)
class Binding:
    """Cost is linear in the variables, and `excess` is how far a design truly is past the limit."""

    model: Callable[..., Any]
    space: Space
    prices: dict[str, float]
    limit: str
    excess: Callable[[Design], float]
    budget: int

    @property
    def objective(self) -> str:
        return " + ".join(f"{price} * {name}" for name, price in self.prices.items())

    def cost(self, design: Design) -> float:
        return sum(price * design[name] for name, price in self.prices.items())

    def least_cost(self) -> float:
        bounds = [(each.low, each.high) for each in self.space.variables.values()]

        def design(x: np.ndarray) -> Design:
            return dict(zip(self.prices, x, strict=True))

        found = optimize.minimize(
            lambda x: self.cost(design(x)),
            np.mean(bounds, axis=1),
            bounds=bounds,
            constraints={"type": "ineq", "fun": lambda x: -self.excess(design(x))},
        )
        assert found.success
        return float(found.fun)


def mean_wait(rng: np.random.Generator, rate: float) -> float:
    """Of an M/M/1 queue with one arrival a minute, begun in its steady state."""
    gaps, work = rng.exponential(size=(2, CUSTOMERS))
    first = max(-math.log(rng.random() * rate) / (rate - 1), 0.0)
    walk = np.concatenate([[first], first + np.cumsum(work / rate - gaps)])
    return float(np.mean(walk - np.minimum(np.minimum.accumulate(walk), 0)))


def true_wait(rate: float) -> float:
    return 1 / (rate * (rate - 1))


def one_desk(rng: np.random.Generator, rate: float) -> dict[str, float]:
    return {"wait": mean_wait(rng, rate)}


def three_desks(rng: np.random.Generator, a: float, b: float, c: float) -> dict[str, float]:
    return {"wait": sum(mean_wait(rng, rate) for rate in (a, b, c))}


def true_delay(design: Design) -> float:
    return 12 / design["x"] + 6 / design["y"]


def private_noise(seed: int, x: float, y: float) -> dict[str, float]:
    """The noise depends on the design's bits, so sharing a seed gains nothing."""
    rng = np.random.default_rng([seed, *np.array([x, y]).view(np.uint64).tolist()])
    return {"delay": true_delay({"x": x, "y": y}) + rng.normal(0, 0.5)}


DEMAND = stats.gamma(9, scale=10)


def shelf(rng: np.random.Generator, stock: float) -> dict[str, float]:
    demand = rng.gamma(9, 10, size=30)
    return {"served": float(np.minimum(demand, stock).sum()), "asked": float(demand.sum())}


def true_fill(stock: float) -> float:
    return float(stats.gamma.cdf(stock, 10, scale=10) + stock * DEMAND.sf(stock) / DEMAND.mean())


def project(rng: np.random.Generator, days: float) -> dict[str, float]:
    return {"overrun": float(rng.gamma(100, 1)) - days}


RATE = Real(1.1, 4)
PROBLEMS = {
    "one queue": Binding(
        one_desk,
        Space({"rate": RATE}),
        {"rate": 10},
        "wait <= 2",
        lambda design: true_wait(design["rate"]) - 2,
        300,
    ),
    "three queues": Binding(
        three_desks,
        Space({"a": RATE, "b": RATE, "c": RATE}),
        {"a": 1, "b": 2, "c": 4},
        "wait <= 4",
        lambda design: sum(map(true_wait, design.values())) - 4,
        500,
    ),
    "private noise": Binding(
        private_noise,
        Space({"x": Real(1, 10), "y": Real(1, 10)}),
        {"x": 3, "y": 2},
        "delay <= 6",
        lambda design: true_delay(design) - 6,
        400,
    ),
    "fill rate": Binding(
        shelf,
        Space({"stock": Real(50, 250)}),
        {"stock": 1},
        "served / asked >= 0.95",
        lambda design: 0.95 - true_fill(design["stock"]),
        400,
    ),
    "chance": Binding(
        project,
        Space({"days": Real(80, 160)}),
        {"days": 1},
        "P(overrun > 0) <= 0.1",
        lambda design: float(stats.gamma.sf(design["days"], 100)) - 0.1,
        1000,
    ),
}
