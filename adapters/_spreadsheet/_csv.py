"""The table in a CSV file's text, whatever its delimiter."""

import csv
import io
import re
from collections.abc import Collection
from itertools import islice

from adapters._spreadsheet._sheet import (
    LOOK_AHEAD,
    MAX_ROWS,
    Row,
    Sheet,
    find_header,
    find_table,
    folded,
    is_text,
    matches,
    trimmed,
    usual_width,
)

DELIMITERS = ",;\t|"

_END = "\0"


def csv_table(text: str, parameters: Collection[str], delimiter: str | None) -> Sheet:
    """Read the table. The model's parameters, where they are known, point to its header."""
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\n\r'):
        raise ValueError(f"a delimiter is one character, not {delimiter!r}.")
    wanted = {folded(name) for name in parameters}
    guessed = delimiter is None
    delimiter = delimiter or max(DELIMITERS, key=lambda d: _fit(text, d, wanted))
    rows = _rows(text, delimiter, MAX_ROWS + 1)
    header = find_header(rows, parameters).cells
    if guessed and len(header) == 1 and (other := re.search("[,;\t]", header[0])):
        return csv_table(text, parameters, other[0])  # the rows below are short, and will say so
    return find_table(rows, parameters, delimiter)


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
            if cells := trimmed(cells):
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
    found = max(matches(row, wanted) for row in rows)
    width, even = usual_width(rows)
    headed = any(len(row.cells) >= width and is_text(row) for row in islice(rows, 50))
    return found, headed and width > 1, headed, even, width
