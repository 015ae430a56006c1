"""The short steps that keep a polytope's equalities, and enough more of them to connect it."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adapters._space._linear._lattice import kernel_moves
from adapters._space._linear._polytope import Polytope
from adapters._space._linear._rows import Floats, fraction

REAL_STRIDE = 0.1  # of a real variable's range
ALL_PAIRS_UP_TO = 64


class Move(NamedTuple):
    """A change to a few variables, which may be made in either direction."""

    columns: tuple[int, ...]
    changes: tuple[float, ...]
    smooth: bool = False  # only reals change, so any part of the move may be made
    detour: bool = False  # two single steps, which count only where a row blocks one of them


def basic_moves(polytope: Polytope, kept: NDArray[np.bool_]) -> list[Move]:
    """Return single steps, exchanges and longer moves, none of which changes the kept rows."""
    free = np.flatnonzero(polytope.low < polytope.high).tolist()
    equalities = polytope.matrix[kept]
    # Variables can trade with each other when their columns in the equalities are proportional.
    families: dict[tuple[float, ...], list[int]] = {}
    leads, loose = {}, []
    for column in free:
        weights = equalities[:, column]
        if weights.any():
            leads[column] = float(weights[weights != 0][0])
            families.setdefault(tuple((weights / leads[column]).round(12)), []).append(column)
        else:
            loose.append(column)

    moves = [
        make_move(polytope, [column], [change])
        for column in loose
        for change in _strides(polytope, column)
    ]
    for family in families.values():
        for one, other in pairs(family):
            for changes in _exchanges(polytope, one, other, leads[one] / leads[other]):
                moves.append(make_move(polytope, [one, other], changes))
    sizes = {abs(lead) * polytope.step[column] for column, lead in leads.items()}
    if len(families) > 1 or (len(sizes) > 1 and not polytope.real[list(leads)].all()):
        for by_column in kernel_moves(polytope, equalities, list(leads)):
            moves.append(make_move(polytope, list(by_column), list(by_column.values())))
    steppers = set(loose) - set(polytope.levels)
    for row in polytope.matrix[~kept]:
        for one, other in pairs([c for c in np.flatnonzero(row).tolist() if c in steppers]):
            if polytope.real[one] and polytope.real[other]:
                moves.append(make_move(polytope, [one, other], [1.0, -row[one] / row[other]]))
            elif not polytope.real[one] and not polytope.real[other]:
                back = -math.copysign(polytope.step[other], row[one] * row[other])
                moves.append(Move((one, other), (float(polytope.step[one]), back), detour=True))
    width = (polytope.high - polytope.low) * (1 + 1e-9)
    fitting = (m for m in moves if all(abs(d) <= width[c] for c, d in zip(*m[:2], strict=True)))
    return list(dict.fromkeys(fitting))


def make_move(polytope: Polytope, columns: Sequence[int], changes: Sequence[float]) -> Move:
    """Put a move in its standard form: columns in order, the first change positive."""
    columns, changes = zip(*sorted(zip(columns, changes, strict=True)), strict=True)
    scale = math.copysign(1.0, changes[0])
    smooth = all(polytope.real[column] for column in columns)
    if smooth:
        widths = [polytope.high[column] - polytope.low[column] for column in columns]
        scale *= REAL_STRIDE * min(w / abs(c) for w, c in zip(widths, changes, strict=True))
    return Move(tuple(columns), tuple(float(scale * change) for change in changes), smooth)


def _strides(polytope: Polytope, column: int) -> list[float]:
    levels = polytope.levels.get(column)
    if levels is None:
        return [polytope.step[column] or 1.0]
    reach = len(levels) if len(levels) <= 20 else 2
    gaps = np.concatenate([levels[apart:] - levels[:-apart] for apart in range(1, reach)])
    return sorted({float(f"{gap:.13g}") for gap in gaps})


def pairs(columns: list[int]) -> Iterator[tuple[int, int]]:
    """Yield all pairs or, among many columns, those that are a power of two apart."""
    if len(columns) <= ALL_PAIRS_UP_TO:
        yield from combinations(columns, 2)
        return
    for power in range(len(columns).bit_length()):
        yield from zip(columns, columns[2**power :], strict=False)


def _exchanges(polytope: Polytope, one: int, other: int, rate: float) -> list[list[float]]:
    """Return the least changes (d, -rate * d) that two variables can make together."""
    step = polytope.step
    if step[one] and step[other]:
        ratio = fraction(rate) * Fraction(int(step[one]), int(step[other]))
        return [[ratio.denominator * step[one], -ratio.numerator * step[other]]]
    if one in polytope.levels or polytope.real[other]:
        changes = [[stride, -rate * stride] for stride in _strides(polytope, one)]
    else:
        changes = [[-stride / rate, stride] for stride in _strides(polytope, other)]
    return [
        pair
        for pair in changes
        if all(
            not step[column] or abs(math.remainder(change, step[column])) < 1e-9
            for column, change in zip((one, other), pair, strict=True)
        )
    ]


def bridging_moves(polytope: Polytope, points: Floats, moves: list[Move]) -> list[Move]:
    """Return the further moves, shortest first, with which all the points reach each other."""
    # A linear hash of a point's coordinates turns "is point + move a member?" into a search.
    unit = np.where(polytope.step > 0, polytope.step, np.nan)
    for column, levels in polytope.levels.items():
        unit[column] = 1 / math.lcm(*(fraction(v).denominator for v in levels.tolist()[:50]))
    unit = np.maximum(np.nan_to_num(unit, nan=1.0), 1e-15 * (polytope.high - polytope.low))
    salt = np.random.default_rng(0).integers(2**63, size=len(unit))
    hashes = np.rint((points - polytope.low) / unit).astype(np.int64) @ salt
    order = hashes.argsort()
    points, hashes, part = points[order], hashes[order], np.arange(len(points))

    def join(move: Move) -> None:
        columns = list(move.columns)
        moved = hashes + np.rint(move.changes / unit[columns]).astype(np.int64) @ salt[columns]
        found = np.minimum(hashes.searchsorted(moved), len(hashes) - 1)
        source = np.flatnonzero(hashes[found] == moved)
        target = found[source]
        while (part[source] != part[target]).any():
            ends = part[source], part[target]
            np.minimum.at(part, np.maximum(*ends), np.minimum(*ends))
            while (part != part[part]).any():
                part[:] = part[part]

    for move in moves:
        if part.any():
            join(move)
    bridges = []
    spacing = np.where(polytope.step > 0, polytope.step, (polytope.high - polytope.low) / 4 + 1e-9)
    while part.any():
        labels, sizes = np.unique(part, return_counts=True)
        inside = part == labels[sizes.argmin()]
        starts, others = np.flatnonzero(inside)[:8], np.flatnonzero(~inside)
        lengths = np.array([abs(points[others] - points[i]) @ (1 / spacing) for i in starts])
        i, j = np.unravel_index(lengths.argmin(), lengths.shape)
        change = points[others[j]] - points[starts[i]]
        bridges.append(make_move(polytope, np.flatnonzero(change).tolist(), change[change != 0]))
        join(bridges[-1])
        ends = part[starts[i]], part[others[j]]
        part[part == max(ends)] = min(ends)  # even where rounding has hidden it from the hash
    return bridges
