"""One design's replications, from which any figure of that design is estimated."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from adapters._space import Design
from optimizers._core import Metrics
from simtell._stats._estimates import CONFIDENCE, Estimate, estimate
from simtell._stats._outcomes import Floats

Quantity = Callable[[Design, Metrics], float]


@dataclass(frozen=True, eq=False)
class Outputs:
    """What a design's replications returned. One that failed is an empty mapping.

    Attributes:
        design: The design.
        fresh: From seeds that did not choose it.
        earlier: From its other seeds, such as the search's.
        elsewhere: Gives a quantity's values at some of the study's other designs.
    """

    design: Design
    fresh: Sequence[Metrics]
    earlier: Sequence[Metrics] = ()
    elsewhere: Callable[[Quantity], Iterable[Floats]] = lambda quantity: ()

    def values(self, quantity: Quantity) -> Floats:
        """The quantity on each fresh seed, with NaN for a failure."""
        return self._column(quantity, self.fresh)

    def earlier_values(self, quantity: Quantity) -> Floats:
        return self._column(quantity, self.earlier)

    def estimate(self, quantity: Quantity, confidence: float = CONFIDENCE) -> Estimate:
        earlier, elsewhere = self.earlier_values(quantity), self.elsewhere(quantity)
        return estimate(self.values(quantity), confidence, earlier, elsewhere)

    def metrics(self, confidence: float = CONFIDENCE) -> dict[str, Estimate]:
        """An estimate of every metric."""
        names = dict.fromkeys(name for row in self.fresh for name in row)
        return {name: self.estimate(metric(name), confidence) for name in names}

    def _column(self, quantity: Quantity, rows: Sequence[Metrics]) -> Floats:
        return np.array([quantity(self.design, row) if row else math.nan for row in rows])


@cache  # one name gives one function, under which its values are kept
def metric(name: str) -> Quantity:
    return lambda design, metrics: metrics.get(name, math.nan)
