"""Where the fit says that the front lies: a short evolution on the models, which runs nothing."""

import numpy as np

from optimizers._core import Box, best_few, undominated
from optimizers._methods._auto._front._beliefs import FrontBeliefs
from optimizers._methods._auto._front._rays import depth, winners
from optimizers._methods._auto._moves import Moves
from optimizers._surrogate import Encoding, Floats, Indices, Mask, Observations, distinct, tags_of

# Chosen by trial on the problems in benchmarks/fronts.
SCATTERED = 60  # candidates from all over the box
NUDGED, BLENDED = 150, 50  # children in a generation
MANY_CHANGES = 0.3  # the share of nudges that move many variables
LIKELY, WORTH_A_PLACE = 0.5, 0.3  # chances of keeping the limits, as shares of the best chance
HOPELESS = 1e-3  # with no better chance than this, the front is the design nearest to the limits
HIDDEN_TAIL = 1.15  # times the range that is seen, since noise hides the flat ends of a front
POOL = 220  # candidates that a step weighs
POOL_PART = 45  # of those, the most from the front, from the hopeful front, and at random
REMEMBERED = 100  # designs of the front that the next survey starts from, beside the winners


class Survey:
    """Candidate designs with their outlook. It begins with those that have run, and `others`."""

    def __init__(
        self,
        encoding: Encoding,
        observations: Observations,
        beliefs: FrontBeliefs,
        others: Floats,
        rng: np.random.Generator,
    ) -> None:
        self._encoding, self._observations = encoding, observations
        self._beliefs, self._rng = beliefs, rng
        frame = beliefs.frame
        self._moves = Moves(encoding, frame.low, frame.high, rng, frame.warp)
        self.rows = distinct(observations.rows)
        self._outlook = beliefs.outlook(self.rows)
        self._ran = len(self.rows)
        # Only designs that ran set the scale. A fit can be wild about the others.
        front = self._outlook.expected[self._front(WORTH_A_PLACE)]
        box = Box.around(np.minimum(front, beliefs.highest))
        self.box = Box(box.low, box.span * HIDDEN_TAIL)
        self._add(others)

    def evolve(self, generations: int, exploring: bool) -> None:
        """Add children of the designs on the front, and when exploring, of those that may be."""
        if exploring:
            self._add(self._admitted(self._moves.scatter(SCATTERED)))
        for _ in range(generations):
            best = self._best()
            parents = [best, best, self._rng.choice(self._front(), len(best) // 2 + 1)]
            parents += [self._hopeful()] if exploring else []
            self._add(self._children(self.rows[np.concatenate(parents)], self.rows[best]))

    def leaders(self, points: int, only_run: bool = False) -> Indices:
        """The rows that are expected to stand best for the front, by the first objective."""
        losses, chances = self._outlook.cautious, self._outlook.chances
        if only_run:
            losses, chances = losses[: self._ran], chances[: self._ran]
        if chances.max() < HOPELESS:
            return np.flatnonzero(self._likely(LIKELY, len(chances)))[:1]
        chances = chances / chances.max()
        rows = np.flatnonzero(chances >= WORTH_A_PLACE)
        if chances[rows].min() < 1:
            rows = rows[undominated(np.c_[losses[rows], -chances[rows].round(2)])]
        else:
            rows = rows[undominated(losses[rows])]
        return rows[best_few(self.box.scaled(losses[rows]), chances[rows], points)]

    def pool(self, leaders: Indices) -> Floats:
        """The candidates for a step: the leaders, their likely rivals, and some at random."""
        outlook, shuffled = self._outlook, self._rng.permutation
        parts = self._best(), self._hopeful(), np.flatnonzero(self._safe())
        between = self.box.scaled((outlook.expected + outlook.hopeful) / 2)
        behind = depth(between, self._likely(LIKELY))
        near = np.lexsort([behind + 0.01 * self._rng.random(len(behind)), ~outlook.plausible])
        near = near[self._safe()[near]]
        order = np.concatenate([leaders, *(shuffled(part)[:POOL_PART] for part in parts), near])
        return self.rows[list(dict.fromkeys(order.tolist()))[:POOL]]

    def promising(self, n: int) -> Floats:
        """Designs that have not run, nearest to the front first; at least n where there is room."""
        scaled = self.box.scaled(self._outlook.expected)
        order = np.lexsort([depth(scaled, self._likely(LIKELY)), ~self._outlook.plausible])
        found = [self.rows[order[order >= self._ran]]]
        best, front = self.rows[self._best()], self.rows[self._front()]
        found += [self._children(front, best) for _ in range(2 * n // NUDGED)]
        return np.vstack(found)

    def elite(self) -> Floats:
        """The designs worth a new look after the next fit."""
        front = self._rng.permutation(self._front())[:REMEMBERED]
        return distinct(self.rows[np.concatenate([self._best(), self._hopeful(), front])])

    def _safe(self) -> Mask:
        reliability = self._beliefs.reliability
        if reliability is None:
            return np.ones(len(self.rows), dtype=bool)
        return ~reliability.suspect(self.rows)

    def _likely(self, share: float, first: int | None = None) -> Mask:
        """The rows that are likely to keep the limits; if there is none, the nearest."""
        chances = self._outlook.chances[:first]
        if chances.max() >= HOPELESS:
            return np.asarray(chances >= share * chances.max())
        violation = self._beliefs.violation(self.rows[:first]) + 1e9 * ~self._safe()[:first]
        return np.asarray(violation == violation.min())

    def _front(self, share: float = LIKELY) -> Indices:
        rows = np.flatnonzero(self._likely(share))
        return rows[undominated(self._outlook.expected[rows])]

    def _best(self) -> Indices:
        return winners(self.box.scaled(self._outlook.cautious), self._likely(LIKELY))

    def _hopeful(self) -> Indices:
        eligible = self._outlook.plausible | self._likely(LIKELY)
        return winners(self.box.scaled(self._outlook.hopeful), eligible)

    def _children(self, parents: Floats, best: Floats) -> Floats:
        parents = self._rng.choice(parents, NUDGED + BLENDED)
        nudged = self._moves.nudge(parents[:NUDGED], MANY_CHANGES)
        return self._admitted(np.vstack([nudged, self._moves.blend(parents[NUDGED:], best)]))

    def _admitted(self, rows: Floats) -> Floats:
        """Moves keep the linear constraints, and only the space knows the others."""
        rows = self._new(rows)
        return rows[self._encoding.members(rows)] if self._encoding.opaque else rows

    def _new(self, rows: Floats) -> Floats:
        """What has run and is not among the rows was forgotten for being poor."""
        rows = distinct(rows[~np.isin(tags_of(rows), tags_of(self.rows))])
        return rows[~self._observations.seen(rows)]

    def _add(self, rows: Floats) -> None:
        if len(rows := self._new(rows)):
            self.rows = np.vstack([self.rows, rows])
            self._outlook = self._outlook.joined(self._beliefs.outlook(rows))
