"""The results that `simtell tell` reads: a table or JSON, with one entry for each trial."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from adapters._space import scalar_values
from adapters._spreadsheet import Row, Table, read_source, read_table
from optimizers import Replication
from optimizers._core import Task
from simtell._engine._records import Records
from simtell._plans._checks._agreement import changed_metrics
from simtell._plans._study._tables import (
    Columns,
    error_in,
    metric_columns,
    not_finite,
    number_in,
    scalar_in,
    words_of,
)

_BARE = ("value", "result")  # the names under which a lone number is the objective
_PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SPACE_BETWEEN = re.compile(r"[\s,]*")


class Entry(NamedTuple):
    """What a file says of one trial. With neither output nor error, it has no result yet."""

    where: str
    id: object
    seed: object  # None if the file does not repeat it
    scalars: dict[str, Any]  # the values that the file repeats
    output: Any
    error: str | None


class Told(NamedTuple):
    new: dict[int, Replication]
    known: int  # entries that repeat what is stored
    blank: int


def read_results(path: Path, name: str, records: Records, **reading: Any) -> list[Entry]:
    """Read one file, which messages call `name`."""
    try:
        text = _text(path, reading["encoding"])
        named_json = path.suffix.lower() in (".json", ".jsonl", ".ndjson")
        if (named_json and text.strip()) or re.match(r"\s*[\[{]", text):
            return list(_json_entries(text, name, records))
        expected = ["id", "seed", *records.space.names, *records.goal.texts]
        return _table_entries(read_table(path, expected, **reading), name, records)
    except ValueError as error:
        raise ValueError(str(error).replace(str(path), name)) from None


def _text(path: Path, encoding: str | None) -> str:
    content = read_source(path, encoding=encoding).content
    return content if isinstance(content, str) else ""


def _json_entries(text: str, name: str, records: Records) -> Iterator[Entry]:
    """One list, one object, or several of either in a row, as in JSON Lines."""
    items: list[Any] = []
    at, decoder = 0, json.JSONDecoder()
    while (at := _SPACE_BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            found, at = decoder.raw_decode(text, at)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"Cannot read {name}: it is not valid JSON ({error}).") from None
        items += found if isinstance(found, list) else [found]
    for number, item in enumerate(items, 1):
        where = f"{name}, entry {number}"
        if not isinstance(item, dict) or "id" not in item:
            raise ValueError(
                f'{where}: a result is an object with its trial\'s id, such as {{"id": 3, '
                f'"cost": 12.5}}, not {json.dumps(item):.100}.'
            )
        output = dict(item)
        trial, seed = output.pop("id"), output.pop("seed", None)
        if not isinstance(params := output.pop("params", {}), dict):
            raise ValueError(f"{where}: params must be the object that simtell ask gave.")
        # A number under "error" is a metric, as in a calibration.
        reason = None if type(output.get("error")) in (int, float) else output.pop("error", None)
        if isinstance(output.get("metrics"), dict):
            output = output["metrics"]
        metrics = {key: _number(value) for key, value in output.items()}
        scalars = {key: value for key, value in params.items() if key in records.space.scalars}
        yield Entry(where, trial, seed, scalars, _bare(metrics, records), error_in(reason))


def _number(value: Any) -> Any:
    """JSON has no NaN, and shell tools put numbers in quotes. Anything else stays as it is."""
    if value is None:
        return math.nan
    if isinstance(value, str) and (text := value.strip()):
        return float(text) if _PLAIN_NUMBER.fullmatch(text) else not_finite(text) or value
    return value


def _table_entries(table: Table, name: str, records: Records) -> list[Entry]:
    space, header = records.space, table.header
    try:
        known = records.metric_names
        columns = Columns(header.cells, space, records.goal, ["error"], known, ["id", "seed"])
    except ValueError as error:
        raise ValueError(f"Cannot read {name}: {error}") from None
    if "id" not in columns.own:
        raise ValueError(
            f"Cannot read {name}: the header in row {header.number} has no column 'id', for the "
            "ids that simtell ask gave."
        )
    if not columns.metrics and "error" not in columns.own:
        raise ValueError(
            f"Cannot read {name}: it has no column of results. Add one for each metric."
        )

    def own(row: Row, column: str) -> Any:
        return table.value(row, columns.own[column]) if column in columns.own else None

    at = columns.own.get("error")
    errors = {row.number: None if at is None else error_in(row.cells[at]) for row in table.rows}
    filled = [
        (row.number, row)
        for row in table.rows
        if not errors[row.number] and any(row.cells[at] for at in columns.metrics.values())
    ]
    numbers = metric_columns(
        name, columns, filled, lambda row, at: number_in(table, row, at), lambda r, at: r.cells[at]
    )
    if filled and not numbers:
        raise ValueError(f"Cannot read {name}: row {filled[0][0]} has results, but no numbers.")
    outputs, named = {}, {*words_of(records.goal), *records.goal.needed()}
    for index, (number, row) in enumerate(filled):
        outputs[number] = {metric: column[index] for metric, column in numbers.items()}
        for metric in numbers:
            # An empty cell may be a line that was cut off, so it does not fail a trial.
            if not row.cells[columns.metrics[metric]] and metric in named:
                raise ValueError(
                    f"{name}, row {number}: the cell for {metric!r} is empty. If the trial gave no "
                    "number, write NaN, or give the reason in a column named error."
                )
    # Programs round a real number when they print it, so only the other values are compared.
    exact = {n: v for n, v in space.scalars.items() if getattr(v, "step", 0) is not None}
    return [
        Entry(
            f"{name}, row {row.number}",
            own(row, "id"),
            own(row, "seed"),
            {
                scalar: scalar_in(table, row, at, exact[scalar])
                for scalar, at in columns.scalars.items()
                if scalar in exact and row.cells[at]
            },
            _bare(outputs.get(row.number, {}), records),
            errors[row.number],
        )
        for row in table.rows
    ]


def _bare(metrics: Mapping[str, Any], records: Records) -> Any:
    if len(metrics) == 1 and (name := next(iter(metrics))) in _BARE:
        lone = metrics[name]
        if isinstance(lone, dict) or (
            isinstance(lone, int | float) and name not in words_of(records.goal)
        ):
            return lone
    return metrics or None


def judge(entries: list[Entry], records: Records) -> Told:
    """Check every entry against its trial. Telling the same result twice is no mistake."""
    new: dict[int, Replication] = {}
    known = blank = 0
    for entry in entries:
        try:
            number = _whole(entry.id, "id")
            earlier = new.get(number) or records.told(number)
            task = (earlier.params, earlier.seed, "") if earlier else records.find(number)[1]
            _require_same_trial(entry, number, task, records)
            if entry.error is not None:
                replication = records.failure(task, entry.error)
            elif entry.output is not None:
                replication = records.success(task, entry.output)
            else:
                blank += earlier is None
                continue
            if earlier is None:
                new[number] = replication
            elif _differ(earlier, replication):
                raise ValueError(f"Trial {number} has already been told, with another result.")
            else:
                known += 1
        except (LookupError, TypeError, ValueError) as error:
            raise ValueError(f"{entry.where}: {error}") from None
    return Told(new, known, blank)


def _whole(value: object, name: str) -> int:
    if isinstance(value, str) and value.strip().isdecimal() and len(value) < 30:
        return int(value)
    if type(value) is int or (type(value) is float and value.is_integer()):
        return int(value)
    if value is None:
        raise ValueError(f"The {name} is missing.")
    raise ValueError(f"The {name} {value!r:.100} is not a whole number.")


def _require_same_trial(entry: Entry, number: int, task: Task, records: Records) -> None:
    design, seed, _ = task
    given = {} if entry.seed is None else {"seed": (_whole(entry.seed, "seed"), seed)}
    if entry.scalars:
        values = scalar_values(records.space, design) or ()
        own = dict(zip(records.space.scalars, values, strict=False))
        given |= {name: (value, own[name]) for name, value in entry.scalars.items() if name in own}
    for name, (theirs, ours) in given.items():
        numbers = isinstance(theirs, int | float) and isinstance(ours, float)
        close = numbers and math.isclose(theirs, ours, rel_tol=1e-5)  # six digits, as awk prints
        if not close and json.dumps(theirs) != json.dumps(ours) and theirs != ours:
            raise ValueError(
                f"Trial {number} has {name} = {ours!r}, not {theirs!r:.100}. Is this the file of "
                "another study, or have its rows been mixed up?"
            )


def _differ(stored: Replication, told: Replication) -> bool:
    # A spreadsheet keeps 15 digits when it saves a file again.
    return bool(changed_metrics(stored.metrics, told.metrics, rounding=1e-12))
