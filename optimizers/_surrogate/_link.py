"""The link between a response's mean and its latent value."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from optimizers._surrogate._encoding import Floats

PILED = 0.08  # the share of replications at the lowest value that makes it the floor
# The quantile of the other values that stands for a step above such a floor. It is low, since
# overloaded designs give most of those values.
FIRST_STEP = 0.02
PILED_SPREAD = 1.5  # the least spread of the logarithms above such a floor
LOUDEST = 12.0  # the logarithm of a noise level, which keeps the covariance invertible
EXTREME = 200.0  # the logarithm of a height, past which it would soon overflow or vanish
FAINTEST = 0.1  # of the first step above such a floor: where a mean of zero is first put


@dataclass(frozen=True)
class Levels:
    """A response's units: heights are counted from `lowest`, as multiples of `unit`.

    Attributes:
        jump: Where replications pile up at the lowest value, as zeros do, the height of a usual
            step above it. Otherwise 0.
    """

    lowest: float
    unit: float
    jump: float

    @classmethod
    def of(cls, means: Floats, replications: Floats, bound: float) -> Self:
        """`bound` is a value that the mean may reach, whatever was seen."""
        least = replications.min(initial=np.inf)
        above = replications[replications > least] - least
        piled = len(replications) - len(above) >= max(PILED * len(replications), 2)
        if not len(above) and -np.inf < least < bound < np.inf:
            above = np.array([bound - least])  # none has left the floor yet, but one may
        piled = piled and len(above) > 0 and least <= min(bound, means.min())
        lowest = float(least if piled else min(means.min(), bound))
        heights = means[means > lowest] - lowest
        unit = float(np.median(heights)) if len(heights) else abs(lowest) or 1.0
        return cls(lowest, unit, float(np.quantile(above, FIRST_STEP)) / unit if piled else 0.0)


class Link:
    """f = (log(height above the floor) - centre) / spread. The cells' means set those two."""

    def __init__(self, levels: Levels, depth: float, means: Floats) -> None:
        """The floor lies `depth` units below the lowest value, or at it if that piles up."""
        self.levels, self.depth = levels, 0.0 if levels.jump else depth
        self.faintest = FAINTEST * (levels.jump or depth)
        logs = np.log(np.maximum(self.height(means), self.faintest))
        self.centre = float(logs.sum()) / len(logs)
        logs -= self.centre
        self.spread = math.sqrt(logs @ logs / len(logs))
        if levels.jump:  # a few zeros say little about how far the mean ranges
            self.spread = max(self.spread, PILED_SPREAD)
        elif self.spread < 1e-12:
            self.spread = math.log1p(1 / depth)

    def height(self, values: Floats) -> Floats:
        return (values - self.levels.lowest) / self.levels.unit + self.depth

    def latent(self, heights: Floats) -> Floats:
        return (np.log(heights) - self.centre) / self.spread

    def height_at(self, latent: Floats) -> Floats:
        return np.exp(np.minimum(np.maximum(self.centre + self.spread * latent, -EXTREME), EXTREME))

    def restore(self, latent: Floats) -> Floats:
        return self.levels.lowest + self.levels.unit * (self.height_at(latent) - self.depth)

    def slope(self, heights: Floats) -> Floats:
        """Of the latent value by the response."""
        return 1 / (heights * (self.spread * self.levels.unit))

    def noise_level(self, latent: Floats, power: float) -> Floats:
        """The noise's standard deviation in latent units, as a multiple of that at 0."""
        logs = (power / 2 - 1) * self.spread * latent
        return np.exp(np.maximum(np.minimum(logs, LOUDEST), -LOUDEST))
