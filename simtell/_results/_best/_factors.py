"""The designs that a search tried, laid out along each parameter."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters._variables import Range, Real, Scalar
from simtell._present._text import with_unit
from simtell._present._verdicts import limit_name
from simtell._results._best._view import View
from simtell._stats._effects import Floats, components, curve_basis, label_basis

MOST_DESIGNS = 5000
MOST_LEVELS = 25

Ints = NDArray[np.intp]


@dataclass(frozen=True)
class Factor:
    """One number or choice. The last entry of `x` and `bins` is the recommended design's."""

    name: str
    x: Floats  # each design's value, or the position of its label
    bins: Ints
    edges: Floats
    centres: Floats
    labels: list[str] | None  # None for a number
    whole: bool
    log: bool = False  # whether it is binned, fitted and drawn on a log scale


@dataclass(frozen=True)
class Order:
    """One permutation: `places[design, item]`, again with the recommended design last."""

    name: str
    items: list[str]
    places: Ints


class Survey:
    """Scores and parameter values as arrays, for an even sample of the designs tried."""

    def __init__(self, view: View) -> None:
        assert view.chosen is not None
        others = [tried for tried in view.tried.values() if tried is not view.chosen]
        designs = [*others[:: max(-(-len(others) // MOST_DESIGNS), 1)], view.chosen]
        self.scores = np.array([tried.mean for tried in designs])
        self.heading, self.sign = view.heading, view.sign
        # The effects on an exact cost are the user's own prices. The bottleneck shows in a limit.
        self.of_a_limit = False
        if view.priced and (tightest := view.advice.tightest()):
            self.scores = np.array([view.limited(tried, tightest.limit.text) for tried in designs])
            unit = view.label.limit_unit(tightest.limit)
            self.heading = with_unit(limit_name(tightest, view.label), unit)
            self.of_a_limit, self.sign = True, tightest.limit.sign
        self.scored = np.isfinite(self.scores)
        self.failed = np.array([bool(t.failures and not t.values) for t in designs])
        self.allowed = self.scored & np.array([tried.within_limits for tried in designs])
        columns = zip(*(view.values(tried.design) for tried in designs), strict=True)
        self.parameters: list[Factor | Order] = [
            _order(name, column)
            if isinstance(column[0], tuple)
            else _factor(name, variable, column)
            for (name, variable), column in zip(view.space.scalars.items(), columns, strict=True)
            if len(set(map(repr, column))) > 1
        ]

    @property
    def adjusts(self) -> bool:
        """Whether scores are adjusted. With two parameters the heat map shows them as they are."""
        return len(self.parameters) > 2

    @cached_property
    def _components(self) -> dict[str, Floats]:
        degree = 4 if self.scored.sum() >= 20 * len(self.parameters) else 2
        parts = components([_basis(each, degree) for each in self.parameters], self.scores)
        return {each.name: part for each, part in zip(self.parameters, parts, strict=True)}

    @cached_property
    def _shift(self) -> Floats:
        total: Floats = np.sum(list(self._components.values()), axis=0)
        return total - float(total[-1])

    def effect(self, parameter: Factor | Order) -> float:
        """How far this parameter alone moves the score, over the values that were tried."""
        return float(np.ptp(self._components[parameter.name][self.scored]))

    def scores_for(self, *shown: Factor | Order) -> Floats:
        """Each design's score, as if the parameters not shown had their recommended values."""
        if not self.adjusts:
            return self.scores
        own = [self._components[each.name] for each in shown]
        adjusted: Floats = self.scores - self._shift + sum(part - part[-1] for part in own)
        return adjusted


def medians(scores: Floats, bins: Ints, size: int) -> Floats:
    """Return the median score in each bin; NaN for an empty one."""
    known = np.isfinite(scores)
    found = np.full(size, np.nan)
    for index in np.unique(bins[known]):
        found[index] = np.median(scores[known & (bins == index)])
    return found


def _basis(parameter: Factor | Order, degree: int) -> Floats:
    if isinstance(parameter, Order):
        return np.hstack([curve_basis(places, 2) for places in parameter.places.T])
    if parameter.labels is None:
        return curve_basis(np.log(parameter.x) if parameter.log else parameter.x, degree)
    return label_basis(parameter.bins)


def _factor(name: str, variable: Scalar, column: Sequence[Any]) -> Factor:
    if not all(isinstance(v, int | float) and not isinstance(v, bool) for v in column):
        labels = sorted(set(map(str, column)))
        position = {label: index for index, label in enumerate(labels)}
        bins = np.array([position[str(value)] for value in column])
        centres = np.arange(len(labels), dtype=float)
        return Factor(name, centres[bins], bins, _edges_around(centres), centres, labels, True)
    x = np.array(column, dtype=float)
    whole = bool((x == x.round()).all())
    levels = np.unique(x)
    log = isinstance(variable, Range) and variable.log and bool(levels[0] > 0)
    if whole and len(levels) > 1 and np.ptp(levels) < 1e9:
        step = np.gcd.reduce(np.diff(levels).astype(int))
        if np.ptp(levels) < MOST_LEVELS * step:  # a value that was not tried keeps its own cell
            levels = np.arange(levels[0], levels[-1] + step / 2, step)
    if len(levels) == 1 or (len(levels) <= MOST_LEVELS and (whole or 2 * len(levels) <= len(x))):
        edges = np.exp(_edges_around(np.log(levels))) if log else _edges_around(levels)
        return Factor(name, x, np.searchsorted(levels, x), edges, levels, None, whole, log)
    size = int(np.clip(np.sqrt(len(x) / 2), 2, 14))
    marks = Real(levels[0], levels[-1], log=log).from_unit(np.linspace(0, 1, 2 * size + 1))
    edges, centres = marks[::2], marks[1::2]
    bins = np.clip(np.searchsorted(edges, x, side="right") - 1, 0, size - 1)
    return Factor(name, x, bins, edges, centres, None, whole, log)


def _edges_around(levels: Floats) -> Floats:
    if len(levels) == 1:
        return np.array([levels[0] - 0.5, levels[0] + 0.5])
    middles = (levels[:-1] + levels[1:]) / 2
    return np.array([2 * levels[0] - middles[0], *middles, 2 * levels[-1] - middles[-1]])


def _order(name: str, column: Sequence[tuple[Any, ...]]) -> Order:
    recommended = {repr(item): index for index, item in enumerate(column[-1])}
    places = np.argsort([[recommended[repr(item)] for item in order] for order in column], axis=1)
    return Order(name, [str(item) for item in column[-1]], places)
