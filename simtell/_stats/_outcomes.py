"""What a whole study shows of one quantity: where it can lie, and how large a surprise can be."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

ENOUGH_FOR_A_RULE = 5  # values; fewer are all positive by luck in over 5% of samples
NEAR_ONE = 0.75  # values up to 1 with a mean above this are taken for a share, such as a fill rate
ENOUGH_FOR_A_SHARE = 20  # values, if none of them is exactly 1
# The largest of k rare events understates the next, so it is raised by this much over k. It was
# set by simulation, on events of exponential size.
UNSEEN_SIZE = 5.0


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

    @cached_property
    def usual(self) -> float | None:
        """The value that most replications have, as a fill rate of 1 may be; or else None."""
        middle = np.partition(self.own, half := len(self.own) // 2)[half]
        return float(middle) if np.count_nonzero(self.own == middle) > half else None

    @property
    def near_one(self) -> bool:
        return bool(self.own.min() >= 0 and self.own.max() <= 1 and self.own.mean() > NEAR_ONE)

    @property
    def yes_or_no(self) -> bool:
        """Whether it is always 0 or 1, and some design has shown both."""
        return (
            _binary(self.own)
            and len(self._all) >= ENOUGH_FOR_A_RULE
            and _binary(self._all)
            and any(map(varies, self._designs))
        )

    def surprises(self) -> tuple[float, float]:
        """How far below and above its usual value a rare replication may be.

        A design that never varied borrows the size from the most similar one that did.
        """
        usual, like = self.usual, self.own
        assert usual is not None
        if varies(like):
            below, above = usual - like.min(), like.max() - usual
        elif varied := [values for values in self._designs if varies(values)]:
            like = min(varied, key=lambda values: abs(values.mean() - usual))
            size = like.max() - like.min()
            below, above = min(size, usual - self._all.min()), min(size, self._all.max() - usual)
        else:
            return 0.0, 0.0
        _, counts = np.unique(like, return_counts=True)
        events = len(like) - counts.max()
        one_size = len(counts) == 2 and events > 1
        factor = 1 if one_size else 1 + UNSEEN_SIZE / events
        return float(factor * below), float(factor * above)

    def possible(self, low: float, high: float) -> tuple[float, float]:
        """Cut an interval at 0 if no value was ever negative, and at the top of a share."""
        if low < 0 <= self.own.min() and len(self._all) >= ENOUGH_FOR_A_RULE:
            low = 0.0 if self._all.min() >= 0 else low
        for top in (1.0, 100.0):
            if self.own.max() <= top < high and self._ends_at(top):
                high = top
        return low, high

    def _ends_at(self, top: float) -> bool:
        if self.own.mean() <= NEAR_ONE * top or self._all.min() < 0 or self._all.max() > top:
            return False
        return bool(self._all.max() == top or (top == 1 and len(self._all) >= ENOUGH_FOR_A_SHARE))


def finite(values: ArrayLike) -> Floats:
    everything = np.asarray(values, dtype=float)
    kept: Floats = everything[np.isfinite(everything)]
    return kept


def varies(values: Floats) -> bool:
    return bool(values.min() < values.max())


def _binary(values: Floats) -> bool:
    return bool(((values == 0) | (values == 1)).all())
