"""A figure that divides one mean by another, as a mean of its own: the delta method."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optimizers._core import Formula, Quotient
from simtell._stats._estimates import mean_of
from simtell._stats._outcomes import Floats, Quantity, levelled, varies

# How far an unseen day lies beyond the busiest so far, in units of the mean excess of the busiest
# quarter. It was set by simulation, on lognormal, Poisson and two-level loads.
BUSIER = 3.0


class Linearized(NamedTuple):
    """A value for each replication, such that the fresh ones' mean is the figure.

    Attributes:
        values: The fresh replications', then the others'. NaN marks a failure.
        surprise: How much a day busier than any so far would add, up or down.
    """

    values: Floats
    surprise: float = 0.0


def ratios_in(quantity: Quantity) -> list[tuple[Quotient, float]]:
    """Each ratio of means in a quantity, with its weight."""
    if isinstance(quantity, Quotient):
        return [(quantity, 1.0)]
    return quantity.ratios if isinstance(quantity, Formula) else []


def linearize(quantity: Quantity, column: Callable[[Quantity], Floats], fresh: int) -> Linearized:
    """`column` gives a quantity in each replication, of which the first so many are `fresh`."""
    if not (ratios := ratios_in(quantity)):
        return Linearized(column(quantity))
    values = column(quantity.linear if isinstance(quantity, Formula) else Formula(0.0))
    parts = [(column(x.numerator), column(x.denominator), weight) for x, weight in ratios]
    kept = np.isfinite([values, *(each for part in parts for each in part[:2])]).all(axis=0)
    values, surprise = np.where(kept, values, math.nan), 0.0
    counted = kept & (np.arange(len(values)) < fresh)
    for above, below, weight in parts:
        if not counted.any() or not (size := mean_of(below[counted])):
            return Linearized(np.full(len(values), math.nan))
        ratio = mean_of(above[counted]) / size
        loads = below[kept] / size
        residuals = levelled(above[kept] / size - ratio * loads, abs(ratio))
        values[kept] += weight * (ratio + residuals)
        surprise += weight * _on_a_busier_day(residuals, loads)
    return Linearized(values, surprise)


def _on_a_busier_day(residuals: Floats, loads: Floats) -> float:
    """How much further out a day busier than any so far lies, if the ratio moves with the load.

    Such a day has both a worse ratio and more weight, which the residuals so far do not show.
    """
    if len(loads) < 4 or not (varies(loads) and varies(residuals)):
        return 0.0
    centre = float(loads @ loads / loads.sum())
    trend = loads * (loads - centre)
    if not (squares := float(trend @ trend)):
        return 0.0
    slope = float(residuals @ trend) / squares
    # The share of the slope that is more than noise. Busy days are noisier, which this allows for.
    noise = float(np.square(trend * (residuals - slope * trend)).sum()) / squares**2
    shown = max(1 - 2 * noise / slope**2, 0.0) if slope else 0.0
    busy = np.sort(loads)[-1 - len(loads) // 4 :]
    seen = float(busy[-1])
    unseen = seen + BUSIER * float(busy[1:].mean() - busy[0])
    return shown * slope * (unseen * (unseen - centre) - seen * (seen - centre))
