"""The three built-in SimPy models as benchmark problems."""

import math
from collections.abc import Callable
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np

from adapters import Int
from benchmarks.quality.exact import tandem_mean
from benchmarks.quality.problem import Design, Encoding, Problem
from benchmarks.quality.yardstick_problems import facility_mean
from sim_models import AssayMeasurement, FacilityDemand, TandemQueue

ASSAY = AssayMeasurement()
SITES = ("x1", "y1", "x2", "y2", "x3", "y3")
LEVELS = ("m1", "m2", "m3", "m4", "m5", "m6")


def _signal(concentration: Any) -> Any:
    return (np.sqrt(1 + 4 * ASSAY.curvature * concentration) - 1) / (2 * ASSAY.curvature)


@cache
def _assay_draws() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rng, count = np.random.default_rng(0), 20_000
    preparation, reading = rng.normal(1, ASSAY.noise, (2, count, len(LEVELS)))
    tests = _signal(ASSAY.target) * rng.normal(1, ASSAY.noise, (count, ASSAY.samples))
    powers = tests[..., None] ** [1, 2]
    powers -= powers.mean(axis=1, keepdims=True)
    return preparation, reading, powers.mT @ powers / (ASSAY.samples - 1)


@cache
def assay_mean(levels: tuple[int, ...]) -> float:
    """No formula is known: the mean of 20,000 calibrations, on the same draws for every design."""
    preparation, reading, covariance = _assay_draws()
    actual = preparation * levels
    signals = _signal(actual) * reading
    basis = np.stack([np.ones_like(signals), signals, signals**2], axis=-1)
    slopes = np.linalg.solve(basis.mT @ basis, basis.mT @ actual[..., None])[:, 1:]
    return math.fsum(np.sqrt(slopes.mT @ covariance @ slopes).ravel()) / len(actual)


def _objective(model: Any) -> Callable[[Design, int], float]:
    return lambda design, seed: model.replicate(design, seed)[model.minimize]


def _in_order(levels: Design) -> Design:
    """Sort the levels, and raise any that is less than a tenth above the one before."""
    spaced = accumulate(sorted(levels.values()), lambda a, b: max(b, a + math.ceil(a / 10)))
    return dict(zip(LEVELS, spaced, strict=True))


PROBLEMS = {
    "tandem": Problem(
        "SimPy: two stations share 20 resources",
        TandemQueue().space,
        _objective(TandemQueue()),
        lambda design: tandem_mean(design["x1"]),
        optimum={"x1": 13, "x2": 7},
        budget=80,
        families=["built-in", "small budget", "exact sum"],
        encoding=Encoding({"x1": Int(1, 19)}, lambda pick: {**pick, "x2": 20 - pick["x1"]}),
    ),
    "facility": Problem(
        "SimPy: three facilities on a grid",
        FacilityDemand().space,
        _objective(FacilityDemand()),
        lambda design: facility_mean(tuple(design[name] for name in SITES)),
        optimum=dict(zip(SITES, (2, 2, 2, 5, 5, 3), strict=True)),
        budget=250,
        families=["built-in"],
    ),
    "assay": Problem(
        "SimPy: six ordered calibrators with gaps",
        ASSAY.space,
        _objective(ASSAY),
        lambda design: assay_mean(tuple(design[name] for name in LEVELS)),
        optimum=dict(zip(LEVELS, (36, 40, 44, 49, 54, 100), strict=True)),  # the best known
        budget=500,
        families=["built-in"],
        encoding=Encoding(ASSAY.space.variables, _in_order),
        typical=1.148,  # over 301 random designs
    ),
}
