"""Problems that are made to mislead a search, each from a seed, with exact means.

A problem's mean is a sum over its variables of one shape, which is a function of how far the
variable is from its best value, in the variable's own unit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from adapters import Int, Real, Space
from benchmarks.quality.problem import Design, numbered, point
from benchmarks.quality.surfaces import normal, uniform

Floats = NDArray[np.float64]


def _pole_inside(z: Floats) -> Floats:
    """A queue whose service rate falls to its load at z = 0. Below that, a finite run is full."""
    z = np.maximum(z, 0.002)
    return z + 1 / z - 2


# Each is zero at z = 1, and higher elsewhere. The range begins at or below z = 0.01.
SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "pole at a bound": lambda z: z + 1 / z - 2,
    "wall at a bound": lambda z: z - 1 + np.expm1(8 * (1 - z)) / 8,
    "pole inside": _pole_inside,
    "wall inside": lambda z: (z - 1) ** 2 / (1 + abs(z - 1)) + 50 * np.exp(-((z - 3) ** 2) * 16),
    "cliff": lambda z: np.where(z < 1, 30.0, z - 1),
    "plateau": lambda z: 3 - 3 * np.exp(-((z - 1) ** 2)),
    "narrow basin": lambda z: np.minimum(200 * (z - 1) ** 2, 1 + np.log1p(abs(z - 4))),
    "bowl": lambda z: (z - 1) ** 2,
}
AT_A_BOUND = "pole at a bound", "wall at a bound"
NOISES = "even", "shared", "proportional", "skewed", "0 or 1"
LIMITS = "none", "none", "mean", "0 or 1"
CHANCE = 0.1  # that a limit on an output of 0 or 1 allows
LIMIT_NOISE = 0.3


@dataclass(frozen=True, eq=False)
class Hostile:
    shape: str
    noise: str
    limit: str
    too_wide: bool  # by a factor of a thousand
    starts_best: bool
    space: Space
    budget: int
    origin: Floats  # a variable is origin + unit * z
    unit: Floats  # negative where the trouble lies at the upper bound
    start: Design
    least: float  # the geometric mean of z that the limit asks for

    @property
    def goal(self) -> dict[str, Any]:
        bound = {"mean": "load <= 1", "0 or 1": f"load <= {CHANCE}"}
        return {"minimize": "cost", "subject_to": bound.get(self.limit, ()), "start": self.start}

    def _z(self, design: Design) -> Floats:
        return (np.array(point(design)) - self.origin) / self.unit

    def cost(self, design: Design) -> tuple[float, float]:
        """The true mean, and the standard deviation of one replication."""
        mean = 1 + float(SHAPES[self.shape](self._z(design)).sum())
        if self.noise == "0 or 1":
            chance = 0.05 + 0.9 * (mean - 1) / (mean + 2)
            return chance, math.sqrt(chance * (1 - chance))
        return mean, {"proportional": 0.2 * mean, "skewed": 0.5 * mean}.get(self.noise, 0.4)

    def load(self, design: Design) -> tuple[float, float]:
        """The same for the output that is limited."""
        size = math.exp(np.log(np.maximum(self._z(design), 1e-3)).mean())
        if self.limit == "0 or 1":
            chance = float(expit(math.log(CHANCE / (1 - CHANCE)) - 6 * math.log(size / self.least)))
            return chance, math.sqrt(CHANCE * (1 - CHANCE))
        return self.least / size, LIMIT_NOISE * self.least / size

    def excess(self, design: Design) -> float:
        """How far the design is truly past the limit, in standard deviations at the limit."""
        if self.limit == "none":
            return -math.inf
        mean, deviation = self.load(design)
        return (mean - CHANCE) / deviation if self.limit == "0 or 1" else (mean - 1) / LIMIT_NOISE

    def simulate(self, design: Design, seed: int) -> dict[str, float]:
        (mean, deviation), draw = self.cost(design), uniform(seed, *point(design))
        if self.noise == "0 or 1":
            cost = float(draw < mean)
        elif self.noise == "skewed":
            cost = mean + deviation * (-math.log(draw) - 1)
        elif self.noise == "shared":
            cost = mean + deviation * (0.6 * normal(draw) + 0.8 * normal(uniform(seed)))
        else:
            cost = mean + deviation * normal(draw)
        (mean, deviation), draw = self.load(design), uniform(seed, -1)
        load = float(draw < mean) if self.limit == "0 or 1" else mean + deviation * normal(draw)
        return {"cost": cost, "load": load}


def hostile(seed: int) -> Hostile:
    """Shapes, noises and limits take turns, and the rest is drawn."""
    rng = np.random.default_rng([seed, 11])
    shape = list(SHAPES)[seed % len(SHAPES)]
    noise, limit = NOISES[seed % len(NOISES)], LIMITS[seed // len(SHAPES) % len(LIMITS)]
    size = int(rng.choice([1, 2, 2, 3, 4, 6]))
    too_wide, starts_best, uneven, whole = rng.random(4) < (0.35, 0.25, 0.4, 0.25)
    stretch = 1000 if too_wide else 1
    top = stretch * rng.uniform(6, 15, size)
    bottom = np.full(size, 0.01) if shape in AT_A_BOUND else -top * rng.uniform(0, 0.5, size)
    unit = 10.0 ** (rng.integers(-4, 5, size) if uneven else np.zeros(size))
    if whole:
        unit = 100 * np.maximum(unit, 1.0)
    unit *= rng.choice([1, 1, -1], size)
    origin = np.where(unit < 0, np.ceil(top) * -unit, 0.0)
    ends = np.sort([origin + unit * bottom, origin + unit * top], axis=0).T
    variables = [Int(*map(round, pair)) if whole else Real(*pair.tolist()) for pair in ends]

    # A start that is best lies inside the limit. Otherwise the limit cuts off the lowest cost.
    least = 0.8 if starts_best else 1.3
    start = origin + unit * (np.ones(size) if starts_best else rng.uniform(1.8, 5.5, size))
    return Hostile(
        shape,
        noise,
        limit,
        bool(too_wide),
        bool(starts_best),
        Space(numbered(variables)),
        int(rng.choice([150, 300, 600])),
        origin,
        unit,
        numbered([round(value) if whole else value for value in start.tolist()]),
        least,
    )
