"""How many replications make the intervals as narrow as was asked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from simtell._stats._estimates import Estimate
from simtell._stats._tolerance import in_units, read_tolerance


class Estimates(NamedTuple):
    """By metric, for each case and for each pair of cases."""

    means: dict[str, dict[str, Estimate]]
    differences: Mapping[tuple[str, str], dict[str, Estimate]]


@dataclass(frozen=True)
class Precision:
    size: float
    relative: bool

    @classmethod
    def parse(cls, precision: float | str) -> "Precision":
        try:
            size = read_tolerance(str(precision)) or 0.0
        except ValueError:
            raise ValueError(
                "precision is a positive half-width such as 0.5, or a share of the mean such as "
                f'"5%", not {precision!r}.'
            ) from None
        return cls(in_units(size, 1.0), isinstance(size, str))

    def replications_for(self, found: Estimates, replications: int) -> int:
        """The next total: what the noise so far asks for, approached in bounded steps."""
        # More replications cannot help a design that always fails, or a metric that is always NaN.
        worst = max((self._shortfall(e) for _, e in self._estimates(found) if e.n), default=0.0)
        if worst <= 1:
            return replications
        return math.ceil(replications * max(min(worst, 2) ** 2, 1.1))

    def too_wide(self, found: Estimates) -> list[str]:
        """The metrics that have not reached it."""
        return sorted({name for name, e in self._estimates(found) if self._shortfall(e) > 1})

    def _shortfall(self, estimate: Estimate) -> float:
        """How many times too wide an interval is."""
        half_width = (estimate.high - estimate.low) / 2
        allowed = self.size * abs(estimate.mean) if self.relative else self.size
        if half_width == 0:
            return 0.0
        return half_width / allowed if allowed > 0 and half_width > 0 else math.inf

    def _estimates(self, found: Estimates) -> list[tuple[str, Estimate]]:
        # A difference may well be zero, so no share of it can be demanded.
        groups = [*found.means.values(), *(() if self.relative else found.differences.values())]
        return [item for group in groups for item in group.items()]
