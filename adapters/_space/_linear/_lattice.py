"""Short solutions of a polytope's equalities with the right side zero: whole steps that cancel."""

import math
from fractions import Fraction

import numpy as np

from adapters._space._linear._polytope import Polytope
from adapters._space._linear._rows import Floats, fraction

MAX_MOVES = 1_500


def kernel_moves(
    polytope: Polytope, equalities: Floats, columns: list[int]
) -> list[dict[int, float]]:
    """Return changes, by column, that combine into every change which keeps the equalities."""
    reals = [column for column in columns if polytope.real[column]]
    whole = [column for column in columns if not polytope.real[column]]
    units = {column: _unit(polytope, column) for column in columns}
    rows = [
        {column: fraction(row[column]) * units[column] for column in columns if row[column]}
        for row in equalities.tolist()
    ]
    pivots = _eliminate(rows, reals)
    basis = _shortened(_integer_kernel(rows, whole), len(whole))
    leading: list[dict[int, float]] = [
        {whole[i]: vector[i] for i in np.flatnonzero(vector)} for vector in _with_short_sums(basis)
    ]
    leading += [{column: 1.0} for column in reals if column not in pivots]
    moves = []
    for steps in leading:
        move = {column: count * float(units[column]) for column, count in steps.items()}
        for pivot, row in pivots.items():
            if change := -sum(row.get(column, 0) * int(count) for column, count in steps.items()):
                move[pivot] = float(change)
        moves.append(move)
    return moves


def _unit(polytope: Polytope, column: int) -> Fraction:
    """Return the spacing of the coarsest even grid that holds the variable's values."""
    if column not in polytope.levels:
        return Fraction(polytope.step[column] or 1)
    levels = [fraction(level) for level in polytope.levels[column].tolist()]
    common = math.lcm(*(level.denominator for level in levels))
    return Fraction(math.gcd(*(int((level - levels[0]) * common) for level in levels)), common)


def _eliminate(rows: list[dict[int, Fraction]], reals: list[int]) -> dict[int, dict[int, Fraction]]:
    """Solve for as many reals as possible, and leave in `rows` what binds the other variables."""
    pivots: dict[int, dict[int, Fraction]] = {}
    for column in reals:
        index = next((i for i, row in enumerate(rows) if row.get(column)), None)
        if index is None:
            continue
        taken = rows.pop(index)
        pivot = {other: weight / taken[column] for other, weight in taken.items()}
        for row in [*rows, *pivots.values()]:
            if factor := row.get(column):
                for other, weight in pivot.items():
                    row[other] = row.get(other, 0) - factor * weight
        pivots[column] = pivot
    return pivots


def _integer_kernel(rows: list[dict[int, Fraction]], columns: list[int]) -> list[dict[int, int]]:
    """Find a basis of the whole solutions, by Euclid's algorithm on one row after another."""
    basis = [{index: 1} for index in range(len(columns))]
    for row in rows:
        common = math.lcm(*(weight.denominator for weight in row.values()))
        weights = [int(row.get(column, 0) * common) for column in columns]
        sums = [sum(weights[i] * count for i, count in vector.items()) for vector in basis]
        while active := [i for i, total in enumerate(sums) if total]:
            least = min(active, key=lambda i: (abs(sums[i]), len(basis[i])))
            if len(active) == 1:
                del basis[least]
                break
            for i in active:
                if i != least:
                    times = round(Fraction(sums[i], sums[least]))
                    sums[i] -= times * sums[least]
                    for index, count in basis[least].items():
                        basis[i][index] = basis[i].get(index, 0) - times * count
    return basis


def _shortened(vectors: list[dict[int, int]], width: int) -> Floats:
    """Subtract whole multiples of the vectors from each other while that makes them shorter."""
    basis: Floats = np.zeros((len(vectors), width))
    for index, vector in enumerate(vectors):
        basis[index, list(vector)] = list(vector.values())
    basis = np.compress(np.abs(basis).max(axis=1, initial=0) < 2**50, basis, axis=0)
    changed = len(basis) <= 300
    while changed:
        changed = False
        for index, shortest in enumerate(basis):
            times = np.rint(basis @ shortest / (shortest @ shortest) * (1 - 1e-9))
            times[index] = 0
            if times.any():
                basis -= np.outer(times, shortest)
                changed = True
    return basis


def _with_short_sums(basis: Floats) -> list[Floats]:
    """Add sums and differences of the vectors, since a basis alone gets stuck at the bounds."""
    if not 1 < len(basis) <= 300:
        return list(basis)
    longest = np.abs(basis).sum(axis=1).max()
    found = list(basis)
    seen = {(sign * vector + 0.0).tobytes() for vector in found for sign in (1, -1)}
    for index, vector in enumerate(found):
        sums = np.concatenate([vector + basis, vector - basis])
        lengths = np.abs(sums).sum(axis=1)
        limit = 2 * longest if index < len(basis) <= 4 else longest
        for candidate in sums[(lengths > 0) & (lengths <= limit)] + 0.0:
            if len(found) < MAX_MOVES and candidate.tobytes() not in seen:
                seen.update((sign * candidate + 0.0).tobytes() for sign in (1, -1))
                found.append(candidate)
    return found
