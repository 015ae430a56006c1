"""Where the model looks (a box around its data), and the coordinates of a design there."""

from dataclasses import dataclass

import numpy as np

from optimizers._surrogate._encoding import Encoding, Floats, Indices, Mask, Tags, tags_of

MARGIN = 0.25  # of the data's range, on each side of the box
ROWS_TO_NARROW = 20  # with fewer rows the box keeps part of the whole range
CHOICE_DISTANCE = 0.7  # the coordinate of a choice's level, where a number spans -1 to 1
WAVES = 3, 28  # the fewest and the most cosines in one number's curve
ALL_WAVES = 100  # for all numbers together
MOST_INDICATORS = 128  # for one choice, or one view of a permutation


def bent(shares: Floats, bend: Floats) -> Floats:
    """Shares of a range, on a scale that spreads out its low end, or its high end if negative.

    A bend of log(high / low) is the logarithmic scale, and one near 0 changes nothing.
    """
    found: Floats = np.log1p(np.expm1(bend) * shares) / bend
    return found


def unbent(places: Floats, bend: Floats) -> Floats:
    found: Floats = np.expm1(bend * places) / np.expm1(bend)
    return found


def squared_distances(a: Floats, b: Floats, products: Floats) -> Floats:
    squares = products * -2.0
    squares += np.square(a).sum(axis=1)[:, None]
    squares += np.square(b).sum(axis=1)
    return np.maximum(squares, 0.0, out=squares)


@dataclass(frozen=True)
class Points:
    tags: Tags
    shares: Floats  # of each ordered variable's range
    others: Floats  # the coordinates of choices and permutations


class Frame:
    """A group is the coordinates of one variable, or of one view of a permutation.

    Attributes:
        low, high: The box, as rows.
        numbers: The columns of the ordered variables, which are the first groups.
        group: The group of each coordinate.
    """

    def __init__(self, encoding: Encoding, rows: Floats, used: Mask | None = None) -> None:
        """With `used`, the frame sees only those of the ordered variables."""
        self.encoding = encoding
        self._used = np.ones(encoding.width, dtype=bool) if used is None else used
        self.numbers: Indices = np.flatnonzero(encoding.ordered & self._used)
        self._span = np.maximum(encoding.high - encoding.low, 1e-300)
        lowest, highest = rows.min(axis=0), rows.max(axis=0)
        low, high = (bent(self.shares(end), encoding.log_bend) for end in (lowest, highest))
        # A handful of points says little about where the good ones are not.
        margin = np.maximum(MARGIN * (high - low), max(1e-9, 1 - (len(rows) - 1) / ROWS_TO_NARROW))
        low, high = (
            self.rows(unbent(end.clip(0, 1), encoding.log_bend))
            for end in (low - margin, high + margin)
        )
        low = np.where(encoding.whole, np.minimum(np.floor(low), lowest - 1), low)
        high = np.where(encoding.whole, np.maximum(np.ceil(high), highest + 1), high)
        self.low = np.where(encoding.ordered, np.maximum(low, encoding.low), encoding.low)
        self.high = np.where(encoding.ordered, np.minimum(high, encoding.high), encoding.high)
        self.ends = self.shares(np.array([self.low, self.high]))[:, self.numbers]

        steps = np.where(encoding.whole, self.high - self.low, np.inf)[self.numbers].max(initial=1)
        self.waves = int(min(np.clip(ALL_WAVES // max(len(self.numbers), 1), *WAVES), steps))

        views = self._views(rows)
        self._centre = np.hstack([rows[:, :0], *views]).mean(axis=0)
        sizes = [1] * len(self.numbers) + [view.shape[1] for view in views]
        self.groups = max(len(sizes), 1)
        self.group: Indices = np.repeat(np.arange(len(sizes)), sizes)

    def shares(self, rows: Floats) -> Floats:
        return ((rows - self.encoding.low) / self._span).clip(0, 1)

    def rows(self, shares: Floats) -> Floats:
        return self.encoding.low + shares * self._span

    def tags(self, rows: Floats) -> Tags:
        return tags_of(rows[:, self._used])

    def points(self, rows: Floats) -> Points:
        others = np.hstack([rows[:, :0], *self._views(rows)]) - self._centre
        shares = (rows[:, self.numbers] - self.encoding.low[self.numbers]) / self._span[
            self.numbers
        ]
        return Points(self.tags(rows), shares.clip(0, 1), others)

    def _views(self, rows: Floats) -> list[Floats]:
        encoding, views = self.encoding, []
        for column in np.flatnonzero(encoding.unordered):
            # A label that only one design has is covered by that design's own term.
            if (size := int(encoding.high[column]) + 1) < encoding.space.size:
                levels = rows[:, column : column + 1].astype(np.intp)
                views.append(_indicators(levels, size) * CHOICE_DISTANCE)
        for order in encoding.orders:
            views += _order_views(rows[:, order].astype(np.intp))
        return views


def _indicators(levels: Indices, size: int) -> Floats:
    """One column a level; past a limit, levels share columns."""
    found = np.zeros((len(levels), min(size, MOST_INDICATORS)))
    found[np.arange(len(levels))[:, None], levels % MOST_INDICATORS] = 1.0
    return found


def _order_views(items: Indices) -> list[Floats]:
    """An order may matter by each item's place, by who is next to whom, or by who comes first."""
    n = items.shape[1]
    places = np.argsort(items, axis=1)
    views = [places * (2 / n**1.5)]
    if n < 3:
        return views
    before, after = items, np.roll(items, -1, axis=1)
    larger, smaller = np.maximum(before, after), np.minimum(before, after)
    pairs = n * (n - 1) // 2
    views.append(_indicators(larger * (larger - 1) // 2 + smaller, pairs) / np.sqrt(2 * n))
    if pairs <= MOST_INDICATORS:
        first, second = np.triu_indices(n, 1)
        views.append((places[:, first] < places[:, second]) / np.sqrt(pairs))
    return views
