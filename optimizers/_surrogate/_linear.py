"""A response that has no noise and is linear in the variables, as most costs are, is known."""

import numpy as np

from optimizers._surrogate._compression import Compression
from optimizers._surrogate._encoding import Encoding, Floats, Mask
from optimizers._surrogate._features import Frame
from optimizers._surrogate._observations import Cells
from optimizers._surrogate._surrogate import Posterior

SPARE_DESIGNS = 4  # beyond one for each coefficient, so that a perfect fit is no accident
ROUNDING = 1e-9  # the largest residual, as a share of the response's range
NO_ERROR = 1e-9  # stands in for a standard error of zero, which callers divide by


class LinearModel:
    """It has the methods of a `Surrogate`, and no doubt. A choice has a term for each level."""

    def __init__(self, encoding: Encoding, cells: Cells, levels: Compression, frame: Frame) -> None:
        self.frame, self.levels = frame, levels
        self._encoding = encoding
        terms = self._terms(cells.rows)
        self._middle, self._range = terms.mean(axis=0), np.ptp(terms, axis=0)
        self._complete = bool((self._range > 0)[self._can_vary()].all())
        self._range[self._range == 0] = 1.0
        values = (cells.mean - levels.origin) / levels.scale
        self._level = float(values.mean())
        scaled = (terms - self._middle) / self._range
        self._weights = np.linalg.lstsq(scaled, values - self._level)[0]
        self._misfit = float(np.abs(self.mean(cells.rows) - values).max())
        self._misfit /= float(np.ptp(values))

    @classmethod
    def of(
        cls, encoding: Encoding, cells: Cells, boundary: bool, frame: Frame
    ) -> "LinearModel | None":
        """None unless the cells show such a response. `boundary` is that of `Compression`."""
        if encoding.orders or cells.varies or not np.ptp(cells.mean):
            return None
        terms = np.where(encoding.choices, encoding.high, 1).sum()
        runs = cells.by_design.runs
        if len(runs) < terms + 1 + SPARE_DESIGNS or runs.max() < 2:
            return None
        model = cls(encoding, cells, Compression(cells, boundary), frame)
        return model if model._complete and model._misfit <= ROUNDING else None

    def _terms(self, rows: Floats) -> Floats:
        encoding = self._encoding
        levels = [
            rows[:, [column]] == np.arange(encoding.high[column] + 1)
            for column in np.flatnonzero(encoding.choices)
        ]
        return np.hstack([rows[:, ~encoding.choices], *levels])

    def _can_vary(self) -> Mask:
        encoding = self._encoding
        widths = np.where(encoding.choices, encoding.high + 1, 1).astype(int)
        order = np.argsort(encoding.choices, kind="stable")
        return np.repeat((encoding.high > encoding.low)[order], widths[order])

    def mean(self, rows: Floats) -> Floats:
        mean: Floats = (self._terms(rows) - self._middle) / self._range @ self._weights
        return mean + self._level

    def marginals(self, rows: Floats, paired: bool = False) -> tuple[Floats, Floats]:
        return self.mean(rows), np.full(len(rows), NO_ERROR)

    def posterior(self, rows: Floats) -> Posterior:
        nothing = np.zeros((len(rows), len(rows)))
        return Posterior(self.mean(rows), nothing, nothing, np.zeros(len(rows)))

    def restore(self, values: Floats) -> Floats:
        return self.levels.origin + self.levels.scale * values
