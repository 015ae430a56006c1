"""A spreadsheet's cells as values. What could be read in two ways is refused."""

import json
import re
import warnings
from collections.abc import Collection, Iterable, Sequence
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
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789+-.,"}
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
    return re.sub("^[\u2212\u2013]", "-", cell.removeprefix("'").translate(_FULL_WIDTH))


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
    kinds: dict[str, list[str]] = {}
    for cell, row in first_rows.items():
        try:
            kind, values[cell] = _value(cell, mark, stated)
        except ValueError as error:
            raise ValueError(f"row {row}, column {name!r}: {error}") from None
        kinds.setdefault(kind, []).append(cell)
    if len(kinds) > 1:
        odd, *_, usual = sorted(kinds, key=lambda kind: (len(kinds[kind]), kind != "text"))
        one, other = kinds[odd][0], kinds[usual][0]
        raise ValueError(
            f"row {first_rows[one]}, column {name!r}: {one!r} is {odd}, but {other!r} in row "
            f"{first_rows[other]} is {usual}. A column holds one kind of value."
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
        if not abs(number) < 1e300:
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


def respelt(name: str, rows: Sequence[int], values: list[Any], words: Collection[str]) -> list[Any]:
    """Give text the letter case that it has among the model's words, since "FIFO" != "fifo"."""
    if not isinstance(values[0], str):
        return values
    by_folded: dict[str, list[str]] = {}
    for word in words:
        by_folded.setdefault(word.casefold(), []).append(word)
    spelling: dict[str, str] = {}
    seen: dict[str, tuple[int, str]] = {}
    for row, text in zip(rows, values, strict=True):
        if text in spelling:
            continue
        known = by_folded.get(text.casefold(), [])
        spelling[text] = known[0] if len(known) == 1 and len(text) > 2 else text
        if spelling[text] != text:
            warnings.warn(
                f"Row {row}, column {name!r}: {text!r} is read as {known[0]!r}, which is how the "
                "model spells it.",
                stacklevel=2,
            )
        first_row, first = seen.setdefault(text.casefold(), (row, spelling[text]))
        if first != spelling[text] and not {first, text} <= set(known):
            raise ValueError(
                f"row {row}, column {name!r}: {text!r} differs from {first!r} in row {first_row} "
                "only in letter case. Spell both as the model expects."
            )
    return [spelling[text] for text in values]
