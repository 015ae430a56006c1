"""What a whole study shows of one quantity: where it can lie, and how large a surprise can be."""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adapters._space import Design
from optimizers._core import Metrics

Floats = NDArray[np.float64]
Quantity = Callable[[Design, Metrics], float]

ENOUGH_FOR_A_RULE = 5  # values; fewer are all positive by luck in over 5% of samples
NEAR_ONE = 0.75  # values up to 1 with a mean above this are taken for a share, such as a fill rate
ENOUGH_FOR_A_SHARE = 20  # values, if none of them is exactly 1
ROUNDING = 1e-13  # of their size; values that are closer differ only by rounding
# A tail of k values understates the next one, so their size is multiplied by this much over k.
# It was set by simulation, on rare events of exponential size.
UNSEEN_SIZE = 5.0
ENOUGH_FOR_A_TAIL = 20  # values; a design with fewer also looks at the tails of designs like it


class Outcomes:
    """A quantity's values at one design, and at the others, which are read only when needed."""

    def __init__(self, own: Floats, elsewhere: Iterable[ArrayLike] = ()) -> None:
        self.own = own
        self._elsewhere = elsewhere

    @cached_property
    def _designs(self) -> list[Floats]:
        return [self.own, *(kept for kept in map(finite, self._elsewhere) if len(kept))]

    @cached_property
    def _all(self) -> Floats:
        return np.concatenate(self._designs)

    @property
    def two_values(self) -> tuple[float, float] | None:
        """The two values of a quantity that only says yes or no, in whatever units."""
        if not _has_two_at_most(self.own) or len(self._all) < ENOUGH_FOR_A_RULE:
            return None
        values, counts = np.unique(self._all, return_counts=True)
        if len(values) != 2 or not any(map(varies, self._designs)):
            return None
        # One event does not show that all have its size, unless it is a 1 among zeros.
        low, high = values.tolist()
        return (low, high) if counts.min() > 1 or (low, high) in ((0, 1), (-1, 0)) else None

    def surprises(self) -> tuple[float, float]:
        """How far below and above the usual values a replication of a kind not yet seen may be.

        A design that never varied borrows the size from the most similar one that did.
        """
        if varies(self.own):
            middle = median(self.own)
            own = _next_in_tail(middle - self.own), _next_in_tail(self.own - middle)
            # Others may be far noisier, so the more values this one has, the less it borrows.
            most = spread(self.own) * (ENOUGH_FOR_A_TAIL - len(self.own)) / 2
            below, above = self.tails_nearby if most > 0 else own
            return max(own[0], min(below, most)), max(own[1], min(above, most))
        if not (varied := [values for values in self._designs if varies(values)]):
            return 0.0, 0.0
        usual = float(self.own[0])
        like = min(varied, key=lambda values: abs(median(values) - usual) + spread(values))
        size = spread(like)
        example = Outcomes(like)
        growth = 1.0 if example.two_values else max(*example.surprises(), size) / size
        below, above = usual - float(self._all.min()), float(self._all.max()) - usual
        return growth * min(size, below), growth * min(size, above)

    @cached_property
    def tails_nearby(self) -> tuple[float, float]:
        """How far the designs whose values overlap ours go beyond both their median and ours."""
        below = above = 0.0
        lowest, ours, highest = _landmarks(self.own)
        for low, middle, high in map(_landmarks, self._designs[1:]):
            if low <= highest and lowest <= high:
                below = max(below, min(middle, ours) - low)
                above = max(above, high - max(middle, ours))
        return below, above

    def possible(self, low: float, high: float, ties: bool = True) -> tuple[float, float]:
        """Cut an interval at 0 if no value was ever beyond it, and at the top of a share.

        With `ties`, any other extreme of the study is such a bound once it has come up often.
        """
        return -self._cut(-low, -1.0, ties) + 0.0, self._cut(high, 1.0, ties)

    def _cut(self, end: float, sign: float, ties: bool) -> float:
        """The upper end for the quantity times `sign`."""
        own = sign * self.own
        top = float(own.max())
        often = ties and (own == top).sum() >= ENOUGH_FOR_A_RULE
        if often and top < end and (sign * self._all).max() == top:
            return top
        for top in (0.0, 1.0, 100.0):
            if own.max() <= top < end and (not top or own.mean() > NEAR_ONE * top):
                seen = sign * self._all
                enough = len(seen) >= (ENOUGH_FOR_A_SHARE if top else ENOUGH_FOR_A_RULE)
                reached = top > 0 and seen.max() == top
                if seen.max() <= top and (reached or (enough and top < 100)):
                    return top
        return end


def _next_in_tail(distances: Floats) -> float:
    """The size to allow for, given how far each value lies beyond the median."""
    if (largest := float(distances.max())) <= 0:
        return 0.0
    tail = distances[distances > 0] / largest
    total, squares = float(tail.sum()), float(tail @ tail)
    size, events = squares / total, total**2 / squares  # both count the large values most
    return largest * (size * UNSEEN_SIZE / events)


def _has_two_at_most(values: Floats) -> bool:
    return bool(((values == values.min()) | (values == values.max())).all())


def finite(values: ArrayLike) -> Floats:
    everything = np.asarray(values, dtype=float)
    kept: Floats = everything[np.isfinite(everything)]
    return kept


def varies(values: Floats) -> bool:
    return bool(values.min() < values.max())


def spread(values: Floats) -> float:
    return float(values.max()) - float(values.min())


def median(values: Floats) -> float:
    return _landmarks(values)[1]


def _landmarks(values: Floats) -> tuple[float, float, float]:
    """The least value, the median and the largest."""
    at = np.sort(values).item
    low, high = at((len(values) - 1) // 2), at(len(values) // 2)
    return float(at(0)), low + (high - low) / 2, float(at(-1))


def levelled(values: Floats, size: float) -> Floats:
    """The values, with those made equal that only rounding parts. `size` is that of their terms."""
    order = np.argsort(values)
    ordered = values[order]
    new = np.append(True, ordered[1:] > ordered[:-1] + ROUNDING * size)
    result = np.empty_like(values)
    result[order] = ordered[new][np.cumsum(new) - 1]
    return np.where(np.abs(result) <= ROUNDING * size, 0.0, result)
