"""The columns of a table of replications: variables, metrics, errors, remarks and our own."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from numbers import Real

from adapters import Space
from adapters._spreadsheet import (
    NOTE_HEADERS,
    Row,
    Table,
    as_boolean,
    folded,
    garbled,
    looks_numeric,
    unguarded,
)
from optimizers._core import Goal

# As programs and spreadsheets write a number that is missing or too large.
_MISSING = re.compile(r"[-+]?nan|nat?|n/a|#n/a|#nv|none|null|<na>|missing|-|\.", re.IGNORECASE)
_INFINITE = re.compile(r"([-+]?)(?:inf|infinity|1e999)", re.IGNORECASE)
_NO_ERROR = re.compile(
    r"ok|nil|success|no errors?|\[\s*\]|\{\s*\}|\(\)|[\u2013\u2014]", re.IGNORECASE
)
_ERROR_TITLE = re.compile(r"err(?:ors?)?(?:message|msg|text)?|exception|traceback")


class Columns:
    """What each column of a header holds.

    Where two names clash, one has its kind in brackets, as in "seed (metric)". A name may differ
    from the space's or the goal's in letter case and spacing.

    Args:
        own: The names that are neither variables nor metrics.
        metrics: The names of the metrics that are known so far.
        reserved: More names like `own`, which keep their bare name in a clash.

    Attributes:
        own: Each one's position in the header, by name.
        scalars: The same for the space's scalars.
        metrics: The same for all other columns that have a name, except notes.
        wanted: The names of those that the question needs.
    """

    def __init__(
        self,
        header: Sequence[str],
        space: Space,
        goal: Goal,
        own: Sequence[str],
        metrics: Sequence[str] = (),
        reserved: Sequence[str] = (),
    ) -> None:
        left = {at: unguarded(title) for at, title in enumerate(header) if title}
        if twice := [title for title, count in Counter(left.values()).items() if count > 1]:
            raise ValueError(f"two columns are named {twice[0]!r}.")
        needed = needed_by(goal)
        words = [*metrics, *needed]

        def take(names: Collection[str], kind: str) -> dict[str, int]:
            """Claim the columns of these names: those that are spelt right, and then the near."""
            exact = {title: at for at, title in left.items()}
            near = {folded(t): at for at, t in left.items() if t not in words and t not in names}
            claimed = {}
            for name in names:
                spelt = (exact.get(f"{name} ({kind})"), exact.get(name))
                for at in (*spelt, near.get(folded(name)), near.get(folded(garbled(name)))):
                    if at is not None and left.pop(at, ""):
                        claimed[name] = at
                        break
            return claimed

        self.own = take(reserved, "simtell")
        self.scalars = take(space.scalars, "parameter")
        # The goal may name a metric such as "error", which then has the bare name.
        free = [name for name in own if name not in words or f"{name} (simtell)" in header]
        self.own |= take(free, "simtell")
        spelling = {folded(word): word for word in reversed(words) if word not in space.scalars}
        self.metrics: dict[str, int] = {}
        for at, title in left.items():
            name = title.removesuffix(" (metric)")
            known = name if name in words else spelling.get(folded(name), name)
            if known in words or not is_note(known):
                self.metrics[name if known in left.values() else known] = at
        self.wanted = self.metrics.keys() & needed
        self._known = metrics
        spare = self.metrics.keys() - self.wanted
        self._errors = [at for name, at in self.metrics.items() if name in spare and is_error(name)]

    def error(self, row: Row) -> str | None:
        """Why the row's replication failed. Under a title such as "errors", a number is a count."""
        cells = [row.cells[at] for at in self._errors if not looks_numeric(row.cells[at])]
        own = [row.cells[self.own["error"]]] if "error" in self.own else []
        return next(filter(None, map(error_in, [*own, *cells])), None)

    def numbers(self, table: Table, rows: Sequence[Row]) -> dict[str, list[float]]:
        """Each metric's numbers in these rows. A column of remarks is left out."""
        found = {}
        for name, at in self.metrics.items():
            cells = [row.cells[at] for row in rows]
            texts = [not looks_numeric(cell) and not_finite(cell) is None for cell in cells]
            numeric = any(map(looks_numeric, cells))
            # Until the question is tied to a column, any that holds a number may be its objective.
            if name in self.wanted or (numeric and not self.wanted):
                found[name] = [number_in(table, row, at) for row in rows]
            elif name in self._known or (not any(texts) and self._is_filled(at, cells)):
                found[name] = [
                    math.nan if text else number_in(table, row, at)
                    for row, text in zip(rows, texts, strict=True)
                ]
            elif numeric and sum(texts) < len(texts) / 2:
                row = rows[texts.index(True)]
                warnings.warn(
                    f"{table.place(row, at)} holds {row.cells[at]!r:.60}, so that column is passed "
                    "over as remarks.",
                    stacklevel=2,
                )
        return found

    def _is_filled(self, at: int, cells: list[str]) -> bool:
        """Whether a column of numbers and gaps holds anything. A dash alone is no result."""
        if self.wanted or at in self._errors:
            return any(looks_numeric(cell) or _INFINITE.fullmatch(cell) for cell in cells)
        return any(cells)


def needed_by(goal: Goal) -> list[str]:
    """Whatever in the goal may be a metric's name. This works before the goal is bound."""
    words = [word for text in goal.texts for word in (text, *re.findall(r"[\w.\[\]]+", text))]
    quoted = [name for text in goal.texts for name in re.findall("`([^`]+)`", text)]
    return [*words, *quoted, *goal.needed()]


def is_note(title: str) -> bool:
    return folded(title) in NOTE_HEADERS


def is_error(title: str) -> bool:
    return bool(_ERROR_TITLE.fullmatch(folded(title)))


def number_in(table: Table, row: Row, column: int) -> float:
    """A cell's number, or NaN if it is missing. Text is refused."""
    if (special := not_finite(row.cells[column])) is not None:
        return special
    if not isinstance(value := table.value(row, column), Real):
        raise ValueError(
            f"Cannot read {table.place(row, column)}: {row.cells[column]!r:.100} is not a number."
        )
    return float(value)


def not_finite(text: str) -> float | None:
    """NaN or an infinity, if the text stands for one."""
    if infinite := _INFINITE.fullmatch(text):
        return -math.inf if infinite[1] == "-" else math.inf
    return math.nan if not text or _MISSING.fullmatch(text) else None


def error_in(cell: str) -> str | None:
    """The reason in a column of errors. There is none in a gap, a zero or a word for false."""
    text = cell.strip()
    if not text or _MISSING.fullmatch(text) or _NO_ERROR.fullmatch(text):
        return None
    return None if as_boolean(text) is False else text
