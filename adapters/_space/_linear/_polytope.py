"""Numeric variables tied by linear rows: bounds, membership, and finding a point inside."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters._space._linear._rows import EmptySpaceError, Floats, Numeric, Row, bounds, dense
from adapters._variables import Choice, Int, Real


class Polytope:
    """The points of a box that satisfy some rows, with each variable on its own grid.

    `low` and `high` are the bounds that the rows imply. `step` is 0 for a real or a choice, and
    `levels` holds each choice's values in order, by column. `logs` holds the variables that have
    a log scale, within those bounds. No Real here has a step: `Region` restates it as an Int.
    """

    def __init__(
        self, rows: Sequence[Row], positions: Sequence[int], variables: Sequence[Numeric]
    ) -> None:
        self.rows = rows
        self.matrix = dense(rows, positions)
        self.lower = np.array([row.lower for row in rows])
        self.upper = np.array([row.upper for row in rows])
        self.tolerance = np.array([row.tolerance for row in rows])
        self.equal = self.upper - self.lower <= self.tolerance
        self.real = np.array([isinstance(variable, Real) for variable in variables])
        self.step = np.array([v.step if isinstance(v, Int) else 0.0 for v in variables], float)
        self.levels = {
            column: np.sort(np.array(variable.values, float))
            for column, variable in enumerate(variables)
            if isinstance(variable, Choice)
        }
        self._grid = np.flatnonzero(self.step)
        self._row, self._column = np.nonzero(self.matrix)
        self._weight = self.matrix[self._row, self._column]
        self.low, self.high = np.array([bounds(variable) for variable in variables], float).T
        box = self.tighten(self.low, self.high)
        if box is None or (self.lower > self.upper + self.tolerance).any():
            raise self.empty()
        self.low, self.high = box
        for column, levels in self.levels.items():
            self.levels[column] = levels[(levels >= box[0][column]) & (levels <= box[1][column])]
        self.logs = {
            column: variable.between(self.low[column], self.high[column])
            for column, variable in enumerate(variables)
            if not isinstance(variable, Choice) and variable.log
        }

    def empty(self) -> EmptySpaceError:
        texts = list(dict.fromkeys(row.text[:200] for row in self.rows))
        shown = " and ".join(map(repr, texts[:6])) + " and others" * (len(texts) > 6)
        return EmptySpaceError(
            f"The feasible region is empty: no design within the bounds satisfies {shown}."
        )

    def satisfied(self, points: Floats) -> NDArray[np.bool_]:
        """Tell which points satisfy the rows, with room to spare for another order of summing."""
        sums, room = points @ self.matrix.T, self.tolerance / 2
        return np.asarray(((sums >= self.lower - room) & (sums <= self.upper + room)).all(axis=-1))

    def snap(self, points: Floats) -> Floats:
        """Move each coordinate to the nearest value that its variable may take."""
        points = np.clip(points, self.low, self.high)
        low, step = self.low[self._grid], self.step[self._grid]
        points[..., self._grid] = low + step * np.rint((points[..., self._grid] - low) / step)
        for column, levels in self.levels.items():
            between = (levels[1:] + levels[:-1]) / 2
            points[..., column] = levels[between.searchsorted(points[..., column])]
        return points

    def scatter(self, n: int, rng: np.random.Generator) -> Floats:
        """Draw from the box, uniformly on each scale, whatever the rows say."""
        shares = rng.random((n, len(self.low)))
        points = self.low + shares * (self.high - self.low + self.step)
        low, step = self.low[self._grid], self.step[self._grid]
        points[:, self._grid] = low + step * ((points[:, self._grid] - low) // step)
        for column, levels in self.levels.items():
            points[:, column] = levels[(shares[:, column] * len(levels)).astype(int)]
        for column, variable in self.logs.items():
            points[:, column] = variable.from_unit(shares[:, column])
        return np.asarray(np.minimum(points, self.high))

    def tighten(self, low: Floats, high: Floats) -> tuple[Floats, Floats] | None:
        """Narrow a box to what each row allows, or return None if that leaves nothing."""
        row, column, weight, grid = self._row, self._column, self._weight, self._grid
        rising, size = weight > 0, np.abs(weight)
        # Reals get slack only for an equality's rounding. More would put bounds outside the rows.
        rounding = 1e-15 * np.bincount(row, size * np.maximum(abs(low), abs(high))[column])
        give = np.where(self.real[column], (rounding * self.equal)[row], self.tolerance[row] / 2)
        for _ in range(len(low) + 20):
            ends = weight * low[column], weight * high[column]
            over = self.upper - np.bincount(row, np.minimum(*ends))
            under = np.bincount(row, np.maximum(*ends)) - self.lower
            if (np.minimum(over, under) < -self.tolerance / 2).any():
                return None
            over, under = np.maximum(over[row] + give, 0), np.maximum(under[row] + give, 0)
            new_low, new_high = low.copy(), high.copy()
            np.minimum.at(new_high, column, low[column] + np.where(rising, over, under) / size)
            np.maximum.at(new_low, column, high[column] - np.where(rising, under, over) / size)
            origin, step = low[grid], self.step[grid]
            new_low[grid] = origin + step * np.ceil((new_low[grid] - origin) / step - 1e-9)
            new_high[grid] = origin + step * np.floor((new_high[grid] - origin) / step + 1e-9)
            for index, levels in self.levels.items():
                left = levels[
                    (levels >= new_low[index] - 1e-9) & (levels <= new_high[index] + 1e-9)
                ]
                if not len(left):
                    return None
                new_low[index], new_high[index] = left[0], left[-1]
            if (crossed := new_low > new_high).any():
                if (crossed & ~self.real).any():
                    return None
                # Rounding may be the cause. If it is not, the rows will refuse this value.
                middle = np.clip((new_low + new_high) / 2, low, high)
                new_low[crossed] = new_high[crossed] = middle[crossed]
            gain = (high - low) - (new_high - new_low)
            settled = (gain <= np.where(self.real, 1e-6 * (high - low), 0)).all()
            low, high = new_low, new_high
            if settled:
                break
        return low, high

    def project(self, point: Floats) -> Floats:
        """Move toward the rows, ignoring the grids, so that many variables share a correction."""
        scale = (self.high - self.low) ** 2
        point = np.clip(point, self.low, self.high)
        for column, variable in self.logs.items():  # a larger value takes more of the correction
            scale[column] = (point[column] * np.log(variable.high / variable.low)) ** 2
        for _ in range(12):
            sums = self.matrix @ point
            broken = np.flatnonzero(abs(np.clip(sums, self.lower, self.upper) - sums) > 1e-12)
            if not len(broken):
                break
            for index in broken:
                row = self.matrix[index]
                total = row @ point
                missing = min(max(total, self.lower[index]), self.upper[index]) - total
                free = np.where(row * missing > 0, point < self.high, point > self.low)
                direction = row * scale * free
                if reach := row @ direction:
                    point = np.clip(point + missing / reach * direction, self.low, self.high)
        return point

    def dive(self, target: Floats, rng: np.random.Generator) -> Floats | None:
        """Fix one variable after another near the target; None at a dead end."""
        low, high = self.low, self.high
        wanted = self.snap(target)
        order = rng.permutation(len(low))
        for column in order[np.argsort(self.real[order], kind="stable")]:
            if low[column] == high[column]:
                continue
            low, high = low.copy(), high.copy()
            low[column] = high[column] = min(max(wanted[column], low[column]), high[column])
            if (box := self.tighten(low, high)) is None:
                return None
            low, high = box
        point = self.snap(low)
        return point if self.satisfied(point) else None

    def solve(self, cost: Floats) -> Floats | None:
        """Find a point of low cost by integer programming; raise if there is provably none."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        # point = origin + spread @ unknowns, with one 0/1 unknown for each level of a choice
        width = len(self.low)
        unit = np.where(self.real, self.high - self.low, self.step)
        spread = np.hstack(
            [np.diag(unit)]
            + [np.outer(np.arange(width) == c, v - self.low[c]) for c, v in self.levels.items()]
        )
        top, whole = np.ones(spread.shape[1]), np.ones(spread.shape[1])
        top[self._grid] = (self.high - self.low)[self._grid] / self.step[self._grid]
        whole[:width] = ~self.real
        rows, base = self.matrix @ spread, self.matrix @ self.low
        shrink = np.maximum(abs(rows).max(axis=1) / 1e12, 1)  # HiGHS refuses entries from 1e15
        lower, upper = (self.lower - base) / shrink, (self.upper - base) / shrink
        rules: list[Any] = [LinearConstraint(rows / shrink[:, None], lower, upper)]
        owners = [-1] * width + [c for c, levels in self.levels.items() for _ in levels]
        rules += [LinearConstraint(np.equal(owners, c).astype(float), 1, 1) for c in self.levels]
        found = milp(
            cost @ spread,
            constraints=rules,
            integrality=whole,
            bounds=Bounds(0, top),
            options={"node_limit": 5000, "mip_rel_gap": 0.5},
        )
        if found.status == 2 and "infeasible" in found.message:  # a refused problem has 2 too
            raise self.empty()
        if found.x is None:
            return None
        point = self.snap(self.low + spread @ np.where(whole, np.rint(found.x), found.x))
        if not self.satisfied(point):
            point = self.snap(self.project(point))
        return point if self.satisfied(point) else None
