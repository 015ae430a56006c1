"""A spreadsheet's cells as values. What could be read in two ways is refused."""

import json
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from adapters._spreadsheet._refusals import Unsettled

BOOLEANS = {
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


class StoredNumber(str):
    """The text of a cell that a workbook stores as a number, so its point is a decimal point."""

    __slots__ = ()


class StoredText(str):
    """A cell that a DataFrame or JSON holds as text."""

    __slots__ = ()


class Marks(NamedTuple):
    """How to read a number such as 4,250, whose one mark may part decimals or thousands."""

    decimal: str | None  # the decimal mark, where it is known
    thousands: bool  # whether the other mark is known to part thousands
    stated: bool = False  # whether the user gave the decimal mark


def _bare(cell: str) -> str:
    """Undo the ways in which a spreadsheet marks a number as text, and its typographic minus."""
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    return re.sub("^[\u2212\u2013]", "-", cell.removeprefix("'").translate(_FULL_WIDTH))


def readings(cell: str) -> dict[str, int | float]:
    """Return the cell's number under each decimal mark that it can be read with."""
    if isinstance(cell, StoredNumber):
        return dict.fromkeys(".,", int(cell) if cell.lstrip("-").isdigit() else float(cell))
    cell, found = _bare(cell), {}
    for mark, pattern in _NUMBER.items():
        if len(cell) < 400 and pattern.fullmatch(cell):
            plain = re.sub(rf"[^-+0-9eE{mark}]", "", cell).replace(",", ".")
            found[mark] = int(plain) if plain.lstrip("+-").isdigit() else float(plain)
    return found


def looks_numeric(cell: str) -> bool:
    return bool(readings(cell))


def decimal_marks(cells: Iterable[str], delimiter: str | None, stated: str | None) -> Marks:
    """Return what the user, the file's unambiguous numbers and its delimiter say of its marks."""
    typed = {cell: readings(cell) for cell in {c for c in cells if not isinstance(c, StoredNumber)}}
    clear = {cell: next(iter(found)) for cell, found in typed.items() if len(found) == 1}
    shown = set(clear.values())
    if stated:
        return Marks(stated, shown <= {stated}, True)
    if len(shown) == 1:
        (mark,) = shown
        other = "," if mark == "." else "."
        # Semicolons go with decimal commas, and commas with decimal points. In a file that breaks
        # this habit, a program may have written one column and a person another.
        habit = {";": ",", ",": "."}.get(delimiter or "", mark)
        return Marks(mark, mark == habit or any(other in cell for cell in clear))
    commas = any("," in cell and found for cell, found in typed.items())
    return Marks("." if delimiter == "," and (shown or not commas) else None, False)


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
    if found := readings(cell):
        return {0: False, 1: True}.get(max(found.values(), key=abs))  # type: ignore[arg-type]
    return (BOOLEANS | YES_OR_NO).get(cell.casefold())


def cell_value(cell: str, marks: Marks) -> tuple[str, Any]:
    """Return what kind of value a cell holds, in words, and the value."""
    if found := readings(cell):
        if len(set(found.values())) > 1:
            own = "," if "," in _bare(cell) else "."
            if marks.decimal != own and not marks.thousands:
                raise _ambiguous(_bare(cell), own, marks)
        number = found.get(marks.decimal or "", next(iter(found.values())))
        if not abs(number) < 1e300:
            raise ValueError(f"{cell!r} is too large a number.")
        return "a number", number
    if cell.casefold() in BOOLEANS:
        return "true or false", BOOLEANS[cell.casefold()]
    if _DRESSED_NUMBER.fullmatch(_bare(cell)):
        advice = (
            " A model may count 95% as 0.95 or as 95. Give the cells a number's format, or save "
            "the sheet as .xlsx: both give 0.95."
        )
        raise ValueError(
            f"{cell!r} is not a plain number. Write the number that the model needs."
            + advice * cell.endswith("%")
        )
    if cell.startswith("[") and cell.endswith("]"):
        try:
            items = json.loads(cell)
        except (ValueError, RecursionError):
            return "text", cell
        return f"a list of {len(items)}", items
    return "text", as_text(cell)


def _ambiguous(cell: str, own: str, marks: Marks) -> ValueError:
    whole = cell.replace(own, "")
    doubt = (
        f"{cell!r} is ambiguous: its {'comma' if own == ',' else 'point'} may be a decimal mark, "
        f"or part thousands. Write {re.sub('(?<=[.,]...)', '0', cell)} or {whole}."
    )
    return ValueError(doubt) if marks.stated else Unsettled(doubt, "decimal")
