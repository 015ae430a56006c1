"""The figures that an evaluation's charts and tables show, the limited ones first."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from simtell._plans._evaluation._grid import key_of
from simtell._present._names import Labels
from simtell._present._text import HUGE, with_unit
from simtell._present._verdicts import limit_name
from simtell._results._evaluation._data import EvaluationData, settings_of
from simtell._stats._estimates import Estimate


@dataclass
class Measure:
    """A metric, or what a limit holds against its bound.

    Attributes:
        key: Its name in the model's terms.
        name: Its name on the page.
        unit: Its unit, or nothing.
        estimates: By case.
        limits: The texts of the limits on it.
        bounds: Their bounds.
    """

    key: str
    name: str
    unit: str
    estimates: dict[str, Estimate]
    limits: list[str] = field(default_factory=list)
    bounds: list[float] = field(default_factory=list)

    @property
    def axis(self) -> str:
        return with_unit(self.name, self.unit)


def measures_of(data: EvaluationData, label: Labels) -> list[Measure]:
    measures: dict[str, Measure] = {}
    for text, judged in next(iter(data.judgements.values())).items():
        key = judged.limit.label
        name = limit_name(judged, label)
        if judged.elements:
            key = f"worst of {text}"
        estimates = {case: each[text].estimate for case, each in data.judgements.items()}
        measure = measures.setdefault(
            key, Measure(key, name, label.limit_unit(judged.limit), estimates)
        )
        measure.limits.append(text)
        measure.bounds.append(judged.limit.bound)
    for metric in plain_metrics(data):
        estimates = {case: means[metric] for case, means in data.means.items()}
        measures.setdefault(metric, Measure(metric, label(metric), label.unit(metric), estimates))
    return list(measures.values())


def plain_metrics(data: EvaluationData) -> list[str]:
    """The metrics to show one by one: not the elements that an `each(...)` covers."""
    judged = next(iter(data.judgements.values()), {}).values()
    elements = {
        name
        for each in judged
        for element in each.elements
        for name in element.limit.quantity.metrics
        if name.endswith((f"[{element.limit.index}]", f".{element.limit.index}"))
    }
    names = [metric for metric in next(iter(data.means.values())) if metric not in elements]
    return [name for name in names if not is_an_input(data, name)] or names


def is_an_input(data: EvaluationData, metric: str) -> bool:
    """Whether it only repeats a constant or a parameter, as the variables of a script do."""
    if metric in data.metric:
        return False
    first = next(iter(data.means.values()))[metric].mean
    for name, (design, setting) in data.cases.items():
        given = {**data.designs[design], **setting}.get(metric, first)
        if not (isinstance(given, int | float) and (data.values[name][metric] == given).all()):
            return False
    return True


def base_setting(data: EvaluationData) -> dict[str, Any] | None:
    """The setting from which the inputs vary one at a time, if there are several and they do."""
    settings, inputs = [setting for setting, _ in settings_of(data)], data.inputs
    if sum(len({key_of(each.get(name)) for each in settings}) > 1 for name in inputs) < 2:
        return None
    commonest = {}
    for name in inputs:
        ((key, _),) = Counter(key_of(each.get(name)) for each in settings).most_common(1)
        commonest[name] = next(each.get(name) for each in settings if key_of(each.get(name)) == key)
    for base in ({name: data.usual.get(name) for name in inputs}, commonest):
        changes = [
            sum(key_of(x.get(name)) != key_of(base[name]) for name in inputs) for x in settings
        ]
        if max(changes) <= 1:
            return base
    return None


class Swings:
    """How far each input alone moves one design's figure from the `base` setting.

    Attributes:
        centre: The figure at the base, if that ran: a list of one or none.
        ends: For each input, its values with their figures, from the lowest figure to the highest.
        order: The inputs, with the widest swing first.
    """

    def __init__(
        self, data: EvaluationData, measure: Measure, design: str, base: dict[str, Any]
    ) -> None:
        self.centre: list[float] = []
        self.ends: dict[str, list[tuple[Any, Estimate]]] = {}
        for setting, cases in settings_of(data):
            found = measure.estimates[cases[design]]
            name = next((n for n in base if key_of(setting.get(n)) != key_of(base[n])), None)
            if abs(found.mean) < HUGE and name is not None:
                self.ends.setdefault(name, []).append((setting.get(name), found))
            elif abs(found.mean) < HUGE:
                self.centre = [found.mean]
        for ends in self.ends.values():
            ends.sort(key=lambda end: end[1].mean)
        self.order = sorted(self.ends, key=lambda name: self.span(name)[0] - self.span(name)[1])

    def span(self, name: str) -> tuple[float, float]:
        reached = [*(found.mean for _, found in self.ends[name]), *self.centre]
        return min(reached), max(reached)
