"""The figures that an evaluation's charts and tables show, the limited ones first."""

from dataclasses import dataclass, field

from simtell._present._names import Labels
from simtell._results._evaluation._data import EvaluationData
from simtell._results._evaluation._text import plain_metrics
from simtell._stats._estimates import Estimate


@dataclass
class Measure:
    """A metric, or what a limit holds against its bound.

    Attributes:
        key: Its name in the model's terms.
        name: Its name on the page.
        estimates: By case.
        limits: The texts of the limits on it.
        bounds: Their bounds.
    """

    key: str
    name: str
    estimates: dict[str, Estimate]
    limits: list[str] = field(default_factory=list)
    bounds: list[float] = field(default_factory=list)


def measures_of(data: EvaluationData, label: Labels) -> list[Measure]:
    measures: dict[str, Measure] = {}
    for text, judged in next(iter(data.judgements.values())).items():
        key = judged.limit.label
        name = label.within(key)
        if judged.elements:
            bare = key.replace(f"[{judged.limit.index}]", "")
            key, name = f"worst of {text}", f"Worst {label.within(bare)}"
        estimates = {case: each[text].estimate for case, each in data.judgements.items()}
        measure = measures.setdefault(key, Measure(key, name, estimates))
        measure.limits.append(text)
        measure.bounds.append(judged.limit.bound)
    for metric in plain_metrics(data):
        estimates = {case: means[metric] for case, means in data.means.items()}
        measures.setdefault(metric, Measure(metric, label(metric), estimates))
    return list(measures.values())
