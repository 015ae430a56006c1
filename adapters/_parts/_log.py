"""A log of arrivals cut into periods: its rates, and what casts doubt on them."""

import math
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters._monitors import count_steps, steps_of
from adapters._parts._stamps import Stamps

_MOST_PERIODS = 1_000_000
_RARE = 0.001  # the chance that a Poisson log gets any one of the warnings
_FAR_MORE = 2  # times a Poisson count's variance
_LONG_GAP = 7  # periods, so that a weekend or a holiday is none
_LEAST_SERIAL = 20_000  # a spreadsheet's number for a day in 1954


class Log:
    """The arrivals from `start` to `end`, and the periods that they fall in.

    Attributes:
        period: The length of one.
        whole: The numbers of the periods that the log covers from end to end.
    """

    def __init__(self, stamps: Stamps, period: float, step: float, start: Any, end: Any) -> None:
        self._edges = np.append(np.arange(count_steps(period, step)) * float(step), period)
        self._stamps, self.period, self._step = stamps, period, step
        self._day = timedelta(days=1) / stamps.unit
        self._guessed = start is None, end is None
        low = -math.inf if start is None else stamps.time_of("start", start)
        high = math.inf if end is None else stamps.time_of("end", end)
        times = stamps.times[(stamps.times >= low) & (stamps.times < high)]
        if not len(times):
            first, last = map(stamps.in_words, stamps.times[[0, -1]])
            raise ValueError(f"No arrival lies from start to end. The log runs {first} to {last}.")
        if not stamps.dated and start is None and times[0] > max(_LEAST_SERIAL, 3 * np.ptp(times)):
            raise ValueError(
                f"The log's stamps are numbers from {times[0]:.10g} on, which look like dates as a "
                "spreadsheet or a computer counts them. Save them as dates. If they are times in "
                "the model's unit, give start=."
            )
        self._origin = self._first_midnight(times[0] if start is None else low)
        self._times = times - self._origin
        # The nudge is the one that puts a time in its step, so that both agree on midnight.
        self._periods = ((self._times + 1e-9 * step) // period).astype(int)
        self._within = np.maximum(self._times - self._periods * period, 0)
        self._start = self._periods[0] * period if start is None else low - self._origin
        self._end = (self._periods[-1] + 1) * period if end is None else high - self._origin
        if not 1 - 1e-9 <= (length := (self._end - self._start) / period) <= _MOST_PERIODS:
            raise ValueError(
                f"The log covers {length:,.6g} periods, and must cover from 1 to "
                f"{_MOST_PERIODS:,}. Look at period, unit, start and end."
            )
        self.whole = range(
            math.ceil(self._start / period - 1e-9), math.floor(self._end / period + 1e-9)
        )

    def _first_midnight(self, time: float) -> float:
        if not self._stamps.dated:
            return 0.0
        weeks = self.period / (7 * self._day)
        length = 7 * self._day if math.isclose(weeks, round(weeks)) else self._day
        return time // length * length

    def rates(self) -> dict[float, float]:
        """From each step's start: its arrivals, over the time for which the log watched it."""
        watched = self._watched(self._end) - self._watched(self._start)
        for shown, set_to in np.array(self._stamps.clock_changes).reshape(-1, 2) - self._origin:
            if self._start <= shown <= self._end:  # an hour was skipped, or came twice
                watched += self._watched(shown) - self._watched(set_to)
        counts = np.bincount(steps_of(self._times, self.period, self._step), minlength=len(watched))
        rates = np.divide(counts, watched, out=np.zeros(len(watched)), where=watched > 1e-9)
        return dict(zip(self._edges[:-1].tolist(), rates.tolist(), strict=True))

    def _watched(self, time: float) -> NDArray[np.float64]:
        """The time spent in each step, from the origin up to this time."""
        cycles, within = divmod(time, self.period)
        return np.asarray(np.diff(cycles * self._edges + np.minimum(self._edges, within)))

    def arrivals_in(self, period: int) -> NDArray[np.float64]:
        """The times of one period's arrivals, from its start."""
        first, last = map(int, np.searchsorted(self._periods, [period, period + 1]))
        return np.asarray(self._within[first:last])

    def counts(self) -> NDArray[np.intp]:
        """The number of arrivals in each whole period."""
        bounds = np.arange(self.whole.start, self.whole.stop + 1)
        return np.diff(np.searchsorted(self._periods, bounds))

    def doubts(self, replay: bool) -> Iterator[str]:
        """What the modeler should know before trusting the rates."""
        stamps, counts = self._stamps, self.counts()
        one = {self._day: "day", 7 * self._day: "week"}.get(self.period) if stamps.dated else None
        one = one or "period"
        if stamps.blank:
            yield f"The log has no time in {stamps.blank:,} of its rows, which are left out."
        if stamps.dated and self._step < self._day and not (self._times % self._day).any():
            yield "The log has dates but no times of day, so all its arrivals count at midnight."
        if self._guessed[0] and self._starts_late(self._periods, self._within):
            counts = counts[1:]
            yield (
                f"The log's first {one} looks partial: it has no arrival before {self._at(0)}. "
                "That makes the rates too low. Give start= to say when the log began."
            )
        if self._guessed[1] and self._starts_late(-self._periods[::-1], -self._within[::-1]):
            counts = counts[:-1]
            yield (
                f"The log's last {one} looks partial: it has no arrival after {self._at(-1)}. "
                "That makes the rates too low. Give end= to say when the log ended."
            )
        gaps = np.diff(self._periods, append=self._periods[-1]) - 1
        at = int(gaps.argmax())
        # Were the arrivals spread evenly, this is about the chance of so long a gap.
        share = gaps[at] / (np.ptp(self._periods) + 1)
        if gaps[at] >= _LONG_GAP and len(gaps) * (1 - share) ** (len(gaps) - 1) < _RARE:
            yield (
                f"The log has no arrival between {self._at(at)} and {self._at(at + 1)}, which "
                f"counts as {gaps[at]:,} {one}s with none. If a date is wrong or the log was off, "
                "mend it, or give start= and end=."
            )
        elif not replay and (ratio := _dispersion(counts)):
            weekly = ", or a period of a week if weekdays differ" if one == "day" else ""
            yield (
                f"The log's {one}s vary far more than those of a Poisson process: from "
                f"{counts.min():,} to {counts.max():,} arrivals, with {ratio:.1f} times the "
                f"variance. Rates alone will make queues look too short. Use replay=True{weekly}."
            )

    def _at(self, index: int) -> str:
        return self._stamps.in_words(self._origin + self._times[index])

    @staticmethod
    def _starts_late(periods: NDArray[Any], within: NDArray[np.float64]) -> bool:
        """Whether most other periods had many arrivals before the time of the very first."""
        # A batch counts once: to miss one truck is not to miss twenty customers.
        distinct = (np.diff(within, prepend=math.inf) != 0) | (np.diff(periods, prepend=0) != 0)
        others = len(np.unique(periods)) - 1
        earlier = periods[distinct & (within < within[0])]
        usual = len(np.unique(earlier)) >= 0.5 * others
        return others > 0 and usual and len(earlier) / others > -math.log(_RARE)


def _dispersion(counts: NDArray[np.intp]) -> float | None:
    """The counts' variance over their mean, if Fisher's test shows it to be far above 1."""
    if len(counts) < 2 or not counts.any():
        return None
    ratio = float(counts.var(ddof=1) / counts.mean())
    if ratio <= _FAR_MORE:
        return None
    from scipy.special import chdtrc

    return ratio if chdtrc(len(counts) - 1, ratio * (len(counts) - 1)) < _RARE else None
