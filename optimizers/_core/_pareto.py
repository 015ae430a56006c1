"""The geometry of several losses: who dominates whom, and which few designs stand for a front.

A set is valued by its hypervolume (Zitzler and Thiele, 1999): the volume that it dominates, up to
a reference point beyond the worst of the front. That puts more designs where the curve bends.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

REFERENCE = 1.1  # in ranges of the front; the usual choice, which gives its ends some worth
NEGLIGIBLE = 2e-5  # the share of the volume that a design must add to be worth a place
SWEEPS = 2  # times that each chosen design is chosen again; more gained nothing in trials
MOST_CELLS = 100_000  # in the grid on which volumes are summed; past that it is coarsened


def undominated(losses: Floats) -> NDArray[np.intp]:
    """The rows that no other row beats, by rising first column. Of equal rows, the first."""
    left = np.lexsort(losses.T[::-1])
    if losses.shape[1] == 2:
        second = losses[left, 1]
        record: NDArray[np.bool_] = second < np.minimum.accumulate(np.append(np.inf, second))[:-1]
        return left[record]
    kept = []
    while len(left):
        kept.append(left[0])
        left = left[(losses[left] < losses[left[0]]).any(axis=1)]
    return np.array(kept, dtype=np.intp)


class Box(NamedTuple):
    """The best value of each loss on a front, and its range there."""

    low: Floats
    span: Floats

    @classmethod
    def around(cls, front: Floats) -> Self:
        low, span = front.min(axis=0), np.ptp(front, axis=0)
        return cls(low, np.where(span > 0, span, np.abs(low) * 1e-3 + 1e-12))

    def scaled(self, losses: Floats) -> Floats:
        """Losses in units that put the front between 0 and 1, and nothing absurdly far off."""
        return np.clip((losses - self.low) / self.span, -1e6, 1e6)


def best_few(scaled: Floats, chances: Floats, most: int, sweeps: int = SWEEPS) -> list[int]:
    """At most `most` rows of large expected hypervolume, when each counts only by its chance.

    They are taken greedily, and then each in turn is chosen again with the others in place.
    The result is in order of the first column.
    """

    def best_beside(others: list[int]) -> list[int]:
        added = _gains(scaled, chances, others)
        added[others] = 0.0
        best = int(added.argmax())
        return [best] if added[best] > least or not others else []

    least = NEGLIGIBLE * _gains(scaled, chances, []).max()
    chosen: list[int] = []
    while len(chosen) < most and (more := best_beside(chosen)):
        chosen += more
    for _ in range(sweeps * len(chosen)):
        chosen = chosen[1:] + best_beside(chosen[1:])
    return sorted(chosen, key=lambda row: scaled[row].tolist())


def _gains(scaled: Floats, chances: Floats, chosen: list[int]) -> Floats:
    added: Floats = gains(scaled, chances, chosen, [None])[0]
    return added


def gains(scaled: Floats, chances: Floats, chosen: list[int], gone: Sequence[int | None]) -> Floats:
    """The expected volume that each row (second axis) would add to the chosen ones, once the one
    that each entry of `gone` names is taken away. It is summed over a grid through them."""
    cuts = np.sort(np.minimum(scaled[chosen], REFERENCE), axis=0)
    if len(cuts) > (room := int((MOST_CELLS / len(gone)) ** (1 / scaled.shape[1]))):
        cuts = cuts[np.linspace(0, len(cuts) - 1, room).round().astype(int)]
    edges = np.vstack([scaled.min(axis=0), cuts, np.full(scaled.shape[1], REFERENCE)]).T
    starts = (edges[:, 1:] + edges[:, :-1] < 2 * scaled[chosen][:, :, None]).sum(axis=2)
    unclaimed = np.ones((len(cuts) + 1,) * len(edges) + (len(gone),))
    misses = 1 - chances[chosen, None] * np.not_equal.outer(chosen, np.array(gone, dtype=float))
    for corner, miss in zip(starts.tolist(), misses, strict=True):
        unclaimed[tuple(slice(start, None) for start in corner)] *= miss
    first, *others = (
        np.maximum(axis[1:] - np.maximum(axis[:-1], losses[:, None]), 0.0)
        for axis, losses in zip(edges, scaled.T, strict=True)
    )
    added = first @ unclaimed.reshape(len(unclaimed), -1)
    for overlap in others:
        added = (overlap[:, None] @ added.reshape(*overlap.shape, -1))[:, 0]
    expected: Floats = added.T * chances
    return expected
