"""Tables from CSV files and workbooks, as people really save them."""

from adapters._spreadsheet._cells import as_boolean, looks_numeric
from adapters._spreadsheet._columns import NAME_HEADERS, NOTE_HEADERS, with_arrays
from adapters._spreadsheet._labels import Labels, garbled, is_rounding, unguarded
from adapters._spreadsheet._periods import read_periods
from adapters._spreadsheet._refusals import reading
from adapters._spreadsheet._scenarios import read_scenarios
from adapters._spreadsheet._sheet import Row, folded
from adapters._spreadsheet._source import Source, read_source
from adapters._spreadsheet._table import Table, as_cell, frame_table, read_table

__all__ = [
    "NAME_HEADERS",
    "NOTE_HEADERS",
    "Labels",
    "Row",
    "Source",
    "Table",
    "as_boolean",
    "as_cell",
    "folded",
    "frame_table",
    "garbled",
    "is_rounding",
    "looks_numeric",
    "read_periods",
    "read_scenarios",
    "read_source",
    "read_table",
    "reading",
    "unguarded",
    "with_arrays",
]
