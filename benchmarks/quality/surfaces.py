"""Test functions for the broad benchmark, and the kinds of noise that are laid over them."""

import math
import struct
from collections.abc import Callable
from hashlib import blake2b
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from benchmarks.quality.problem import Design, point

Mean = Callable[[Design], float]
Simulate = Callable[[Design, int], float]

normal = NormalDist().inv_cdf


def student_t2(u: float) -> float:
    """The quantiles of Student's t with two degrees of freedom: mean 0, infinite variance."""
    return (2 * u - 1) / math.sqrt(2 * u * (1 - u))


def uniform(seed: int, *key: float) -> float:
    """A draw in (0, 1) that is independent between keys, at a tenth of a new generator's cost."""
    digest = blake2b(struct.pack(f"<{len(key) + 1}d", seed, *key), digest_size=6).digest()
    return (int.from_bytes(digest) + 0.5) / 2**48


def with_noise(
    mean: Mean,
    scale: float | Mean,
    shape: Callable[[float], float] = normal,
    shared: float = 0.0,
) -> Simulate:
    """Noise of its own at each design, plus normal noise of sd `shared` that the seed decides."""

    def simulate(design: Design, seed: int) -> float:
        size = scale(design) if callable(scale) else scale
        value = mean(design) + size * shape(uniform(seed, *point(design)))
        return value + shared * normal(uniform(seed)) if shared else value

    return simulate


class Bowl:
    """A rotated quadratic, whose steepest direction curves `condition` times its flattest."""

    def __init__(self, size: int, condition: float, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self.floor = rng.uniform(0.15, 0.85, size)
        self._axes = np.linalg.qr(rng.normal(size=(size, size)))[0]
        self._curvature = np.geomspace(1, condition, size)

    def __call__(self, design: Design) -> float:
        return float(self._curvature @ (self._axes @ (point(design) - self.floor)) ** 2)


def humps(design: Design) -> float:
    """Forrester's function of one variable, with a shallow and a deep minimum."""
    x = design["x0"]
    return (6 * x - 2) ** 2 * math.sin(12 * x - 4)


def rosenbrock(design: Design) -> float:
    x = point(design)
    return sum(100 * (b - a * a) ** 2 + (1 - a) ** 2 for a, b in pairwise(x))


def hartmann(design: Design) -> float:
    """Hartmann's three-variable function: four basins."""
    x, y, z = point(design)
    return -(
        1.0 * math.exp(-3 * (x - 0.3689) ** 2 - 10 * (y - 0.117) ** 2 - 30 * (z - 0.2673) ** 2)
        + 1.2 * math.exp(-0.1 * (x - 0.4699) ** 2 - 10 * (y - 0.4387) ** 2 - 35 * (z - 0.747) ** 2)
        + 3.0 * math.exp(-3 * (x - 0.1091) ** 2 - 10 * (y - 0.8732) ** 2 - 30 * (z - 0.5547) ** 2)
        + 3.2 * math.exp(-0.1 * (x - 0.0381) ** 2 - 10 * (y - 0.5743) ** 2 - 35 * (z - 0.8828) ** 2)
    )


RIPPLE_FLOOR = (7, 29, 16, 33)


def ripples(design: Design) -> float:
    """Rastrigin's function on integers, with a local minimum at every sixth."""
    offsets = [(x - floor) / 6 for x, floor in zip(point(design), RIPPLE_FLOOR, strict=True)]
    return sum(d * d + 3 - 3 * math.cos(2 * math.pi * d) for d in offsets)


def branin(design: Design) -> float:
    """Three minima of equal depth."""
    x, y = point(design)
    ridge = y - 5.1 * x * x / (4 * math.pi**2) + 5 * x / math.pi - 6
    return ridge**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(x) + 10


PLATEAU_FLOOR = (0.3, 0.65, 0.4)


def plateau(design: Design) -> float:
    """A quartic: it has no curvature at its minimum."""
    return 30 * math.dist(point(design), PLATEAU_FLOOR) ** 4


def lot_sizes(design: Design) -> float:
    """Two economic order quantities, whose cost is steep below the optimum and flat above."""
    x, y = point(design)
    return 60 / x + x / 60 + 110 / y + y / 110


SHARE_VALUES = np.array([1.0, 3.0, 2.0, 0.5, 4.0, 1.5])


def portfolio(design: Design) -> float:
    """Diminishing returns; the best shares go as the squares of the values."""
    return -float(SHARE_VALUES @ np.sqrt(np.maximum(point(design), 0)))


# For each label: its own cost, and where it puts the best value of a number.
RECIPES = {
    "material": {"oak": (0.5, 0.2), "ash": (0.0, 0.75), "elm": (0.3, 0.5), "fir": (0.9, 0.9)},
    "process": {"cut": (0.6, 0.6), "cast": (0.25, 0.85), "press": (0.0, 0.3)},
    "finish": {"oil": (0.4, 4), "wax": (0.8, 9), "none": (0.2, 17), "dye": (0, 13), "tar": (1, 2)},
}


def recipe(design: Design) -> float:
    """Three choices, each of which moves the optimum of a number, and two more integers."""
    (a, heat), (b, time), (c, coats) = (RECIPES[name][design[name]] for name in RECIPES)
    offsets = (
        design["heat"] - heat,
        design["time"] - time,
        (design["coats"] - coats) / 20,
        (design["batch"] - 31) / 40,
        (design["staff"] - design["batch"] / 4 + 4.75) / 12,
    )
    return a + b + c + 3 * sum(d * d for d in offsets)


def noisy_recipe(design: Design, seed: int) -> float:
    key = [list(RECIPES[k]).index(v) if k in RECIPES else v for k, v in sorted(design.items())]
    return recipe(design) + 0.4 * normal(uniform(seed, *key)) + 0.4 * normal(uniform(seed))


def cliff(design: Design) -> float:
    """It keeps improving up to the edge of the region where the model crashes."""
    x = point(design)
    return math.nan if x[0] + x[1] > 1.1 else math.dist(x, (0.9, 0.6, 0.3, 0.7)) ** 2


def crashing_cliff(design: Design, seed: int) -> float:
    if math.isnan(mean := cliff(design)):
        raise OverflowError("the model cannot run here")
    return mean + 0.1 * normal(uniform(seed, *point(design)))


ISLAND_FLOOR = (5, 14, 8, 12, 10)


def island(design: Design) -> float:
    """The model runs only inside a ball that holds about a fifth of the space."""
    x = point(design)
    if math.dist(x, (8, 11, 9, 9, 12)) > 11:
        return math.nan
    return sum((i + 1) * abs(x[i] - floor) for i, floor in enumerate(ISLAND_FLOOR))


def flaky_island(design: Design, seed: int) -> float:
    """Even inside, one replication in twenty fails by chance."""
    if uniform(seed, -1, *point(design)) < 0.05:
        return math.nan
    return island(design) + 12 * normal(uniform(seed, *point(design)))
