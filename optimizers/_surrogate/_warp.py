"""Input warping (after Snoek, Swersky, Zemel and Adams, 2014): the scale that a number is seen on.

A range that is far too wide, or has a pole at one end, is smooth only on a logarithmic scale.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Warp:
    """Each column is linear within `width` of its `centre`, and logarithmic farther away.

    An infinite width leaves the column as it is.
    """

    centre: Floats
    width: Floats

    @cached_property
    def columns(self) -> NDArray[np.intp]:
        """The columns that are warped."""
        return np.flatnonzero(np.isfinite(self.width))

    def apply(self, rows: Floats) -> Floats:
        if not len(columns := self.columns):
            return rows
        warped = rows.copy()
        offsets = rows[..., columns] - self.centre[columns]
        warped[..., columns] = np.arcsinh(offsets / self.width[columns])
        return warped

    def undo(self, warped: Floats) -> Floats:
        if not len(columns := self.columns):
            return warped
        rows = warped.copy()
        with np.errstate(over="ignore"):  # callers clip to the bounds
            offsets = np.sinh(warped[..., columns]) * self.width[columns]
        rows[..., columns] = self.centre[columns] + offsets
        return rows
