"""Random moves on many rows at once, kept within a box and the linear constraints."""

import numpy as np

from optimizers._surrogate._encoding import Floats, Mask
from optimizers._surrogate._frame import Frame, bent, unbent

PAIRED = 0.4  # the share of nudges that change a second variable
DENSE = 0.3  # the share that change many
LOG_REACH = -2.5, -0.3  # the range of a nudge's size, as log10 of its share of the box
LEAST_PART = -5.0  # of the way to another design, as log10
ONWARD = 1.0, 2.0, 4.0, 8.0  # multiples of a step that worked
REPAIR_ROUNDS = 6
MOST_AXES = 200  # numbers that are moved one by one


class Moves:
    """Steps are drawn on the scale that `bend` gives each column."""

    def __init__(self, frame: Frame, bend: Floats, rng: np.random.Generator) -> None:
        self._frame, self._encoding, self._bend, self._rng = frame, frame.encoding, bend, rng
        self._low, self._high = frame.low, frame.high
        self._width = self._places(self._high) - self._places(self._low)

    def _places(self, rows: Floats) -> Floats:
        return bent(self._frame.shares(rows), self._bend)

    def _steps(self, parents: Floats, steps: Floats) -> Floats:
        """Steps on the bent scale, in the rows' own units."""
        ends = self._frame.rows(unbent((self._places(parents) + steps).clip(0, 1), self._bend))
        return np.where(self._encoding.ordered & (steps != 0), ends - parents, 0.0)

    def nudge(self, parents: Floats) -> Floats:
        """A child of each parent, at any scale. One, two or many of its variables change."""
        encoding, rng = self._encoding, self._rng
        n, width = parents.shape
        everyone = np.arange(n)
        rate = np.where(rng.random(n) < DENSE, 2 * rng.random(n), 0.0)[:, None]
        changed = rng.random((n, width)) < rate
        first, second = rng.integers(width, size=(2, n))
        paired = rng.random(n) < PAIRED
        changed[everyone, first] = True
        changed[everyone[paired], second[paired]] = True

        # Variables may move together, since more of everything is often better or worse.
        directions = rng.standard_normal((n, width)) + rng.standard_normal((n, 1)) * rate
        reach = 10 ** rng.uniform(*LOG_REACH, size=(n, 1)) * self._width
        steps = self._steps(parents, directions * reach * changed)
        away = np.where(rate > 0, rng.random((n, width)), 1 - 1e-9)
        steps = np.where(encoding.whole, np.sign(steps) * np.floor(np.abs(steps) + away), steps)
        children: Floats = parents + steps
        if encoding.unordered.any():
            levels = np.floor(rng.random((n, width)) * (encoding.high + 1))
            rarer = rng.random((n, width)) < np.where(rate > 0, DENSE, 1.0)
            children = np.where(changed & encoding.unordered & rarer, levels, children)
        for order in encoding.orders:
            for least in range(2):
                moving = changed[:, order].sum(axis=1) > least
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
        """Each parent moved as the others vary among themselves, which follows valleys and sums."""
        rng, places = self._rng, self._places(others)
        mixes = rng.standard_normal((len(parents), len(others))) / np.sqrt(len(others))
        mixes *= 10 ** rng.uniform(LOG_REACH[0] / 2, 0, size=(len(parents), 1))
        return self._rounded(parents, mixes @ (places - places.mean(axis=0)))

    def onward(self, parent: Floats, children: Floats) -> Floats:
        """The parent moved towards the middle of its children, and past it."""
        step = self._places(children).mean(axis=0) - self._places(parent)
        return self._rounded(np.tile(parent, (len(ONWARD), 1)), np.outer(ONWARD, step))

    def towards(self, parent: Floats, others: Floats) -> Floats:
        """The parent's numbers moved a part of the way to each other row's, at any scale."""
        shares = 10 ** self._rng.uniform(LEAST_PART, 0, (len(others), 1))
        steps = shares * (self._places(others) - self._places(parent))
        return self._rounded(np.tile(parent, (len(others), 1)), steps)

    def _rounded(self, parents: Floats, steps: Floats) -> Floats:
        steps = self._steps(parents, steps)
        whole = np.floor(steps + self._rng.random(steps.shape))
        return self.repair(parents + np.where(self._encoding.whole, whole, steps))

    def along_axes(self, parent: Floats) -> Floats:
        """The parent with each number in turn moved up, and moved down."""
        numbers, encoding = self._frame.numbers, self._encoding
        numbers = self._rng.permutation(numbers)[:MOST_AXES]
        directions: Floats = np.zeros((2, len(numbers), encoding.width))
        directions[:, np.arange(len(numbers)), numbers] = [[1], [-1]]
        directions = directions.reshape(-1, encoding.width)
        reach = 10 ** self._rng.uniform(np.mean(LOG_REACH), LOG_REACH[1]) / 2 * self._width
        steps = self._steps(parent[None], directions * reach)
        steps = np.where(encoding.whole, directions * np.maximum(np.abs(steps) // 2, 1), steps)
        return self.repair(parent + steps, directions != 0)

    def around(self, row: Floats, share: float) -> Floats:
        """Two corners, each this share of the box away, and a whole step at least."""
        steps = self._steps(row[None], np.outer([-share, share], self._width))
        whole = np.sign(steps) * np.ceil(np.abs(steps))
        return np.clip(row + np.where(self._encoding.whole, whole, steps), self._low, self._high)

    def patches(self, rows: Floats, centre: Floats, size: float) -> Floats:
        """Each row's square on a grid whose side is this share of the box."""
        if self._encoding.all_choices:
            return rows
        offsets = (self._places(rows) - self._places(centre)) / (size * self._width + 1e-300)
        return np.where(self._encoding.ordered, np.rint(offsets), rows)

    def scatter(self, n: int) -> Floats:
        """Rows from all over the box."""
        return self.at(self._rng.random((n, self._encoding.width)))

    def at(self, shares: Floats) -> Floats:
        """Rows whose numbers lie at these shares of the box. All else is drawn at random."""
        encoding, luck = self._encoding, self._rng.random(shares.shape)
        rows = self._frame.rows(unbent(self._places(self._low) + shares * self._width, self._bend))
        rows = np.where(encoding.whole, np.rint(rows), rows)
        rows = np.where(encoding.unordered, np.floor(luck * (encoding.high + 1)), rows)
        for order in encoding.orders:
            rows[:, order] = np.argsort(luck[:, order], axis=1)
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
            odds = self._rng.random(pull.shape) + (0 if spared is None else ~spared[broken])
            column = (odds * (free & (pull != 0))).argmax(axis=1)
            weight = weights[each, column]
            step = np.divide(-amount, weight, out=np.zeros(len(each)), where=weight != 0)
            whole = np.sign(step) * np.ceil(np.abs(step) - 1e-9)
            moved = rows[broken, column] + np.where(encoding.whole[column], whole, step)
            rows[broken, column] = np.clip(moved, self._low[column], self._high[column])
        return np.delete(rows, broken, axis=0)
