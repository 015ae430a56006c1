"""One model for each objective and each limit, shared by the whole front."""

from typing import NamedTuple

import numpy as np

from optimizers._methods._auto._front._cliffs import without_cliffs
from optimizers._methods._auto._front._limits import FittedLimit
from optimizers._methods._auto._reliability import Reliability
from optimizers._methods._auto._responses import Responses
from optimizers._surrogate import (
    FAILURES,
    Cells,
    Encoding,
    Floats,
    LinearModel,
    Mask,
    Observations,
)

# Chosen by trial on the problems in benchmarks/fronts.
CAUTION = 0.25  # standard errors held against a design that would be recommended
OPTIMISM = 1.5  # and those granted to one that might be worth a try


class Outlook(NamedTuple):
    """What is believed of some designs. Losses are by design and objective, in their own units."""

    expected: Floats
    cautious: Floats
    hopeful: Floats
    chances: Floats  # that it runs, and that the confirmation will show it to keep all limits
    plausible: Mask  # it may keep them

    def joined(self, other: "Outlook") -> "Outlook":
        return Outlook._make(map(np.concatenate, zip(self, other, strict=True)))


class FrontBeliefs:
    """The fit to all observations. `fresh` is how many replications will confirm each design."""

    def __init__(
        self,
        encoding: Encoding,
        observations: Observations,
        fresh: float,
        earlier: "FrontBeliefs | None",
    ) -> None:
        observations = without_cliffs(observations)
        count = observations.objectives
        self._responses: Responses = Responses(
            encoding, observations, earlier._responses if earlier else None
        )
        self.frame = self._responses.frame
        self.objectives = self._responses.losses
        self.limits = [
            FittedLimit(model, Cells.of(observations.blocks, response), fresh)
            for response, model in enumerate(self._responses.limits, count)
        ]
        seen = np.hstack([block.values[:count].reshape(count, -1) for block in observations.blocks])
        known = [isinstance(model, LinearModel) for model in self.objectives]
        self._lowest = np.where(known, -np.inf, np.nanmin(seen, axis=1))
        self.highest: Floats = np.nanmax(seen, axis=1)
        self.reliability: Reliability | None = None
        if any(block.values[FAILURES].any() for block in observations.blocks):
            self.reliability = Reliability(
                encoding, observations, earlier.reliability if earlier else None
            )

    def outlook(self, rows: Floats) -> Outlook:
        shifts = np.array([[0.0], [CAUTION], [-OPTIMISM]])
        columns = []
        for model in self.objectives:
            mean, error = model.marginals(rows)
            columns.append(model.restore(mean + shifts * error))
        expected, cautious, hopeful = np.stack(columns, axis=-1)
        chances, plausible = np.ones(len(rows)), np.ones(len(rows), dtype=bool)
        for limit in self.limits:
            mean, error = limit.model.marginals(rows)
            open_ = ~limit.walled_off(rows)
            chances *= limit.chances(mean, error) * open_
            plausible &= (mean <= OPTIMISM * error) & open_
        if self.reliability is not None:
            reliable = ~self.reliability.suspect(rows)
            chances *= self.reliability.chances(rows) * reliable
            plausible &= reliable
        # A smooth fit dips below a floor, such as a wait of zero, and would see gains there.
        expected, cautious = np.maximum([expected, cautious], self._lowest)
        return Outlook(expected, cautious, hopeful, chances, plausible)

    def violation(self, rows: Floats, doubt: float = 0.0) -> Floats:
        """How far each design is past its limits in the fit's units, less `doubt` errors."""
        total = np.zeros(len(rows))
        for limit in self.limits:
            mean, error = limit.model.marginals(rows)
            total += np.maximum(mean - doubt * error, 0.0) + limit.walled_off(rows)
        return total
