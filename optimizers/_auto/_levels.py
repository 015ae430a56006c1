"""Taming designs that are far worse than the leaders, without changing which mean is lowest."""

import numpy as np

from optimizers._auto._coding import Floats
from optimizers._auto._evidence import Cells


class Levels:
    """Each design's sample mean, and a compression of those above a knee.

    The compression acts on a design's mean and keeps its replications' deviations in proportion,
    so a rare bad outcome counts in full towards that mean. Below the knee, which lies past the
    leaders and their noise, nothing changes. All is in units of `scale`, counted from `origin`.
    """

    def __init__(self, cells: Cells, boundary: bool) -> None:
        """With `boundary` the designs that matter are those near zero, not the lowest."""
        _, first, design = np.unique(cells.tags, return_index=True, return_inverse=True)
        runs = np.bincount(design, cells.count)
        base = cells.mean[first]
        level = base + np.bincount(design, cells.count * (cells.mean - base[design])) / runs
        between = cells.count * (cells.mean - level[design]) ** 2
        squares = np.bincount(design, cells.squares + between)

        self.origin = 0.0 if boundary else float(level.min())
        distance = np.abs(level - self.origin)
        ranked = np.sort(distance)
        quartile = ranked[len(ranked) // 4]
        leading = (distance <= quartile) | (runs == runs.max())
        freedom = (runs - 1)[leading].sum()
        variance = squares[leading].sum() / freedom if freedom else (quartile / 4) ** 2
        noise = float(np.sqrt(variance / cells.count.mean()))
        self.scale = float(ranked[len(ranked) // 2] + noise) or float(ranked[-1]) or 1.0
        self.variance = float(variance / self.scale**2)  # of one replication near the leaders
        self.knee = float(((0.0 if boundary else quartile) + 2 * noise) / self.scale)

        self.design, self.first = design, first
        self._level = ((level - self.origin) / self.scale)[design]
        self._deviation = (cells.mean - level[design]) / self.scale
        self._height = np.maximum(self._level - self.knee, 0.0)

    def compressed(self, softness: float) -> tuple[Floats, Floats, Floats]:
        """Each cell's value, the slope of the compression there, and its height over the knee."""
        slope = softness / (softness + self._height)
        height = softness * np.log1p(self._height / softness)
        return np.minimum(self._level, self.knee) + height + slope * self._deviation, slope, height

    def sensitivity(self, slope: Floats, height: Floats) -> Floats:
        """The derivative of the cells' values by the logarithm of the softness."""
        return height - slope * self._height + slope * (1 - slope) * self._deviation

    def restore(self, values: Floats, softness: float) -> Floats:
        """From compressed values back to the response's own units."""
        height = np.minimum(np.maximum(values - self.knee, 0.0) / softness, 50.0)
        return self.origin + self.scale * (
            np.minimum(values, self.knee) + softness * np.expm1(height)
        )
