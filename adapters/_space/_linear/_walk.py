"""Near-uniform points of any polytope, by hit-and-run (Smith, 1984) along fixed directions.

A pool of walkers is mixed once, from a fixed seed, so it depends on the polytope alone. A sample
starts at a random member of the pool and walks on with the caller's generator.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adapters._space._linear._moves import Move
from adapters._space._linear._polytope import Polytope
from adapters._space._linear._rows import Floats

POOL = 512
FEW = 8  # walkers, for which plain Python is quicker than NumPy


class _Line(NamedTuple):
    """A move's effect on a walker's state: its variables, and then its inequalities' sums."""

    entries: list[tuple[int, float, float, float]]  # where, how fast, the limits behind and ahead
    smooth: bool


class _Table(NamedTuple):
    """Lines of one length, as arrays."""

    where: NDArray[np.intp]
    rates: Floats
    smooth: NDArray[np.bool_]


class Walk:
    """A sampler for a polytope, given some points inside it and the moves that stay inside."""

    def __init__(self, polytope: Polytope, starts: Floats, moves: list[Move]) -> None:
        self.polytope = polytope
        width, loose = len(polytope.low), ~polytope.equal
        self.weights = polytope.matrix[loose].T
        self.low = np.append(polytope.low, polytope.lower[loose])
        self.high = np.append(polytope.high, polytope.upper[loose])
        self.equalities = polytope.matrix[polytope.equal].T
        free = polytope.real * (polytope.high - polytope.low)
        self.correction = np.linalg.pinv(self.equalities * free[:, None], rtol=1e-10) * free

        self.lines = [self._line(move) for move in moves]
        by_length = defaultdict(list)
        for line in self.lines:
            by_length[len(line.entries)].append(line)
        self.tables = [_table(lines) for lines in by_length.values()]
        self.shares = np.array([len(lines) / len(moves) for lines in by_length.values()])
        self.steps = min(4 * width, 100)

        rng = np.random.default_rng(0)
        self.pool = starts[np.arange(POOL if width <= 100 else POOL // 4) % len(starts)]
        for _ in range(30):
            self.pool = self.along_moves(self.pool, min(3 * width, 600), rng)
            for _ in range(4):
                self.pool = self.along_chords(self.pool, rng)

    def _line(self, move: Move) -> _Line:
        effects = move.changes @ self.weights[list(move.columns)]
        rows = np.flatnonzero(effects)
        where = [*move.columns, *(rows + len(self.weights)).tolist()]
        entries = []
        for at, rate in zip(where, [*move.changes, *effects[rows].tolist()], strict=True):
            low, high = self.low.item(at), self.high.item(at)
            entries.append((at, rate, low, high) if rate > 0 else (at, rate, high, low))
        return _Line(entries, move.smooth)

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        points = self.along_chords(self.pool[rng.integers(len(self.pool), size=n)], rng)
        if n > FEW or self.polytope.levels or not self.lines:
            return self.along_moves(points, self.steps, rng)
        return self.checked(np.array([self._alone(point, rng) for point in points]), points)

    def toward(self, target: Floats) -> Floats:
        """Return a point near the target: the nearest of the pool, improved move by move."""
        polytope, rng = self.polytope, np.random.default_rng(0)
        scale = np.where(polytope.high > polytope.low, polytope.high - polytope.low, 1.0)
        points = self.pool
        for _ in range(20):
            best: Floats = points[(((points - target) / scale) ** 2).sum(axis=1).argmin()]
            points = np.vstack([best, self.along_moves(np.tile(best, (64, 1)), 1, rng)])
        return best

    def _state(self, points: Floats) -> Floats:
        return np.concatenate([points, points @ self.weights], axis=-1)

    def along_moves(self, start: Floats, steps: int, rng: np.random.Generator) -> Floats:
        if not self.lines:
            return start
        state, walker = self._state(start), np.arange(len(start))[:, None]
        for index in rng.choice(len(self.tables), steps, p=self.shares):
            table = self.tables[index]
            chosen = rng.integers(len(table.smooth), size=len(start))
            where, rates = table.where[chosen], table.rates[chosen]
            now = state[walker, where]
            below, above = self.low[where] - now, self.high[where] - now
            moved = now + _distance(below, above, rates, table.smooth[chosen], rng) * rates
            for column, levels in self.polytope.levels.items():
                who, which = np.nonzero(where == column)
                gaps = np.abs(moved[who, which, None] - levels).min(axis=1, initial=np.inf)
                astray = who[gaps > 1e-9 * (levels[-1] - levels[0])]
                moved[astray] = now[astray]
            state[walker, where] = moved
        return self.checked(state[:, : start.shape[1]], start)

    def _alone(self, start: Floats, rng: np.random.Generator) -> list[float]:
        """Do what `along_moves` does, for one walker."""
        state: list[float] = self._state(start).tolist()
        for pick, share in rng.random((self.steps, 2)).tolist():
            entries, smooth = self.lines[int(pick * len(self.lines))]
            least, most = -math.inf, math.inf
            for at, rate, behind, ahead in entries:
                least = max(least, (behind - state[at]) / rate)
                most = min(most, (ahead - state[at]) / rate)
            least, most = min(least, 0), max(most, 0)
            if smooth:
                distance = least + share * (most - least)
            else:
                least = math.ceil(least - 1e-9)
                distance = least + int(share * (math.floor(most + 1e-9) + 1 - least))
            for at, rate, _, _ in entries:
                state[at] += distance * rate
        return state[: len(start)]

    def along_chords(self, points: Floats, rng: np.random.Generator) -> Floats:
        """Move along differences of pool members, which follow the region however thin it is."""
        polytope, grid = self.polytope, ~self.polytope.real
        one, other = rng.integers(len(self.pool), size=(2, len(points)))
        chords = self.pool[one] - self.pool[other]
        chords[np.abs(chords) < 1e-11 * (polytope.high - polytope.low)] = 0
        if grid.any() and not polytope.levels:
            common = np.gcd.reduce((chords[:, grid] / polytope.step[grid]).astype(np.int64), axis=1)
            chords /= np.maximum(common, 1)[:, None]
        effects = chords @ self.weights
        effects[np.abs(effects) <= polytope.tolerance[~polytope.equal]] = 0
        state, smooth = self._state(points), ~chords[:, grid].any(axis=1)
        rates = np.hstack([chords, effects])
        distance = _distance(self.low - state, self.high - state, rates, smooth, rng)
        return self.checked(points + distance * chords, points)

    def checked(self, moved: Floats, before: Floats) -> Floats:
        """Keep the walkers that are still inside, and put back the others."""
        polytope = self.polytope
        # Project back onto the equalities, or rounding errors would grow with every chord.
        moved = moved - (moved - before) @ self.equalities @ self.correction
        snapped = polytope.snap(moved)
        on_grid = (np.abs(snapped - moved) <= 1e-9 * (polytope.high - polytope.low)).all(axis=1)
        drift = np.abs((snapped - before) @ self.equalities)
        steady = (drift <= polytope.tolerance[polytope.equal] / 100).all(axis=1)
        return np.where((on_grid & steady & polytope.satisfied(snapped))[:, None], snapped, before)


def _table(lines: list[_Line]) -> _Table:
    entries = np.array([line.entries for line in lines])
    smooth = np.array([line.smooth for line in lines])
    return _Table(entries[..., 0].astype(np.intp), entries[..., 1].copy(), smooth)


def _distance(
    below: Floats, above: Floats, rate: Floats, smooth: NDArray[np.bool_], rng: np.random.Generator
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
