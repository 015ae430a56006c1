"""Designs as rows of numbers, so that thousands can be moved and compared at once."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters import Choice, Permutation, Space
from adapters._space import Design, entries
from adapters._variables import Range, typed

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Tags = NDArray[np.uint64]

_TOLERANCE = 1e-9
FINE = 100  # steps, from which a whole number has room for a pole or a wall between two runs
STEEPEST_BEND = 600.0  # whose exponential is still a float


@cache
def _multipliers(width: int) -> Tags:
    return np.random.default_rng(0).integers(2**64, size=width, dtype=np.uint64) | np.uint64(1)


def tags_of(rows: Floats) -> Tags:
    """A 64-bit fingerprint of each row."""
    bits: Any = np.ascontiguousarray(rows + 0.0).view(np.uint64)
    # A whole number has zeros in its low bits, so the high ones are folded into them.
    tags: Tags = (bits ^ (bits >> 32) ^ (bits >> 52)) @ _multipliers(rows.shape[1])
    return tags


def distinct(rows: Floats) -> Floats:
    """The rows in their order, without repeats."""
    return rows[np.sort(np.unique(tags_of(rows), return_index=True)[1])]


class Encoding:
    """A real is its value, a stepped number or a choice its level, a permutation a column a place.

    Choices that are all numbers are ranked and count as ordered, like integers and reals.
    Rows are linear in the values, as constraints are. `log_bend` is the `Scale` of `log=True`.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.columns: dict[str, slice] = {}
        self.orders: list[slice] = []
        self._labels: dict[str, tuple[Any, ...]] = {}
        limits: list[tuple[float, float, bool, bool]] = []
        for name, variable in space.scalars.items():
            first = len(limits)
            if isinstance(variable, Range) and variable.discrete:
                limits.append((0, variable.size - 1, True, True))
            elif isinstance(variable, Range):
                limits.append((variable.low, variable.high, False, True))
            elif isinstance(variable, Choice):
                ranked = variable.numeric and not variable.ambiguous
                self._labels[name] = tuple(sorted(variable.values) if ranked else entries(variable))
                limits.append((0, len(variable.values) - 1, True, ranked))
            else:
                self._labels[name] = tuple(variable.items)
                limits += [(0, len(variable.items) - 1, True, False)] * len(variable.items)
                self.orders.append(slice(first, len(limits)))
            self.columns[name] = slice(first, len(limits))
        self._levels = {
            name: {typed(label): level for level, label in enumerate(labels)}
            for name, labels in self._labels.items()
        }
        table = np.array(limits, dtype=float)
        self.low: Floats = table[:, 0]
        self.high: Floats = table[:, 1]
        self.whole: Mask = table[:, 2] > 0
        self.ordered: Mask = table[:, 3] > 0
        self.fine: Mask = self.ordered & (~self.whole | (self.high >= FINE))
        self.unordered: Mask = ~self.ordered
        for order in self.orders:
            self.unordered[order] = False
        self.width = len(limits)
        self.log_bend: Floats = np.full(self.width, _TOLERANCE)  # a bend is divided by
        for name, variable in space.scalars.items():
            if isinstance(variable, Range) and variable.log:
                orders = np.log(variable.high) - np.log(variable.low)
                self.log_bend[self.columns[name]] += min(orders, STEEPEST_BEND)
        self.all_choices = all(isinstance(each, Choice) for each in space.scalars.values())
        self._read_constraints()

    def _read_constraints(self) -> None:
        """Restate the linear constraints on rows; those on choices are left to the space."""
        linear = self.space.linear
        matrix, shift = np.zeros((len(linear.matrix), self.width)), np.zeros(len(linear.matrix))
        usable = np.ones(len(matrix), dtype=bool)
        for name, weights in zip(linear.names, np.transpose(linear.matrix), strict=False):
            variable, column = self.space.scalars[name], self.columns[name].start
            if isinstance(variable, Range) and variable.discrete:
                matrix[:, column] = weights * variable.step
                shift += weights * variable.low
            elif isinstance(variable, Range):
                matrix[:, column] = weights
            else:
                usable &= weights == 0
        self.matrix: Floats = matrix[usable]
        self.lower: Floats = (linear.lower - shift)[usable]
        self.upper: Floats = (linear.upper - shift)[usable]
        # Whether rows that keep these constraints may still lie outside the space.
        self.opaque = (
            bool(self.space.predicates or self.space.when) or self.space.listed or not usable.all()
        )

    def rows(self, designs: Iterable[Design]) -> Floats:
        keys = [self.space.key(design) for design in designs]
        rows = np.empty((len(keys), self.width))
        for name, values in zip(self.columns, zip(*keys, strict=True), strict=False):
            variable, columns = self.space.scalars[name], self.columns[name]
            if isinstance(variable, Range) and variable.discrete:
                rows[:, columns.start] = [round((v - variable.low) / variable.step) for v in values]
            elif isinstance(variable, Range):
                rows[:, columns.start] = values
            elif isinstance(variable, Permutation):
                rows[:, columns] = [[self._levels[name][typed(item)] for item in v] for v in values]
            else:
                rows[:, columns.start] = [self._levels[name][typed(value)] for value in values]
        return rows

    def design(self, row: Floats) -> Design:
        numbers = row.tolist()
        key: list[Any] = []
        for name, variable in self.space.scalars.items():
            columns = self.columns[name]
            number = numbers[columns.start]
            if isinstance(variable, Range) and variable.discrete:
                key.append(variable.values[min(int(number), int(variable.size) - 1)])
            elif isinstance(variable, Range):
                key.append(number)
            elif isinstance(variable, Permutation):
                key.append(tuple(self._labels[name][int(level)] for level in numbers[columns]))
            else:
                key.append(self._labels[name][int(number)])
        return self.space.from_key(tuple(key))

    def overshoot(self, rows: Floats) -> Floats:
        """By how much each row (first axis) is above, or below, each linear constraint."""
        sums = rows @ self.matrix.T
        over: Floats = sums - np.clip(sums, self.lower, self.upper)
        over[np.abs(over) <= _TOLERANCE] = 0.0
        return over

    def members(self, rows: Floats) -> Floats:
        """The rows that the space itself accepts, as it holds them. This is slow."""
        return self.rows(design for design in map(self.design, rows) if design in self.space)

    def numbers(self, rows: Floats) -> Floats:
        """The rows with each ranked choice as its own number, in which a price is linear."""
        rows = rows.copy()
        for name, labels in self._labels.items():
            if self.ordered[column := self.columns[name].start]:
                rows[:, column] = np.array(labels, dtype=float)[rows[:, column].astype(np.intp)]
        return rows
