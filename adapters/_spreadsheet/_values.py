"""A column's cells as values of one type, which the model's own declarations may settle."""

import inspect
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from adapters._model import Parameters
from adapters._spreadsheet._cells import YES_OR_NO, Marks, as_boolean, as_text, cell_value
from adapters._variables import native

Cells = Sequence[tuple[int, str]]  # each with its row

_TYPES = {kind.__name__: kind for kind in (bool, str, int, float)}
_WRAPPER = re.compile(r"(?:Optional|Final|ClassVar|Union)\[(.*)\]|Annotated\[([^,]*),.*\]")
_LIST = re.compile(r"(?:[Ll]ist|Sequence|[Tt]uple)\[(.*?)(?:,\.\.\.)?\]")
# As a default, such a word usually stands in for a number.
_PLACEHOLDERS = ("auto", "all", "default", "none", "inf", "infinite", "unlimited")


class Hint(NamedTuple):
    """The type that a model wants. An annotation declares it; a default only suggests it."""

    kind: type | None = None
    declared: bool = False


def hint_for(column: str, parameters: Parameters) -> Hint:
    """Return the hint for a parameter's column, or for an element's such as x[0]."""
    name, element, _ = column.partition("[")
    if name in parameters.annotations:
        annotation = parameters.annotations[name]
        text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
        text = _unwrapped(re.sub(r"\s|\b(?:typing|collections\.abc)\.", "", text).strip("'\""))
        if element and (inner := _LIST.fullmatch(text)):
            text = inner[1]
        if re.fullmatch(r"""Literal\[(?:(['"])[^'"]*\1,?)+\]""", text):
            text = "str"
        if text != "Any":
            return Hint(_TYPES.get(text), True)
    default = parameters.defaults.get(name)
    if element:
        default = default[0] if isinstance(default, list | tuple) and default else None
    default = native(default)
    endless = isinstance(default, float) and not math.isfinite(default)
    if endless or (isinstance(default, str) and default.casefold() in _PLACEHOLDERS):
        return Hint()
    return Hint(type(default) if type(default) in _TYPES.values() else None)


def _unwrapped(annotation: str) -> str:
    """Return "int" for "Optional[int]", "int|None" and the like. Nothing is evaluated."""
    while wrapped := _WRAPPER.fullmatch(annotation):
        annotation = wrapped[1] or wrapped[2] or ""
    return re.sub(r"[|,]None(?:Type)?$|^None(?:Type)?[|,]", "", annotation)


def read_column(name: str, cells: Cells, hint: Hint, marks: Marks) -> list[Any]:
    """Read a column's cells as values of one type."""
    rows: dict[str, int] = {}  # where each distinct cell first appears
    for row, cell in cells:
        rows.setdefault(cell, row)
    column = _Column(name, rows)
    if "" in rows:
        raise column.error("", "the cell is empty. Every design needs every value.")
    if hint.kind is str:
        values = column.each(as_text)
    elif hint.kind is bool and (hint.declared or _suits_booleans(rows)):
        values = column.each(_boolean)
    else:
        values = column.by_content(hint, marks)
    return [values[cell] for _, cell in cells]


def _suits_booleans(cells: Collection[str]) -> bool:
    """A parameter that is False by default may take numbers or words as well."""
    return any(cell.casefold() in YES_OR_NO for cell in cells) or None not in map(as_boolean, cells)


def _boolean(cell: str) -> bool:
    if (value := as_boolean(cell)) is None:
        raise ValueError(f"{cell!r} is neither true nor false, and the model takes a bool.")
    return value


class _Column(NamedTuple):
    name: str
    rows: dict[str, int]

    def error(self, cell: str, text: object) -> ValueError:
        return ValueError(f"row {self.rows[cell]}, column {self.name!r}: {text}")

    def warn(self, cell: str, text: str) -> None:
        warnings.warn(f"Row {self.rows[cell]}, column {self.name!r}: {text}", stacklevel=2)

    def each(self, read: Callable[[str], Any]) -> dict[str, Any]:
        values = {}
        for cell in self.rows:
            try:
                values[cell] = read(cell)
            except ValueError as error:
                raise self.error(cell, error) from None
        return values

    def by_content(self, hint: Hint, marks: Marks) -> dict[str, Any]:
        found = self.each(lambda cell: cell_value(cell, marks))
        kinds: dict[str, list[str]] = {}
        for cell, (kind, _) in found.items():
            kinds.setdefault(kind, []).append(cell)
        if len(kinds) > 1:
            odd, *_, usual = sorted(kinds, key=lambda kind: (len(kinds[kind]), kind != "text"))
            one, other = kinds[odd][0], kinds[usual][0]
            raise self.error(
                one,
                f"{one!r} is {odd}, but {other!r} in row {self.rows[other]} is {usual}. "
                "A column holds one kind of value.",
            )
        values = {cell: value for cell, (_, value) in found.items()}
        if "a number" in kinds:
            return self._numbers(values, hint)
        if "text" in kinds:
            self._check_text(hint)
        return values

    def _numbers(self, values: dict[str, Any], hint: Hint) -> dict[str, Any]:
        broken = [
            cell for cell, value in values.items() if value != int(value) or abs(value) >= 1e30
        ]
        if broken and hint == Hint(int, True):
            self.warn(
                broken[0], f"{broken[0]!r} is not a whole number, but the model takes an int."
            )
        padded = [cell for cell in values if re.fullmatch(r"""(?:'|=")?0[0-9]+"?""", cell)]
        if padded and hint.kind is None:
            self.warn(
                padded[0],
                f"{padded[0]!r} is read as the number {values[padded[0]]}. To keep it as text, "
                "annotate the model's parameter as str.",
            )
        # Spreadsheets add and drop ".0" at will, so the way a number is written says nothing.
        kind = float if broken or hint.kind is float else int
        return {cell: kind(value) for cell, value in values.items()}

    def _check_text(self, hint: Hint) -> None:
        first = next(iter(self.rows))
        if hint.declared and hint.kind in (int, float):
            raise self.error(first, f"{first!r} is text, but the model takes a number.")
        said = {cell: YES_OR_NO.get(cell.casefold()) for cell in self.rows}
        if None not in said.values() and (no := [cell for cell in said if not said[cell]]):
            self.warn(
                no[0],
                f"{no[0]!r} stays text, which Python counts as true, unless the model's parameter "
                "is annotated as bool. Write TRUE and FALSE, or annotate it as bool or str.",
            )


def respelt(name: str, rows: Sequence[int], values: list[Any], words: Collection[str]) -> list[Any]:
    """Give text the spelling that it has among the model's words, since "FIFO" != "fifo"."""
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
        # Autocorrect adds full stops, and an Asian keyboard types full-width letters.
        plain = unicodedata.normalize("NFKC", text).removesuffix(".")
        known = by_folded.get(text.casefold()) or by_folded.get(plain.casefold(), [])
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
