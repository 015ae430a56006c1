"""Arrivals whose rate depends on the time of day."""

import itertools
import math
import warnings
from collections.abc import Callable, Generator, Iterator
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from adapters._parts._log import Log
from adapters._parts._schedule import Figures, Schedule
from adapters._parts._stamps import column_of, read_stamps

if TYPE_CHECKING:
    import simpy

_DRAWN_AT_ONCE = 512
_MOST_TIMES = 50_000_000


class Arrivals:
    """A Poisson process with a rate for each part of the day, sampled exactly.

    It takes one number from `rng`, and draws the rest from a generator of its own. So a seed gives
    the same arrivals under every design, even if service times come from the same `rng`.

    Args:
        rates: The mean arrivals in a unit of time, from each time on. Before its first time the
            last rate holds, or 0 if there is no period. A list is spread evenly over the period.
        period: The time after which the rates repeat. Without it, the last rate stays.

    Raises:
        ValueError: If a time lies outside the period, or a rate is negative or not finite.

    Example:
        >>> times = Arrivals({8: 6.0, 12: 0}, period=24).times(rng=0, until=24 * 7)
        >>> bool(all(8 <= time % 24 < 12 for time in times))
        True
    """

    def __init__(self, rates: Figures, period: float | None = None) -> None:
        self._schedule = Schedule(rates, period, "rate")
        self._replayed: Log | None = None

    @classmethod
    def from_log(
        cls,
        table: Any,
        column: str,
        period: float = 24,
        step: float = 1,
        unit: str = "h",
        *,
        start: Any = None,
        end: Any = None,
        replay: bool = False,
        dayfirst: bool | None = None,
        timezone: str | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
    ) -> "Arrivals":
        """Estimate the rates from a log with a row for each arrival, in any order.

        A day starts at midnight and a week on Monday, by the clock as it is written. The log is
        taken to cover whole periods, from the first stamp's to the last's, empty ones included.
        It warns if the first or the last looks partial, of a long gap, of empty cells, and if the
        periods vary far more than those of a Poisson process.

        Args:
            table: A CSV file or a workbook, a DataFrame, a list of dicts, or a dict of columns.
            column: The column of timestamps. Plain numbers are times in `unit`, counted from 0.
            period: The time after which the pattern repeats.
            step: The time for which each rate holds.
            unit: The model's unit of time: "s", "min", "h" or "d".
            start: When the log began, if not at the start of a period. Earlier rows are left out.
            end: When it ended. Rows from this moment on are left out; a date means its 00:00.
            replay: Make each period of a run one of the log's whole periods, drawn at random, with
                its arrivals as they were. That keeps slots, batches and busy days.
            dayfirst: Whether 01/02/2025 is in February. Needed only if no date in the log shows it.
            timezone: The service's zone, such as "Europe/London". Stamps with an offset, such as
                those in UTC, are converted to it.
            sheet: A workbook's sheet.
            encoding: A CSV file's encoding.
            delimiter: A CSV file's delimiter.
            decimal: A CSV file's decimal mark.

        Raises:
            ValueError: If a stamp cannot be read, or can be read in two ways. It names the row.
        """
        options = {"sheet": sheet, "encoding": encoding, "delimiter": delimiter, "decimal": decimal}
        stamps = read_stamps(column_of(table, column, options), unit, dayfirst, timezone)
        log = Log(stamps, period, step, start, end)
        for doubt in log.doubts(replay):
            warnings.warn(doubt, stacklevel=2)
        arrivals = cls(log.rates(), period)
        if replay:
            if not log.whole:
                raise ValueError("To be replayed, a log needs a whole period from start to end.")
            arrivals._replayed = log
        return arrivals

    @property
    def rates(self) -> list[float]:
        """The mean arrivals in a unit of time, for each part of the period in turn."""
        return list(self._schedule.given)

    def times(self, rng: Any, until: float) -> NDArray[np.float64]:
        """Draw the times of the arrivals, in order.

        Args:
            rng: A NumPy generator, a `random.Random`, or a seed.
            until: The time before which they lie. A later one only adds arrivals.
        """
        if not isinstance(until, Real) or not 0 <= float(until) < math.inf:
            raise ValueError(f"until must be a finite time of 0 or more, not {until!r}.")
        if until * self._long_run_rate() > _MOST_TIMES:
            raise ValueError(
                f"That is more than {_MOST_TIMES:,} arrivals. Are until and the rates in one unit?"
            )
        return np.concatenate([np.empty(0), *self._batches(_own_generator(rng), 0.0, until)])

    def start(
        self,
        env: "simpy.Environment",
        rng: Any,
        process: Callable[[], Any],
        until: float = math.inf,
    ) -> "simpy.Process":
        """Start a process at each arrival from now on. The rates go by the simulation's clock.

        Args:
            env: The simulation's environment.
            rng: As for `times`, which gives the same arrivals.
            process: A generator function with no arguments, or a plain function to call.
            until: When the doors close.

        Returns:
            The process that lets them in, which ends at `until`.
        """
        if not callable(process):
            raise TypeError(
                "start needs a function to call at each arrival. Pass patient, or "
                f"lambda: patient(env, ward), and not {process!r:.100}."
            )
        if not isinstance(until, Real) or math.isnan(until):
            raise ValueError(f"until must be a time, not {until!r}.")
        batches = self._batches(_own_generator(rng), env.now, until)

        def let_in() -> Generator[Any, Any, None]:
            for batch in batches:
                for time in batch.tolist():
                    yield env.timeout(max(time - env.now, 0))
                    if isinstance(arrived := process(), Generator):
                        env.process(arrived)
            if env.now < until < math.inf:
                yield env.timeout(until - env.now)

        return env.process(let_in())

    def __repr__(self) -> str:
        schedule = self._schedule
        pairs = zip(schedule.starts, schedule.values, strict=True)
        rates = ", ".join(f"{start:g}: {rate:.4g}" for start, rate in pairs)
        period = f", period={schedule.period:g}" if schedule.period else ""
        return f"Arrivals({{{rates}}}{period})" + (", replayed" if self._replayed else "")

    def _long_run_rate(self) -> float:
        if period := self._schedule.period:
            return sum(t * rate for t, rate in self._schedule.between(0, period)) / period
        return self._schedule.values[-1]

    def _batches(
        self, rng: np.random.Generator, start: float, end: float
    ) -> Iterator[NDArray[np.float64]]:
        drawn = (
            _replay(self._replayed, rng, start)
            if self._replayed
            else _poisson(self._schedule, rng, start)
        )
        for batch in drawn:
            yield batch[(batch >= start) & (batch < end)]
            if len(batch) and batch[-1] >= end:
                return


def _poisson(
    schedule: Schedule, rng: np.random.Generator, start: float
) -> Iterator[NDArray[np.float64]]:
    """Draw arrivals at rate 1, and invert the expected count up to each time (Çinlar, 1975)."""
    period, starts, rates = schedule.period, np.array(schedule.starts), np.array(schedule.values)
    expected = np.append(0, np.cumsum(np.diff(starts) * rates[:-1]))  # by each start
    per_period = expected[-1] + rates[-1] * (period - starts[-1]) if period else math.inf
    first, reached = (start // period if period else 0), 0.0
    while per_period:
        counts = reached + np.cumsum(rng.standard_exponential(_DRAWN_AT_ONCE))
        reached = counts[-1]
        cycles, within = np.divmod(counts, per_period)
        steps = np.searchsorted(expected, within, side="right") - 1
        with np.errstate(divide="ignore", over="ignore"):  # a last rate of 0 gives infinite times
            times = starts[steps] + (within - expected[steps]) / rates[steps]
        yield (first + cycles) * (period or 0) + times


def _replay(log: Log, rng: np.random.Generator, start: float) -> Iterator[NDArray[np.float64]]:
    if log.counts().any():
        for cycle in itertools.count(start // log.period):
            yield cycle * log.period + log.arrivals_in(log.whole[rng.integers(len(log.whole))])


def _own_generator(rng: Any) -> np.random.Generator:
    if isinstance(rng, Integral):
        rng = np.random.default_rng(int(rng))
    if not hasattr(rng, "random"):
        raise TypeError(
            f'rng is a random generator, such as streams["arrivals"], or a seed, not {rng!r:.100}.'
        )
    return np.random.default_rng(int(rng.random() * 2**53))
