"""How much of an outcome's spread each uncertain input explains.

These are first-order variance shares (Sobol, 1993), estimated from the replications that a study
has anyway. The outcome is fitted by a sum of one curve for each input. An input's share is what
the fit loses without its curve, less what any curve of that freedom would explain by chance.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simtell._stats._estimates import Estimate, t_quantile

Floats = NDArray[np.float64]

REPLICATIONS_FOR_A_TERM = 6  # by trial: with fewer, the shares' noise outgrows the curves' gain
MOST_TERMS = 9  # for one input
GROUPS = 20  # left out in turn, for the interval


def variance_shares(
    draws: Sequence[Mapping[str, Any]], outcomes: Sequence[float]
) -> dict[str, Estimate]:
    """Each input's share of the variance, the largest first. Empty if the data cannot tell."""
    values, n = np.array(outcomes, dtype=float), len(outcomes)
    names = list(draws[0]) if n else []
    if not names or values.min() == values.max():
        return {}
    values /= np.abs(values).max()
    terms = min(max(n // (REPLICATIONS_FOR_A_TERM * len(names)), 1), MOST_TERMS)
    columns = [_basis([draw[name] for draw in draws], terms) for name in names]
    if n < 2 * sum(each.shape[1] for each in columns) + 8:
        return {}
    whole = _shares(columns, values)
    groups = min(GROUPS, n)
    kept = [np.arange(n) % groups != group for group in range(groups)]
    parts = np.array([_shares([each[rows] for each in columns], values[rows]) for rows in kept])
    margins = t_quantile(groups - 1) * np.sqrt((groups - 1) * parts.var(axis=0))  # the jackknife's
    ends = np.clip([whole, whole - margins, whole + margins], 0, 1).T.tolist()
    found = {
        name: Estimate(mean, low, high, n)
        for name, (mean, low, high) in zip(names, ends, strict=True)
    }
    return dict(sorted(found.items(), key=lambda item: -item[1].mean))


def _shares(columns: list[Floats], values: Floats) -> Floats:
    def fit(parts: list[Floats]) -> tuple[float, int]:
        design = np.column_stack([np.ones(len(values)), *parts])
        weights, _, rank, _ = np.linalg.lstsq(design, values)
        return float(np.square(values - design @ weights).sum()), len(values) - int(rank)

    squares, freedom = fit(columns)
    without = [fit(columns[:at] + columns[at + 1 :]) for at in range(len(columns))]
    gains = np.array([more / own - squares / freedom for more, own in without])
    return np.asarray(gains / (values.var(ddof=1) or np.inf))


def _basis(drawn: list[Any], terms: int) -> Floats:
    """The columns of one input's curve: a level for each of a few values, or else a spline."""
    keys = [json.dumps(value) for value in drawn]
    levels = sorted(set(keys))
    try:
        numbers = np.array(drawn, dtype=float).reshape(len(drawn), -1)
    except (TypeError, ValueError):
        numbers = None
    if numbers is None or not np.isfinite(numbers).all() or len(levels) <= terms + 1:
        return np.asarray(np.array(keys)[:, None] == np.array(levels[1:], dtype=str), dtype=float)
    each = max(terms // numbers.shape[1], 1)
    return np.column_stack([_spline(column, each) for column in numbers.T])


def _spline(x: Floats, terms: int) -> Floats:
    """A natural cubic spline with knots at quantiles. It holds a straight line exactly."""
    x = (x - x.mean()) / (x.std() or 1.0)
    knots = np.unique(np.quantile(x, np.linspace(0.03, 0.97, terms + 1)))
    if len(knots) < 3:
        return np.column_stack([x])
    cubes = np.maximum(x[:, None] - knots, 0) ** 3
    bends = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1])
    return np.column_stack([x, bends[:, :-1] - bends[:, -1:]])
