"""An evaluation as a table and as JSON."""

import math
from typing import Any

from optimizers._core import jsonable
from simtell._results._common._export import Table, distinct
from simtell._results._evaluation._data import EvaluationData
from simtell._stats._estimates import Estimate

_ENDS = {"": "mean", "_low": "low", "_high": "high"}


def table(data: EvaluationData, replications: bool) -> Table:
    """One row for each case, or else for each replication."""
    parameters = list(dict.fromkeys(name for design in data.designs.values() for name in design))
    inputs, metrics = data.inputs, list(next(iter(data.means.values())))
    leading = {
        name: [
            design,
            *(_cell(data.designs[design].get(parameter)) for parameter in parameters),
            *(_cell(setting.get(each)) for each in inputs),
        ]
        for name, (design, setting) in data.cases.items()
    }
    if replications:
        measured, closing = metrics, ["seed", "error"]
        rows = [
            [
                *start,
                *(float(column[position]) for column in data.values[name].values()),
                *(seed, data.errors[name].get(seed)),
            ]
            for name, start in leading.items()
            for position, seed in enumerate(data.seeds)
        ]
    else:
        figures = {name: _figures(data, name) for name in data.cases}
        measured, closing = list(next(iter(figures.values()))), ["replications", "failures"]
        rows = [
            [*start, *figures[name].values(), data.replications, len(data.errors[name])]
            for name, start in leading.items()
        ]
    given, middle, first, last = distinct(
        ([*parameters, *inputs], "parameter"),
        (measured, "metric"),
        (["design"], "simtell"),
        (closing, "simtell"),
    )
    return Table([*first, *given, *middle, *last], rows)


def _figures(data: EvaluationData, case: str) -> dict[str, Any]:
    """A case's means with their intervals, and its verdicts, by column."""
    means, cells = data.means[case], dict[str, Any]()

    def put(name: str, value: Any, own: bool = False) -> None:
        while name in cells or (name in means and not own):
            name += " (simtell)"
        cells[name] = value

    def put_estimate(name: str, estimate: Estimate, own: bool = False) -> None:
        for suffix, end in _ENDS.items():
            put(
                name + suffix,
                getattr(estimate, end) if estimate.n else math.nan,
                own and not suffix,
            )

    for metric, estimate in means.items():
        put_estimate(metric, estimate, True)
    for text, judged in data.judgements[case].items():
        if judged.elements:
            put_estimate(f"worst of {text}", judged.estimate)
            put(f"worst of {text}_index", judged.limit.index)
        elif judged.limit.label not in cells:
            put_estimate(judged.limit.label, judged.estimate)
        put(text, judged.verdict)
    return cells


def _cell(value: Any) -> Any:
    return value if isinstance(value, float) else jsonable(value)


def as_json(data: EvaluationData) -> dict[str, Any]:
    names = "subject_to limits verdicts holds replications spent seed confidence failures "
    names += "first_failure precise warnings doubts model versions stop_reason scenario columns"
    found = {
        "designs": data.designs,
        "cases": {name: case._asdict() for name, case in data.cases.items()},
        "means": data.means,
        "differences": [
            {"design": design, "minus": other, "metrics": estimates}
            for (design, other), estimates in data.differences.items()
        ],
        **{name: getattr(data, name) for name in names.split()},
    }
    found["holds"] = [
        {name: getattr(hold, name) for name in ("design", "input", "given", "up_to")}
        | {"verdicts": list(hold.verdicts.items()), "text": str(hold)}
        for hold in data.holds
    ]
    return {name: jsonable(value) for name, value in found.items()}
