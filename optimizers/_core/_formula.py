"""A parsed expression as a function of one replication."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from adapters._expressions import Comparison, Linear, unreadable
from adapters._space import Design
from optimizers._core._forms import ELEMENT, Chance, Element, FormParser, Quantile, Ratio
from optimizers._core._trials import Metrics


class Quantity(Protocol):
    """A number for each replication, NaN where a metric that it reads is missing."""

    @property
    def metrics(self) -> list[str]:
        """The names of the metrics that it reads."""

    def __call__(self, design: Design, metrics: Metrics) -> float: ...


@dataclass
class Names:
    """What a text may name. A metric hides a parameter, and both hide a named objective."""

    metrics: Metrics
    parameters: list[str]
    objectives: dict[str, Quantity] = field(default_factory=dict)

    def parser(self, text: str) -> FormParser:
        return FormParser(text, [*self.metrics, *self.parameters, *self.objectives])

    def listing(self, most: int = 30) -> str:
        shown = ", ".join(map(repr, list(self.metrics)[:most]))
        more = len(self.metrics) - most
        return f"{shown} and {more} more" if more > 0 else shown

    def explain(self, error: ValueError) -> ValueError:
        """The error, with what the model does return."""
        return ValueError(f"{error} The numeric metrics are {self.listing()}.")


class Formula:
    """A constant plus weighted metrics, parameters and other quantities."""

    def __init__(self, constant: float) -> None:
        self.constant = constant
        self.metric_terms: dict[str, float] = {}
        self.parameter_terms: list[tuple[str, str, int, float]] = []  # name, array, index, weight
        self.other_terms: list[tuple[Quantity, float]] = []

    @property
    def metrics(self) -> list[str]:
        return _distinct([self.metric_terms, *(other.metrics for other, _ in self.other_terms)])

    def __call__(self, design: Design, metrics: Metrics) -> float:
        total = self.constant
        for name, weight in self.metric_terms.items():
            total += weight * metrics.get(name, math.nan)
        if self.parameter_terms:
            total += sum(
                weight * (design[name] if name in design else design[array][index])
                for name, array, index, weight in self.parameter_terms
            )
        for other, weight in self.other_terms:
            total += weight * other(design, metrics)
        return total

    def size(self, design: Design, metrics: Metrics) -> float:
        """The sum of its terms' sizes, which bounds the error of rounding."""
        total = abs(self.constant)
        for name, weight in self.metric_terms.items():
            total += abs(weight * metrics.get(name, math.nan))
        for name, array, index, weight in self.parameter_terms:
            total += abs(weight * (design[name] if name in design else design[array][index]))
        for other, weight in self.other_terms:
            total += abs(weight * other(design, metrics))
        return total


class Quotient:
    """One formula over another, within a replication."""

    def __init__(self, numerator: Formula, denominator: Formula) -> None:
        self.numerator = numerator
        self.denominator = denominator
        self.metrics = _distinct([numerator.metrics, denominator.metrics])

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

    def __init__(self, parser: FormParser, names: Names, index: int | None = None) -> None:
        self._parser = parser
        self._names = names
        self._index = index

    def formula(self, linear: Linear, ratios: bool = False) -> Formula:
        """`ratios` allows division, which is right only where no mean is taken of the result."""
        formula = Formula(linear.constant)
        for name, weight in linear.terms.items():
            match self._parser.forms.get(name):
                case None:
                    self._add(formula, name, weight)
                case Element(array):
                    self._add(formula, f"{array}[{self._index}]", weight)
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
            formula.metric_terms[name] = formula.metric_terms.get(name, 0.0) + weight
        elif name in self._names.objectives:
            formula.other_terms.append((self._names.objectives[name], weight))
        else:
            element = ELEMENT.fullmatch(name)
            array, index = (element[1], int(element[2])) if element else (name, 0)
            formula.parameter_terms.append((name, array, index, weight))


def refuse_longer_lists(past_the_end: dict[str, str], metrics: Metrics) -> None:
    """Raise when a list has grown since the texts were read, as its end would be left out."""
    for element, name in past_the_end.items():
        if element in metrics:
            raise ValueError(
                f"each() and sum() need a list of the same length in every replication, and "
                f"{element} was not in the first one. For a list of any length, write "
                f"{name}.max, {name}.min, {name}.mean or {name}.sum."
            )


def _distinct(groups: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for group in groups for name in group))
