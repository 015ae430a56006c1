"""Finding the table in a CSV file: its delimiter, its header and its rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from itertools import islice
from typing import NamedTuple

from adapters._spreadsheet._cells import looks_numeric
from adapters._variables import MAX_DESIGNS

DELIMITERS = ",;\t|"
MAX_CELLS = 1_000_000
LOOK_AHEAD = 200  # rows that decide the delimiter and the header

_END = "\0"


class Row(NamedTuple):
    number: int  # as a spreadsheet or an editor shows it
    cells: list[str]


class Sheet(NamedTuple):
    header: Row
    rows: list[Row]  # each as wide as the header
    delimiter: str


def folded(name: str) -> str:
    """Return what stays of a name whatever its letter case and spacing."""
    return re.sub(r"[\s_-]+", "", name.casefold())


def find_table(text: str, parameters: Collection[str], delimiter: str | None) -> Sheet:
    """Read the table. The model's parameters, where they are known, point to its header."""
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\n\r'):
        raise ValueError(f"a delimiter is one character, not {delimiter!r}.")
    wanted = {folded(name) for name in parameters}
    guessed = delimiter is None
    delimiter = delimiter or max(DELIMITERS, key=lambda d: _fit(text, d, wanted))
    rows = _rows(text, delimiter, MAX_DESIGNS + 2)
    if len(rows) > MAX_DESIGNS + 1:
        raise ValueError(f"the table is too large: the limit is {MAX_DESIGNS:,} rows.")
    if not rows:
        raise ValueError("the file is empty.")
    at = _header_index(rows[:LOOK_AHEAD], wanted)
    header, body = rows[at], [row for row in rows[at + 1 :] if not _is_comment(row)]
    if not body:
        raise ValueError(f"there is no design below the header in row {header.number}.")
    width = len(header.cells)
    if guessed and width == 1 and (other := re.search("[,;\t]", header.cells[0])):
        return find_table(text, parameters, other[0])  # the rows below are short, and will say so
    if width * len(body) > MAX_CELLS:
        raise ValueError(f"the table is too large: the limit is {MAX_CELLS:,} cells.")
    titles = list(map(folded, header.cells))
    for row in body:
        if len(row.cells) > width:
            raise ValueError(
                f"row {row.number} has {len(row.cells)} cells, but the header in row "
                f"{header.number} has {width}. Name every column, and put quotes around a value "
                f"that holds {delimiter!r}."
            )
        if folded(row.cells[-1]) == titles[-1] and list(map(folded, row.cells)) == titles:
            raise ValueError(f"row {row.number} repeats the header. Keep one table in the file.")
        if any("\n" in cell and cell.count(delimiter) >= max(width - 1, 1) for cell in row.cells):
            raise ValueError(f"a quote in row {row.number} is closed only in a later row.")
        row.cells.extend([""] * (width - len(row.cells)))
    return Sheet(header, body, delimiter)


def _rows(text: str, delimiter: str, most: int) -> list[Row]:
    """Return the rows that hold something, less stray spaces and empty cells at the end."""
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 0
    try:
        for cells in reader:
            number, line = line + 1, reader.line_num
            if cells == [_END] or len(rows) == most:
                return rows
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(number, cells))
    except csv.Error:
        raise ValueError(f"row {line + 1} has a cell that is too long, or an open quote.") from None
    raise ValueError(f"a quote in row {rows[-1].number} is never closed.")


def _fit(text: str, delimiter: str, wanted: set[str]) -> tuple[float, ...]:
    """Score a delimiter: by the parameters it reveals, then by how even the table becomes."""
    try:
        rows = _rows(text, delimiter, LOOK_AHEAD)
    except ValueError:
        return (-1,)
    if not rows:
        return (0,)
    matches = max(_matches(row, wanted) for row in rows)
    width, even = _usual_width(rows)
    headed = any(len(row.cells) >= width and _is_text(row) for row in islice(rows, 50))
    return matches, headed and width > 1, headed, even, width


def _usual_width(rows: list[Row]) -> tuple[int, int]:
    """Return the commonest width and its count, leaving out short lines above the table."""
    first = next((i for i, row in enumerate(rows) if len(row.cells) == len(rows[-1].cells)), 0)
    widths = Counter(len(row.cells) for row in rows[first:])
    if widths.total() < 2 or len(rows[-1].cells) == 1:
        widths = Counter(len(row.cells) for row in rows)
    return max(widths.items(), key=lambda item: (item[1], item[0]))


def _header_index(rows: list[Row], wanted: set[str]) -> int:
    matches = [_matches(row, wanted) for row in rows]
    if any(matches):
        return matches.index(max(matches))
    width, _ = _usual_width(rows)
    full = [i for i, row in enumerate(rows) if len(row.cells) >= width and not _is_comment(row)]
    numeric = next((i for i in full if not _is_text(rows[i])), None)
    above = full[:1] if numeric is None else [i for i in full if i < numeric]
    if not above:
        raise ValueError(
            f"row {rows[numeric or 0].number} holds values, and no header of as many names stands "
            "above it."
        )
    # An empty row sets a title apart from the table.
    if numeric is None and len(full) > 2 and rows[full[1]].number > rows[full[0]].number + 1:
        spaced = rows[full[2]].number > rows[full[1]].number + 1
        return full[0] if spaced or full[1] > full[0] + 1 else _either(rows[full[0]], rows[full[1]])
    if len(above) > 1 and rows[above[-1]].number == rows[above[-2]].number + 1:
        _either(rows[above[-2]], rows[above[-1]])
    return above[-1]


def _either(one: Row, other: Row) -> int:
    raise ValueError(
        f"row {one.number} or row {other.number} could be the header. Remove the other one, or "
        "name the columns after the model's parameters (and pass model= in Python)."
    )


def _matches(row: Row, wanted: set[str]) -> int:
    return sum(folded(cell.partition("[")[0]) in wanted for cell in row.cells) if wanted else 0


def _is_text(row: Row) -> bool:
    return not any(map(looks_numeric, row.cells))


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("# ", "```"))
