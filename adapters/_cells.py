"""A spreadsheet's cells as values. What could be read in two ways is refused."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

_BOOLEANS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro"), True),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "onwaar"), False),
}
_GAPS = "[ '\xa0\u2009\u202f\u2019]"
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:[{group}]|{_GAPS})[0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_CURRENCY = "[$€£¥]"
_DRESSED_NUMBER = re.compile(
    rf"[-+]?{_CURRENCY}\s*[-+]?[0-9][0-9.,\s]*|[-+]?[0-9][0-9.,\s]*(?:%|{_CURRENCY})|\([0-9.,]+\)"
)
_SHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?]|#+)")
_DECIMAL_OPTION = "(--decimal, or decimal= in Python)"


def _bare(cell: str) -> str:
    """Undo the ways in which a spreadsheet marks a number as text, and its typographic minus."""
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    return re.sub("^[\u2212\u2013]", "-", cell.removeprefix("'"))


def _readings(cell: str) -> dict[str, int | float]:
    """Return the cell's number under each decimal mark that it can be read with."""
    cell, readings = _bare(cell), {}
    for mark, pattern in _NUMBER.items():
        if len(cell) < 400 and pattern.fullmatch(cell):
            plain = re.sub(rf"[^-+0-9eE{mark}]", "", cell).replace(",", ".")
            readings[mark] = int(plain) if plain.lstrip("+-").isdigit() else float(plain)
    return readings


def looks_numeric(cell: str) -> bool:
    return bool(_readings(cell))


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """Return the mark that the file's unambiguous numbers agree on, if they do."""
    distinct = set(cells)
    shown = {mark for found in map(_readings, distinct) if len(found) == 1 for mark in found}
    if not shown and delimiter == ",":
        # Commas between cells go with decimal points, unless a number has a comma in it.
        return None if any("," in cell and looks_numeric(cell) for cell in distinct) else "."
    return shown.pop() if len(shown) == 1 else None


def read_column(
    name: str, cells: Sequence[tuple[int, str]], mark: str | None, stated: bool
) -> list[Any]:
    """Read a column's cells, given with their rows, as values of one type."""
    first_rows: dict[str, int] = {}
    for row, cell in cells:
        first_rows.setdefault(cell, row)
    values: dict[str, Any] = {}
    kinds: dict[str, str] = {}
    spellings: dict[str, str] = {}
    for cell, row in first_rows.items():
        try:
            kind, values[cell] = _value(cell, mark, stated)
        except ValueError as error:
            raise ValueError(f"row {row}, column {name!r}: {error}") from None
        kinds.setdefault(kind, cell)
        if len(kinds) > 1:
            other_kind, other = next(iter(kinds.items()))
            raise ValueError(
                f"row {row}, column {name!r}: {cell!r} is {kind}, but {other!r} in row "
                f"{first_rows[other]} is {other_kind}. A column holds one kind of value."
            )
        if kind == "text" and (other := spellings.setdefault(cell.casefold(), cell)) != cell:
            raise ValueError(
                f"row {row}, column {name!r}: {cell!r} differs from {other!r} in row "
                f"{first_rows[other]} only in letter case. Spell both as the model expects."
            )
    if "a number" in kinds:
        # Spreadsheets add and drop ".0" at will, so the type follows the values.
        whole = all(value == int(value) and abs(value) < 1e30 for value in values.values())
        values = {cell: int(value) if whole else float(value) for cell, value in values.items()}
    return [values[cell] for _, cell in cells]


def _value(cell: str, mark: str | None, stated: bool) -> tuple[str, Any]:
    if not cell:
        raise ValueError("the cell is empty. Every design needs every value.")
    if readings := _readings(cell):
        if stated and mark not in readings:
            raise ValueError(f"{cell!r} is not a number with the decimal mark {mark!r}.")
        if mark not in readings and len(set(readings.values())) > 1:
            raise ValueError(
                f"{cell!r} is ambiguous: {readings['.']:g} if the decimal mark is a point, "
                f"{readings[',']:g} if it is a comma. Say which {_DECIMAL_OPTION}."
            )
        number = readings.get(mark or "", next(iter(readings.values())))
        if not abs(number) < 1e300 or math.isinf(number):
            raise ValueError(f"{cell!r} is too large a number.")
        return "a number", number
    if cell.casefold() in _BOOLEANS:
        return "true or false", _BOOLEANS[cell.casefold()]
    if _DRESSED_NUMBER.fullmatch(_bare(cell)):
        raise ValueError(f"{cell!r} is not a plain number. Write the number that the model needs.")
    if _SHEET_ERROR.fullmatch(cell) or cell.startswith("="):
        raise ValueError(f"{cell!r} is a spreadsheet's formula or error, not a value.")
    if cell.startswith("[") and cell.endswith("]"):
        try:
            items = json.loads(cell)
        except (ValueError, RecursionError):
            return "text", cell
        return f"a list of {len(items)}", items
    return "text", " ".join(cell.split())
