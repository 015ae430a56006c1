"""Any table of values, for readers that give its columns a meaning of their own."""

import json
import os
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from adapters._spreadsheet._cells import (
    Marks,
    StoredNumber,
    StoredText,
    as_boolean,
    as_text,
    cell_value,
    decimal_marks,
)
from adapters._spreadsheet._refusals import reading
from adapters._spreadsheet._sheet import Row
from adapters._spreadsheet._source import read_source
from adapters._variables import is_number, native


@dataclass(frozen=True)
class Table:
    """A header, and rows of as many cells. Cells are text until `value` reads them."""

    path: str
    header: Row
    rows: list[Row]
    marks: Marks
    options: bool = True  # whether messages may advise `decimal=` and its kin

    def value(self, row: Row, column: int, kind: type | None = None) -> Any:
        """Return a cell's number, boolean, list or text, or None if it is empty.

        With `kind=str` it stays text, and with `kind=bool` "yes" and 1 are true.

        Raises:
            ValueError: The cell is ambiguous, or an error of the spreadsheet's. The message names
                the file, the row and the column.
        """
        if not (cell := row.cells[column]):
            return None
        if kind is bool and (flag := as_boolean(cell)) is not None:
            return flag
        with reading(self.place(row, column), self.options):
            return as_text(cell) if kind is str else cell_value(cell, self.marks)[1]

    def place(self, row: Row, column: int) -> str:
        """A cell's file, row and column, for a message."""
        return f"{self.path}: row {row.number}, column {self.header.cells[column]!r}"


def read_table(
    path: str | os.PathLike[str],
    expected: Collection[str] = (),
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    options: bool = True,
) -> Table:
    """Read a CSV file or a workbook. The `expected` column names point to its sheet and header.

    Pass `options=False` where users cannot give the other options, so that no message advises one.
    """
    source = read_source(
        path, sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal, options=options
    )
    with reading(path, options):
        found = source.table(expected).filled()
    cells = (cell for row in found.rows for cell in row.cells)
    marks = decimal_marks(cells, found.delimiter, decimal)
    return Table(str(path), found.header, found.rows, marks, options)


def frame_table(frame: Any) -> Table:
    """A DataFrame's columns as a table, so that one reader serves files and DataFrames."""
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    rows = [Row(number, list(map(as_cell, row))) for number, row in enumerate(values, 1)]
    marks = decimal_marks((cell for row in rows for cell in row.cells), ",", None)
    return Table("the DataFrame", Row(0, list(map(str, frame.columns))), rows, marks, False)


def as_cell(value: Any) -> str:
    """A value from Python or JSON as a cell that remembers whether it is a number or text."""
    value = value.tolist() if getattr(value, "ndim", 0) else native(value)
    if is_number(value):
        return StoredNumber(value if isinstance(value, int) else float(value))
    if isinstance(value, str):
        return StoredText(value)
    if isinstance(value, list | tuple):
        return json.dumps(list(map(native, value)), ensure_ascii=False, default=str)
    return "" if value is None else str(value)
