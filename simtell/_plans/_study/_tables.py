"""Earlier replications in a file or a DataFrame, such as the export of a result."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from adapters import Choice, Int, Real, Space
from adapters._spreadsheet import (
    Labels,
    Row,
    Table,
    folded,
    frame_table,
    looks_numeric,
    read_table,
    reading,
)
from adapters._validation import did_you_mean
from adapters._variables import Scalar
from optimizers._core import Goal, Metrics
from simtell._plans._study._columns import Columns, number_in

_EXPORTED = ("replication", "phase", "seed", "scenario", "objective", "seconds", "error")

_BLANK = object()  # the empty cell of a conditional decision

Entry = tuple[dict[str, Any], int | None, Metrics]


def entries_of_file(path: Path, space: Space, goal: Goal) -> list[Entry]:
    table = read_table(path, [*space.names, *goal.texts, "seed"], options=False)
    return _entries(table, space, goal, gaps_fail=False)


def entries_of_frame(frame: Any, space: Space, goal: Goal) -> list[Entry]:
    if any(name in (*space.scalars, "seed") for name in frame.index.names):
        frame = frame.reset_index()
    return _entries(frame_table(frame), space, goal, gaps_fail=True)  # there a gap is NaN


def _entries(table: Table, space: Space, goal: Goal, gaps_fail: bool) -> list[Entry]:
    with reading(table.path):
        columns = _history_columns(table.header.cells, space, goal)
    exported = {"replication", "phase", "seconds"} <= columns.own.keys()
    rows = _without_forced_checks(table, columns) if exported else table.rows
    if exported:
        _keep_the_objective(rows, columns, goal)
    elif not gaps_fail:
        rows = _with_results(table, columns)
    conditional = space.conditions.needs if space.conditions else ()
    values = [
        _values(table, rows, columns.scalars[name], variable, exported, position in conditional)
        for position, (name, variable) in enumerate(space.scalars.items())
    ]
    # A failure in an export may hold metrics that serve another question. Elsewhere they are
    # placeholders.
    read = [row for row in rows if exported or not columns.error(row)]
    numbers, metrics = columns.numbers(table, read), {}
    for index, row in enumerate(read):
        found = {name: column[index] for name, column in numbers.items()}
        if not columns.error(row) or len(set(map(math.isfinite, found.values()))) == 2:
            metrics[row.number] = found
    return [
        (
            _design(table, row, space, [column[index] for column in values]),
            _seed(table, row, columns.own.get("seed")),
            metrics.get(row.number, {}),
        )
        for index, row in enumerate(rows)
    ]


def _history_columns(header: Sequence[str], space: Space, goal: Goal) -> Columns:
    columns = Columns(header, space, goal, [*_EXPORTED, "id", "Unnamed: 0"])
    if missing := [name for name in space.scalars if name not in columns.scalars]:
        raise ValueError(
            f"there is no column for the variable {missing[0]!r}."
            f"{did_you_mean(missing[0], columns.metrics)}"
        )
    titles = set(map(folded, header))
    if "replications" in titles and any({f"{x}low", f"{x}high"} <= titles for x in titles):
        raise ValueError(
            "its rows are means with their intervals, and history needs single replications. Give "
            "the result itself, or export an evaluation with replications=True and a front with "
            "history=True."
        )
    if not columns.metrics and "objective" in columns.own:
        columns.metrics[goal.objectives[0].text or "value"] = columns.own["objective"]
    if not columns.metrics:
        raise ValueError("there is no column of results.")
    return columns


def _with_results(table: Table, columns: Columns) -> list[Row]:
    """Leave out the rows that have not been run, which would count against their designs."""
    places = [columns.metrics[name] for name in columns.wanted or columns.metrics]
    rows = [row for row in table.rows if columns.error(row) or any(row.cells[at] for at in places)]
    if blank := sorted({row.number for row in table.rows} - {row.number for row in rows}):
        more = f", and so are {len(blank) - 1:,} more" * (len(blank) > 1)
        warnings.warn(
            f"Row {blank[0]} of {table.path} has no result, and is left out{more}. If a run "
            "failed, write NaN, or give the reason in a column named error.",
            stacklevel=2,
        )
    return rows


def _without_forced_checks(table: Table, columns: Columns) -> list[Row]:
    """Leave out the checks that held an uncertain input at a far value in place of its draw.

    An export shows one as a check with a gap in a column of draws, which all other runs fill.
    """
    phase, errors = columns.own["phase"], {row.number: columns.error(row) for row in table.rows}
    sound = [row for row in table.rows if row.cells[phase] != "check" and not errors[row.number]]
    raised = [row for row in table.rows if str(errors[row.number]).startswith("Traceback")]
    # Draws stand before the metrics, so never in the last of these columns.
    spare = [at for name, at in [*columns.metrics.items()][:-1] if name not in columns.wanted]
    full = [at for at in spare if sound and all(row.cells[at] for row in sound)]
    # A failure has gaps in its metrics too. But a run that raised has nothing except draws.
    surely = [at for at in full if any(row.cells[at] for row in raised)]
    return [
        row
        for row in table.rows
        if row.cells[phase] != "check"
        or all(row.cells[at] for at in (surely if errors[row.number] else full))
    ]


def _keep_the_objective(rows: list[Row], columns: Columns, goal: Goal) -> None:
    """With no objective named, it is the model's one metric. The columns before it are draws."""
    if goal.objectives[0].text or "objective" not in columns.own:
        return
    name, at = [*columns.metrics.items()][-1]
    sound = [row for row in rows if not columns.error(row)]
    if all(row.cells[at] == row.cells[columns.own["objective"]] for row in sound):
        columns.metrics = {name: at}


def _design(table: Table, row: Row, space: Space, values: list[Any]) -> dict[str, Any]:
    given = {name: x for name, x in zip(space.scalars, values, strict=True) if x is not _BLANK}
    try:
        return space.canonical(given) if len(given) < len(values) else space.gathered(given)
    except (TypeError, ValueError) as error:
        raise ValueError(f"Cannot read row {row.number} of {table.path}: {error}") from None


def _values(
    table: Table, rows: list[Row], at: int, variable: Scalar, exported: bool, may_idle: bool
) -> list[Any]:
    labels = Labels(variable.values if isinstance(variable, Choice) else ())
    # An export has one spelling of each label, so a second one is a label that the space has lost.
    taken = {repr(value) for row in rows if exported for value in labels.spelt(row.cells[at])}
    values = []
    for row in rows:
        cell = row.cells[at]
        found = labels.find(cell)
        if not labels.spelt(cell):
            found = [value for value in found if repr(value) not in taken]
        if len(found) > 1:
            raise ValueError(
                f"Cannot read {table.place(row, at)}: {cell!r} could be {found[0]!r} or "
                f"{found[1]!r}. Give the result or its journal in place of the table."
            )
        if may_idle and not found and not cell:
            values.append(_BLANK)
            continue
        if not found and not cell:
            raise ValueError(
                f"Cannot read {table.path}: row {row.number} has no value for "
                f"{table.header.cells[at]!r}."
            )
        if isinstance(variable, Int | Real) and not looks_numeric(cell):
            raise ValueError(f"Cannot read {table.place(row, at)}: {cell!r:.100} is not a number.")
        values.append(found[0] if found else table.value(row, at))
    return values


def _seed(table: Table, row: Row, at: int | None) -> int | None:
    seed = math.nan if at is None else number_in(table, row, at)
    if not (math.isnan(seed) or (seed >= 0 and seed.is_integer())):
        raise ValueError(
            f"Cannot read {table.path}: the seed in row {row.number} is no whole number."
        )
    return None if math.isnan(seed) else int(seed)
