"""The candidates for the next step: near the leaders, and across the space."""

import numpy as np

from optimizers._methods._auto._beliefs import Beliefs
from optimizers._methods._auto._linearized import cheapest_nearby
from optimizers._methods._auto._moves import Moves
from optimizers._methods._auto._reliability import Reliability
from optimizers._surrogate import (
    MANY_VARIABLES,
    Encoding,
    Floats,
    Frame,
    LinearModel,
    Observations,
    distinct,
    squared_distances,
    tags_of,
)

# Chosen by trial on the problems in benchmarks/quality.
SMALL_SPACE = 400  # designs that can all be scored in every step
OPTIMISM = np.array([0.0, 1.0, 2.5])  # standard errors in a candidate's favour, for the shortlist
LONGEST_LIST = 3200  # designs of a list that one step scores
SPARE_DRAWS = 8  # drawn beyond twice the need, since some draws repeat
SPARE_LISTING = 1000  # designs listed beyond four times the need, when draws keep repeating
FAILURE_TOLERANCE = 0.1, 0.6  # the range of the failure rate that a step will risk
NUDGED, NUDGED_OR_BLENDED = 55, 75  # percentages of the candidates; the rest are scattered
DENSE, DENSE_IN_CLIMB = 0.5, 0.1  # the share of nudges that change many variables
FEW_LEADERS, MANY_LEADERS = 8, 32  # leaders that start a climb, and that give it directions
SPACE_MOVES = 8  # neighbours of the leader that a constrained space supplies
FEWEST_ROUNDS, MOST_ROUNDS, COLUMNS_PER_ROUND = 2, 5, 8  # of a climb
MOST_CLIMB_COLUMNS = 100  # a round has a child for each column, up to this many
DESIGNS_PER_SHRUNK = 8  # one design in so many of the first look tries a smaller scale
LOG_SHRINKAGE = -3.5, -0.5  # the range of that scale, as log10 of its share of the range
WIDE = 100  # the steps that a variable needs for that
DIAGONAL = 0.75, 0.25, 1.0, 0.5  # shares of every range, in the order in which they are afforded
DESIGNS_PER_DIAGONAL = 7  # of the first look
KEPT_PER_ROUND, PEAKS = 4, 3  # rows that a round keeps, and that a climb returns


class Candidates:
    def __init__(
        self, encoding: Encoding, observations: Observations, rng: np.random.Generator
    ) -> None:
        self._encoding, self._observations, self._rng = encoding, observations, rng
        space = encoding.space
        listing = space.enumerate(int(space.size) if space.listed else SMALL_SPACE)
        self.listing: Floats | None = None if listing is None else encoding.rows(listing)
        self._everything = self.listing
        self._peak: Floats = np.empty((0, encoding.width))

    def opening(self, n: int, start: Floats) -> Floats:
        """The rows that are still to run for a first look at n designs, beginning with `start`."""
        odd = np.vstack([self._smaller_scales(n, start), self._diagonal(n)])
        rows = distinct(np.vstack([self._spread(n - len(odd), start), odd]))
        seen = self._observations.seen
        return rows[~seen(rows)][: max(n - len(self._observations.runs), (~seen(start)).sum())]

    def _spread(self, n: int, first: Floats) -> Floats:
        """Up to n rows that begin with `first` and cover the space evenly."""
        if self.listing is not None and len(self.listing) <= max(2 * n, SMALL_SPACE):
            pool = self._rng.permutation(self.listing)
        else:
            pool = self._sample(n if n > SMALL_SPACE else 2 * n + SPARE_DRAWS)
        pool = distinct(np.vstack([first, pool]))
        if len(pool) <= n or n > SMALL_SPACE:
            return pool[:n]
        place = Frame(self._encoding, pool).points(pool).place
        squares = squared_distances(place, place, place @ place.T)
        chosen = list(range(len(first))) or [int(squares.sum(axis=0).argmin())]
        nearest = squares[chosen].min(axis=0)
        while len(chosen) < n:
            nearest[chosen] = -1.0
            chosen.append(int(nearest.argmax()))
            nearest = np.minimum(nearest, squares[chosen[-1]])
        return pool[chosen]

    def _smaller_scales(self, n: int, start: Floats) -> Floats:
        """Some of the first n designs: those close to the start, or failing that to zero.

        A range may be a thousand times too wide, and an even spread would then show nothing.
        """
        encoding, rng = self._encoding, self._rng
        span = encoding.high - encoding.low
        wide = encoding.ordered & (~encoding.whole | (span >= WIDE)) & np.isinf(encoding.warp.width)
        if self.listing is not None or not wide.any() or n < DESIGNS_PER_SHRUNK:
            return np.empty((0, encoding.width))
        rows = self._sample(n // DESIGNS_PER_SHRUNK)
        shares = 10 ** np.linspace(*LOG_SHRINKAGE, len(rows) + 2)[1:-1, None]
        anchor = np.clip(encoding.zero, encoding.low, encoding.high)
        shrunk = anchor + shares * (rows - anchor)
        if len(start):
            around = start + shares * span * rng.uniform(-1, 1, rows.shape)
            around = np.where(around < encoding.low, 2 * encoding.low - around, around)
            shrunk[::2], rows[::2] = around[::2], start
        shrunk = np.where(encoding.whole, np.rint(shrunk), shrunk)
        return self._repaired(np.where(wide, shrunk, rows))

    def _diagonal(self, n: int) -> Floats:
        """Some of the first n designs: those with every number at the same share of its range.

        Random designs with many variables all have about the same total, so they cannot show
        whether more of everything, or less, is better.
        """
        encoding, shares = self._encoding, np.array(DIAGONAL[: n // DESIGNS_PER_DIAGONAL])
        if self.listing is not None or encoding.ordered.sum() < MANY_VARIABLES or not len(shares):
            return np.empty((0, encoding.width))
        low, high = map(encoding.warp.apply, (encoding.low, encoding.high))
        levels = encoding.warp.undo(low + shares[:, None] * (high - low))
        levels = np.where(encoding.whole, np.rint(levels), levels)
        return self._repaired(np.where(encoding.ordered, levels, self._sample(len(shares))))

    def _repaired(self, rows: Floats) -> Floats:
        encoding = self._encoding
        rows = Moves(encoding, encoding.low, encoding.high, self._rng).repair(rows)
        return rows[encoding.members(rows)]

    def _sample(self, n: int) -> Floats:
        return self._encoding.rows(self._encoding.space.samples(n, self._rng))

    def untried(self, n: int, beliefs: Beliefs | None = None) -> Floats:
        """Up to n rows that have never run, near the leaders if any; none only if none is left."""
        rows = np.empty((0, self._encoding.width))
        if beliefs is not None and self.listing is None:
            rows = self._fresh(self._around(beliefs, beliefs.ranked, 2 * n))[:n]
            rows = rows[self._encoding.members(rows)]
        if len(rows) < n and self._everything is None:
            rows = self._fresh(np.vstack([rows, self._sample(2 * n + SPARE_DRAWS)]))
        if len(rows) < n and self._everything is None:
            listing = self._encoding.space.enumerate(
                4 * (len(self._observations.runs) + n) + SPARE_LISTING
            )
            self._everything = None if listing is None else self._encoding.rows(listing)
        if len(rows) < n and self._everything is not None:
            rows = self._fresh(np.vstack([rows, self._rng.permutation(self._everything)]))
        return rows[:n]

    def after_failures(self, n: int) -> Floats:
        """Nothing has succeeded yet: up to n new rows, or failing those the old ones again."""
        rows = self.untried(n)
        return rows if len(rows) else self._rng.permutation(self._observations.rows)[:n]

    def _fresh(self, rows: Floats) -> Floats:
        return distinct(rows[~self._observations.seen(rows)])

    def pool(self, beliefs: Beliefs, size: int, fresh: bool) -> Floats:
        """About `size` rows: the leader, the most promising other, and then the rest.

        With `fresh`, none but the leader has run before.
        """
        ranked = beliefs.ranked
        if self.listing is None:
            self._peak = self._climb(beliefs, size)
            parents = np.vstack([self._peak, ranked])
            rows = np.vstack([self._peak, self._around(beliefs, parents, size * 3 // 2)])
            if beliefs.limits and isinstance(beliefs.loss, LinearModel):
                models, leader = beliefs.models, beliefs.ranked[0]
                cheap = cheapest_nearby(self._encoding, beliefs.frame, models, leader, self._rng)
                rows = np.vstack([self._moves(beliefs).repair(cheap), rows])
        else:
            rows = self._rng.permutation(self.listing)[:LONGEST_LIST]
        # What has run and is no longer among the observations was dropped for being poor.
        known = ranked[: 1 if fresh else size // 2 if self.listing is None else None]
        rows = np.vstack([known, self._fresh(rows)])
        if beliefs.reliability is not None:
            rows = self._reliable(beliefs.reliability, rows)
        if len(rows) > 2:
            rows = rows[self._shortlist(beliefs, rows, size)]
        if self._encoding.opaque and self.listing is None:
            rows = rows[self._encoding.members(rows)]
        return rows

    def _reliable(self, reliability: Reliability, rows: Floats) -> Floats:
        """The rows unlikely to fail. The best design often lies at the edge of a failing region,
        so some steps are bold, and on a grid the leader's neighbours run until they fail."""
        allowed = ~reliability.suspect(rows, tolerance=self._rng.uniform(*FAILURE_TOLERANCE))
        allowed[0] = True
        if not self._encoding.whole.all():
            return rows[allowed]
        adjacent = np.abs(rows - rows[0]).max(axis=1) <= 1
        adjacent &= (rows != rows[0]).sum(axis=1) <= 2
        allowed |= adjacent & (reliability.record(rows)[1] == 0)
        return rows[allowed]

    def _shortlist(self, beliefs: Beliefs, rows: Floats, size: int) -> list[int]:
        """By turns the best rows under each degree of optimism, and a row at random."""
        bounds = beliefs.lower_confidence_bounds(rows, OPTIMISM)
        orders = np.vstack([np.argsort(bounds, kind="stable"), self._rng.permutation(len(rows))])
        return list(dict.fromkeys([0, *orders.T.ravel().tolist()]))[:size]

    def _moves(self, beliefs: Beliefs) -> Moves:
        frame = beliefs.frame
        return Moves(self._encoding, frame.low, frame.high, self._rng, frame.warp)

    def _around(self, beliefs: Beliefs, ranked: Floats, n: int) -> Floats:
        """Children of all ranks, the better the more, so that several basins stay alive."""
        moves, rng, space = self._moves(beliefs), self._rng, self._encoding.space
        parents = ranked[(len(ranked) ** rng.random(n)).astype(np.intp) - 1]
        near, far = n * NUDGED // 100, n * NUDGED_OR_BLENDED // 100
        parts = [
            moves.nudge(parents[:near], DENSE),
            moves.blend(parents[near:far], ranked[: max(len(ranked) // 3, FEW_LEADERS)]),
            moves.scatter(n - far),
        ]
        if space.constraints:  # the space's own moves reach what a simple repair cannot
            leader = self._encoding.design(beliefs.ranked[0])
            parts.append(
                self._encoding.rows(space.neighbor(leader, rng) for _ in range(SPACE_MOVES))
            )
        rows: Floats = rng.permutation(np.vstack(parts))
        return rows

    def _climb(self, beliefs: Beliefs, size: int) -> Floats:
        """The best rows that a few rounds of local search on the surrogate find."""
        moves, encoding = self._moves(beliefs), self._encoding
        rows = np.vstack([beliefs.ranked[:FEW_LEADERS], moves.repair(self._peak)])

        def score(rows: Floats) -> Floats:
            return np.where(beliefs.unreliable(rows), np.inf, beliefs.merit(rows))

        merit = score(rows)
        for _ in range(min(FEWEST_ROUNDS + encoding.width // COLUMNS_PER_ROUND, MOST_ROUNDS)):
            top = rows[merit.argmin()]
            copies = np.tile(top, (size // 3 + min(encoding.width, MOST_CLIMB_COLUMNS), 1))
            blends = moves.blend(copies[: size // 6], beliefs.ranked[:MANY_LEADERS])
            children = distinct(np.vstack([top, moves.nudge(copies, DENSE_IN_CLIMB), blends]))
            scores = score(children)
            better = np.argsort(scores, kind="stable")[: (scores < scores[0]).sum()]
            if not len(better):
                break
            joined = moves.repair(_joined(top, children[better]))
            found = np.vstack([children[better[:KEPT_PER_ROUND]], joined])
            if encoding.opaque:
                found = found[encoding.members(found)]
            if len(found):
                rows, merit = np.vstack([rows, found]), np.append(merit, score(found))
        best = distinct(rows[np.argsort(merit, kind="stable")])[:PEAKS]
        others: Floats = best[tags_of(best) != tags_of(beliefs.ranked[:1])]
        return others


def _joined(parent: Floats, children: Floats) -> Floats:
    """The parent with more and more of its children's changes, where those do not overlap."""
    row, touched, found = parent, np.zeros(len(parent), dtype=bool), []
    for child in children:
        changed = child != parent
        if not (changed & touched).any():
            row, touched = np.where(changed, child, row), touched | changed
            found.append(row)
    return np.array(found)
