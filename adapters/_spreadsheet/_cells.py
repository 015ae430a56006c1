"""A spreadsheet's cells as values. What could be read in two ways is refused."""

import json
import re
from collections.abc import Iterable
from typing import Any

_BOOLEANS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro"), True),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "onwaar"), False),
}
YES_OR_NO = {
    **dict.fromkeys(("yes", "y", "on", "ja", "j", "oui", "sí", "si", "sì", "sim"), True),
    **dict.fromkeys(("no", "n", "off", "nein", "non", "não", "nao", "nee"), False),
}
_GAPS = "[ '\xa0\u2009\u202f\u2019]"
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:[{group}]|{_GAPS})[0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789+-.,"}
_CURRENCY = "[$€£¥]"
_DRESSED_NUMBER = re.compile(
    rf"[-+]?{_CURRENCY}\s*[-+]?[0-9][0-9.,\s]*|[-+]?[0-9][0-9.,\s]*(?:%|{_CURRENCY})|\([0-9.,]+\)"
)
_SHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?]|#+)")
_DECIMAL_OPTION = "(--decimal, or decimal= in Python)"


class StoredNumber(str):
    """The text of a cell that a workbook stores as a number, so its point is a decimal point."""

    __slots__ = ()


def _bare(cell: str) -> str:
    """Undo the ways in which a spreadsheet marks a number as text, and its typographic minus."""
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    return re.sub("^[\u2212\u2013]", "-", cell.removeprefix("'").translate(_FULL_WIDTH))


def _readings(cell: str) -> dict[str, int | float]:
    """Return the cell's number under each decimal mark that it can be read with."""
    if isinstance(cell, StoredNumber):
        return dict.fromkeys(".,", int(cell) if cell.lstrip("-").isdigit() else float(cell))
    cell, readings = _bare(cell), {}
    for mark, pattern in _NUMBER.items():
        if len(cell) < 400 and pattern.fullmatch(cell):
            plain = re.sub(rf"[^-+0-9eE{mark}]", "", cell).replace(",", ".")
            readings[mark] = int(plain) if plain.lstrip("+-").isdigit() else float(plain)
    return readings


def looks_numeric(cell: str) -> bool:
    return bool(_readings(cell))


def decimal_mark(cells: Iterable[str], delimiter: str | None) -> str | None:
    """Return the mark that the file's unambiguous numbers agree on, if they do."""
    distinct = set(cells)
    shown = {mark for found in map(_readings, distinct) if len(found) == 1 for mark in found}
    if not shown and delimiter == ",":
        # Commas between cells go with decimal points, unless a number has a comma in it.
        return None if any("," in cell and looks_numeric(cell) for cell in distinct) else "."
    return shown.pop() if len(shown) == 1 else None


def as_text(cell: str) -> str:
    """Return a cell that is known to be text, without the marks that tell a spreadsheet so."""
    if marked := re.fullmatch(r'="([^"]*)"|\'([-+.,0-9]+)', cell):
        return marked[1] or marked[2] or ""
    if _SHEET_ERROR.fullmatch(cell) or cell.startswith("="):
        raise ValueError(
            f"{cell!r} is a spreadsheet's formula or error, not a value. "
            "Mend it, or let a spreadsheet calculate the file and save it."
        )
    return " ".join(cell.split())


def as_boolean(cell: str) -> bool | None:
    """Read a cell that is known to be a boolean, or return None if it says neither."""
    if readings := _readings(cell):
        return {0: False, 1: True}.get(max(readings.values(), key=abs))  # type: ignore[arg-type]
    return (_BOOLEANS | YES_OR_NO).get(cell.casefold())


def cell_value(cell: str, mark: str | None, stated: bool) -> tuple[str, Any]:
    """Return what kind of value a cell holds, in words, and the value.

    `mark` is the decimal mark if it is known, and `stated` says that the user gave it.
    """
    if readings := _readings(cell):
        if stated and mark not in readings:
            raise ValueError(f"{cell!r} is not a number with the decimal mark {mark!r}.")
        if mark not in readings and len(set(readings.values())) > 1:
            raise ValueError(
                f"{cell!r} is ambiguous: {readings['.']:g} if the decimal mark is a point, "
                f"{readings[',']:g} if it is a comma. Say which {_DECIMAL_OPTION}."
            )
        number = readings.get(mark or "", next(iter(readings.values())))
        if not abs(number) < 1e300:
            raise ValueError(f"{cell!r} is too large a number.")
        return "a number", number
    if cell.casefold() in _BOOLEANS:
        return "true or false", _BOOLEANS[cell.casefold()]
    if _DRESSED_NUMBER.fullmatch(_bare(cell)):
        raise ValueError(f"{cell!r} is not a plain number. Write the number that the model needs.")
    if cell.startswith("[") and cell.endswith("]"):
        try:
            items = json.loads(cell)
        except (ValueError, RecursionError):
            return "text", cell
        return f"a list of {len(items)}", items
    return "text", as_text(cell)
