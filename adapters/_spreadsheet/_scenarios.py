"""Scenarios from a spreadsheet: one design for each row, one parameter for each column."""

import warnings
from typing import Any

from adapters._model import Parameters
from adapters._spreadsheet._cells import decimal_marks
from adapters._spreadsheet._columns import find_columns, with_arrays
from adapters._spreadsheet._refusals import reading
from adapters._spreadsheet._sheet import Sheet
from adapters._spreadsheet._source import Source
from adapters._spreadsheet._summaries import check_for_summaries
from adapters._spreadsheet._values import hint_for, read_column, respelt
from adapters._variables import MAX_VARIABLES


def read_scenarios(
    source: Source, names: str | None, parameters: Parameters
) -> tuple[list[dict[str, Any]], list[str] | None]:
    """Return the designs, and their names if a column holds any. `names` may give that column."""
    with reading(source.path):
        sheet = source.table(parameters.known)
        if not sheet.rows:
            raise ValueError(f"there is no design below the header in row {sheet.header.number}.")
        if len(sheet.header.cells) > MAX_VARIABLES:
            raise ValueError(f"the table is too large: the limit is {MAX_VARIABLES:,} columns.")
        try:
            columns, label = find_columns(sheet, names, parameters)
            designs = _designs(sheet.filled(), columns, label, source.decimal, parameters)
        except ValueError as error:
            raise ValueError(f"{error}{sheet.merged_across()}") from None
        return designs, None if label is None else _scenario_names(sheet, label, designs)


def _designs(
    sheet: Sheet,
    columns: dict[str, int],
    label: int | None,
    decimal: str | None,
    parameters: Parameters,
) -> list[dict[str, Any]]:
    hints = {name: hint_for(name, parameters) for name in columns}
    numeric = [index for name, index in columns.items() if hints[name].kind is not str]
    everything = (row.cells[index] for row in sheet.rows for index in numeric)
    marks = decimal_marks(everything, sheet.delimiter, decimal)
    check_for_summaries(sheet.rows, numeric, label, marks)
    rows, values = [row.number for row in sheet.rows], {}
    for name, index in columns.items():
        cells = [(row.number, row.cells[index]) for row in sheet.rows]
        column = read_column(name, cells, hints[name], marks)
        values[name] = respelt(name, rows, column, parameters.words)
    values = with_arrays(values)
    if missing := [name for name in parameters.required if name not in values]:
        raise ValueError(
            f"the header in row {sheet.header.number} has no column for {missing[0]!r}, which "
            "the model needs. Add one, or fix its value (--fixed, or fixed= of as_oracle)."
        )
    return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]


def _scenario_names(sheet: Sheet, column: int, designs: list[dict[str, Any]]) -> list[str]:
    seen: dict[str, tuple[int, dict[str, Any]]] = {}
    names = []
    rows_by_design: dict[str, int] = {}
    for row, design in zip(sheet.rows, designs, strict=True):
        name = " ".join(row.cells[column].split()) or f"row {row.number}"
        number, first = seen.setdefault(name, (row.number, design))
        if first != design:
            raise ValueError(f"rows {number} and {row.number} differ, but both are named {name!r}.")
        number = rows_by_design.setdefault(repr(design), row.number)
        if number != row.number:
            warnings.warn(
                f"Row {row.number} ({name!r}) has the values of row {number}, so the two are one "
                "design. Either name finds it.",
                stacklevel=2,
            )
        names.append(name)
    return names
