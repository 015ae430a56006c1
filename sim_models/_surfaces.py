"""Test functions with normal noise, from the papers on convex and hybrid search."""

import math
from collections.abc import Mapping
from hashlib import blake2b
from statistics import NormalDist
from typing import Any

from adapters import Int, Real, Space
from sim_models._base import positive, whole

_NORMAL = NormalDist()


def _noise(seed: int, *position: float) -> float:
    """A standard normal number. As in the papers, it is independent from design to design."""
    text = repr((int(seed), *map(float, position))).encode()
    bits = int.from_bytes(blake2b(text, digest_size=6).digest())
    return _NORMAL.inv_cdf((bits + 0.5) / 2**48)


class NoisyQuadratic:
    """Lim (2021), section 4.1: (x - 50)^2 on 1 to 100, plus noise with a deviation of 30.

    Args:
        points: The decision `x` runs from 1 to this.
        centre: Where the metric `value` is least.
        deviation: The standard deviation of the noise.

    Raises:
        ValueError: If an argument is out of its range.
    """

    minimize = "value"

    def __init__(self, *, points: int = 100, centre: float = 50, deviation: float = 30) -> None:
        self.centre = float(centre)
        self.deviation = positive("deviation", deviation, or_zero=True)
        self.space = Space({"x": Int(1, whole("points", points, least=1))})

    def mean(self, x: float) -> float:
        """The exact mean at `x`."""
        return (x - self.centre) ** 2

    def replicate(self, params: Mapping[str, Any], seed: int) -> dict[str, float]:
        x = params["x"]
        return {"value": self.mean(x) + self.deviation * _noise(seed, x)}


class NoisyBowl:
    """A stand-in for Kabirian's test function: 1 + (x - 5)^2 + (y - 5)^2 on [0, 10]^2.

    The paper shows its function only as a picture. The bounds, the minimum of 1 at (5, 5) and the
    noise's variance of 10 are the paper's; the shape is ours.

    Args:
        variance: The variance of the noise on the metric `value`.

    Raises:
        ValueError: If an argument is out of its range.
    """

    minimize = "value"

    def __init__(self, *, variance: float = 10) -> None:
        self.variance = positive("variance", variance, or_zero=True)
        self.space = Space({"x": Real(0, 10), "y": Real(0, 10)})

    def mean(self, x: float, y: float) -> float:
        """The exact mean at `x`, `y`."""
        return 1 + (x - 5) ** 2 + (y - 5) ** 2

    def replicate(self, params: Mapping[str, Any], seed: int) -> dict[str, float]:
        x, y = params["x"], params["y"]
        return {"value": self.mean(x, y) + math.sqrt(self.variance) * _noise(seed, x, y)}
