"""A log's column of timestamps, however they are spelt, as times on the service's own clock."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, tzinfo
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters._observations import is_gap
from adapters._spreadsheet import folded, read_table
from adapters._validation import did_you_mean

Cells = list[tuple[Any, Any]]  # each row's name or number, and what it holds

_SECONDS = {
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1),
    **dict.fromkeys(["min", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day", "days"], 86400),
}
_DAY_AND_MONTH = re.compile(r"(?<![\d:./-])(\d\d?)([./ -]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:])")
_DOTTED_TIME = re.compile(r"(?<=[ T])(\d\d?)\.(\d\d)(?:\.(\d\d))?(?= ?[ap]m$|$)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d*)*(?:e[-+]?\d+)?", re.IGNORECASE)
_HOUR = timedelta(hours=1)
_MONDAY = datetime(2024, 1, 1)


@dataclass
class Stamps:
    """Times in the model's unit. Dates count from a Monday's midnight, and numbers from 0.

    Attributes:
        times: Those of the arrivals, in order.
        blank: The number of rows that have none.
        unit: The model's unit of time.
        dated: Whether they were dates.
        clock_changes: For each, the time that the clock showed, and the time that it was set to.
    """

    times: NDArray[np.float64]
    blank: int
    unit: timedelta
    dated: bool
    dayfirst: bool | None
    zone: tzinfo | None
    clock_changes: list[tuple[float, float]] = field(default_factory=list)

    def time_of(self, name: str, given: Any) -> float:
        """Read one more stamp as the log's were read."""
        stamp = _stamp(name, _plain(given), self.dayfirst)
        if isinstance(stamp, datetime) != self.dated:
            kind = "a date" if self.dated else "a number"
            raise ValueError(f"{name} must be {kind}, as the log's stamps are, not {given!r}.")
        return self.on_the_clock(stamp)

    def on_the_clock(self, stamp: datetime | timedelta | float) -> float:
        if isinstance(stamp, datetime):
            local = stamp.astimezone(self.zone) if self.zone and stamp.tzinfo else stamp
            stamp = local.replace(tzinfo=None) - _MONDAY
        return stamp / self.unit if isinstance(stamp, timedelta) else stamp

    def in_words(self, time: float) -> str:
        if not self.dated:
            return f"{time:g}"
        return f"{_MONDAY + time * self.unit:%Y-%m-%d %H:%M}"


def column_of(table: Any, column: str, options: dict[str, Any]) -> Cells:
    """One column of a file, a DataFrame, a list of dicts or a dict of columns."""
    if isinstance(table, str | os.PathLike):
        read = read_table(table, [column], **options)
        at = read.header.cells.index(_header(column, read.header.cells))
        return [
            (row.number, read.value(row, at, None if _NUMBER.fullmatch(row.cells[at]) else str))
            for row in read.rows
        ]
    if hasattr(table, "iloc"):
        frame = table if table.ndim > 1 else table.to_frame(table.name or column)
        if column not in frame and column in frame.index.names:
            frame = frame.reset_index()
        series = frame[_header(column, list(frame.columns))]
        return list(zip(series.index.tolist(), series.tolist(), strict=True))
    if isinstance(table, Mapping):
        return list(enumerate(table[_header(column, list(table))]))
    if isinstance(table, list | tuple) and all(isinstance(row, Mapping) for row in table):
        name = _header(column, list({key: None for row in table for key in row} or [column]))
        return [(number, row.get(name)) for number, row in enumerate(table)]
    raise TypeError(
        "A log is a file's path, a DataFrame, a list of dicts or a dict of columns, "
        f"not {table!r:.100}."
    )


def _header(column: str, names: list[Any]) -> Any:
    found = [name for name in names if name == column]
    found = found or [name for name in names if folded(str(name)) == folded(str(column))]
    if len(found) > 1:
        raise ValueError(f"The log has {len(found)} columns named {column!r}.")
    if not found:
        hint = did_you_mean(column, map(str, names)) or f" It has {names!r:.300}."
        raise ValueError(f"The log has no column {column!r}.{hint}")
    return found[0]


def read_stamps(cells: Cells, unit: str, dayfirst: bool | None, timezone: Any) -> Stamps:
    """Read a column. What holds for one cell, such as the order of day and month, holds for all."""
    if str(unit).lower() not in _SECONDS:
        raise ValueError(f"unit is 's', 'min', 'h' or 'd', not {unit!r}.")
    zone = _zone(timezone)
    filled = [(row, plain) for row, cell in cells if (plain := _plain(cell)) is not None]
    if not filled:
        raise ValueError("The log has no arrivals.")
    if dayfirst is None:
        dayfirst = _order_shown(filled)
    read = [_stamp(f"Row {row} of the log", cell, dayfirst) for row, cell in filled]
    dates = [stamp for stamp in read if isinstance(stamp, datetime)]
    if 0 < len(dates) < len(read):
        row, cell = next(x for x, y in zip(filled, read, strict=True) if type(y) is not datetime)
        raise ValueError(f"Row {row} of the log holds {cell!r}, but other rows hold dates.")
    length = timedelta(seconds=_SECONDS[unit.lower()])
    stamps = Stamps(np.empty(0), len(cells) - len(filled), length, bool(dates), dayfirst, zone)
    stamps.times = np.sort([stamps.on_the_clock(stamp) for stamp in read])
    stamps.clock_changes = [
        (stamps.on_the_clock(shown), stamps.on_the_clock(set_to))
        for shown, set_to in _clock_changes(dates, zone)
    ]
    return stamps


def _zone(timezone: Any) -> tzinfo | None:
    if isinstance(timezone, tzinfo | None):
        return timezone
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(timezone)
    except (KeyError, ValueError, OSError, TypeError):
        raise ValueError(f"timezone is a name such as 'Europe/London', not {timezone!r}.") from None


def _plain(cell: Any) -> Any:
    """A cell as one of Python's own types, or None if it is empty."""
    if isinstance(cell, str):
        return " ".join(cell.split()) or None
    if isinstance(cell, np.datetime64 | np.timedelta64):
        return cell.astype(f"{cell.dtype.kind}8[us]").item()
    if cell is None or is_gap(cell):
        return None
    return cell.to_pydatetime(warn=False) if hasattr(cell, "to_pydatetime") else cell


def _order_shown(cells: Cells) -> bool | None:
    """Whether the day comes before the month, if a number above 12 shows it."""
    shown: dict[bool, str] = {}
    for row, cell in cells:
        if isinstance(cell, str) and (found := _DAY_AND_MONTH.search(cell)):
            first, second = int(found[1]), int(found[3])
            if (first > 12) != (second > 12):
                shown.setdefault(first > 12, f"{cell!r} in row {row}")
    if len(shown) > 1:
        raise ValueError(
            f"The log has the day first in {shown[True]}, and the month first in {shown[False]}. "
            "Write all its dates in one way."
        )
    return next(iter(shown), None)


def _stamp(place: str, cell: Any, dayfirst: bool | None) -> datetime | timedelta | float:
    if isinstance(cell, datetime | timedelta):
        return cell
    if isinstance(cell, date):
        return datetime(cell.year, cell.month, cell.day)
    if isinstance(cell, str) and not _NUMBER.fullmatch(cell):
        with suppress(ValueError, OverflowError):
            if stamp := _parsed(_year_first(cell, dayfirst)):
                return stamp
        if dayfirst is None and _parsed_either_way(cell):
            raise ValueError(
                f"{place} holds {cell!r}, in which day and month are ambiguous, and no other date "
                "settles it. Give dayfirst=True or dayfirst=False."
            )
    elif isinstance(cell, str | Real) and not isinstance(cell, bool):
        with suppress(ValueError):
            if abs(number := float(cell)) < 1e300:
                return number
    raise ValueError(
        f"{place} holds {cell!r:.100}, which is not a date with its time, such as 2025-01-31 08:15."
    )


def _parsed_either_way(text: str) -> bool:
    with suppress(ValueError, OverflowError):
        return _parsed(_year_first(text, True)) is not None
    return False


def _year_first(text: str, dayfirst: bool | None) -> str:
    """Spell a date of three numbers as ISO does, since dateutil would guess anew for each one."""
    if found := _DAY_AND_MONTH.search(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        if dayfirst is None and first != second and max(first, second) <= 12:
            raise ValueError
        day, month = (
            (first, second) if dayfirst or (dayfirst is None and first > 12) else (second, first)
        )
        year += 0 if year > 99 else 2000 if year < 69 else 1900
        spelt = date(year, month, day).isoformat()
        text = text[: found.start()] + spelt + text[found.end() :]
    return _DOTTED_TIME.sub(lambda time: ":".join(filter(None, time.groups())), text)


def _parsed(text: str) -> datetime | None:
    """The moment that a text names, or None if it leaves out part of the date."""
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    from dateutil.parser import parse

    # dateutil reads GMT+1 as an hour behind. A name such as BST is only the local clock's.
    text = re.sub(r"(?:GMT|UTC)(?=[-+]\d)|GMT$", "", text)
    one, other = (
        parse(text, default=default, tzinfos=lambda name, offset: offset)
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 2))
    )
    return one if one == other else None


def _clock_changes(
    dates: list[datetime], zone: tzinfo | None
) -> Iterator[tuple[datetime, datetime]]:
    """Where the clock jumped, as far as the zone or the stamps' offsets show it."""
    if zone:
        dates = [x.astimezone(zone) if x.tzinfo else x.replace(tzinfo=zone) for x in dates]
    aware = sorted((stamp for stamp in dates if stamp.tzinfo), key=datetime.timestamp)
    mixed = "The log mixes time zones, {}. Name the service's own, as in timezone='Europe/London'."
    if 0 < len(aware) < len(dates):
        raise ValueError(mixed.format("since only some of its stamps have an offset"))
    last = None
    for before, after in pairwise(aware):
        old, new = before.utcoffset() or timedelta(), after.utcoffset() or timedelta()
        if old == new:
            continue
        if not zone and (abs(new - old) > _HOUR or (last and after - last < 24 * 7 * _HOUR)):
            raise ValueError(mixed.format(f"as in {before} and {after}"))
        last = after
        # The change was on one of the whole hours between the two stamps.
        shown = before.replace(tzinfo=None, minute=0, second=0, microsecond=0)
        passed = after.replace(tzinfo=None) - new + old - shown
        hours = [shown + n * _HOUR for n in range(1, max(passed // _HOUR, 1) + 1)]
        changed = [
            hour
            for hour in hours
            if (hour - old).replace(tzinfo=UTC).astimezone(before.tzinfo).utcoffset() != old
        ]
        # An offset alone does not say on which. Most clocks change at two.
        hour = changed[0] if changed else min(hours, key=lambda hour: abs(hour.hour - 2))
        yield hour, hour + new - old
