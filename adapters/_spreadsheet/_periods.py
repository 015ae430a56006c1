"""Observations of a real system: a column for each metric, and a row for each period."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

from adapters._observations import is_frame, is_gap, is_listing
from adapters._spreadsheet._cells import decimal_marks, looks_numeric
from adapters._spreadsheet._columns import NAME_HEADERS, NOTE_HEADERS
from adapters._spreadsheet._refusals import reading
from adapters._spreadsheet._sheet import Row, folded
from adapters._spreadsheet._summaries import check_for_summaries, names_a_summary
from adapters._spreadsheet._table import Table, as_cell, frame_table, read_table
from adapters._validation import did_you_mean

_PERIOD = re.compile(
    r"(date|day|weekday|week|month|quarter|year|period|shift|run|rep|replication|seed|index)"
    r"(no\.?|number|id|of|start|end|starting|ending|beginning|commencing)?"
)
_GAPS = ("", "na", "n/a", "nan")


def read_periods(
    given: Any, chosen: Sequence[str] = ()
) -> tuple[dict[str, list[float]], list[str]]:
    """The columns of numbers, with NaN for a gap, and the names of those that were passed over.

    With no `chosen` columns, all are read but those that name a period or hold notes.
    """
    table = _table(given, chosen)
    names = table.header.cells
    if not table.rows:
        raise ValueError(f"{table.path} has no rows. Give one for each observed period.")
    for name in chosen:
        if folded(name) not in map(folded, names):
            raise ValueError(
                f"{table.path} has no column {name!r}.{did_you_mean(name, names)} It has: "
                f"{', '.join(names):.300}."
            )
    wanted, used = set(map(folded, chosen)), dict[str, int]()
    for at, name in enumerate(names):
        is_read = folded(name) in wanted if chosen else not _is_label(table, at)
        if is_read and used.setdefault(folded(name), at) != at:
            raise ValueError(f"{table.path} has two columns named {name!r}.")
    if not used:
        raise ValueError(f"{table.path} has no column for a metric. Name each as the model does.")
    _refuse_summaries(table)
    columns = {names[at]: [_number(table, row, at) for row in table.rows] for at in used.values()}
    if empty := [name for name, values in columns.items() if all(map(math.isnan, values))]:
        raise ValueError(f"{table.path}: the column {empty[0]!r} holds no number.")
    if isinstance(given, str | os.PathLike):
        with reading(table.path, False):
            check_for_summaries(table.rows, list(used.values()), None, table.marks)
    return columns, [] if chosen else [name for name in names if name and name not in columns]


def _table(given: Any, chosen: Sequence[str]) -> Table:
    if isinstance(given, str | os.PathLike):
        return read_table(given, chosen, options=False)
    if is_frame(given):
        return frame_table(given)
    if isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
        names = dict.fromkeys(name for row in given for name in row)
        given = {name: [row.get(name) for row in given] for name in names}
    if not isinstance(given, Mapping) or any(
        isinstance(values, str) or not is_listing(values) for values in given.values()
    ):
        raise TypeError(
            "observed is a file, a DataFrame, a list of dicts, a dict of lists or a dict of means, "
            f"not {given!r:.100}."
        )
    if len(lengths := {len(values) for values in given.values()}) > 1:
        raise ValueError(
            f"The lists in observed have from {min(lengths)} to {max(lengths)} values. Give each "
            "one for every period, with None for a gap."
        )
    rows = [
        Row(number, ["" if is_gap(value) else as_cell(value) for value in values])
        for number, values in enumerate(zip(*given.values(), strict=True), 1)
    ]
    marks = decimal_marks((cell for row in rows for cell in row.cells), ",", None)
    return Table("observed", Row(0, list(map(str, given))), rows, marks, False)


def _is_label(table: Table, at: int) -> bool:
    name = folded(table.header.cells[at])
    if name in (*NAME_HEADERS, *NOTE_HEADERS) or _PERIOD.fullmatch(name):
        return True
    first_of_several = not at and len(table.header.cells) > 1
    return first_of_several and not any(looks_numeric(row.cells[0]) for row in table.rows)


def _refuse_summaries(table: Table) -> None:
    """No period is called "Average". Its numbers may not show it, once the others are rounded."""
    for at, name in enumerate(table.header.cells):
        if folded(name) not in NOTE_HEADERS and _is_label(table, at):
            named = [row for row in table.rows if names_a_summary(row.cells[at])]
            if 0 < len(named) < len(table.rows):
                raise ValueError(
                    f"{table.place(named[0], at)}: {named[0].cells[at]!r:.100} looks like a total "
                    "or another summary, which would count as a period. Remove that row."
                )


def _number(table: Table, row: Row, at: int) -> float:
    if row.cells[at].casefold() in _GAPS:
        return math.nan
    value = table.value(row, at)
    if not isinstance(value, int | float) or math.isinf(value):
        raise ValueError(
            f"{table.place(row, at)}: {row.cells[at]!r:.100} is not a number. Leave a cell empty "
            "where nothing was observed. To read only some columns, name them (metric=, or "
            "--metric)."
        )
    return float(value)
