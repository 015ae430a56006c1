"""The designs worth considering: a short evolution on the beliefs finds them."""

import numpy as np

from optimizers._methods._auto._answer import Answer, outlook_of
from optimizers._methods._auto._tangents import cheapest_nearby
from optimizers._surrogate import Beliefs, Floats, Indices, Moves, distinct, tags_of

ROUNDS = 3  # of the evolution
DEPTH = 200  # rows for each place that can be parents
CHILDREN = 50  # of each kind in a round
LEADING = 0.33  # the share of the designs in the fit whose spread gives children their directions
PATCH = 0.05  # of the box: rows that lie closer together than this count as one on a shortlist


class Candidates:
    """Attributes:

    rows: The designs in the fit, and then others that have never run.
    outlook: What is believed of them.
    """

    answer: Answer
    _merits: Floats  # places x rows

    def __init__(
        self,
        beliefs: Beliefs,
        points: int,
        listing: Floats | None,
        earlier: "Candidates | None",
        rng: np.random.Generator,
    ) -> None:
        """`listing` holds the whole space, if that is short enough to score."""
        self._beliefs, self._points, self._rng = beliefs, points, rng
        self._encoding = beliefs.frame.encoding
        self._moves = Moves(beliefs.frame, beliefs.bend, rng)
        self.rows = beliefs.rows
        self._solved = tags_of(self.rows[:0])
        if listing is not None:
            self.rows = np.vstack([self.rows, self._new(listing)])
        elif earlier is not None:
            carried = earlier.rows[np.append(earlier.answer.chosen, earlier.peaks)]
            self.rows = np.vstack([self.rows, self._new(carried)])
        self.outlook = outlook_of(beliefs, self.rows)
        if listing is None:
            self._choose(sweeps=0)
            joined = self._moves.scatter(CHILDREN)
            if (
                len(beliefs.losses) == 1
                and min(len(beliefs.limits), len(beliefs.frame.numbers)) > 1
            ):
                self._add(solved := cheapest_nearby(self.answer, self._moves, rng))
                self._solved = tags_of(solved)
            for _ in range(ROUNDS):
                joined = self._breed(joined)
            self._add(joined)
        self._choose(sweeps=1)

    @property
    def must_run(self) -> bool:
        """Whether only a design that has run may be the answer.

        Without noise the best run is certain. On a fine scale, a wall may hide between two runs.
        """
        beliefs = self._beliefs
        return beliefs.exact or (len(beliefs.losses) == 1 and bool(self._encoding.fine.any()))

    def _new(self, rows: Floats) -> Floats:
        """A design that has run and has left the fit was found poor, and stays out."""
        rows = distinct(np.vstack([self.rows, rows]))[len(self.rows) :]
        return rows[~self._beliefs.table.seen(rows) | np.isin(tags_of(rows), self._beliefs.tags)]

    def _add(self, rows: Floats) -> None:
        rows = self._new(rows)
        if self._encoding.opaque:
            rows = self._new(self._encoding.members(rows))
        if len(rows):
            outlook = outlook_of(self._beliefs, rows)
            self.rows = np.vstack([self.rows, rows])
            self.outlook = np.dstack([self.outlook, outlook])
            self._merits = np.hstack([self._merits, self.answer.merits(*outlook)])

    def _choose(self, sweeps: int) -> None:
        beliefs = self._beliefs
        count = len(beliefs.rows if self.must_run else self.rows)
        rows, outlook = self.rows[:count], self.outlook[..., :count]
        self.answer = Answer(beliefs, self._points, rows, outlook, sweeps)
        self._merits = self.answer.merits(*self.outlook)

    @property
    def peaks(self) -> Indices:
        """For each place in the answer, the best of the rows."""
        peaks: Indices = self._merits.argmin(axis=1)
        return peaks

    def _breed(self, others: Floats) -> Floats:
        """Add these rows and a generation of children. Return one peak's best steps, joined."""
        moves, rng, space = self._moves, self._rng, self._encoding.space
        ranked = self.rows[self._by_turns(self._merits)]
        # Parents come from all ranks, the better the more, so that several basins stay alive.
        picks = (len(ranked) ** rng.random(CHILDREN)).astype(np.intp) - 1
        tops = self.rows[np.resize(np.unique(self.peaks), CHILDREN)]
        run = self._by_turns(self._merits[:, : len(self._beliefs.rows)])
        leading = self.rows[run[: max(int(LEADING * len(run)), self._encoding.width + 2)]]
        broods = [moves.nudge(np.vstack([ranked[picks], tops])), moves.blend(tops, leading)]
        if self._encoding.opaque or len(self._encoding.matrix):
            # The space's own moves reach what a simple repair cannot.
            parents = map(self._encoding.design, tops[: CHILDREN // ROUNDS])
            broods.append(self._encoding.rows(space.neighbor(each, rng) for each in parents))
        place = rng.integers(len(self._merits))
        steps = moves.along_axes(self.rows[peak := self.peaks[place]])
        self._add(np.vstack([others, *broods, steps]))
        merit = self._merits[place]
        better = np.argsort(merit, kind="stable")[: (merit < merit[peak]).sum()]
        if not len(gaining := self.rows[better]):
            return gaining
        joined = _joined(self.rows[peak], gaining[np.isin(tags_of(gaining), tags_of(steps))])
        joined += [*moves.onward(self.rows[peak], gaining)]
        return moves.repair(np.reshape(joined, (-1, self._encoding.width)))

    def probe(self) -> Floats:
        """A new row beside the leader if the fit sees nothing better on a fine scale, or none.

        The slope there may be far finer than the fit can see.
        """
        run = self._beliefs.rows
        if (
            len(self._beliefs.losses) > 1
            or not self._encoding.fine.any()
            or self.peaks[0] >= len(run)
        ):
            return run[:0]
        rows = self._moves.towards(self.answer.leaders[0], self._rng.choice(run, CHILDREN))
        return self._encoding.members(self._new(rows))[:1]

    def _by_turns(self, scores: Floats) -> Indices:
        """Each row's best column, then each one's second best, and so on, without repeats."""
        order = np.argsort(scores, kind="stable")[:, :DEPTH].T.ravel()
        return order[np.sort(np.unique(order, return_index=True)[1])]

    def shortlist(self, size: int) -> Indices:
        """The leaders and the peaks, then by turns the best for each place and any row at all."""
        luck = self._rng.random(self._merits.shape)
        order = self._by_turns(np.vstack([self._merits, luck]))
        patches = self._moves.patches(self.rows[order], self.answer.leaders[0], PATCH)
        order = order[np.sort(np.unique(tags_of(patches), return_index=True)[1])][:size]
        solved = np.flatnonzero(np.isin(tags_of(self.rows), self._solved))
        return np.array(list(dict.fromkeys([*self.answer.chosen, *self.peaks, *solved, *order])))


def _joined(parent: Floats, children: Floats) -> list[Floats]:
    """The parent with more and more of its children's changes, where those do not overlap."""
    row, touched, found = parent, np.zeros(len(parent), dtype=bool), []
    for child in children:
        changed = child != parent
        if not (changed & touched).any():
            row, touched = np.where(changed, child, row), touched | changed
            found.append(row)
    return found[1:]
