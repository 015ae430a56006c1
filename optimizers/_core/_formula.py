"""A parsed expression as a function of one replication."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from operator import itemgetter
from typing import Any, Protocol

from adapters import Array, Choice, Permutation, Space, Subset
from adapters._expressions import Arrays, Comparison, Linear, lists_in, unreadable
from adapters._space import Changes, Design
from adapters._validation import listing
from optimizers._core._forms import (
    CHANGES,
    Chance,
    Element,
    FormParser,
    Index,
    Quantile,
    Ratio,
    elements_in,
)
from optimizers._core._settings import in_setting, means_in
from optimizers._core._trials import Metrics

Reader = Callable[[Design], float]


class Quantity(Protocol):
    """A number for each replication, NaN where a metric that it reads is missing."""

    @property
    def metrics(self) -> list[str]:
        """The names of the metrics that it reads."""

    def __call__(self, design: Design, metrics: Metrics) -> float: ...


@dataclass
class Names:
    """What a text may name. A metric hides a parameter, and both hide a named objective.

    A parameter with no entry in `readers` is an entry of the design, or an element of a list in it.
    With a `setting`, the metrics are that setting's.
    """

    metrics: Metrics
    parameters: list[str]
    objectives: dict[str, Quantity] = field(default_factory=dict)
    readers: dict[str, Reader] = field(default_factory=dict)
    arrays: Arrays = field(default_factory=dict)
    setting: str = ""

    @staticmethod
    def of(space: Space, start: Design | None = None) -> "Names":
        """The space's numeric scalars and, with a start, `changes()`."""
        readers: dict[str, Reader] = {}
        for name, variable in space.variables.items():
            for index, scalar in space.arrays.get(name, {None: name}).items():
                if isinstance(variable, Subset):
                    readers[scalar] = partial(_is_member, name, index)
                elif _is_numeric(space.scalars[scalar]):
                    is_array = isinstance(variable, Array)
                    readers[scalar] = (
                        partial(_element, name, index) if is_array else itemgetter(name)
                    )
        if start is not None:
            readers[CHANGES] = Changes(space, start)
        arrays = {n: own for n, own in space.arrays.items() if {*own.values()} <= readers.keys()}
        return Names({}, list(readers), {}, readers, arrays)

    def reader(self, name: str) -> Reader:
        if name in self.readers:
            return self.readers[name]
        for array, elements in lists_in([name]).items():
            return partial(_entry_or_element, name, array, *elements)
        return itemgetter(name)

    def parser(self, text: str) -> FormParser:
        return FormParser(text, [*self.metrics, *self.parameters, *self.objectives], self.arrays)

    def listing(self) -> str:
        return listing([*map(repr, self.metrics)], ", ", most=31)

    def explain(self, error: ValueError) -> ValueError:
        """The error, with what the model does return."""
        return ValueError(f"{error} The numeric metrics are {self.listing()}.")


class Formula:
    """A constant plus weighted metrics, parameters and other quantities.

    An objective may add `ratios`, each of which stands for the ratio of two means.
    """

    def __init__(self, constant: float) -> None:
        self.constant = constant
        self.metric_terms: dict[str, float] = {}
        self.parameter_terms: list[tuple[Reader, float]] = []
        self.other_terms: list[tuple[Quantity, float]] = []
        self.ratios: list[tuple[Quotient, float]] = []

    @property
    def metrics(self) -> list[str]:
        others = (other.metrics for other, _ in (*self.other_terms, *self.ratios))
        return _distinct([self.metric_terms, *others])

    @property
    def is_chance(self) -> bool:
        """Whether it is a lone `P(...)`."""
        others = [(type(quantity), weight) for quantity, weight in self.other_terms]
        alone = not (self.constant or self.metric_terms or self.parameter_terms or self.ratios)
        return alone and others == [(Event, 1.0)]

    def __call__(self, design: Design, metrics: Metrics) -> float:
        total = self.linear(design, metrics)
        for quotient, weight in self.ratios:
            above, below = quotient.parts(design, metrics)
            if not math.isfinite(below):
                return math.nan
            # A replication with nothing to divide by is no failure: it counts in the two means.
            total += weight * (above / below if below else 0 * above)
        return total

    def add(self, other: "Formula", share: float) -> None:
        self.constant += share * other.constant
        for name, weight in other.metric_terms.items():
            self.metric_terms[name] = self.metric_terms.get(name, 0.0) + share * weight
        self.parameter_terms += [(read, share * weight) for read, weight in other.parameter_terms]
        self.other_terms += [(term, share * weight) for term, weight in other.other_terms]
        self.ratios += [(ratio, share * weight) for ratio, weight in other.ratios]

    def linear(self, design: Design, metrics: Metrics) -> float:
        """The value without the `ratios`."""
        total = self.constant
        for name, weight in self.metric_terms.items():
            total += weight * metrics.get(name, math.nan)
        if self.parameter_terms:
            total += sum(weight * read(design) for read, weight in self.parameter_terms)
        for other, weight in self.other_terms:
            total += weight * other(design, metrics)
        return total

    def size(self, design: Design, metrics: Metrics) -> float:
        """The sum of its terms' sizes, which bounds the error of rounding."""
        total = abs(self.constant)
        for name, weight in self.metric_terms.items():
            total += abs(weight * metrics.get(name, math.nan))
        for read, weight in self.parameter_terms:
            total += abs(weight * read(design))
        for other, weight in self.other_terms:
            total += abs(weight * other(design, metrics))
        return total


class Quotient:
    """One formula over another, within a replication."""

    def __init__(self, numerator: Formula, denominator: Formula) -> None:
        self.numerator = numerator
        self.denominator = denominator
        self.metrics = _distinct([numerator.metrics, denominator.metrics])

    def parts(self, design: Design, metrics: Metrics) -> tuple[float, float]:
        return self.numerator(design, metrics), self.denominator(design, metrics)

    def __call__(self, design: Design, metrics: Metrics) -> float:
        below = self.denominator(design, metrics)
        return self.numerator(design, metrics) / below if 0 < abs(below) < math.inf else math.nan


class Event:
    """1 in a replication in which every `difference operator 0` holds, and otherwise 0."""

    def __init__(self, conditions: list[tuple[Formula, str]]) -> None:
        self._conditions = conditions  # the operators are <=, < and ==
        self.metrics = _distinct(difference.metrics for difference, _ in conditions)

    def __call__(self, design: Design, metrics: Metrics) -> float:
        holds = True
        for difference, operator in self._conditions:
            gap = difference(design, metrics)
            if math.isnan(gap):
                return math.nan
            holds &= operator != "<" if gap == 0 else operator != "==" and gap < 0
        return float(holds)

    def distance(self, design: Design, metrics: Metrics) -> float:
        """How far the replication is from the event, in the metric's units; negative inside it."""
        gaps = [
            (difference(design, metrics), operator) for difference, operator in self._conditions
        ]
        if not all(math.isfinite(gap) for gap, _ in gaps):
            return math.nan
        return max(abs(gap) if operator == "==" else gap for gap, operator in gaps)


class Compiler:
    """Turns what a parser has read into formulas, for one index of `each(...)` if it has any."""

    def __init__(self, parser: FormParser, names: Names, index: Index | None = None) -> None:
        self._parser = parser
        self._names = names
        self._index = index

    def objective(self, linear: Linear) -> Formula:
        """Like `formula`, but any of the terms may be a ratio of two means."""
        forms = {name: self._parser.forms.get(name) for name in linear.terms}
        rest = {n: weight for n, weight in linear.terms.items() if not isinstance(forms[n], Ratio)}
        formula = self.formula(Linear(rest, linear.constant))
        for name, form in forms.items():
            if isinstance(form, Ratio):
                quotient = Quotient(self.formula(form.numerator), self.formula(form.denominator))
                # A ratio of parameters is the same in every replication.
                terms: Any = formula.ratios if quotient.metrics else formula.other_terms
                terms.append((quotient, linear.terms[name]))
        return formula

    def formula(self, linear: Linear, ratios: bool = False) -> Formula:
        """`ratios` allows division, which is right only where no mean is taken of the result."""
        formula = Formula(linear.constant)
        for name, weight in linear.terms.items():
            match self._parser.forms.get(name):
                case None:
                    self._add(formula, name, weight)
                case Element(array):
                    self._add(formula, self._parser.arrays[array][self._index], weight)
                case Chance(chain):
                    formula.other_terms.append((self.event(chain), weight))
                case Ratio(above, below) if ratios:
                    quotient = Quotient(self.formula(above, True), self.formula(below, True))
                    formula.other_terms.append((quotient, weight))
                case Ratio():
                    raise unreadable(
                        self._parser.text,
                        "a ratio of means is not linear (nonlinear), so it must stand alone "
                        "against a number, as in served / arrived >= 0.95",
                    )
                case Quantile(_, level, source):
                    raise unreadable(
                        self._parser.text,
                        "a quantile must stand alone against a number. For a bound that varies, "
                        f"write P({source} <= bound) >= {level:g}",
                    )
        return formula

    def event(self, chain: list[Comparison]) -> Event:
        conditions = []
        for each in chain:
            difference = each.right - each.left if ">" in each.operator else each.left - each.right
            conditions.append((self.formula(difference, True), each.operator.replace(">", "<")))
        return Event(conditions)

    def _add(self, formula: Formula, name: str, weight: float) -> None:
        if name in self._names.metrics:
            name = in_setting(name, self._names.setting)
            formula.metric_terms[name] = formula.metric_terms.get(name, 0.0) + weight
        elif name in self._names.objectives:
            if getattr(objective := self._names.objectives[name], "ratios", ()):
                raise unreadable(
                    self._parser.text,
                    f"{name!r} holds a ratio of means, so write the ratio out in its limit, as in "
                    "served / arrived >= 0.95",
                )
            formula.other_terms.append((objective, weight))
        else:
            formula.parameter_terms.append((self._names.reader(name), weight))


def _is_numeric(variable: object) -> bool:
    if isinstance(variable, Choice):
        return all(isinstance(value, int | float) for value in variable.values)
    return not isinstance(variable, Permutation)


def _is_member(name: str, item: Any, design: Design) -> float:
    return item in design[name]


def _element(name: str, index: Index, design: Design) -> Any:
    values = design[name]
    return values[str(index) if isinstance(values, Mapping) and index not in values else index]


def _entry_or_element(name: str, array: str, index: int, design: Design) -> Any:
    return design[name] if name in design else design[array][index]


def refuse_longer_lists(past_the_end: dict[str, frozenset[str]], metrics: Metrics) -> None:
    """Raise when a list or a mapping has grown since the texts were read, and would be cut."""
    for element, keys in past_the_end.items():
        if keys and (new := elements_in(element, means_in(metrics)).keys() - keys):
            raise ValueError(
                f"each() and sum() need a mapping with the same keys in every replication, and "
                f"{element}.{min(new)} was not in the first one. Return every key, or write "
                f"{element}.max, {element}.min, {element}.mean or {element}.sum."
            )
        if not keys and element in metrics:
            name = element.rpartition("[")[0]
            raise ValueError(
                f"each() and sum() need a list of the same length in every replication, and "
                f"{element} was not in the first one. For a list of any length, write "
                f"{name}.max, {name}.min, {name}.mean or {name}.sum."
            )


def _distinct(groups: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for group in groups for name in group))
