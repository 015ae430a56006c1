"""A region's moves as steps from one key to another."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np

from adapters._space._layout import Key
from adapters._space._linear._moves import REAL_STRIDE, Move
from adapters._space._linear._region import Region
from adapters._variables import Choice, Int, Range, Real, in_proportion


def strides(region: Region, move: Move) -> Sequence[int]:
    """Return the multiples of a move that count as one step: several, on a log scale."""
    variables = (region.variables[column] for column in move.columns)
    return max(
        (v.strides for v in variables if isinstance(v, Range) and v.discrete), key=len, default=[1]
    )


class TiedStep:
    """One of a region's moves, made `times` over; backwards, if that is negative."""

    def __init__(self, region: Region, move: Move, times: int) -> None:
        self.smooth, self.detour, self.long = move.smooth, move.detour, abs(times) > 1
        self.parts: list[tuple[int, Any, float, float, Sequence[Any] | None]] = []
        self.logs: list[tuple[int, Any, Range]] = []
        for column, change in zip(move.columns, move.changes, strict=True):
            variable, position = region.variables[column], region.positions[column]
            change = times * change * region.units[column]
            if isinstance(variable, Choice):
                levels = sorted(variable.values)
                self.parts.append((position, change, levels[0], levels[-1], levels))
                continue
            change = round(change) if isinstance(variable, Int) else change
            values = variable.values if isinstance(variable, Real) and variable.discrete else None
            self.parts.append((position, change, variable.low, variable.high, values))
            if variable.log and (move.smooth or variable.discrete):
                self.logs.append((position, change, variable))
        polytope = region.polytope
        weights = polytope.matrix[:, move.columns]
        effects = (times * weights @ move.changes).tolist()
        touched = np.flatnonzero(weights.any(axis=1)).tolist()
        # A whole step that leaves an exact sum as it was need not add that sum up again.
        self.rows = [region.rows[i] for i in touched if effects[i] or region.rows[i].tolerance]
        self.limits = [
            (region.rows[i], effects[i])
            for i in touched
            if not polytope.equal[i] and abs(effects[i]) > region.rows[i].tolerance
        ]
        self.touched = [region.rows[i] for i in touched]

    def __call__(self, key: Key, share: float) -> Key | None:
        if self.smooth:
            wanted = self._on_log_scales(key, share) if self.logs else share
            share = self._room(key, wanted)
            if share < 1e-9 * (wanted if self.logs else 1) or not share:
                return None
        elif self.long and not self._in_proportion(key):
            return None
        else:
            share = 1
        moved = list(key)
        for position, change, low, high, levels in self.parts:
            value = key[position] + share * change
            if levels is not None:
                near = 1e-11 * (high - low)
                level = levels[min(bisect_left(levels, value - near), len(levels) - 1)]
                if abs(level - value) > near:
                    return None
                value = level
            elif not low <= value <= high:
                if type(low) is int or max(low - value, value - high) > 1e-12 * (high - low):
                    return None
                value = min(max(value, low), high)
            moved[position] = value
        for row in self.rows:
            if not row.holds(moved):
                return None
        if self.detour:
            corners = ((*key[:at], moved[at], *key[at + 1 :]) for at, *_ in self.parts)
            if all(row.holds(corner) for corner in corners for row in self.touched):
                return None
        return tuple(moved)

    def _in_proportion(self, key: Key) -> bool:
        """Judge a long stride by the variable that it changes most for its size."""
        ends = [(abs(change), key[at] + min(change, 0)) for at, change, _ in self.logs]
        return in_proportion(*min(ends, key=lambda end: end[1] / end[0]))

    def _on_log_scales(self, key: Key, share: float) -> float:
        """Return how much of the move takes no variable more than a stride along its own scale."""
        shares = [share] if len(self.logs) < len(self.parts) else []
        for position, change, variable in self.logs:
            goal = variable.slide(key[position], math.copysign(REAL_STRIDE, change), share)
            shares.append((goal - key[position]) / change)
        return min(shares)

    def _room(self, key: Key, share: float) -> float:
        """Shorten a step of reals so that it ends at the first bound or row in its way."""
        for position, change, low, high, _ in self.parts:
            share = min(share, ((high if change > 0 else low) - key[position]) / change)
        for row, effect in self.limits:
            total = sum(weight * key[position] for position, weight in row.terms)
            edge = row.upper - row.tolerance if effect > 0 else row.lower + row.tolerance
            share = min(share, (edge - total) / effect)
        return share
