"""Replications as rows of a table: a column for each variable and metric, and a few of our own."""

import contextlib
import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from adapters import Choice, Permutation, Space
from adapters._spreadsheet import Row, Table, folded, read_table, with_arrays
from adapters._validation import did_you_mean
from adapters._variables import Scalar
from optimizers._core import Goal, Metrics

# As programs and spreadsheets write a number that is missing or too large.
_MISSING = re.compile(r"[-+]?nan|na|n/a|#n/a|#nv|none|null|<na>|missing|-|\.", re.IGNORECASE)
_INFINITE = re.compile(r"([-+]?)(?:inf|infinity|1e999)", re.IGNORECASE)
_NO_ERROR = re.compile(r"0|false|no|ok", re.IGNORECASE)
_EXPORTED = ("replication", "phase", "seed", "scenario", "objective", "seconds", "error")

Entry = tuple[dict[str, Any], int | None, Metrics]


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
        metrics: The same for all other columns that have a name.
        wanted: The names of those that must hold numbers.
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
        left = {at: title for at, title in enumerate(header) if title}
        if twice := [title for title in left.values() if header.count(title) > 1]:
            raise ValueError(f"two columns are named {twice[0]!r}.")
        words = [*metrics, *words_of(goal)]

        def take(names: Sequence[str], kind: str) -> dict[str, int]:
            """Claim the columns of these names: those that are spelt right, and then the near."""
            exact = {title: at for at, title in left.items()}
            found = {name: exact.get(f"{name} ({kind})", exact.get(name)) for name in names}
            near = {folded(t): at for at, t in left.items() if t not in words and t not in names}
            claimed = {}
            for name, at in found.items():
                if (at := near.get(folded(name)) if at is None else at) is not None and at in left:
                    claimed[name] = at
                    del left[at]
            return claimed

        self.own = take(reserved, "simtell")
        self.scalars = take(list(space.scalars), "parameter")
        # The goal may name a metric such as "error", which then has the bare name.
        free = [name for name in own if name not in words or f"{name} (simtell)" in header]
        self.own |= take(free, "simtell")
        spelling = {folded(word): word for word in reversed(words) if word not in space.scalars}
        self.metrics: dict[str, int] = {}
        for at, title in left.items():
            name = title.removesuffix(" (metric)")
            known = name if name in words else spelling.get(folded(name), name)
            self.metrics[name if known in left.values() else known] = at
        self.wanted = {*words} if goal.objectives[0].text or len(left) > 1 else {*self.metrics}


def words_of(goal: Goal) -> list[str]:
    """Whatever in the goal's texts may be a metric's name. This works before it is bound."""
    return [word for text in goal.texts for word in (text, *re.findall(r"[\w.\[\]]+", text))]


def number_in(table: Table, row: Row, column: int) -> float | None:
    """A cell's number, NaN if it is missing, and None if it is text."""
    if (special := not_finite(row.cells[column])) is not None:
        return special
    value = table.value(row, column)
    return float(value) if isinstance(value, Real) else None


def not_finite(text: str) -> float | None:
    """NaN or an infinity, if the text stands for one."""
    if infinite := _INFINITE.fullmatch(text):
        return -math.inf if infinite[1] == "-" else math.inf
    return math.nan if not text or _MISSING.fullmatch(text) else None


def error_in(cell: object) -> str | None:
    """The reason in a column of errors, if there is one."""
    text = "" if cell is None else str(cell).strip()
    return None if not text or _MISSING.fullmatch(text) or _NO_ERROR.fullmatch(text) else text


def scalar_in(table: Table, row: Row, column: int, variable: Scalar) -> Any:
    """A cell's value for this variable. A choice is known by how it is written."""
    if isinstance(variable, Choice) and (found := _written_as(row.cells[column], variable)):
        return found[0]
    return table.value(row, column)


def _written_as(text: str, choice: Choice) -> list[Any]:
    """The values that are written so, or else nearly so: a spreadsheet's mark for text aside."""

    def plain(word: str) -> str:
        return " ".join(word.casefold().removeprefix("'").split())

    exact = [value for value in choice.values if _written(value) == text]
    near = exact or [value for value in choice.values if plain(_written(value)) == plain(text)]
    return near if exact or len(near) == 1 else []


def _written(value: Any) -> str:
    return "" if value is None else str(value)


def entries_of_file(path: Path, space: Space, goal: Goal) -> list[Entry]:
    table = read_table(path, [*space.names, *goal.texts, "seed"])
    with _naming(path):
        columns = _history_columns(table.header.cells, space, goal)
    return _entries(
        path,
        columns,
        [(row.number, row) for row in table.rows],
        space,
        scalar=lambda row, at, variable: scalar_in(table, row, at, variable),
        number=lambda row, at: number_in(table, row, at),
        text=lambda row, at: row.cells[at],
    )


def entries_of_frame(frame: Any, space: Space, goal: Goal) -> list[Entry]:
    if any(name in (*space.scalars, "seed") for name in frame.index.names):
        frame = frame.reset_index()
    with _naming("the DataFrame"):
        columns = _history_columns(list(map(str, frame.columns)), space, goal)
    cells = frame.astype(object).where(frame.notna(), None)

    def scalar(row: Sequence[Any], at: int, variable: Scalar) -> Any:
        if not isinstance(cell := row[at], str):
            return cell
        if isinstance(variable, Choice):
            return (_written_as(cell, variable) or [cell])[0]
        return json.loads(cell) if isinstance(variable, Permutation) else cell

    def number(row: Sequence[Any], at: int) -> float | None:
        if row[at] is None:
            return math.nan
        return float(row[at]) if isinstance(row[at], Real) else None

    rows = list(enumerate(cells.itertuples(index=False, name=None), 1))
    return _entries("the DataFrame", columns, rows, space, scalar, number, lambda r, at: r[at])


def _history_columns(header: Sequence[str], space: Space, goal: Goal) -> Columns:
    columns = Columns(header, space, goal, [*_EXPORTED, "id", "Unnamed: 0"])
    if missing := [name for name in space.scalars if name not in columns.scalars]:
        raise ValueError(
            f"there is no column for the variable {missing[0]!r}."
            f"{did_you_mean(missing[0], columns.metrics)}"
        )
    if not columns.metrics and "objective" in columns.own:
        columns.metrics[goal.objectives[0].text or "value"] = columns.own["objective"]
    if not columns.metrics:
        raise ValueError("there is no column of results.")
    return columns


def _entries(
    source: object,
    columns: Columns,
    rows: Sequence[tuple[int, Any]],
    space: Space,
    scalar: Callable[[Any, int, Scalar], Any],
    number: Callable[[Any, int], float | None],
    text: Callable[[Any, int], object],
) -> list[Entry]:
    values = {
        name: [scalar(row, columns.scalars[name], variable) for _, row in rows]
        for name, variable in space.scalars.items()
    }
    for name, column in values.items():
        if None in column and None not in getattr(space.scalars[name], "values", ()):
            label, _ = rows[column.index(None)]
            raise ValueError(f"Cannot read {source}: row {label} has no value for {name!r}.")
    designs = with_arrays(values)
    at = columns.own.get("error")
    sound = [(label, row) for label, row in rows if at is None or not error_in(text(row, at))]
    numbers = metric_columns(source, columns, sound, number, text)
    metrics = {
        label: {name: column[index] for name, column in numbers.items()}
        for index, (label, _) in enumerate(sound)
    }
    entries: list[Entry] = []
    for index, (label, row) in enumerate(rows):
        seed = number(row, columns.own["seed"]) if "seed" in columns.own else math.nan
        if seed is None or not (math.isnan(seed) or (seed >= 0 and seed.is_integer())):
            raise ValueError(f"Cannot read {source}: the seed in row {label} is no whole number.")
        design = {name: column[index] for name, column in designs.items()}
        entries.append((design, None if math.isnan(seed) else int(seed), metrics.get(label, {})))
    return entries


def metric_columns(
    source: object,
    columns: Columns,
    rows: Sequence[tuple[int, Any]],
    number: Callable[[Any, int], float | None],
    text: Callable[[Any, int], object],
) -> dict[str, list[float]]:
    """The columns that hold numbers. One that holds only text is a remark, and is left out."""
    metrics = {}
    for name, at in columns.metrics.items():
        cells = [number(row, at) for _, row in rows]
        numbers = [cell for cell in cells if cell is not None]
        if len(numbers) == len(cells):
            metrics[name] = numbers
        elif name in columns.wanted or not all(map(math.isnan, numbers)):
            label, row = rows[cells.index(None)]
            raise ValueError(
                f"Cannot read {source}: row {label}, column {name!r}: {text(row, at)!r} is not a "
                "number."
            )
    return metrics


@contextlib.contextmanager
def _naming(source: object) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"Cannot read {source}: {error}") from None
