"""A CSV file or a workbook, read once, in which the table can be looked for later."""

import codecs
import os
import re
from collections.abc import Collection
from typing import NamedTuple

from adapters._spreadsheet._csv import csv_table
from adapters._spreadsheet._decoding import decoded
from adapters._spreadsheet._refusals import reading
from adapters._spreadsheet._sheet import Sheet
from adapters._spreadsheet._workbook import Tab, is_workbook, read_workbook, workbook_table
from adapters._validation import user_path

MAX_BYTES = 5_000_000

_LOCK = re.compile(r"~\$.*\.xl\w+|\.~lock\..*#", re.IGNORECASE)  # Excel's, and LibreOffice's


class Source(NamedTuple):
    """A file's content, and what the user has said about it."""

    path: str
    content: str | dict[str, Tab]  # the text of a CSV file, or a workbook's sheets
    delimiter: str | None
    decimal: str | None

    def table(self, expected: Collection[str]) -> Sheet:
        """Find the table whose header has the expected names."""
        if isinstance(self.content, str):
            return csv_table(self.content, expected, self.delimiter)
        return workbook_table(self.content, expected)


def read_source(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    options: bool = True,
) -> Source:
    """Read a file. Its first bytes show what kind it is, whatever its name says."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"The decimal mark is '.' or ',', not {decimal!r}.")
    if not isinstance(sheet, str | None):
        raise TypeError(f"sheet is the name on the sheet's tab, not {sheet!r}.")
    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"There is no encoding named {encoding!r}.") from None
    if _LOCK.fullmatch(user_path(path).name):
        raise ValueError(
            f"Cannot read {path}: it is no table, but the lock file that a spreadsheet keeps "
            "beside an open workbook. Name the workbook itself, or close it."
        )
    with user_path(path).open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    with reading(path, options):
        if len(data) > MAX_BYTES:
            raise ValueError(f"the file is too large: the limit is {MAX_BYTES // 10**6} MB.")
        if is_workbook(data):
            return Source(str(path), read_workbook(data, sheet), None, decimal)
        if sheet is not None:
            raise ValueError(f"it is not a workbook, so it has no sheet {sheet!r}.")
        return Source(str(path), decoded(data, encoding), delimiter, decimal)
