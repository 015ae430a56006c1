"""Any table of values, for readers that give its columns a meaning of their own."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from adapters._spreadsheet._cells import as_boolean, as_text, cell_value, decimal_mark
from adapters._spreadsheet._sheet import Row
from adapters._spreadsheet._source import read_source, reading


@dataclass(frozen=True)
class Table:
    """A header, and rows of as many cells. Cells are text until `value` reads them."""

    path: str
    header: Row
    rows: list[Row]
    mark: str | None  # the decimal mark, where it is known
    stated: bool  # whether the user gave it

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
        with reading(f"{self.path}: row {row.number}, column {self.header.cells[column]!r}"):
            return as_text(cell) if kind is str else cell_value(cell, self.mark, self.stated)[1]


def read_table(
    path: str | os.PathLike[str],
    expected: Collection[str] = (),
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read a CSV file or a workbook. The `expected` column names point to its sheet and header."""
    source = read_source(path, sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal)
    with reading(path):
        found = source.table(expected)
    cells = (cell for row in found.rows for cell in row.cells)
    mark = decimal or decimal_mark(cells, found.delimiter)
    return Table(str(path), found.header, found.rows, mark, decimal is not None)
