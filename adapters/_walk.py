"""Near-uniform points of any polytope, by hit-and-run (Smith, 1984) along fixed directions.

A pool of walkers is mixed once, from a fixed seed, so it depends on the polytope alone. A sample
starts at a random member of the pool and walks on with the caller's generator.
"""

import numpy as np

from adapters._moves import Move
from adapters._polytope import Polytope
from adapters._rows import Floats

POOL = 512


class Walk:
    """A sampler for a polytope, given some points inside it and the moves that stay inside."""

    def __init__(self, polytope: Polytope, starts: Floats, moves: list[Move]) -> None:
        self.polytope = polytope
        width = len(polytope.low)
        rng = np.random.default_rng(0)
        # Fixed-width tables of the moves, padded with a spare column that nothing reads.
        longest = max((len(move.columns) for move in moves), default=1)
        self.columns = np.full((len(moves), longest), width)
        self.changes = np.zeros((len(moves), longest))
        for index, move in enumerate(moves):
            self.columns[index, : len(move.columns)] = move.columns
            self.changes[index, : len(move.columns)] = move.changes
        self.smooth = np.array([move.smooth for move in moves], bool)
        self.low, self.high = np.append(polytope.low, 0.0), np.append(polytope.high, 0.0)
        loose = ~polytope.equal
        self.weights = np.vstack([polytope.matrix[loose].T, np.zeros(loose.sum())])
        self.lower, self.upper = polytope.lower[loose], polytope.upper[loose]
        self.steps = min(4 * width, 64) if not polytope.real.all() else min(width, 16)

        size = POOL if width <= 100 else POOL // 4
        self.pool = starts[np.arange(size) % len(starts)]
        for _ in range(30):
            self.pool = self._along_moves(self.pool, min(3 * width, 600), rng)
            for _ in range(4):
                self.pool = self._along_chords(self.pool, rng)

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        points = self.pool[rng.integers(len(self.pool), size=n)]
        for _ in range(2):
            points = self._along_chords(points, rng)
        return self._along_moves(points, self.steps, rng)

    def toward(self, target: Floats) -> Floats:
        """Return a point near the target: the nearest of the pool, improved move by move."""
        polytope, rng = self.polytope, np.random.default_rng(0)
        scale = np.where(polytope.high > polytope.low, polytope.high - polytope.low, 1.0)
        points = self.pool
        for _ in range(20):
            best: Floats = points[(((points - target) / scale) ** 2).sum(axis=1).argmin()]
            points = np.vstack([best, self._along_moves(np.tile(best, (64, 1)), 1, rng)])
        return best

    def _along_moves(self, start: Floats, steps: int, rng: np.random.Generator) -> Floats:
        if not len(self.smooth):
            return start
        points = np.column_stack([start, np.zeros(len(start))])
        sums = points @ self.weights
        walker = np.arange(len(points))[:, None]
        for _ in range(steps):
            chosen = rng.integers(len(self.smooth), size=len(points))
            columns, changes = self.columns[chosen], self.changes[chosen]
            now = points[walker, columns]
            effect = np.einsum("wk,wkr->wr", changes, self.weights[columns])
            distance = _distance(
                np.hstack([self.low[columns] - now, self.lower - sums]),
                np.hstack([self.high[columns] - now, self.upper - sums]),
                np.hstack([changes, effect]),
                self.smooth[chosen],
                rng,
            )
            moved = now + distance * changes
            for column, levels in self.polytope.levels.items():
                who, where = np.nonzero(columns == column)
                gaps = np.abs(moved[who, where, None] - levels).min(axis=1, initial=np.inf)
                distance[who[gaps > 1e-9 * (levels[-1] - levels[0])]] = 0
            points[walker, columns] = now + distance * changes
            sums += distance * effect
        return self._checked(points[:, :-1], start)

    def _along_chords(self, points: Floats, rng: np.random.Generator) -> Floats:
        """Move along differences of pool members, which follow the region however thin it is."""
        polytope = self.polytope
        one, other = rng.integers(len(self.pool), size=(2, len(points)))
        chords = self.pool[one] - self.pool[other]
        chords[np.abs(chords) < 1e-11 * (polytope.high - polytope.low)] = 0
        sums, effect = points @ self.weights[:-1], chords @ self.weights[:-1]
        effect[np.abs(effect) <= polytope.tolerance[~polytope.equal]] = 0
        smooth = ~chords[:, ~polytope.real].any(axis=1)
        if not polytope.real.all() and not polytope.levels:
            grid = ~polytope.real
            common = np.gcd.reduce((chords[:, grid] / polytope.step[grid]).astype(np.int64), axis=1)
            common = np.maximum(common, 1)[:, None]
            chords, effect = chords / common, effect / common
        distance = _distance(
            np.hstack([polytope.low - points, self.lower - sums]),
            np.hstack([polytope.high - points, self.upper - sums]),
            np.hstack([chords, effect]),
            smooth,
            rng,
        )
        return self._checked(points + distance * chords, points)

    def _checked(self, moved: Floats, before: Floats) -> Floats:
        """Keep the walkers that are still inside, and put back the others."""
        polytope = self.polytope
        snapped = polytope.snap(moved)
        on_grid = (np.abs(snapped - moved) <= 1e-9 * (polytope.high - polytope.low)).all(axis=1)
        drift = np.abs((snapped - before) @ polytope.matrix[polytope.equal].T)
        steady = (drift <= polytope.tolerance[polytope.equal] / 100).all(axis=1)
        return np.where((on_grid & steady & polytope.satisfied(snapped))[:, None], snapped, before)


def _distance(
    below: Floats, above: Floats, rate: Floats, smooth: np.ndarray, rng: np.random.Generator
) -> Floats:
    """Draw t for each walker, uniform on below <= t * rate <= above and whole unless smooth."""
    rate = np.where(rate == 0, np.nan, rate)
    ends = below / rate, above / rate
    least = np.fmin(np.fmax.reduce(np.minimum(*ends), axis=1), 0)
    most = np.fmax(np.fmin.reduce(np.maximum(*ends), axis=1), 0)
    least = np.where(smooth, least, np.ceil(least - 1e-9))
    most = np.where(smooth, most, np.floor(most + 1e-9) + 1)
    distance = least + rng.random(len(rate)) * (most - least)
    return np.where(smooth, distance, np.floor(distance))[:, None]
