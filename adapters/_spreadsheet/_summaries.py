"""Rows that sum up the others, which a search would otherwise take for scenarios."""

import re
import warnings
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from adapters._spreadsheet._cells import Marks, cell_value, looks_numeric
from adapters._spreadsheet._sheet import Row

# In English, German, French, Spanish, Italian, Portuguese and Dutch, as for booleans.
_TOTAL = re.compile(
    r"\b(?:(?:grand|sub|sous|eind)?tota(?:ls?|ux|les?|li|is|al|len)|sums?|overall|Σ"
    r"|(?:gesamt|zwischen|end)?summen?|(?:ins)?gesamt(?:ergebnis)?|ergebnis|somme|suma|somma|soma?)\b",
    re.IGNORECASE,
)
_MEAN = re.compile(
    r"\b(?:means?|averages?|avg|mittel(?:wert)?|(?:durch)?schnitt|Ø|moyenne|promedio|m[eé]dia"
    r"|gemiddelde?)\b",
    re.IGNORECASE,
)
_SPREAD = re.compile(
    r"median|m(?:in|ax)(?:imum)?|s\.?d|st(?:d|andard)?\.? ?dev(?:iation)?|std", re.I
)


class _Line(NamedTuple):
    number: int
    name: str
    values: list[float | None]  # None where the cell holds no number


def names_a_summary(name: str) -> bool:
    return bool(_TOTAL.search(name) or _MEAN.search(name) or _SPREAD.fullmatch(name.rstrip(":. ")))


def check_for_summaries(
    rows: Sequence[Row], columns: Sequence[int], label: int | None, marks: Marks
) -> None:
    """Refuse a last row that is a sum or a mean by both name and numbers; warn of one by either."""
    distinct = {row.cells[column] for row in rows for column in columns}
    numbers = {cell: _number(cell, marks) for cell in distinct}
    lines = [
        _Line(row.number, _name(row, label), [numbers[row.cells[column]] for column in columns])
        for row in rows
    ]
    last = lines[-1]
    # Several summaries may close a table, and subtotals may stand within it.
    plain = [line for line in lines[:-1] if not _TOTAL.search(line.name)]
    if plain and _MEAN.search(plain[-1].name) and _is_mean(plain[-1], plain[:-1], True):
        plain.pop()
    total, mean = _TOTAL.search(last.name), _MEAN.search(last.name)
    if (total and (_is_total(last, plain) or _is_total(last, lines[:-1]))) or (
        mean and _is_mean(last, plain, True)
    ):
        raise ValueError(
            f"row {last.number} looks like a {'total' if total else 'mean'} of the rows above it, "
            f"by its name ({last.name!r}) and its numbers. Remove that summary row, or rename it."
        )
    others = lines[:-1]
    sums = _sums(last, others)
    if len(others) > 1 and sums and all(sums):
        _warn(last, "is the sum of the rows above it")
    elif len(others) > 1 and _varies(others) and _is_mean(last, others, False):
        _warn(last, "is the mean of the rows above it")
    for line in lines:
        if _only_says_total(line):
            _warn(line, "is named like a total")
            break


def _warn(line: _Line, finding: str) -> None:
    name = f" ({line.name!r})" if line.name else ""
    warnings.warn(
        f"Row {line.number}{name} {finding}. It is kept: remove it if it is a summary.",
        stacklevel=2,
    )


def _number(cell: str, marks: Marks) -> float | None:
    try:
        kind, value = cell_value(cell, marks)
    except ValueError:  # reading its column will say what is wrong with the cell
        return None
    return value if kind == "a number" else None


def _name(row: Row, label: int | None) -> str:
    """Return the row's scenario name, or else its first text, where "Total" would be typed."""
    texts = (cell for cell in row.cells if cell and not looks_numeric(cell))
    return (label is not None and row.cells[label]) or next(texts, "")


def _pairs(line: _Line, others: Sequence[_Line]) -> list[tuple[float, list[float]]]:
    """Pair each of the line's numbers with the numbers above it, unless all are 0."""
    pairs = []
    for index, value in enumerate(line.values):
        above = [number for other in others if (number := other.values[index]) is not None]
        if value is not None and above and (value or any(above)):
            pairs.append((value, above))
    return pairs


def _sums(line: _Line, others: Sequence[_Line]) -> list[bool]:
    return [_shows(value, sum(above), False) for value, above in _pairs(line, others)]


def _only_says_total(line: _Line) -> bool:
    return bool(_TOTAL.fullmatch(line.name.rstrip(": ")))


def _is_total(line: _Line, others: Sequence[_Line]) -> bool:
    """A total may average its rates. "Total" needs one sum, and "Total rebuild" every column."""
    fits = [
        _shows(value, sum(above), False) or _shows(value, sum(above) / len(above), True)
        for value, above in _pairs(line, others)
    ]
    return bool(fits) and (all(fits) or (_only_says_total(line) and any(_sums(line, others))))


def _is_mean(line: _Line, others: Sequence[_Line], rounded: bool) -> bool:
    pairs = _pairs(line, others)
    return bool(pairs) and all(_shows(v, sum(above) / len(above), rounded) for v, above in pairs)


def _varies(lines: Sequence[_Line]) -> bool:
    return any(line.values != lines[0].values for line in lines)


def _shows(shown: float, exact: float, rounded: bool) -> bool:
    """Tell whether a cell shows a number to its own decimals; or, if `rounded`, even to none."""
    decimals = -min(int(Decimal(repr(shown)).normalize().as_tuple().exponent), 0)
    room = 0.5 * 10.0**-decimals if decimals or rounded else 0
    return abs(shown - exact) <= room + 1e-9 * abs(exact)
