"""Near-uniform points of any polytope, by hit-and-run (Smith, 1984) along fixed directions.

A pool of walkers is mixed once, from a fixed seed, so it depends on the polytope alone. A sample
starts at a random member of the pool and walks on with the caller's generator.
"""

import math
from functools import cached_property

import numpy as np

from adapters._moves import Move
from adapters._polytope import Polytope
from adapters._rows import Floats

POOL = 512
FEW = 8


class Walk:
    """A sampler for a polytope, given some points inside it and the moves that stay inside."""

    def __init__(self, polytope: Polytope, starts: Floats, moves: list[Move]) -> None:
        self.polytope, self.moves = polytope, moves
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
        self.equalities = polytope.matrix[polytope.equal].T
        free = polytope.real * (polytope.high - polytope.low)
        self.correction = np.linalg.pinv(self.equalities * free[:, None], rtol=1e-10) * free
        loose = ~polytope.equal
        self.weights = np.vstack([polytope.matrix[loose].T, np.zeros(loose.sum())])
        self.lower, self.upper = polytope.lower[loose], polytope.upper[loose]
        self.steps = min(4 * width, 100)

        size = POOL if width <= 100 else POOL // 4
        self.pool = starts[np.arange(size) % len(starts)]
        for _ in range(30):
            self.pool = self._along_moves(self.pool, min(3 * width, 600), rng)
            for _ in range(4):
                self.pool = self._along_chords(self.pool, rng)

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        points = self.pool[rng.integers(len(self.pool), size=n)]
        points = self._along_chords(points, rng)
        if n > FEW or self.polytope.levels or not self.moves:
            return self._along_moves(points, self.steps, rng)
        return self._checked(np.array([self._alone(point, rng) for point in points]), points)

    def _alone(self, start: Floats, rng: np.random.Generator) -> list[float]:
        """Do what `_along_moves` does for one walker, for which plain Python is far quicker."""
        state: list[float] = [*start.tolist(), *(start @ self.weights[:-1]).tolist()]
        for pick, share in rng.random((self.steps, 2)).tolist():
            index = int(pick * len(self.moves))
            least, most = -math.inf, math.inf
            for at, rate, back, front in self._lines[index]:
                least = max(least, (back - state[at]) / rate)
                most = min(most, (front - state[at]) / rate)
            least, most = min(least, 0), max(most, 0)
            if self.moves[index].smooth:
                distance = least + share * (most - least)
            else:
                least = math.ceil(least - 1e-9)
                distance = least + int(share * (math.floor(most + 1e-9) + 1 - least))
            for at, rate, _, _ in self._lines[index]:
                state[at] += distance * rate
        return state[: len(start)]

    @cached_property
    def _lines(self) -> list[list[tuple[int, float, float, float]]]:
        """For each move, the variables and sums that it changes: where, how fast, between what."""
        low = [*self.polytope.low.tolist(), *self.lower.tolist()]
        high = [*self.polytope.high.tolist(), *self.upper.tolist()]
        lines = []
        for move in self.moves:
            effects = (move.changes @ self.weights[list(move.columns)]).tolist()
            rates = [*zip(*move[:2], strict=True), *enumerate(effects, len(self.polytope.low))]
            lines.append(
                [
                    (i, r, *((low[i], high[i]) if r > 0 else (high[i], low[i])))
                    for i, r in rates
                    if r
                ]
            )
        return lines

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
        # Each chord would magnify the rounding errors of those before it.
        moved = moved - (moved - before) @ self.equalities @ self.correction
        snapped = polytope.snap(moved)
        on_grid = (np.abs(snapped - moved) <= 1e-9 * (polytope.high - polytope.low)).all(axis=1)
        drift = np.abs((snapped - before) @ self.equalities)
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
    return np.asarray(np.where(smooth, distance, np.floor(distance))[:, None])
