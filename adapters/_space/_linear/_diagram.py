"""Count, list and sample the points of a discrete polytope exactly, by dynamic programming.

Variables are fixed one at a time. Prefixes that leave every row with the same room share a state,
so 20 integers that sum to 100 need about a hundred states for each variable.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adapters._space._linear._polytope import Polytope
from adapters._space._linear._rows import Floats

Indices = NDArray[np.intp]

MAX_WORK = 3_000_000  # edges times the rows that they carry


class _Layer(NamedTuple):
    """The edges that fix one variable, ordered by their state and then by their value."""

    first: Indices  # each state's first edge, and the end of the last
    value: Floats
    target: Indices
    threshold: Floats  # an edge's state, plus the chance of it and of that state's earlier edges


class Diagram:
    """Every point of a polytope, as a path through layers of states."""

    def __init__(self, edges: list[tuple[Indices, Floats, Indices]], widths: list[int]) -> None:
        self.layers: list[_Layer] = []
        paths, doublings = np.ones(1), 0
        for (source, value, target), width in zip(edges[::-1], widths[::-1], strict=True):
            alive = paths[target] > 0
            source, value, target = source[alive], value[alive], target[alive]
            weights = paths[target]
            paths = np.bincount(source, weights, width).astype(float)
            first = source.searchsorted(np.arange(width + 1))
            running = np.concatenate([[0.0], np.cumsum(weights / paths[source])])
            threshold = source + np.minimum(running[1:] - running[first[source]], 1.0)
            used = np.flatnonzero(paths)
            threshold[first[used + 1] - 1] = used + 1
            self.layers.insert(0, _Layer(first, value, target, threshold))
            exponent = math.frexp(paths.max())[1]
            paths, doublings = np.ldexp(paths, -exponent), doublings + exponent
        self.count = math.ldexp(paths[0], doublings) if doublings < 1000 else math.inf

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        points = rng.random((len(self.layers), n)) * (1 - 1e-9)
        if n == 1:
            at, values = 0, []
            for layer, share in zip(self.layers, points[:, 0].tolist(), strict=True):
                chosen = layer.threshold.searchsorted(at + share, "right")
                at = layer.target.item(chosen)
                values.append(layer.value.item(chosen))
            return np.array([values])
        state = np.zeros(n, np.intp)
        for column, layer in enumerate(self.layers):
            edge = layer.threshold.searchsorted(state + points[column], "right")
            state, points[column] = layer.target[edge], layer.value[edge]
        return points.T

    def points(self) -> Floats:
        points, state = np.zeros((1, 0)), np.zeros(1, np.intp)
        for layer in self.layers:
            prefix, edge = _spread(layer.first[state], layer.first[state + 1])
            points, state = np.column_stack([points[prefix], layer.value[edge]]), layer.target[edge]
        return points

    def near(self, target: Floats) -> Floats:
        """Follow the edges nearest to the target."""
        point, state = np.empty(len(target)), 0
        for column, layer in enumerate(self.layers):
            start, stop = layer.first[state : state + 2]
            edge = start + abs(layer.value[start:stop] - target[column]).argmin()
            state, point[column] = layer.target[edge], layer.value[edge]
        return point


def build_diagram(polytope: Polytope) -> Diagram | None:
    """Return the diagram, or None when there are reals or it would be too large."""
    if (polytope.real & (polytope.low < polytope.high)).any():
        return None
    matrix = polytope.matrix
    lower, upper = polytope.lower - polytope.tolerance / 2, polytope.upper + polytope.tolerance / 2
    ends = matrix * polytope.low, matrix * polytope.high
    least, most = _sums_after(np.minimum(*ends)), _sums_after(np.maximum(*ends))
    to_come = _sums_after(np.abs(matrix)) > 0
    grain = np.where(polytope.tolerance > 0, polytope.tolerance / 16, 1.0)

    edges, widths, work = [], [], 0
    open_rows, states = np.zeros(0, np.intp), np.zeros((1, 0))
    for column in range(matrix.shape[1]):
        rows = np.union1d(open_rows, np.flatnonzero(matrix[:, column]))
        sums = np.zeros((len(states), len(rows)))
        sums[:, rows.searchsorted(open_rows)] = states
        weights = matrix[rows, column]
        floor, ceiling = lower[rows] - most[rows, column], upper[rows] - least[rows, column]
        here = weights != 0
        limits = [(end - sums)[:, here] / weights[here] for end in (floor, ceiling)]
        low, high = np.minimum(*limits).max(axis=1), np.maximum(*limits).min(axis=1)

        origin, step = polytope.low[column], polytope.step[column] or 1.0
        if (levels := polytope.levels.get(column)) is not None:
            start, stop = levels.searchsorted(low), levels.searchsorted(high, "right")
        else:
            size = (polytope.high[column] - origin) // step + 1
            start = np.clip(np.ceil((low - origin) / step), 0, size).astype(np.intp)
            stop = np.clip(np.floor((high - origin) / step) + 1, 0, size).astype(np.intp)
        stop = np.maximum(start, stop)
        work += (stop - start).sum(dtype=float) * len(rows)
        if work > MAX_WORK:
            return None
        source, index = _spread(start, stop)
        if not len(source):
            raise polytope.empty()
        value = origin + step * index if levels is None else levels[index]

        still = to_come[rows, column]
        open_rows, width = rows[still], len(states)
        sums = sums[:, still][source] + np.outer(value, weights[still])
        # Cap the slack at what the remaining variables can use, so that more states merge.
        one_sided = np.isinf(lower[open_rows]), np.isinf(upper[open_rows])
        sums = np.clip(
            sums,
            np.where(one_sided[0], (polytope.upper - most[:, column])[open_rows], -np.inf),
            np.where(one_sided[1], (polytope.lower - least[:, column])[open_rows], np.inf),
        )
        kept, target = _distinct(np.rint(sums / grain[open_rows]))
        states = sums[kept]
        edges.append((source, value, target))
        widths.append(width)
    return Diagram(edges, widths)


def _sums_after(terms: Floats) -> Floats:
    """For each row and column, add up the terms to the right of the column."""
    sums = np.zeros_like(terms)
    sums[:, :-1] = np.cumsum(terms[:, :0:-1], axis=1)[:, ::-1]
    return sums


def _spread(start: Indices, stop: Indices) -> tuple[Indices, Indices]:
    """Write out the ranges start[i]:stop[i], as each entry's i and the entry."""
    counts = stop - start
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (stop - np.cumsum(counts))[owner]


def _distinct(table: Floats) -> tuple[Indices, Indices]:
    """Return one index for each distinct row, and each row's place among those."""
    order = np.lexsort(table.T) if table.shape[1] else np.arange(len(table))
    ordered = table[order]
    new = np.concatenate([[True], (ordered[1:] != ordered[:-1]).any(axis=1)])
    place = np.empty(len(table), np.intp)
    place[order] = np.cumsum(new) - 1
    return order[new], place
