"""Points of a polytope that are near-uniform on log scales, by Metropolis and Hastings's rule.

A uniform walk hardly ever reaches the small end of a wide range. So every other proposal draws one
variable afresh on its log scale, and lets a move carry the others along.
"""

import numpy as np

from adapters._space._linear._moves import Move
from adapters._space._linear._rows import Floats
from adapters._space._linear._walk import Walk

# Rounds for each variable on a log scale, set by comparing with exact distributions.
MIXING_ROUNDS = 60
SAMPLING_ROUNDS = 3
MOST_COUNTED = 20  # variables; beyond them the time matters more than the last bit of uniformity


class LogWalk:
    """As in `Walk`, a pool is mixed once, and a sample walks on from one of its members."""

    def __init__(self, walk: Walk, moves: list[Move]) -> None:
        self._walk, self._polytope = walk, walk.polytope
        logs = self._polytope.logs
        self._draws = [(move, c) for move in moves for c in move.columns if c in logs]
        self._counted = min(len(logs), MOST_COUNTED)
        self._pool = self._mixed(walk.pool, MIXING_ROUNDS, np.random.default_rng(0))

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self._mixed(self._pool[rng.integers(len(self._pool), size=n)], SAMPLING_ROUNDS, rng)

    def _mixed(self, points: Floats, rounds: int, rng: np.random.Generator) -> Floats:
        walk = self._walk
        for turn in range(rounds * self._counted):
            moved = walk.along_moves(points, 1, rng) if turn % 3 else walk.along_chords(points, rng)
            points = self._accepted(moved, points, None, rng)
            if self._draws:
                move, column = self._draws[rng.integers(len(self._draws))]
                points = self._accepted(
                    self._redrawn(points, move, column, rng), points, column, rng
                )
        return points

    def _redrawn(self, points: Floats, move: Move, column: int, rng: np.random.Generator) -> Floats:
        drawn = self._polytope.logs[column].from_unit(rng.random(len(points)))
        distance = (drawn - points[:, column]) / move.changes[move.columns.index(column)]
        moved = points.copy()
        moved[:, move.columns] += np.outer(distance, move.changes)
        return self._walk.checked(moved, points)

    def _accepted(
        self, moved: Floats, before: Floats, drawn: int | None, rng: np.random.Generator
    ) -> Floats:
        """Keep each proposal with the chance that the densities give it.

        The density of a variable that was drawn on its own scale cancels against the proposal's.
        """
        odds = np.ones(len(moved))
        for column in np.flatnonzero((moved != before).any(axis=0)).tolist():
            if column != drawn and column in self._polytope.logs:
                odds *= self._density(column, moved) / self._density(column, before)
        return np.where((rng.random(len(moved)) < odds)[:, None], moved, before)

    def _density(self, column: int, points: Floats) -> Floats:
        """The chance of each point's value, up to a factor."""
        variable, values = self._polytope.logs[column], points[:, column]
        if variable.step is None:
            return 1 / values
        # The width, in logarithms, of the stretch that rounds to the value.
        below = np.minimum(variable.step, values) / 2
        return np.asarray(np.log1p((below + variable.step / 2) / (values - below)))
