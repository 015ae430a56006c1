"""One design's replications, from which any figure of that design is estimated."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from adapters._space import Design
from optimizers._core import Formula, Metrics, means_in
from simtell._stats._differences import paired
from simtell._stats._estimates import CONFIDENCE, Estimate, estimate
from simtell._stats._outcomes import Floats, Outcomes, Quantity, finite
from simtell._stats._ratios import Linearized, linearize, ratios_in


@dataclass(frozen=True)
class Metric:
    """A metric as a quantity. Two of one name are equal, so their values are worked out once."""

    name: str

    def __call__(self, design: Design, metrics: Metrics) -> float:
        return metrics.get(self.name, math.nan)


@dataclass(frozen=True, eq=False)
class Outputs:
    """What a design's replications returned. One that failed is an empty mapping.

    Attributes:
        design: The design.
        fresh: From seeds that did not choose it.
        earlier: From its other seeds, such as the search's.
        elsewhere: Gives a quantity's values at some of the study's other designs.
        infinite: What the fresh ones returned that failed because a metric was infinite.
    """

    design: Design
    fresh: Sequence[Metrics]
    earlier: Sequence[Metrics] = ()
    elsewhere: Callable[[Quantity], Iterable[Floats]] = lambda quantity: ()
    infinite: Sequence[Metrics] = ()

    def values(self, quantity: Quantity) -> Floats:
        """The quantity on each fresh seed, with NaN for a failure."""
        return self.column(quantity, self.fresh)

    def earlier_values(self, quantity: Quantity) -> Floats:
        return self.column(quantity, self.earlier)

    def column(self, quantity: Quantity, rows: Iterable[Metrics]) -> Floats:
        return np.array([quantity(self.design, row) if row else math.nan for row in rows], float)

    def estimate(self, quantity: Quantity, confidence: float = CONFIDENCE) -> Estimate:
        """The quantity's mean. Where it divides, it is the ratio of the means."""
        n = len(self.fresh)
        values, surprise = self.linearized(quantity, [*self.fresh, *self.earlier])
        found = estimate(values[:n], confidence, values[n:], self._possible(quantity), surprise)
        if not (ratios_in(quantity) and found.n):
            return found
        # The single replications' ratios show where a ratio can lie, such as between 0 and 1.
        singles = finite([found.mean, *self.values(quantity)])
        low, high = Outcomes(singles, self.elsewhere(quantity)).possible(
            found.low, found.high, False
        )
        return replace(found, low=low, high=high)

    def minus(self, other: "Outputs", quantity: Quantity, confidence: float) -> Estimate:
        """The difference from another design, whose fresh seeds are the same, in order."""
        ours, theirs = (each.linearized(quantity, each.fresh) for each in (self, other))
        everywhere = chain(self._possible(quantity), other._possible(quantity))
        surprise = ours.surprise - theirs.surprise
        return paired(ours.values, theirs.values, confidence, everywhere, surprise)

    def metrics(self, confidence: float = CONFIDENCE) -> dict[str, Estimate]:
        """An estimate of every metric."""
        names = dict.fromkeys(name for row in self.fresh for name in means_in(row))
        return {name: self.estimate(Metric(name), confidence) for name in names}

    def _possible(self, quantity: Quantity) -> Iterable[Floats]:
        """An event can happen, and fail to, whatever the study has seen."""
        if isinstance(quantity, Formula) and quantity.is_chance:
            return [np.array([0.0, 0.0, 1.0, 1.0])]
        return self.elsewhere(quantity)

    def linearized(self, quantity: Quantity, rows: Sequence[Metrics]) -> Linearized:
        return linearize(quantity, lambda part: self.column(part, rows), len(self.fresh))
