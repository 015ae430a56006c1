"""Sample means and variances of a list of designs, as arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters._space import Design
from optimizers._core import Optimizer, Request, Sample

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]

LARGEST = 1e60  # so that a model which returns a huge number as a penalty overflows nothing
MOST_SHOWN = 1000  # designs in the diagnostics


def bounded(losses: Floats) -> Floats:
    return losses.clip(-LARGEST, LARGEST)


class SampleStats:
    """`n`, `means` and the variances count successful replications only."""

    def __init__(self, method: Optimizer, designs: Iterable[Design] = ()) -> None:
        self._method = method
        self._positions: dict[tuple[Any, ...], int] = {}
        self.designs: list[Design] = []
        self.n: Counts = np.zeros(0, dtype=np.int64)
        self.failures: Counts = np.zeros(0, dtype=np.int64)
        self.means: Floats = np.zeros(0)
        self._squares: Floats = np.zeros(0)
        self.include(designs)

    def include(self, designs: Iterable[Design]) -> None:
        """Add the designs that are new, with no data."""
        for design in designs:
            key = self._method.space.key(design)
            if key not in self._positions:
                self._positions[key] = len(self.designs)
                self.designs.append(design)
        if extra := len(self.designs) - len(self.n):
            zeros = np.zeros(extra, dtype=np.int64)
            self.n, self.failures = np.append(self.n, zeros), np.append(self.failures, zeros)
            self.means, self._squares = (
                np.append(self.means, zeros),
                np.append(self._squares, zeros),
            )

    def add(self, samples: Iterable[Sample]) -> None:
        """Count the samples of the designs in the list, and pass over any others."""
        for sample in samples:
            i = self._positions.get(self._method.space.key(sample.design))
            if i is None:
                continue
            n, mean, squares = int(self.n[i]), float(self.means[i]), float(self._squares[i])
            for loss in sample.values:
                if loss != loss:
                    self.failures[i] += 1
                    continue
                n += 1
                loss = min(max(loss, -LARGEST), LARGEST)
                step = loss - mean
                mean += step / n
                squares += step * (loss - mean)
            self.n[i], self.means[i], self._squares[i] = n, mean, squares

    def requests(self, counts: Counts) -> list[Request]:
        """So many independent replications of each design."""
        seeds = self._method.new_seeds
        return [Request(self.designs[i], seeds(int(counts[i]))) for i in np.flatnonzero(counts)]

    @property
    def runs(self) -> Counts:
        return self.n + self.failures

    def variances(self) -> Floats:
        """Sample variances. A design with one success borrows the median of the others'."""
        variances: Floats = self._squares / np.maximum(self.n - 1, 1)
        if (self.n < 2).any() and (self.n > 1).any():
            variances[self.n < 2] = np.median(variances[self.n > 1])
        return variances

    def positive_variances(self) -> Floats:
        """Variances that can be divided by: a zero becomes the smallest one that is not."""
        variances = self.variances()
        noisy = variances > (1e-12 * self.means) ** 2
        if noisy.any():
            return np.where(noisy, variances, variances[noisy].min())
        levels = np.unique(self.means[self.n > 0])
        gap = np.median(np.diff(levels)) if len(levels) > 1 else 1.0
        return np.full(len(variances), (1e-3 * gap) ** 2)

    def ranking(self) -> Counts:
        """Positions from the lowest sample mean up, without leaders that fail too often.

        Designs with no success are left out too, so it is empty while nothing has succeeded.
        """
        ranked = np.flatnonzero(self.n)
        ranked = ranked[np.argsort(self.means[ranked], kind="stable")]
        while len(ranked) > 1 and self.unreliable(ranked[0]):
            ranked = ranked[1:]
        return ranked

    def unreliable(self, i: int) -> bool:
        """Whether a design fails clearly more often than its rivals."""
        design = self.designs[i]
        if not self.failures[i]:
            return False
        key = self._method.space.key
        return key(self._method.archive.veto_or_keep(design, False)) != key(design)

    def table(self) -> list[dict[str, Any]]:
        """The designs that have run, best first, for diagnostics."""
        order = np.lexsort((self.means, self.n == 0))
        return [
            {
                "design": dict(self.designs[i]),
                "mean": self._method.to_value(self.means[i]) if self.n[i] else None,
                "replications": int(self.n[i] + self.failures[i]),
            }
            for i in order[self.runs[order] > 0][:MOST_SHOWN]
        ]


def apportion(total: int, shares: NDArray[Any]) -> Counts:
    """Whole numbers that sum to `total`, as near the shares' proportions as they can be."""
    exact = total * (shares / shares.sum())
    counts: Counts = exact.astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts
