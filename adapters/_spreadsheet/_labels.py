"""Knowing a value again, after a program has printed it or a spreadsheet has saved it."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal
from typing import Any

from adapters._spreadsheet._cells import BOOLEANS, StoredNumber, StoredText, readings
from adapters._spreadsheet._decoding import tidied
from adapters._variables import is_number

# Our files put an apostrophe before text that a spreadsheet would run as a formula.
_GUARD = re.compile("^'(?=\\s*[-=+@\uff1d\uff0b\uff0d\uff20]|[\t\r\n])")
_MONTHS = (
    *("jan", "feb|fév", "mar|mär|mrz", "apr|avr", "may|mai", "jun|juin", "jul|juil"),
    *("aug|aoû", "sep", "oct|okt", "nov", "dec|dez|déc"),
)
_MONTH = re.compile("|".join(f"({names})" for names in _MONTHS))
_PART = rf"(?:[0-9]{{1,4}}|(?:{'|'.join(_MONTHS)})[^\W\d]{{0,6}})"
_DATE = re.compile(rf"{_PART}(?:(?:[-/.:t ]+|(?<=[^\W\d])){_PART}){{1,5}}(?: ?[ap]m)?")


def unguarded(text: str) -> str:
    """Return text as it was before one of our files guarded it."""
    return _GUARD.sub("", text)


def garbled(text: str) -> str:
    """Return text as Excel shows it when a UTF-8 file has no byte-order mark."""
    return text.encode(errors="ignore").decode("cp1252", "ignore")


class Labels:
    """Finds the listed values that a cell may stand for."""

    def __init__(self, values: Iterable[Any]) -> None:
        self._values = list(values)
        self._indexes: dict[Callable[[str], Iterable[Hashable]], dict[Hashable, list[Any]]] = {}
        self._found: dict[tuple[type, str], list[Any]] = {}

    def find(self, cell: str) -> list[Any]:
        """Those that are written most like the cell. Several mean that it is ambiguous."""
        if (key := (type(cell), cell)) not in self._found:
            tiers = (self._alike(cell, keys) for keys in (_spelling, _loose_spelling, _meaning))
            found = next(filter(None, tiers), None) or self._same_date(cell)
            self._found[key] = [value for value in found if _stored_as(cell, value)] or found
        return self._found[key]

    def spelt(self, cell: str) -> list[Any]:
        """Those that are written just as the cell is."""
        return self._alike(cell, _spelling)

    def _alike(self, cell: str, keys: Callable[[str], Iterable[Hashable]]) -> list[Any]:
        if keys not in self._indexes:
            index = self._indexes[keys] = {}
            for value in self._values:
                for key in keys(_written(value)):
                    index.setdefault(key, []).append(value)
        found = (value for key in keys(cell) for value in self._indexes[keys].get(key, ()))
        return list({id(value): value for value in found}.values())

    def _same_date(self, cell: str) -> list[Any]:
        """A spreadsheet makes "16-Aug" of "8-16", and "8:00" of "08:00"."""
        if not (shown := _date_parts(cell)):
            return []
        dated = ((value, _date_parts(value)) for value in self._values if isinstance(value, str))
        return [value for value, parts in dated if parts and _among(parts, shown)]


def _written(value: Any) -> str:
    return StoredNumber(value) if is_number(value) else "" if value is None else str(value)


def _stored_as(cell: str, value: Any) -> bool:
    if isinstance(cell, StoredText):
        return bool(value == cell)
    return isinstance(cell, StoredNumber) and is_number(value)


def _spelling(text: str) -> set[str]:
    return {tidied(unguarded(text)).strip()}


def _loose_spelling(text: str) -> set[str]:
    text = re.sub(r'^="(.*)"$|^\'', r"\1", text.strip())
    forms = (re.sub("[\x81\x8d\x8f\x90\x9d]", "", tidied(form)) for form in (text, garbled(text)))
    # Autocorrect adds full stops, and an Asian keyboard types full-width letters.
    plain = (unicodedata.normalize("NFKC", form).casefold().removesuffix(".") for form in forms)
    return {" ".join(form.split()) for form in plain}


def _meaning(text: str) -> set[str]:
    """The boolean or the numbers that text may mean, to the digits that any program keeps."""
    if text.casefold() in BOOLEANS:
        return {str(BOOLEANS[text.casefold()])}
    scale = 0.01 if text.endswith("%") else 1
    bare = text if isinstance(text, StoredNumber) else text.strip("$€£¥% ")
    numbers = (number * scale for number in readings(bare).values() if abs(number) < 1e300)
    return {str(int(number)) if number == int(number) else f"{number:.6g}" for number in numbers}


def _date_parts(text: str) -> list[int]:
    if len(text) > 40 or not _DATE.fullmatch(text := text.casefold()):
        return []
    months = [month.lastindex or 0 for month in _MONTH.finditer(text)]
    return [*months, *(int(part) % 100 for part in re.findall("[0-9]+", text))]


def _among(parts: list[int], shown: list[int]) -> bool:
    return any(parts) and all(parts.count(part) <= shown.count(part) for part in parts if part)


def is_rounding(cell: str, value: float, leeway: float | None) -> bool:
    """Whether a cell is this number, or what is left of it after printing.

    Args:
        leeway: How far a continuous value may move if only one digit of it is left. None for a
            value on steps, where a rounded one would be another design.
    """
    for number in readings(cell).values():
        if not abs(number) < 1e300:
            continue
        error = abs(number - value)
        if error <= (1e-5 * abs(value) if isinstance(value, float) else 0):
            return True  # six digits, as awk prints
        _, digits, place = Decimal(repr(number)).normalize().as_tuple()
        if leeway is None:  # a spreadsheet writes 123456789012 as 1.23457E+11
            close = "e" in cell.lower() and error <= 5e-3 * abs(value)
        else:
            close = len(digits) > 1 or error <= leeway
        unit = 10.0 ** (int(place) if "e" in cell.lower() else min(int(place), 0))
        if close and error <= 0.501 * unit:
            return True
    return False
