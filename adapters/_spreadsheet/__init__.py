"""Tables from CSV files and workbooks, as people really save them."""

from adapters._spreadsheet._columns import NAME_HEADERS, NOTE_HEADERS, with_arrays
from adapters._spreadsheet._scenarios import read_scenarios
from adapters._spreadsheet._sheet import Row, folded
from adapters._spreadsheet._source import Source, read_source
from adapters._spreadsheet._table import Table, read_table

__all__ = [
    "NAME_HEADERS",
    "NOTE_HEADERS",
    "Row",
    "Source",
    "Table",
    "folded",
    "read_scenarios",
    "read_source",
    "read_table",
    "with_arrays",
]
