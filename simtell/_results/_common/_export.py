"""Results as a DataFrame, CSV and JSON."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from adapters._space import scalar_values
from optimizers import Replication
from simtell._plans._study._rounds import as_round
from simtell._present._files import PathLike, write_text
from simtell._results._common._data import RunData

# A spreadsheet runs a cell that starts with one of these, or with its full-width twin.
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


class Table(NamedTuple):
    """Rows of plain values under distinct headers."""

    headers: list[str]
    rows: Iterable[Sequence[Any]]

    def to_frame(self) -> Any:
        try:
            import pandas
        except ImportError:
            raise ImportError(
                "to_frame() needs pandas: run `pip install pandas`. to_csv() works without it."
            ) from None
        return pandas.DataFrame(list(self.rows), columns=self.headers)

    def write_csv(self, path: PathLike) -> Path:
        buffer = io.StringIO()
        writer = csv.writer(buffer)
        writer.writerow(map(csv_cell, self.headers))
        writer.writerows(map(csv_cell, row) for row in self.rows)
        text = buffer.getvalue()
        # Without the mark, Excel reads UTF-8 in the local code page.
        return write_text(path, text if text.isascii() else f"\ufeff{text}")


def distinct(*groups: tuple[Iterable[str], str]) -> list[list[str]]:
    """Name the columns of each (names, suffix) group. In a clash the earlier keeps its name."""
    listed = [(list(names), suffix) for names, suffix in groups]
    wanted = {name for names, _ in listed for name in names}
    taken: set[str] = set()
    headers: list[list[str]] = []
    for names, suffix in listed:
        headers.append([])
        for name in names:
            header = name
            while header in taken or (header != name and header in wanted):
                header += f" ({suffix})"
            taken.add(header)
            headers[-1].append(header)
    return headers


def history_table(result: RunData) -> Table:
    """One row for each replication."""
    space, history, objectives = result.space, result.history, result.goal.objectives
    several = len(objectives) > 1
    drawn = list(
        dict.fromkeys(name for each in history for name in each.details.get("uncertain", ()))
    )
    metrics = list(dict.fromkeys(name for each in history for name in each.metrics))
    named = space.listed and any(space.name_of(each.params) is not None for each in history)
    inputs = list(dict.fromkeys(name for setting in result.vary for name in setting))
    parameter_headers, metric_headers, drawn_headers, varied, before, scores, after = distinct(
        (space.scalars, "parameter"),
        (metrics, "metric"),
        (drawn, "drawn"),
        (inputs, "setting"),
        (["replication", "phase", "seed", *["scenario"] * named], "simtell"),
        ([x.name for x in objectives], "objective") if several else (["objective"], "simtell"),
        (["seconds", "error"], "simtell"),
    )
    rows = (
        [
            *(number, each.phase, each.seed),
            *([space.name_of(each.params)] if named else []),
            *(scalar_values(space, each.params) or space.key(each.params)),
            *(each.details["setting"].get(name) for name in inputs),
            *(each.details.get("uncertain", {}).get(name) for name in drawn),
            *(each.metrics.get(name, math.nan) for name in metrics),
            *(_scores(result, each) if several else [each.value]),
            *(each.seconds, each.error),
        ]
        for number, each in enumerate(history, 1)
    )
    return Table(
        [*before, *parameter_headers, *varied, *drawn_headers, *metric_headers, *scores, *after],
        rows,
    )


def _scores(result: RunData, replication: Replication) -> Sequence[float]:
    if replication.error is not None:
        return [math.nan] * len(result.goal.objectives)
    metrics = replication.metrics
    if result.vary:
        metrics = as_round(metrics, replication.details["setting"], result.vary)
    return result.goal.values(replication.params, metrics)


def csv_cell(value: Any) -> Any:
    if isinstance(value, float):
        if value == -math.inf:
            return "-1e999"  # reads back as the same number, where "-inf" would be a formula
        return "" if math.isnan(value) else value
    if isinstance(value, tuple | list | dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))
    ):
        return f"'{value}"
    return value
