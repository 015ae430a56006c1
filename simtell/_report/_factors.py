"""The designs that a search tried, laid out along each parameter."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from simtell._report._evidence import Evidence

MOST_DESIGNS = 5000
MOST_LEVELS = 25

Floats = NDArray[np.float64]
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


@dataclass(frozen=True)
class Order:
    """One permutation: `places[design, item]`, again with the recommended design last."""

    name: str
    items: list[str]
    places: Ints


class Survey:
    """Scores and parameter values as arrays, for an even sample of the designs tried."""

    def __init__(self, evidence: Evidence) -> None:
        assert evidence.chosen is not None
        others = [tried for tried in evidence.tried.values() if tried is not evidence.chosen]
        self.thinned = len(others) > MOST_DESIGNS
        designs = [*others[:: max(-(-len(others) // MOST_DESIGNS), 1)], evidence.chosen]
        self.scores = np.array([tried.mean for tried in designs])
        self.scored = np.isfinite(self.scores)
        self.failed = np.array([bool(t.failures and not t.values) for t in designs])
        self.allowed = self.scored & np.array([tried.within_limits for tried in designs])
        columns = zip(*(tried.key for tried in designs), strict=True)
        self.parameters: list[Factor | Order] = [
            _order(name, column) if isinstance(column[0], tuple) else _factor(name, column)
            for name, column in zip(evidence.space.scalars, columns, strict=True)
            if len(set(column)) > 1
        ]
        self._ranks = rankdata(self.scores[self.scored])

    def share(self, parameter: Factor | Order) -> float:
        """How much of the designs' ranking goes with this parameter, beyond chance (0 to 1)."""
        groupings = parameter.places.T if isinstance(parameter, Order) else [parameter.bins]
        return max(_omega_squared(self._ranks, bins[self.scored]) for bins in groupings)

    def medians(self, bins: Ints, size: int) -> Floats:
        """The median score in each bin; NaN for an empty one."""
        medians = np.full(size, np.nan)
        for index in np.unique(bins[self.scored]):
            medians[index] = np.median(self.scores[self.scored & (bins == index)])
        return medians


def _omega_squared(values: Floats, bins: Ints) -> float:
    sizes = np.bincount(bins)
    groups = np.count_nonzero(sizes)
    centred = values - values.mean()
    total = float(centred @ centred)
    if total == 0 or groups == len(values):
        return 0.0
    between = float((np.bincount(bins, centred) ** 2 / np.maximum(sizes, 1)).sum())
    within = (total - between) / (len(values) - groups)
    return float(max((between - (groups - 1) * within) / (total + within), 0.0))


def _factor(name: str, column: Sequence[Any]) -> Factor:
    if not all(isinstance(v, int | float) and not isinstance(v, bool) for v in column):
        labels = sorted(set(map(str, column)))
        position = {label: index for index, label in enumerate(labels)}
        bins = np.array([position[str(value)] for value in column])
        centres = np.arange(len(labels), dtype=float)
        return Factor(name, centres[bins], bins, _edges_around(centres), centres, labels, True)
    x = np.array(column, dtype=float)
    whole = bool((x == x.round()).all())
    levels, bins = np.unique(x, return_inverse=True)
    if len(levels) == 1 or (len(levels) <= MOST_LEVELS and (whole or 2 * len(levels) <= len(x))):
        return Factor(name, x, bins, _edges_around(levels), levels, None, whole)
    size = int(np.clip(np.sqrt(len(x) / 2), 2, 14))
    edges = np.linspace(levels[0], levels[-1], size + 1)
    bins = np.clip(np.searchsorted(edges, x, side="right") - 1, 0, size - 1)
    return Factor(name, x, bins, edges, (edges[:-1] + edges[1:]) / 2, None, whole)


def _edges_around(levels: Floats) -> Floats:
    if len(levels) == 1:
        return levels[0] + np.array([-0.5, 0.5])
    middles = (levels[:-1] + levels[1:]) / 2
    return np.array([2 * levels[0] - middles[0], *middles, 2 * levels[-1] - middles[-1]])


def _order(name: str, column: Sequence[tuple[Any, ...]]) -> Order:
    recommended = {item: index for index, item in enumerate(column[-1])}
    places = np.argsort([[recommended[item] for item in order] for order in column], axis=1)
    return Order(name, [str(item) for item in column[-1]], places)
