"""The results that `simtell tell` reads, each held against its trial."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from adapters import Choice, Int, Real, Space
from adapters._space import scalar_values
from adapters._spreadsheet import Labels, as_cell, garbled, is_rounding, read_source, read_table
from optimizers import Replication
from optimizers._core import Task
from simtell._cli._entries import Entry, json_entries, table_entries
from simtell._engine._records import Records
from simtell._plans._checks._agreement import changed_metrics

_LEEWAY = 0.01  # of its range; rounding a real decision by more makes it another design


class Told(NamedTuple):
    new: dict[int, Replication]
    known: int  # entries that repeat what is stored
    blank: int
    cancelled: int  # late results of trials that were withdrawn


def read_results(path: Path, name: str, records: Records, **options: Any) -> list[Entry]:
    """Read one file, which messages call `name`."""
    try:
        content = read_source(path, **options).content
        text = content if isinstance(content, str) else ""
        named_json = path.suffix.lower() in (".json", ".jsonl", ".ndjson")
        if (named_json and text.strip()) or re.match(r"\s*[\[{]", text):
            return list(json_entries(text, name, records))
        expected = ["id", "seed", *records.space.names, *records.goal.texts]
        return table_entries(read_table(path, expected, **options), name, records)
    except ValueError as error:
        raise ValueError(str(error).replace(str(path), name)) from None


def judge(entries: list[Entry], records: Records) -> Told:
    """Check every entry against its trial. Telling the same result twice is no mistake."""
    new: dict[int, Replication] = {}
    known = blank = cancelled = 0
    trials = _Trials(records.space)
    for entry in entries:
        try:
            number = _whole(entry.id, "id")
            if number in records.cancelled:
                cancelled += 1
                continue
            earlier = new.get(number) or records.told(number)
            task = (earlier.params, earlier.seed, "") if earlier else records.find(number)[1]
            trials.require_same(entry, number, task)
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
    return Told(new, known, blank, cancelled)


def _whole(value: object, name: str) -> int:
    if isinstance(value, str) and value.strip().isdecimal() and len(value) < 30:
        return int(value)
    if type(value) is int or (type(value) is float and value.is_integer()):
        return int(value)
    if value is None:
        raise ValueError(f"The {name} is missing.")
    raise ValueError(f"The {name} {value!r:.100} is not a whole number.")


def _differ(stored: Replication, told: Replication) -> bool:
    if (stored.error is None) != (told.error is None):
        return True
    # A file may have gained a column since, and a spreadsheet keeps 15 digits when it saves one.
    changed = changed_metrics(stored.metrics, told.metrics, rounding=1e-12)
    shared = stored.metrics.keys() & told.metrics.keys()
    return any(name in shared or not shared for name in changed)


class _Trials:
    """Tells a design that was only written another way from one that was changed."""

    def __init__(self, space: Space) -> None:
        self._space = space
        choices = ((n, v) for n, v in space.scalars.items() if isinstance(v, Choice))
        self._labels = {name: Labels(choice.values) for name, choice in choices}

    def require_same(self, entry: Entry, number: int, task: Task) -> None:
        design, seed, _ = task
        if entry.seed is not None and _whole(entry.seed, "seed") != seed:
            raise _changed(number, "seed", seed, entry.seed)
        values = (entry.cells and scalar_values(self._space, design)) or ()
        own = {**design, **dict(zip(self._space.scalars, values, strict=False))}
        for name, cell in entry.cells.items():
            if name in own and not self._shows(cell, name, own[name]):
                raise _changed(number, name, own[name], cell)

    def _shows(self, cell: str, name: str, value: Any) -> bool:
        variable = self._space.scalars.get(name)
        if isinstance(variable, Int | Real):
            smooth = isinstance(variable, Real) and not variable.discrete
            scale = abs(value) if variable.log else variable.high - variable.low
            return is_rounding(cell, value, _LEEWAY * scale if smooth else None)
        if isinstance(variable, Choice):
            # The trial may be an earlier run's, with a label that the space has lost since.
            labels = self._labels[name] if value in variable else Labels([*variable.values, value])
            return any(repr(found) == repr(value) for found in labels.find(cell))
        try:
            return json.loads(cell) in (value, json.loads(garbled(as_cell(value))))
        except (ValueError, RecursionError):
            return False


def _changed(number: int, name: str, ours: object, theirs: object) -> ValueError:
    return ValueError(
        f"Trial {number} has {name} = {ours!r}, not {theirs!r:.100}. A trial must be run as it "
        "was handed out. Is this the file of another study, or have its rows been mixed up?"
    )
