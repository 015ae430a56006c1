"""A noisy problem whose true front is known, and the score of a few designs on it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters import Space

Design = dict[str, Any]
Outputs = dict[str, float]
Floats = NDArray[np.float64]

POINTS = 10
CORNER = 1.1  # of the box that is measured, where the true front spans 0 to 1


@dataclass(frozen=True, eq=False)
class FrontProblem:
    """Every objective is minimised, and each metric in `limits` must average 0 or less."""

    about: str
    space: Space
    simulate: Callable[[Design, int], Outputs]
    truth: Callable[[Design], Outputs]  # NaN where the model cannot run
    objectives: Sequence[str]
    budget: int
    limits: Sequence[str] = ()
    efficient: Callable[[], Iterable[Design]] | None = None  # holds the front; else all designs

    def true_losses(self, designs: Iterable[Design]) -> Floats:
        """The objectives of those designs that truly keep the limits."""
        truths = (t for t in map(self.truth, designs) if all(t[name] <= 0 for name in self.limits))
        table = np.array([[t[name] for name in self.objectives] for t in truths], dtype=float)
        table = table.reshape(-1, len(self.objectives))
        return table[~np.isnan(table).any(axis=1)]

    @cached_property
    def front(self) -> Floats:
        designs = self.efficient() if self.efficient else self.space.enumerate() or []
        losses = self.true_losses(designs)
        return losses[pareto_rows(losses)]

    @cached_property
    def _attainable(self) -> float:
        front = self._scaled(self.front)
        return hypervolume(front[best_ten(front, passes=2)])

    def _scaled(self, losses: Floats) -> Floats:
        scaled: Floats = (losses - self.front.min(axis=0)) / np.ptp(self.front, axis=0)
        return scaled

    def regret(self, designs: Sequence[Design]) -> float:
        """The percentage of the best ten designs' hypervolume that these miss."""
        if len(designs) > POINTS:
            raise RuntimeError(f"{len(designs)} designs were returned, and {POINTS} are allowed.")
        return 100 * (1 - hypervolume(self._scaled(self.true_losses(designs))) / self._attainable)


def pareto_rows(losses: Floats) -> list[int]:
    rows, found = np.argsort(losses.sum(axis=1), kind="stable"), []
    while len(rows):
        found.append(int(rows[0]))
        rows = rows[(losses[rows] < losses[rows[0]]).any(axis=1)]
    return found


def hypervolume(scaled: Floats) -> float:
    """Exactly, by cutting the box into cells at every coordinate of every point."""
    inside = scaled[(scaled < CORNER).all(axis=1)]
    if not len(inside):
        return 0.0
    covered = np.zeros((len(inside),) * inside.shape[1], dtype=bool)
    for ranks in inside.argsort(axis=0).argsort(axis=0).tolist():
        covered[tuple(slice(rank, None) for rank in ranks)] = True
    volume = covered.astype(float)
    for widths in np.diff(np.sort(inside, axis=0), axis=0, append=CORNER).T[::-1]:
        volume = volume @ widths
    return float(volume)


def best_ten(scaled: Floats, passes: int) -> list[int]:
    """Rows of large hypervolume: added one by one, and then each replaced if that gains."""

    def best_beside(kept: list[int]) -> int:
        return int(np.argmax([hypervolume(scaled[[*kept, row]]) for row in range(len(scaled))]))

    if len(scaled) <= POINTS:
        return list(range(len(scaled)))
    chosen: list[int] = []
    for _ in range(POINTS):
        chosen.append(best_beside(chosen))
    for slot in [*range(POINTS)] * passes:
        chosen[slot] = best_beside(chosen[:slot] + chosen[slot + 1 :])
    return chosen
