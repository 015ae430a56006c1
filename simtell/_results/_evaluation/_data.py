"""The fields of an evaluation, and how its cases line up along the inputs."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adapters._space import Design
from optimizers import Replication
from simtell._plans._evaluation._grid import identity, is_number, key_of
from simtell._plans._evaluation._plan import Case as Case
from simtell._present._names import describe_design
from simtell._present._text import printable, value_text
from simtell._stats._estimates import Estimate
from simtell._stats._verdicts import MET, NOT_MET, TOO_CLOSE, Judgement

_OPEN = {
    "close": "is too close to call",
    "few": "has too few runs to tell",
    "failures": "cannot be judged, as some runs failed,",
}


class Line(NamedTuple):
    """Cases that differ in one input only.

    Attributes:
        input: That input.
        given: The other inputs' values; on an input's only line, just those that are not usual.
        values: The input's values; in rising order if they are `numeric`.
        cases: For each design, its case at each of the values.
    """

    input: str
    given: dict[str, Any]
    values: list[Any]
    cases: dict[str, list[str]]

    @property
    def numeric(self) -> bool:
        return all(map(is_number, self.values))


@dataclass(frozen=True, repr=False)
class Hold:
    """How far a design meets its limits as one numeric input changes. It prints as a sentence.

    Attributes:
        design: The design's name.
        input: The input's name.
        given: The values at which the other inputs are held. Those that are the model's own are
            left out where no other value was tried along this input.
        verdicts: By the input's value, in rising order: the worst verdict of any limit.
        limits: The texts of the limits.
        cause: Why the open verdicts are open: "close", "few" or "failures".
    """

    design: str
    input: str
    given: dict[str, Any]
    verdicts: dict[float, str]
    limits: tuple[str, ...]
    cause: str = "close"

    @property
    def up_to(self) -> float | None:
        """The highest value up to which all that were tried meet the limits, or else None."""
        verdict, values = self._runs()[0]
        return values[-1] if verdict == MET else None

    def __repr__(self) -> str:
        given = f" (at {describe_design(self.given)})" if self.given else ""
        return printable(f"{self.design}{given} {self.in_words(self.input)}.")

    def in_words(self, name: str, noun: str = "limit") -> str:
        """What the design does, with the input called `name`."""
        # "\0" stands for the name, which is written out only the first time.
        runs, places = self._runs(), dict[str, list[str]]()
        for position, (verdict, values) in enumerate(runs):
            low, high = value_text(values[0]), value_text(values[-1])
            if len(runs) == 1:
                place = f"at every \0 tried, from {low} to {high}"
            elif verdict == TOO_CLOSE or 0 < position < len(runs) - 1:
                place = f"at \0 = {low}" if low == high else f"from \0 = {low} to {high}"
            else:
                place = f"from \0 = {low}" if position else f"up to \0 = {high}"
            places.setdefault(verdict, []).append(place)
        first, again = (f"every {noun}", "one") if self.limits[1:] else (f"the {noun}", "it")
        parts: list[str] = []
        for verdict in sorted(places, key=TOO_CLOSE.__eq__):
            if verdict == TOO_CLOSE:
                verb = "it " * bool(parts) + _OPEN[self.cause]
            elif verdict == MET:
                verb = f"meets {again if parts and again == 'it' else first}"
            else:
                verb = f"misses {again if parts else first.replace('every', 'a')}"
            joint = "" if not parts else "; " if verdict == TOO_CLOSE else ", and "
            parts.append(f"{joint}{verb} {' and '.join(places[verdict])}")
        before, _, after = "".join(parts).partition("\0")
        return before + name + after.replace("\0 = ", "")

    def _runs(self) -> list[tuple[str, list[float]]]:
        return [(key, list(run)) for key, run in groupby(self.verdicts, self.verdicts.__getitem__)]


@dataclass(repr=False, eq=False)
class EvaluationData:
    """The fields of `Evaluation`, which documents them."""

    designs: dict[str, Design]
    means: dict[str, dict[str, Estimate]]
    differences: Mapping[tuple[str, str], dict[str, Estimate]]
    values: dict[str, dict[str, NDArray[np.float64]]]
    seeds: list[int]
    seed: int
    confidence: float
    failures: int
    first_failure: str | None
    precise: bool | None = None
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    cases: dict[str, Case] = field(default_factory=dict)
    metric: tuple[str, ...] = ()
    subject_to: tuple[str, ...] = ()
    judgements: dict[str, dict[str, Judgement]] = field(default_factory=dict)
    errors: dict[str, dict[int, str]] = field(default_factory=dict)
    usual: dict[str, Any] = field(default_factory=dict)
    model: str | None = None
    versions: dict[str, str] = field(default_factory=dict)
    stop_reason: str | None = None
    scenario: dict[str, str] = field(default_factory=dict)
    _details: dict[str, Any] = field(default_factory=dict)  # of one replication of each case
    columns: dict[str, str] = field(default_factory=dict)
    _in_use: dict[str, Design] = field(default_factory=dict)  # `designs`, less idle decisions

    @property
    def replications(self) -> int:
        """Of each case."""
        return len(self.seeds)

    @property
    def history(self) -> list[Replication]:
        """The single replications, as `history=` takes them. Varied inputs count as parameters."""
        rows = []
        for case, (design, setting) in self.cases.items():
            params = {**self.designs[design], **setting}
            values = {n: x.tolist() for n, x in self.values[case].items() if n not in self.columns}
            for at, seed in enumerate(self.seeds):
                error = self.errors[case].get(seed)
                metrics = {} if error else {name: column[at] for name, column in values.items()}
                rows.append(Replication(params, seed, metrics, error))
        return rows

    @property
    def spent(self) -> int:
        """The replications of all cases. The few that check the model are not counted."""
        return self.replications * len(self.means)

    @property
    def inputs(self) -> list[str]:
        """The names in `vary`."""
        return list(dict.fromkeys(name for case in self.cases.values() for name in case.setting))

    @property
    def verdicts(self) -> dict[str, dict[str, str]]:
        """By case and limit: "met", "not met" or "too close to call"."""
        return {
            name: {text: each.verdict for text, each in judged.items()}
            for name, judged in self.judgements.items()
        }

    @property
    def limits(self) -> dict[str, dict[str, Estimate]]:
        """By case and limit, the figure that is held against the bound."""
        return {
            name: {text: each.estimate for text, each in judged.items()}
            for name, judged in self.judgements.items()
        }

    @property
    def holds(self) -> list[Hold]:
        """How far each design meets the limits, along each numeric input."""
        return [
            Hold(
                design,
                line.input,
                line.given,
                {x: overall(self, name) for x, name in zip(line.values, names, strict=True)},
                self.subject_to,
                _cause(self, names),
            )
            for line in lines_of(self)
            if line.numeric and self.subject_to
            for design, names in line.cases.items()
        ]


def _cause(data: EvaluationData, cases: list[str]) -> str:
    """The gravest cause of the verdicts that are open."""
    unsettled = (data.judgements[name] for name in cases if overall(data, name) == TOO_CLOSE)
    causes = (each.cause or "close" for judged in unsettled for each in judged.values())
    return max(causes, key=[*_OPEN].index, default="close")


def overall(data: EvaluationData, case: str, limits: Sequence[str] = ()) -> str:
    """The worst verdict of a case, on these limits or else on all."""
    verdicts = (data.judgements[case][text].verdict for text in limits or data.judgements[case])
    return max(verdicts, key=(MET, TOO_CLOSE, NOT_MET).index)


def settings_of(data: EvaluationData) -> list[tuple[dict[str, Any], dict[str, str]]]:
    """Each setting, with the name of every design's case under it."""
    found: dict[tuple[Any, ...], tuple[dict[str, Any], dict[str, str]]] = {}
    for name, (design, setting) in data.cases.items():
        found.setdefault(identity(setting), (setting, {}))[1][design] = name
    return list(found.values())


def main_lines(data: EvaluationData) -> list[Line]:
    """The lines to show. A grid has its cases along every input, so one input is enough."""
    lines = list(lines_of(data))
    counts = Counter(line.input for line in lines)
    if max(counts.values(), default=1) == 1:
        return lines
    name = max(lines, key=lambda line: (line.numeric, len(line.values))).input
    return [line for line in lines if line.input == name or counts[line.input] == 1]


def main_holds(data: EvaluationData) -> list[Hold]:
    told = {line.input for line in main_lines(data)}
    return [hold for hold in data.holds if hold.input in told]


def lines_of(data: EvaluationData) -> Iterator[Line]:
    settings = settings_of(data)
    for name in data.inputs:
        groups: dict[tuple[Any, ...], list[tuple[dict[str, Any], dict[str, str]]]] = {}
        for setting, cases in settings:
            if name in setting:
                others = {other: value for other, value in setting.items() if other != name}
                groups.setdefault(identity(others), []).append((setting, cases))
        lines = [group for group in groups.values() if len(group) > 1]
        for group in lines:
            given = {other: value for other, value in group[0][0].items() if other != name}
            if len(lines) == 1:
                given = {n: x for n, x in given.items() if key_of(x) != key_of(data.usual.get(n))}
            if all(is_number(setting[name]) for setting, _ in group):
                group.sort(key=lambda entry: entry[0][name])
            yield Line(
                name,
                given,
                [setting[name] for setting, _ in group],
                {design: [cases[design] for _, cases in group] for design in data.designs},
            )
