"""Constraint text as rows of a linear system, in groups that share no variable."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adapters._expressions import Arrays, parse_comparisons
from adapters._variables import Choice, Int, Real, Scalar

Floats = NDArray[np.float64]
Numeric = Int | Real | Choice

MAX_TERMS = 200_000


class EmptySpaceError(ValueError):
    """No design satisfies the constraints."""


class Row(NamedTuple):
    """lower <= sum(coefficient * key[position]) <= upper, to within the tolerance."""

    terms: tuple[tuple[int, float], ...]
    lower: float
    upper: float
    tolerance: float
    text: str

    def holds(self, key: Sequence[float]) -> bool:
        total = 0.0
        for position, coefficient in self.terms:
            total += coefficient * key[position]
        return self.lower - self.tolerance <= total <= self.upper + self.tolerance


class LinearSystem(NamedTuple):
    """lower <= matrix @ x <= upper, where x holds the named numeric scalars."""

    names: tuple[str, ...]
    matrix: Floats
    lower: Floats
    upper: Floats


def is_numeric(variable: Scalar) -> bool:
    return isinstance(variable, Int | Real) or (isinstance(variable, Choice) and variable.numeric)


def bounds(variable: Numeric) -> tuple[float, float]:
    if isinstance(variable, Choice):
        return min(variable.values), max(variable.values)
    return variable.low, variable.high


def fraction(number: float) -> Fraction:
    """Return the fraction that was meant: 1/10 for 0.1, and 1/3 for 1 / 3."""
    simple = Fraction(number).limit_denominator(10**6)
    return simple if abs(simple - number) <= 1e-14 * abs(number) else Fraction(str(number))


def parse_rows(texts: Sequence[str], scalars: Mapping[str, Scalar], arrays: Arrays) -> list[Row]:
    positions = {name: position for position, name in enumerate(scalars)}
    rows, count = [], 0
    for text in texts:
        for comparison in parse_comparisons(text, scalars, arrays):
            difference = comparison.left - comparison.right
            terms = {name: value for name, value in difference.terms.items() if value}
            if not terms:
                raise ValueError(f"The constraint {text!r} depends on no variable.")
            if (count := count + len(terms)) > MAX_TERMS:
                raise ValueError(f"The constraints are past the limit of {MAX_TERMS:,} terms.")
            weighted = [
                (positions[name], terms[name], _as_numeric(name, scalars[name], text))
                for name in sorted(terms, key=positions.__getitem__)
            ]
            rows.append(_row(weighted, comparison.operator, 0.0 - difference.constant, text))
    return rows


def _as_numeric(name: str, variable: Scalar, text: str) -> Numeric:
    if isinstance(variable, Int | Real):
        return variable
    if isinstance(variable, Choice) and (variable.numeric or variable.boolean):
        return variable
    raise ValueError(
        f"The constraint {text!r} uses {name!r}, which is not numeric but {variable!r}. "
        "Use a predicate: a function that takes the dict of parameters."
    )


def _row(weighted: list[tuple[int, float, Numeric]], operator: str, bound: float, text: str) -> Row:
    magnitude = sum(abs(c) * max(map(abs, bounds(variable))) for _, c, variable in weighted)
    tolerance = 1e-14 * (magnitude + abs(bound)) or 1e-300
    lower = -math.inf if operator in ("<", "<=") else bound
    upper = math.inf if operator in (">", ">=") else bound
    if all(c.is_integer() and _is_whole(variable) for _, c, variable in weighted):
        # The sum is a whole number and exact, so the bounds can be too.
        if abs(bound - round(bound)) <= 1e-15 * abs(bound):
            bound = round(bound)
        if lower > -math.inf:
            lower = math.floor(bound) + 1 if operator == ">" else math.ceil(bound)
        if upper < math.inf:
            upper = math.ceil(bound) - 1 if operator == "<" else math.floor(bound)
        tolerance = 0.0
    elif operator in ("<", ">"):
        lower, upper = lower + 1000 * tolerance, upper - 1000 * tolerance
    elif operator == "==" and any(isinstance(v, Real) and not v.discrete for *_, v in weighted):
        tolerance = 100 * tolerance + 5e-10 * abs(bound)
    terms = tuple((position, coefficient) for position, coefficient, _ in weighted)
    return Row(terms, float(lower), float(upper), tolerance, text)


def _is_whole(variable: Numeric) -> bool:
    if isinstance(variable, Choice):
        return all(value == int(value) for value in variable.values)
    return isinstance(variable, Int)


def merged(rows: Sequence[Row]) -> list[Row]:
    """Join rows over the same sum, so that "x + y <= 5" with "x + y >= 5" is an equality."""
    by_direction: dict[tuple[tuple[int, float], ...], Row] = {}
    for row in rows:
        lead = row.terms[0][1]
        direction = tuple((position, value / lead) for position, value in row.terms)
        if (first := by_direction.setdefault(direction, row)) is not row:
            own = first.terms[0][1]
            lower, upper = sorted((row.lower * own / lead, row.upper * own / lead))
            if row.lower > row.upper:
                lower, upper = upper, lower
            by_direction[direction] = Row(
                first.terms,
                max(first.lower, lower),
                min(first.upper, upper),
                max(first.tolerance, row.tolerance * abs(own / lead)),
                first.text if first.text == row.text else f"{first.text}, {row.text}",
            )
    return list(by_direction.values())


def independent_groups(rows: Sequence[Row]) -> list[list[Row]]:
    """Split the rows into groups such that no variable appears in two groups."""
    parent: dict[int, int] = {}

    def root(position: int) -> int:
        while parent.setdefault(position, position) != position:
            parent[position] = parent[parent[position]]
            position = parent[position]
        return position

    for row in rows:
        for position, _ in row.terms:
            parent[root(position)] = root(row.terms[0][0])
    groups: dict[int, list[Row]] = {}
    for row in rows:
        groups.setdefault(root(row.terms[0][0]), []).append(row)
    return list(groups.values())


def linear_system(rows: Sequence[Row], scalars: Mapping[str, Scalar]) -> LinearSystem:
    used = {position for row in rows for position, _ in row.terms}
    kept = [i for i, variable in enumerate(scalars.values()) if i in used or is_numeric(variable)]
    names = list(scalars)
    return LinearSystem(
        tuple(names[position] for position in kept),
        dense(rows, kept),
        np.array([row.lower for row in rows]),
        np.array([row.upper for row in rows]),
    )


def dense(rows: Sequence[Row], positions: Sequence[int]) -> Floats:
    columns = {position: column for column, position in enumerate(positions)}
    matrix = np.zeros((len(rows), len(positions)))
    for index, row in enumerate(rows):
        for position, coefficient in row.terms:
            matrix[index, columns[position]] = coefficient
    return matrix
