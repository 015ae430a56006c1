"""Checking the fit's choice against the designs' own replications, and against the start."""

import numpy as np

from optimizers._methods._auto._beliefs import FINALISTS, LIKELY, Beliefs
from optimizers._methods._auto._records import CLEARLY, ENOUGH, Records
from optimizers._surrogate import Floats, distinct

# Chosen by trial on the problems in benchmarks/quality. All are in standard errors.
SOMEWHAT = 1.0  # by which a design must beat the start, and the start keep a limit
WELL = 2.5  # by which the fit must prefer a design that has hardly run
MISJUDGED = 2.0  # by which the start's own mean may be lower than the fit expects


class Review:
    """It puts another design first in `beliefs.ranked` where replications call for that.

    `start` has one row, or none. A fit of a list is its designs' own means, so a list needs no
    `protect_start`.
    """

    def __init__(
        self,
        beliefs: Beliefs,
        records: Records,
        start: Floats,
        earlier: "Review | None" = None,
        protect_start: bool = True,
    ) -> None:
        self._beliefs, self._records, self._start = beliefs, records, start
        self._noise = beliefs.noise
        self.choice = leader = beliefs.ranked[0]  # of the fit
        self._refuted: Floats | None = None  # a choice of the fit that the leader has beaten
        if beliefs.limits and beliefs.chances(leader[None])[0] < LIKELY:
            leader = next(iter(self._cleared(records.proven(self._noise))), leader)
        if earlier is not None and earlier._refuted is not None:
            # The fit has been wrong here, so its next choice must do better by its own runs.
            holds = _among(earlier.leader, self._winners(earlier._refuted))
            if holds and not records.is_lower(leader, earlier.leader):
                leader, self._refuted = earlier.leader, earlier._refuted
        if protect_start and self._start_stays(leader):
            leader = start[0]
        self.leader: Floats = self._unbeaten(leader)
        beliefs.ranked = distinct(np.vstack([self.leader, beliefs.ranked]))

    def to_run(self, last: bool) -> Floats:
        """The designs that the next step must run, whatever the fit thinks of them.

        A `last` step runs a start that is still in doubt, so that any answer shares seeds with it.
        """
        beliefs, records, start = self._beliefs, self._records, self._start
        rows = [self.choice]
        if len(rivals := records.rivals(self.leader, start, self._noise)):
            rows += list(rivals[~beliefs.unreliable(rivals)][:1])
        if last and records.counts(start).any():
            lead = records.lead(start[0], self.leader, self._noise)
            if max(-lead, records.breaches(start, self._noise)[0]) < CLEARLY:
                rows.append(start[0])
        if beliefs.reliability is not None:
            rows += list(beliefs.reliability.control())
        return np.array(rows)

    def _cleared(self, rows: Floats) -> Floats:
        reliability = self._beliefs.reliability
        return rows[reliability.cleared(rows)] if len(rows) and reliability else rows

    def _winners(self, row: Floats) -> Floats:
        return self._cleared(self._records.better(row, self._noise).rows)

    def _start_stays(self, leader: Floats) -> bool:
        """Whether `leader` has yet to earn the place of a start that seems to keep the limits."""
        beliefs, records = self._beliefs, self._records
        start = self._cleared(self._start[records.counts(self._start) > 1])
        if not len(start) or (start[0] == leader).all():
            return False
        pair = np.array([start[0], leader])
        if beliefs.limits:
            chances, breaches = beliefs.chances(pair), records.breaches(pair, self._noise)
            if chances[0] < LIKELY and breaches[0] > -SOMEWHAT:
                return False
            if chances[1] < LIKELY:
                return True
        if abs(lead := records.lead(start[0], leader, self._noise)) > SOMEWHAT:
            return lead > 0
        # Their own replications leave it open, so the fit decides, unless it misjudges the start.
        hardly_run = records.counts(pair)[1] < ENOUGH
        if hardly_run and records.tie(start[0], leader):
            return True
        mean, error = beliefs.loss.marginals(pair, paired=True)
        expected = float(beliefs.loss.restore(mean)[0])
        if records.surprise(start[0], expected, self._noise) > MISJUDGED:
            return True
        return bool(mean[0] - mean[1] < (WELL if hardly_run else SOMEWHAT) * error[1])

    def _unbeaten(self, leader: Floats) -> Floats:
        """`leader`, or if another design clearly beats it, one that none does."""
        while len(winners := self._winners(leader)):
            # Of hundreds of designs, one may lead by luck. The fit's next choice is then safer.
            decisive = self._cleared(self._records.better(leader, self._noise).decisive)
            if not len(decisive) and (substitute := self._next_choice(leader)) is not None:
                return substitute
            leader, self._refuted = winners[0], leader
        return leader

    def _next_choice(self, beaten: Floats) -> Floats | None:
        """The fit's best design that has run about as often, and that no other clearly beats."""
        beliefs, counts = self._beliefs, self._records.counts
        rows = self._cleared(beliefs.ranked[:FINALISTS])
        rows = rows[counts(rows) >= min(counts(beaten[None])[0], ENOUGH)]
        if len(rows):
            rows = rows[beliefs.chances(rows) >= LIKELY]
        return next((row for row in rows if not len(self._winners(row))), None)


def _among(row: Floats, rows: Floats) -> bool:
    return bool((rows == row).all(axis=1).any())
