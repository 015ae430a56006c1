"""Where the surrogate looks (a box around its data) and how it sees a design there."""

from dataclasses import dataclass

import numpy as np

from optimizers._surrogate._encoding import Encoding, Floats, Indices, Tags, tags_of
from optimizers._surrogate._warp import Warp

# Chosen by trial on the problems in benchmarks/quality.
MARGIN = 0.25  # of the data's range, on each side
ROWS_TO_NARROW = 20  # with fewer rows the box keeps part of the whole range
COARSEST_GRAIN = 0.15
CHOICE_DISTANCE = 0.7  # the coordinate of a choice's level, where a number spans -1 to 1
FEWEST_WAVES, MOST_WAVES = 4, 32  # cosines for one variable
REMEMBERED = 2  # sets of rows whose features are kept
ALL_WAVES = 200  # and for all together
MOST_INDICATORS = 256  # for one choice, or one view of a permutation


@dataclass(frozen=True)
class Points:
    tags: Tags
    place: Floats  # coordinates, for distances
    features: Floats  # the coordinates, then functions of one variable each
    guide: Floats | None = None  # what another source says of each design, as one more feature


class Frame:
    """Coordinates scaled to the box. A group is the columns that share one length scale."""

    def __init__(self, encoding: Encoding, rows: Floats, warp: Warp | None = None) -> None:
        self._encoding = encoding
        self.warp = warp = warp or encoding.warp
        self._recent: dict[bytes, Points] = {}  # several responses ask for the same rows
        lowest, highest = rows.min(axis=0), rows.max(axis=0)
        low, high, floor, ceiling = map(warp.apply, (lowest, highest, encoding.low, encoding.high))
        # A handful of points says little about where the good ones are not.
        least = (ceiling - floor) * max(1e-9, 1 - len(rows) / ROWS_TO_NARROW)
        margin = np.maximum(MARGIN * (high - low), least)
        low, high = warp.undo(low - margin), warp.undo(high + margin)
        low = np.where(encoding.whole, np.minimum(np.floor(low), lowest - 1), low)
        high = np.where(encoding.whole, np.maximum(np.ceil(high), highest + 1), high)
        self.low = np.where(encoding.ordered, np.maximum(low, encoding.low), encoding.low)
        self.high = np.where(encoding.ordered, np.minimum(high, encoding.high), encoding.high)

        span = encoding.high - encoding.low
        ordered = encoding.ordered
        # How far apart neighbours are along the finest variable, as a share of the box.
        gaps = encoding.whole / np.clip(self.high - self.low, 1, None)
        self.grain = float(gaps[ordered & (span > 0)].min(initial=COARSEST_GRAIN))
        self.all_choices = encoding.all_choices
        low, high = warp.apply(self.low), warp.apply(self.high)
        self._middle = (low / 2 + high / 2)[ordered]
        self._half = np.maximum((high / 2 - low / 2)[ordered], 1e-300)
        views = self._views(rows)
        self._centres = [view.mean(axis=0) for view in views[1:]]
        count = len(self._half)
        sizes = [1] * count + [view.shape[1] for view in views[1:]]
        self.groups = len(sizes)
        self.group: Indices = np.repeat(np.arange(self.groups), sizes)

        self.polynomial = len(self.group) + count  # features that are coordinates or their squares

        most = np.clip(ALL_WAVES // max(count, 1), FEWEST_WAVES, MOST_WAVES)
        waves = np.where(encoding.whole, np.minimum(span, most), most)[ordered].astype(np.intp)
        self._wave_column = np.repeat(np.arange(count), waves)
        self.frequency: Floats = (_counting(waves) + 1).astype(float) * (np.pi / 2)
        self.feature_group: Indices = np.concatenate(
            [self.group, np.arange(count), self._wave_column]
        )

    def points(self, rows: Floats) -> Points:
        if (key := rows.tobytes()) not in self._recent:
            if len(self._recent) == REMEMBERED:
                del self._recent[next(iter(self._recent))]
            self._recent[key] = self._points(rows)
        return self._recent[key]

    def _points(self, rows: Floats) -> Points:
        unit, *others = self._views(rows)
        centred = [view - centre for view, centre in zip(others, self._centres, strict=True)]
        place = np.hstack([unit, *centred])
        # Single precision is ten times as fast, and any fixed function will do as a feature.
        angles = ((unit[:, self._wave_column] + 1) * self.frequency).astype(np.float32)
        features = np.hstack([place, unit**2 - 1 / 3, np.cos(angles)])
        return Points(tags_of(rows), place / np.sqrt(self.groups), features)

    def _views(self, rows: Floats) -> list[Floats]:
        """The ordered variables, then one array for each other group."""
        encoding = self._encoding
        views = [(self.warp.apply(rows)[:, encoding.ordered] - self._middle) / self._half]
        for column in np.flatnonzero(encoding.unordered):
            levels = rows[:, column : column + 1].astype(np.intp)
            views.append(_indicators(levels, int(encoding.high[column]) + 1) * CHOICE_DISTANCE)
        for order in encoding.orders:
            views += _order_views(rows[:, order].astype(np.intp))
        return views


def _counting(lengths: Indices) -> Indices:
    """0, 1, .. up to each length in turn."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)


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
    if n * n <= MOST_INDICATORS:
        first, second = np.triu_indices(n, 1)
        views.append((places[:, first] < places[:, second]) / np.sqrt(pairs))
        views.append(_indicators((before * n + after)[:, :-1], n * n) / np.sqrt(2 * n))
    return views
