"""Random moves on many rows at once, kept within a box and the linear constraints."""

import numpy as np

from optimizers._surrogate import Encoding, Floats, Mask, Warp

# Chosen by trial on the problems in benchmarks/quality.
REPAIR_ROUNDS = 6
PAIRED = 0.4  # the share of nudges that change a second variable
LOG_REACH = -2.2, -0.3  # the range of a nudge's size, as log10 of its share of the box
DENSE_CHOICE = 0.4  # the chance that a nudge of many variables also changes a choice it picked
REORDERS = 0, 1, 4  # an order is changed once for each of these that its picked places exceed
FROM_PARENT = 0.3  # the share of blends that head from the parent straight to another design
BLEND_REACH = 0.1, 1.1  # the range of a blend's step, as a share of the difference
CROSSOVER = 0.3  # the chance that a blend takes over another design's choice
SPARING = 0.7  # how strongly a repair prefers the variables that the move left alone


class Moves:
    def __init__(
        self,
        encoding: Encoding,
        low: Floats,
        high: Floats,
        rng: np.random.Generator,
        warp: Warp | None = None,
    ) -> None:
        self._encoding, self._low, self._high, self._rng = encoding, low, high, rng
        self._warp = warp or encoding.warp

    def _unwarped(self, parents: Floats, steps: Floats) -> Floats:
        """Steps that were drawn on the warped scale, in the rows' own units."""
        if len(columns := self._warp.columns):
            ends = self._warp.undo(self._warp.apply(parents) + steps)
            room = self._high - self._low
            steps[:, columns] = np.clip(ends - parents, -room, room)[:, columns]
        return steps

    def nudge(self, parents: Floats, dense: float) -> Floats:
        """A child of each parent, at any scale: one or two variables change, or in a share
        `dense` of the children many do."""
        encoding, rng = self._encoding, self._rng
        n, width = parents.shape
        everyone = np.arange(n)
        rate = np.where(rng.random(n) < dense, np.minimum(2 * rng.random(n), 1.0), 0.0)
        changed = rng.random((n, width)) < rate[:, None]
        first, second = rng.integers(width, size=(2, n))
        paired = rng.random(n) < PAIRED
        changed[everyone, first] = True
        changed[everyone[paired], second[paired]] = True

        reach = 10 ** rng.uniform(*LOG_REACH, size=(n, 1))
        reach = reach * (self._warp.apply(self._high) - self._warp.apply(self._low))
        steps = self._unwarped(parents, rng.standard_normal((n, width)) * reach)
        away = np.where(rate[:, None] > 0, rng.random((n, width)), 1 - 1e-9)
        steps = np.where(encoding.whole, np.sign(steps) * np.floor(np.abs(steps) + away), steps)
        children: Floats = parents + steps * (changed & encoding.ordered)
        if encoding.unordered.any():
            levels = np.floor(rng.random((n, width)) * (encoding.high + 1))
            rarer = rng.random((n, width)) < np.where(rate > 0, DENSE_CHOICE, 1.0)[:, None]
            children = np.where(changed & encoding.unordered & rarer, levels, children)
        for order in encoding.orders:
            times = changed[:, order].sum(axis=1)
            for least in REORDERS:
                moving = times > least
                children[moving, order] = self._reorder(children[moving, order])
        return self.repair(children, changed)

    def _reorder(self, items: Floats) -> Floats:
        """Swap two items, reverse a stretch, or move the start of a stretch to its end."""
        n, length = items.shape
        gap = (length ** self._rng.random((n, 1))).astype(int).clip(max=length - 1)
        low = self._rng.integers(length - gap)
        high = low + gap
        place = np.arange(length)
        inside = (place >= low) & (place <= high)
        kind = self._rng.integers(3, size=(n, 1))
        turned = low + (place - low + self._rng.choice([-2, -1, 1, 2], (n, 1))) % (high - low + 1)
        mirrored = inside & ((kind == 1) | (place == low) | (place == high))
        source = np.where(
            kind == 0,
            np.where(inside, turned, place),
            np.where(mirrored, low + high - place, place),
        )
        return np.take_along_axis(items, source, axis=1)

    def blend(self, parents: Floats, others: Floats) -> Floats:
        """Each parent moved along the difference of two others, which follows valleys and sums."""
        n, rng = len(parents), self._rng
        towards, origin = others[rng.integers(len(others), size=(2, n))]
        origin = np.where(rng.random((n, 1)) < FROM_PARENT, parents, origin)
        steps = self._warp.apply(towards) - self._warp.apply(origin)
        steps = self._unwarped(parents, steps * rng.uniform(*BLEND_REACH, size=(n, 1)))
        steps = np.where(self._encoding.whole, np.floor(steps + rng.random(steps.shape)), steps)
        children = parents + steps * self._encoding.ordered
        crossed = self._encoding.unordered & (rng.random(steps.shape) < CROSSOVER)
        return self.repair(np.where(crossed, towards, children))

    def scatter(self, n: int) -> Floats:
        """Rows from all over the box."""
        encoding = self._encoding
        rows = self._rng.random((n, encoding.width))
        shuffles = [np.argsort(rows[:, order], axis=1) for order in encoding.orders]
        low, high = self._warp.apply(self._low), self._warp.apply(self._high + encoding.whole)
        rows = self._warp.undo(low + rows * (high - low))
        rows = np.where(encoding.whole, np.floor(rows), rows)
        for order, shuffle in zip(encoding.orders, shuffles, strict=True):
            rows[:, order] = shuffle
        return self.repair(rows)

    def repair(self, rows: Floats, spared: Mask | None = None) -> Floats:
        """Pull rows back within the constraints, and drop those that will not come.

        Each round mends one broken constraint with one variable, if possible not a `spared` one.
        """
        encoding = self._encoding
        rows = np.clip(rows, self._low, self._high)
        if not len(encoding.matrix):
            return rows
        broken = np.arange(len(rows))
        for turn in range(REPAIR_ROUNDS + 1):
            over = encoding.overshoot(rows[broken])
            still = over.any(axis=1)
            broken, over = broken[still], over[still]
            if not len(broken) or turn == REPAIR_ROUNDS:
                break
            each, worst = np.arange(len(broken)), np.abs(over).argmax(axis=1)
            weights, amount = encoding.matrix[worst], over[each, worst]
            pull = weights * amount[:, None]
            free = np.where(pull > 0, rows[broken] > self._low, rows[broken] < self._high)
            odds = self._rng.random(pull.shape) + (
                0 if spared is None else ~spared[broken] * SPARING
            )
            column = (odds * (free & (pull != 0))).argmax(axis=1)
            weight = weights[each, column]
            step = np.divide(-amount, weight, out=np.zeros(len(each)), where=weight != 0)
            whole = np.sign(step) * np.ceil(np.abs(step) - 1e-9)
            moved = rows[broken, column] + np.where(encoding.whole[column], whole, step)
            rows[broken, column] = np.clip(moved, self._low[column], self._high[column])
        return np.delete(rows, broken, axis=0)
