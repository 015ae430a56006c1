"""The sheets of an .xlsx workbook as rows of cells, which are then read like a CSV file's."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from adapters._spreadsheet._cells import StoredNumber
from adapters._spreadsheet._decoding import tidied
from adapters._spreadsheet._refusals import Unsettled
from adapters._spreadsheet._sheet import (
    LOOK_AHEAD,
    MAX_CELLS,
    Merge,
    Row,
    Sheet,
    find_table,
    folded,
    is_text,
    matches,
    trimmed,
)
from adapters._validation import did_you_mean, listing

MAX_UNPACKED = 50_000_000  # bytes; the limit of a million cells takes about 40 MB
MAX_STYLES = 5_000_000  # bytes; unlike cells, styles are all held in memory at once
MAX_SCANNED = 5 * MAX_CELLS  # with the empty ones, of which one stray format can make billions

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE_IT = "Save it as .xlsx or as CSV."
_OTHER_KINDS = {"content.xml": "an OpenDocument file (.ods)", "xl/workbook.bin": "a binary .xlsb"}
# Strict Open XML differs from the usual form in these names, and openpyxl knows only the usual.
_STRICT = {
    b"http://purl.oclc.org/ooxml/" + strict: b"http://schemas.openxmlformats.org/" + usual
    for strict, usual in (
        (b"spreadsheetml/main", b"spreadsheetml/2006/main"),
        (b"officeDocument/relationships", b"officeDocument/2006/relationships"),
    )
}
# openpyxl checks these, and refuses some that spreadsheets write, such as a print title whose rows
# were deleted. They hold no values, so they get a name that it passes over.
_UNUSED = re.compile(
    rb"(</?(?:\w+:)?)(?:definedNames|bookViews|sheetViews|sheetPr|autoFilter|dataValidations"
    rb"|conditionalFormatting|hyperlinks|pageSetup|pageMargins|headerFooter|extLst"
    rb"|fonts|fills|borders|dxfs|cellStyles|rPr)(?=[\s/>])"
)
_CONTROL = re.compile("_x(00[01][0-9A-Fa-f])_")  # as Excel stores one; openpyxl leaves it so
# The built-in formats of dates in Chinese, Japanese and Korean, which openpyxl takes for numbers.
_ASIAN_DATES = {*range(27, 37), *range(50, 59)}
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")


class Tab(NamedTuple):
    """What one sheet of a workbook holds."""

    rows: list[Row]
    merges: list[Merge]


class _Refusal(ValueError):
    """Our own complaint, as opposed to whatever a damaged file makes openpyxl raise."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes, sheet: str | None) -> dict[str, Tab]:
    """Return the named sheet, or else each visible sheet that holds anything."""
    if data.startswith(_OLE):
        raise ValueError(f"this is an old .xls workbook, or one with a password. {_SAVE_IT}")
    try:
        import openpyxl
    except ImportError as error:
        raise ImportError(
            "Reading a workbook needs openpyxl, which the extra simtell[excel] brings. "
            "Run: pip install openpyxl. Or save the sheet as CSV."
        ) from error
    try:
        data, uncalculated = _unpacked(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that reading values does not need
            formulas, values = (
                openpyxl.load_workbook(
                    io.BytesIO(data), read_only=True, data_only=only, keep_links=False
                )
                for only in (False, True)
            )
            reader = _Reader(uncalculated)
            found = {
                name: Tab(reader.rows(formulas[name], values[name]), _merges(values[name]))
                for name in _chosen(values, sheet)
            }
    except _Refusal:
        raise
    except Exception as error:
        raise ValueError(
            f"this is a damaged workbook, or another kind of archive ({error!s:.100}). {_SAVE_IT}"
        ) from None
    if not any(tab.rows for tab in found.values()):
        raise ValueError("the workbook is empty." if sheet is None else f"{sheet!r} is empty.")
    return {name: tab for name, tab in found.items() if tab.rows}


def workbook_table(sheets: dict[str, Tab], expected: Collection[str]) -> Sheet:
    """Find the table in the only sheet, or in the only one that has expected names."""
    wanted = set(map(folded, expected))
    fitting = [
        name
        for name, tab in sheets.items()
        if any(matches(r, wanted) for r in tab.rows[:LOOK_AHEAD])
    ] or list(sheets)
    if len(fitting) > 1:
        raise Unsettled(
            f"the table could be in any of the sheets {_listing(fitting)}. Hide the others.",
            "sheet",
        )
    rows, merges = sheets[fitting[0]]
    return find_table(_without_footnotes(rows, merges), expected, None)._replace(merges=merges)


def _without_footnotes(rows: list[Row], merges: list[Merge]) -> list[Row]:
    """Like a title, text merged across columns below the table and an empty row is no data."""
    captions = {(merge.rows.start, merge.columns.start) for merge in merges if merge.columns[1:]}
    end = len(rows)
    for at in reversed(range(1, len(rows))):
        number, cells = rows[at]
        if any(cells[:-1]) or not is_text(rows[at]) or (number, len(cells) - 1) not in captions:
            break
        end = at if number > rows[at - 1].number + 1 else end
    return rows[:end]


def _listing(names: list[str]) -> str:
    return listing([*map(repr, names)], ", ", most=11)


def _unpacked(data: bytes) -> tuple[bytes, bool]:
    """Return the archive as openpyxl can read it, and whether its formulas were left to Excel."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(plain, "w") as copy:
        parts = archive.infolist()
        for name in _OTHER_KINDS.keys() & archive.namelist():
            raise _Refusal(f"this is {_OTHER_KINDS[name]}. {_SAVE_IT}")
        # zipfile never unpacks more than the size that is declared here.
        if sum(part.file_size for part in parts) > MAX_UNPACKED or any(
            part.filename.endswith("styles.xml") and part.file_size > MAX_STYLES for part in parts
        ):
            raise _Refusal(
                f"the workbook is too large once unpacked: the limit is {MAX_UNPACKED // 10**6} "
                f"MB, with {MAX_STYLES // 10**6} MB of styles. Copy the table to a new one."
            )
        uncalculated = False
        for part in parts:
            with archive.open(part) as file:
                content = file.read(part.file_size)
            for strict, usual in _STRICT.items():
                content = content.replace(strict, usual)
            if not part.filename.startswith("docProps/"):  # its author and dates, checked likewise
                copy.writestr(part.filename, _UNUSED.sub(rb"\1unused", content))
            content = content.replace(b"\0", b"")  # it may be UTF-16
            if b"<!ENTITY" in content:  # these can expand without limit
                raise _Refusal(
                    f"the workbook declares XML entities, as no spreadsheet does. {_SAVE_IT}"
                )
            uncalculated |= b'fullCalcOnLoad="1"' in content
    return plain.getvalue(), uncalculated


def _merges(sheet: Any) -> list[Merge]:
    """openpyxl reports merged cells only when it loads a whole workbook into memory."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as file:
        names = [name.decode() for name in _MERGE.findall(file.read())]
    merges = []
    for name in names:
        left, top, right, bottom = range_boundaries(name)
        merges.append(Merge(name, range(top, bottom + 1), range(left - 1, right)))
    if sum(len(merge.rows) * len(merge.columns) for merge in merges) > MAX_SCANNED:
        raise _Refusal(f"the sheet {sheet.title!r} has too many merged cells. Unmerge them.")
    return [merge for merge in merges if merge.rows and merge.columns]


def _chosen(workbook: Any, sheet: str | None) -> list[str]:
    names = [each.title for each in workbook.worksheets]
    if sheet is None:
        return [each.title for each in workbook.worksheets if each.sheet_state == "visible"]
    found = [sheet] if sheet in names else [name for name in names if folded(name) == folded(sheet)]
    if len(found) != 1:
        hint = did_you_mean(sheet, names)
        raise _Refusal(f"there is no sheet {sheet!r}, only {_listing(names)}.{hint}")
    return found


class _Reader:
    """Reads sheets, and counts their cells against one limit."""

    def __init__(self, uncalculated: bool) -> None:
        self._uncalculated, self._scanned = uncalculated, 0

    def rows(self, formulas: Any, values: Any) -> list[Row]:
        """Read one sheet, which is given once with its formulas and once with their results."""
        rows, results = [], None
        for number, cells in enumerate(self._cells(formulas), 1):
            self._scanned += len(cells) + 1
            if self._scanned > MAX_SCANNED:
                raise _Refusal(
                    f"the sheet {formulas.title!r} is too large: the limit is {MAX_CELLS:,} cells. "
                    "Copy the table to a new workbook."
                )
            if results is None and any(cell.data_type == "f" for cell in cells):
                results = self._cells(values, number)
            shown = cells if results is None else next(results)
            if texts := trimmed(map(self._text, cells, shown)):
                rows.append(Row(number, texts))
        return rows

    @staticmethod
    def _cells(sheet: Any, first_row: int = 1) -> Iterator[Any]:
        sheet.reset_dimensions()  # some programs declare too small a range
        yield from sheet.iter_rows(min_row=first_row)

    def _text(self, written: Any, shown: Any) -> str:
        value = shown.value
        # A program that cannot calculate stores no result for a formula, or a 0 in its place.
        missing = value is None or (value == 0 and self._uncalculated)
        if written.data_type == "f" and shown.data_type == "n" and missing:
            return written.value if isinstance(written.value, str) else "={...}"
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, int | float) and shown.style_array.numFmtId in _ASIAN_DATES:
            value = _date(value, shown.parent.parent.epoch)
        if isinstance(value, int | float):
            text = str(value) if isinstance(value, int) else f"{value:.15g}"  # as Excel shows it
            padded = re.fullmatch("00+", shown.number_format or "") and text.isdigit()
            return StoredNumber(text.zfill(len(shown.number_format)) if padded else text)
        if isinstance(value, datetime.datetime) and value.time() == datetime.time():
            value = value.date()
        if value is None:
            return ""
        return tidied(_CONTROL.sub(lambda code: chr(int(code[1], 16)), str(value)))


def _date(serial: float, epoch: datetime.datetime) -> Any:
    from openpyxl.utils.datetime import from_excel

    try:
        return from_excel(serial, epoch)
    except (OverflowError, ValueError):
        return "#VALUE!"  # as openpyxl has it for other dates
