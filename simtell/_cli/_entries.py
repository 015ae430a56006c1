"""What a table or JSON says of each trial: its result, its error and its design."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from adapters import Space, Subset
from adapters._spreadsheet import Row, Table, as_cell, folded, reading
from simtell._engine._records import Records
from simtell._plans._study._columns import (
    Columns,
    error_in,
    is_error,
    is_note,
    needed_by,
    not_finite,
)

_BARE = ("value", "result")  # the names under which a lone number is the objective
_PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SPACE_BETWEEN = re.compile(r"[\s,]*")


class Entry(NamedTuple):
    """What a file says of one trial. With neither output nor error, it has no result yet."""

    where: str
    id: object
    seed: object  # None if the file does not repeat it
    cells: dict[str, str]  # the design's values that the file repeats, as they are written
    output: Any
    error: str | None


def json_entries(text: str, name: str, records: Records) -> Iterator[Entry]:
    """One list, one object, or several of either in a row, as in JSON Lines."""
    items: list[Any] = []
    at, decoder = 0, json.JSONDecoder()
    while (at := _SPACE_BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            found, at = decoder.raw_decode(text, at)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"Cannot read {name}: it is not valid JSON ({error}).") from None
        items += found if isinstance(found, list) else [found]
    needed = {*needed_by(records.goal)}
    for number, item in enumerate(items, 1):
        where = f"{name}, entry {number}"
        if not isinstance(item, dict) or "id" not in item:
            raise ValueError(
                f'{where}: a result is an object with its trial\'s id, such as {{"id": 3, '
                f'"cost": 12.5}}, not {json.dumps(item):.100}.'
            )
        yield _json_entry(where, dict(item), needed, records)


def _json_entry(where: str, item: dict[str, Any], needed: set[str], records: Records) -> Entry:
    trial, seed = item.pop("id"), item.pop("seed", None)
    if not isinstance(params := item.pop("params", {}), dict):
        raise ValueError(f"{where}: params must be the object that simtell ask gave.")
    space, known = records.space, {*needed, *records.metric_names}
    # The design may stand beside the metrics, as it does in a table.
    beside = [key for key in item if key in space.variables or key in space.scalars]
    repeated = {key: item.pop(key) for key in beside if key not in records.metric_names}
    cells = dict(_spread(params | repeated, space))
    inner = item.pop("metrics") if isinstance(item.get("metrics"), dict) else None
    metrics = {key: _number(value) for key, value in (item if inner is None else inner).items()}
    reasons = [as_cell(item[key]) for key in item if inner is not None and is_error(key)]
    for key, value in list(metrics.items()):
        if is_error(key) and not _is_metric(
            key, value, key in known, inner is None and len(item) > 1
        ):
            reasons.append(as_cell(metrics.pop(key)))
        elif value == "" or (key not in needed and (is_note(key) or isinstance(value, str))):
            del metrics[key]
    error = next(filter(None, map(error_in, reasons)), None)
    return Entry(where, trial, seed, cells, _bare(metrics, needed), error)


def _is_metric(key: str, value: Any, known: bool, may_be_code: bool) -> bool:
    """Whether a value under a key such as "error" is a measure, as in a calibration."""
    if type(value) not in (int, float):
        return False
    if known or value != value:
        return known
    return not (may_be_code and folded(key) == "error" and value % 1 == 0)


def _spread(values: Mapping[str, Any], space: Space) -> Iterator[tuple[str, str]]:
    """A design's values as the cells of a table, with one for each element of an array."""
    for name, value in values.items():
        if name in space.scalars:
            yield name, as_cell(value)
        elif name in space.variables:
            parts, variable = space.arrays[name].values(), space.variables[name]
            if isinstance(variable, Subset):
                flags = variable.spread(value) if value in Subset(variable.items) else ()
                yield from zip(parts, map(str, flags), strict=True) if flags else [(name, "")]
            elif isinstance(value, dict):
                yield from ((f"{name}[{key}]", as_cell(part)) for key, part in value.items())
            elif isinstance(value, list) and len(value) == len(parts):
                yield from zip(parts, map(as_cell, value), strict=True)
            else:
                yield name, as_cell(value)


def _number(value: Any) -> Any:
    """JSON has no NaN, and shell tools put numbers in quotes. Anything else stays as it is."""
    if value is None:
        return math.nan
    if isinstance(value, str) and (text := value.strip()):
        return float(text) if _PLAIN_NUMBER.fullmatch(text) else not_finite(text) or value
    return value


def table_entries(table: Table, name: str, records: Records) -> list[Entry]:
    header, goal, known = table.header, records.goal, records.metric_names
    with reading(name):
        columns = Columns(header.cells, records.space, goal, ["error"], known, ["id", "seed"])
        if "id" not in columns.own:
            raise ValueError(
                f"the header in row {header.number} has no column 'id', for the ids that simtell "
                "ask gave."
            )
        if not columns.metrics and "error" not in columns.own:
            raise ValueError("it has no column of results. Add one for each metric.")
    outputs, needed = _outputs(table, columns), {*needed_by(goal)}

    def own(row: Row, column: str) -> Any:
        return table.value(row, columns.own[column]) if column in columns.own else None

    return [
        Entry(
            f"{name}, row {row.number}",
            own(row, "id"),
            own(row, "seed"),
            {scalar: row.cells[at] for scalar, at in columns.scalars.items() if row.cells[at]},
            _bare(outputs.get(row.number, {}), needed),
            columns.error(row),
        )
        for row in table.rows
    ]


def _outputs(table: Table, columns: Columns) -> dict[int, dict[str, float]]:
    """The metrics of the rows that have a result, by row."""
    rows = [row for row in table.rows if not columns.error(row)]
    numbers, places = columns.numbers(table, rows), columns.metrics
    # An empty column may yet get the results. Without one, the text must be meant as them.
    if places and not numbers and all(any(r.cells[at] for r in rows) for at in places.values()):
        first = next(row for row in rows if any(row.cells[at] for at in places.values()))
        raise ValueError(
            f"Cannot read {table.path}: row {first.number} has results, but no numbers."
        )
    outputs = {}
    for index, row in enumerate(rows):
        if not any(row.cells[places[metric]] for metric in columns.wanted or numbers):
            continue
        # An empty cell may be a line that was cut off, so it does not fail a trial.
        if empty := sorted(metric for metric in columns.wanted if not row.cells[places[metric]]):
            raise ValueError(
                f"{table.path}, row {row.number}: the cell for {empty[0]!r} is empty. If the trial "
                "gave no number, write NaN, or give the reason in a column named error."
            )
        outputs[row.number] = {metric: column[index] for metric, column in numbers.items()}
    return outputs


def _bare(metrics: Mapping[str, Any], needed: set[str]) -> Any:
    if len(metrics) == 1 and (name := next(iter(metrics))) in _BARE:
        lone = metrics[name]
        if isinstance(lone, dict) or (isinstance(lone, int | float) and name not in needed):
            return lone
    return metrics or None
