"""A figure that changes at set times, and may repeat: staff on duty, or a rate of arrivals."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

from adapters._validation import between

Figures: TypeAlias = Mapping[Any, float] | Sequence[float]


class Schedule:
    """A step function of time.

    Attributes:
        given: The figures as they were given, in order of time.
        starts: When each step begins. The first begins at 0.
        values: The figure from each start on.
        period: After which it repeats, or None.
    """

    def __init__(self, figures: Any, period: float | None, what: str) -> None:
        self.period = None if period is None else between("period", period, 0)
        pairs = sorted(_pairs(figures, self.period, what))
        self.given = [value for _, value in pairs]
        if pairs[0][0] > 0:  # the night shift runs on past midnight
            pairs.insert(0, (0.0, pairs[-1][1] if self.period else 0.0))
        self.starts = [start for start, _ in pairs]
        self.values = [value for _, value in pairs]
        self._ends = [*self.starts[1:], self.period or math.inf]

    def at(self, time: float) -> tuple[float, float]:
        """The figure in force at this time, and the later time at which its step ends."""
        cycle, within = divmod(time, self.period) if self.period else (0, time)
        index = max(bisect_right(self.starts, within) - 1, 0)
        # Rounding can put a time that is the end of a step just inside it.
        while (end := cycle * (self.period or 0) + self._ends[index]) <= time:
            index = (index + 1) % len(self.starts)
            cycle += index == 0
        return self.values[index], end

    def between(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """The length and the figure of each stretch between two times."""
        while start < end:
            value, until = self.at(start)
            yield min(until, end) - start, value
            start = until


def _pairs(figures: Any, period: float | None, what: str) -> Iterator[tuple[float, float]]:
    form = f"a dict of the {what} from each time on, such as {{0: 2, 8: 5, 16: 3}}"
    if isinstance(figures, str) or not hasattr(figures, "__len__") or not len(figures):
        raise ValueError(f"A schedule is {form}, not {figures!r:.100}.")
    if not hasattr(figures, "items"):
        if period is None:
            raise ValueError(f"A list is spread evenly over period=. Give that, or {form}.")
        figures = {i * period / len(figures): value for i, value in enumerate(figures)}
    for start, value in figures.items():
        if not isinstance(start, Real) or not 0 <= float(start) < (period or math.inf):
            below = f", and below the period of {period:g}" if period else ""
            raise ValueError(f"A schedule's times are numbers from 0 on{below}, not {start!r}.")
        if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
            raise ValueError(
                f"The {what} from time {float(start):g} must be a number of 0 or more, "
                f"not {value!r:.100}."
            )
        yield float(start), float(value)
