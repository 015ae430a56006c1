"""Where the model fails. The loss is learnt from successes alone, so failures need a model too."""

import numpy as np
from scipy.special import bdtrc, ndtr

from optimizers._surrogate import (
    FAILURES,
    Cells,
    Encoding,
    Floats,
    Mask,
    Observations,
    Surrogate,
    tags_of,
)

# Chosen by trial on the problems in benchmarks/quality.
SUPPORT = 1.5  # the log Bayes factor past which failures have a pattern
SURELY = 2.0  # standard errors
MARGIN = 0.05  # by how much a rate must exceed the background to matter
PROOF = 20  # successes in a row that clear a design wherever it lies
PATTERN_FAILURES = 30  # failures after which a pattern is no longer looked for
CLEARLY = 0.01  # the level at which a design's own record rules it out
LEAST_BACKGROUND = 0.002  # keeps one failure in a long record from ruling a design out
USUAL_TOLERANCE = 0.25  # by how much a believed rate may exceed the background


class Reliability:
    """A surrogate of the failure rate, and the `background` rate that no design escapes.

    Until they show a pattern, failures count as bad luck.
    """

    def __init__(
        self,
        encoding: Encoding,
        observations: Observations,
        earlier: "Reliability | None",
    ) -> None:
        self._observations = observations
        cells = Cells.of(observations.blocks, FAILURES)
        self._model: Surrogate = Surrogate(
            encoding, cells, "failure", earlier._model if earlier else None
        )
        self.erratic = self._model.levels.varies  # some design both failed and succeeded
        self.uneven = self._model.support() > SUPPORT
        self.background = float(np.average(cells.mean, weights=cells.count))
        if self.uneven:
            rate, error = self._model.marginals(cells.rows)
            self.background = float(np.clip(rate[(rate + error).argmin()], 0.0, self.background))

    def _rates(self, rows: Floats) -> tuple[Floats, Floats]:
        """Rates and their errors. A smooth surface blurs an edge, which a record can sharpen."""
        rate, error = self._model.marginals(rows)
        runs, failures = self.record(rows)
        proven = (failures == 0) & (runs >= (PROOF if self.erratic else 2))
        return np.where(proven, 0.0, rate), np.where(proven, np.minimum(error, MARGIN / 2), error)

    def record(self, rows: Floats) -> tuple[Floats, Floats]:
        """Each design's replications and failures."""
        runs, failures = self._observations.runs, self._observations.failures
        counts = np.array([(runs[tag], failures[tag]) for tag in tags_of(rows).tolist()])
        return counts[:, 0], counts[:, 1]

    def suspect(self, rows: Floats, tolerance: float = USUAL_TOLERANCE) -> Mask:
        """Which designs fail more often than the background, by their record or their place.

        A place counts when its rate is surely higher, or is believed to be by `tolerance`.
        """
        runs, failures = self.record(rows)
        suspect: Mask = bdtrc(failures - 1, runs, max(self.background, LEAST_BACKGROUND)) < CLEARLY
        if self.uneven:
            rate, error = self._rates(rows)
            suspect |= rate - self.background > np.minimum(tolerance, MARGIN + SURELY * error)
        return suspect

    def control(self) -> Floats:
        """A design that may never fail, for as long as failures could still show a pattern.

        A search that stays where the model fails would otherwise take that for the background.
        """
        rows = self._observations.rows
        runs, failures = self.record(rows)
        rows = np.compress((failures == 0) & (runs < PROOF), rows, axis=0)
        undecided = self._observations.failures.total() < PATTERN_FAILURES
        if self.uneven or not (
            self.erratic and undecided and self.background > MARGIN and len(rows)
        ):
            return rows[:0]
        return rows[[self._model.mean(rows).argmin()]]

    def cleared(self, rows: Floats) -> Mask:
        """Which designs have shown that they fail no more than the background.

        Only these may be judged by their own mean, which is that of their survivors.
        """
        runs, failures = self.record(rows)
        cleared: Mask = (failures <= self.background * runs) & ~self.suspect(rows)
        return cleared & (runs >= PROOF) if self.erratic else cleared

    def chances(self, rows: Floats) -> Floats:
        """The chance that each design fails little more than the background."""
        if not self.uneven:
            return np.ones(len(rows))
        rate, error = self._rates(rows)
        chances: Floats = ndtr((self.background + 2 * MARGIN - rate) / error)
        return chances
