"""A front in pictures."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from simtell._present._charts._canvas import (
    BASELINE,
    CONFIRMED,
    LABEL_WIDTH,
    MUTED,
    TROUBLE,
    Chart,
    Marks,
    count_along,
    frame,
    legend,
    rows_height,
)
from simtell._present._charts._log_axis import log_along
from simtell._present._text import plain, shorten, shorten_apart, tick
from simtell._results._front._plots import drawn_ends, markers, number_points
from simtell._results._front._words import FrontWords
from simtell._stats._estimates import Estimate
from simtell._stats._groups import LARGEST
from simtell._stats._outcomes import finite
from simtell._stats._points import Point

Floats = NDArray[np.float64]

MAIN_SIZE, LADDER_SIZE = (3.9, 6.2), (4.1, 6.8)  # height and width, in inches
IN_DOUBT = "#8a6d1a"
MARGIN = 0.09  # of a column, on each side of its scale
MOST_TRIED = 600
MOST_LIMITS = 6
LINE_HEIGHT = 0.04  # of a rung's name, as a share of the axis
LOG_FROM = 25  # the largest mean over the median, from which one unstable design hides the rest


class FrontCharts:
    """The main plot, the views of each pair of objectives, and a plot for each limit."""

    def __init__(self, words: FrontWords) -> None:
        self._words, self._front, self._label = words, words.front, words.label
        self._names = list(self._front.objectives)
        self._numbered = list(enumerate(self._front.points, 1))
        self._shown = bool(self._front.confirmed and self._front.points)
        today = self._front.today
        self._today = today if today and today.estimates[self._names[0]].n else None

    def main(self) -> list[Chart]:
        if not self._shown:
            return []
        if self._words.level is not None:
            caption = (
                "Find the level along the bottom, and read off the step above it. Each step ends "
                "at the highest level at which its design was shown to meet the limits."
            )
            return [Chart("curve", "What each level takes", caption, self._staircase, *LADDER_SIZE)]
        if len(self._names) > 2:
            caption = (
                "Each row is one design, with its 95% intervals. Read down a column to see which "
                "designs serve that objective, and along their rows to see what they give up."
            )
            size = rows_height(len(self._numbered) + 1, 0.9), MAIN_SIZE[1]
            return [Chart("curve", "Every objective at once", caption, self._side_by_side, *size)]
        caption = (
            "Bars are 95% intervals. The other designs that were tried have only a few "
            "replications each, so luck puts some of them beyond the curve."
        )
        return [Chart("curve", "The curve", caption, self._pair(*self._names), *MAIN_SIZE)]

    def pairs(self) -> list[Chart]:
        if not self._shown or len(self._names) == 2:
            return []
        return [
            Chart(
                f"{y} against {x}",
                f"{self._label(y)} against {self._label(x)}",
                "A design that looks beaten here is better in an objective that is left out.",
                self._pair(x, y),
            )
            for x, y in combinations(self._names, 2)
        ]

    def limits(self) -> list[Chart]:
        texts = self._front.subject_to[:MOST_LIMITS] if self._shown else ()
        return [Chart(f"limit {t}", self._label.within(t), "", self._limit(t)) for t in texts]

    def _pair(self, x: str, y: str) -> Callable[[Axes], Marks]:
        def draw(axes: Axes) -> Marks:
            marks = self._scatter(axes, x, y)
            if len(self._names) == 2:
                ours = np.array([place for number, *place in marks if number])
                # Nothing between two designs was measured, and often nothing can be bought there.
                axes.step(*ours.T, where="post", color=CONFIRMED, linewidth=1.2, zorder=2)
            number_points(axes, marks)
            legend(axes, 4 if len(self._names) == 2 else 3)
            return marks

        return draw

    def _staircase(self, axes: Axes) -> Marks:
        words, level = self._words, str(self._words.level)
        cost = next(name for name in self._names if name != level)
        marks = self._scatter(axes, level, cost)
        levels = [words.level_of(point) for point in self._front.points]
        costs = [point.estimates[cost].mean for point in self._front.points]
        left, right = axes.get_xlim()
        left = min(left, levels[0] - 0.8 * (right - left) / max(len(levels), 3))
        bottom, top = axes.get_ylim()
        axes.stairs(costs, [left, *levels], baseline=None, color=CONFIRMED, linewidth=2, zorder=2)
        # Each design is named in the margin, at the height of its step, where it hides nothing.
        names: dict[float, str] = {}
        designs = shorten_apart([words.row(number) for number, _ in self._numbered], 26)
        for design, end, height in zip(designs, levels, costs, strict=True):
            if all(abs(height - other) > LINE_HEIGHT * (top - bottom) for other in names):
                names[height] = f"{design}, to {plain(end)}"
                axes.plot([end, right], [height, height], ":", color=MUTED, linewidth=1, zorder=1)
        margin = axes.secondary_yaxis("right")
        margin.set_ticks([*names], [*names.values()])
        margin.tick_params(length=0, labelsize=8.5)
        margin.spines[:].set_visible(False)
        axes.grid(False, axis="y")
        axes.set(xlim=(left, right), ylim=(bottom - 0.02 * (top - bottom), top))
        axes.locator_params(axis="x", nbins=7)
        number_points(axes, marks)
        legend(axes, 4)
        return marks

    def _scatter(self, axes: Axes, x: str, y: str) -> Marks:
        """The points with their intervals, today's design, and whatever else was tried."""
        front, marks = self._front, []
        for label, color, kept in (("Confirmed", CONFIRMED, True), ("In doubt", IN_DOUBT, False)):
            group = [(n, point) for n, point in self._numbered if point.met == kept]
            figures = [(n, point.estimates[x], point.estimates[y]) for n, point in group]
            marks += markers(axes, figures, color, label)
        shown = [*front.points]
        if today := self._today:
            marks += markers(axes, [(0, today.estimates[x], today.estimates[y])], BASELINE, "Today")
            shown.append(today)
        means = np.array([point.estimates[y].mean for point in shown])
        on_log = self._words.level is None and 0 < LOG_FROM * np.median(means) < means.max()
        if on_log and means.min() > 0:
            axes.set_ylim(means.min() / 2, min(means.max(), LARGEST) * 2)
            log_along(axes, "y")
        else:
            frame(axes, _extent(shown, y), "y")
        frame(axes, _extent(shown, x), "x")
        limits = axes.get_xlim(), axes.get_ylim()
        styles = ("Tried", MUTED, 0.5), ("Missed a limit", TROUBLE, 0.25)
        for tried, (label, color, alpha) in zip(self._tried(x, y), styles, strict=True):
            if len(tried):
                axes.plot(*tried.T, ".", color=color, alpha=alpha, mew=0, label=label, zorder=1)
        axes.set(xlim=limits[0], ylim=limits[1])
        axes.set(xlabel=self._axis(x), ylabel=self._axis(y))
        for axis, name in ((axes.xaxis, x), (axes.yaxis, y)):
            whole = all(e.low == e.high == round(e.mean) for e in _column(shown, name))
            if whole and axis.get_scale() == "linear":
                count_along(axis)
        axes.grid()
        return sorted(marks)

    def _tried(self, x: str, y: str) -> tuple[Floats, Floats]:
        """The other designs' means: of those that keep the limits, and of the rest."""
        goal = self._front.goal
        quantities = {objective.name: objective.value for objective in goal.objectives}
        shown = [point.design for point in (*self._front.points, self._front.today) if point]
        evidence = self._front.evidence
        others = [each for each in evidence.everything() if not evidence.same(each.design, *shown)]
        rows = []
        for outputs in others[:: len(others) // MOST_TRIED + 1]:
            wanted = [quantities[x], quantities[y], *(limit.excess for limit in goal.limits)]
            columns = [finite(outputs.earlier_values(quantity)) for quantity in wanted]
            if all(map(len, columns)):
                rows.append([column.clip(-LARGEST, LARGEST).mean() for column in columns])
        table = np.array(rows).reshape(-1, 2 + len(goal.limits))
        kept = np.ones(len(table), dtype=bool)
        for limit, means in zip(goal.limits, table.T[2:], strict=True):
            kept &= np.array([limit.keeps(mean) for mean in means], dtype=bool)
        return table[kept, :2], table[~kept, :2]

    def _side_by_side(self, axes: Axes) -> Marks:
        """A row for each design, and a column with a scale of its own for each objective."""
        rows = [*self._numbered, *([(0, self._today)] if self._today else [])]
        points = [point for _, point in rows]
        marks: Marks = []
        for column, name in enumerate(self._names):
            extent = _extent(points, name)
            scale = [min(extent), max(extent)], [column + MARGIN, column + 1 - MARGIN]
            axes.axvspan(column + 0.03, column + 0.97, color="#f5f7f9", zorder=0)
            for row, (number, point) in enumerate(rows):
                estimate = point.estimates[name]
                low, high, mean = np.interp([*drawn_ends(estimate), estimate.mean], *scale).tolist()
                color = BASELINE if not number else CONFIRMED if point.met else IN_DOUBT
                axes.plot([low, high], [row, row], color=color, linewidth=1.6)
                axes.plot(mean, row, "o" if number else "D", color=color, markersize=5)
                marks.append((number, mean, row))
            for value, place, side in zip(*scale, ("left", "right"), strict=True):
                axes.text(place, len(rows) - 0.3, tick(value), ha=side, va="top", size=8.5)
        width, better = 60 // len(self._names), {"minimize": "← better", "maximize": "better →"}
        headings = [
            f"{shorten(self._label(name), width)}\n{better[direction]}"
            for name, direction in self._front.objectives.items()
        ]
        axes.set_xticks(np.arange(len(headings)) + 0.5, headings)
        axes.set_yticks(range(len(rows)), [str(number or "Today") for number, _ in rows])
        axes.set(xlim=(0, len(headings)), ylim=(len(rows) - 0.4, -0.6))
        axes.tick_params(length=0, labeltop=True, labelbottom=False)
        axes.spines[:].set_visible(False)
        axes.grid(axis="y")
        return marks

    def _limit(self, text: str) -> Callable[[Axes], Marks]:
        def draw(axes: Axes) -> Marks:
            marks: Marks = []
            for number, point in self._numbered:
                judged = point.judgements[text]
                color = CONFIRMED if judged.verdict == "met" else IN_DOUBT
                place = Estimate(number, number, number, 1)
                marks += markers(axes, [(number, place, judged.estimate)], color, None)
            axes.axhline(judged.limit.bound, color=TROUBLE, linewidth=1.2, label="The limit")
            which = " (its worst element)" * bool(judged.elements)
            name = text if judged.elements else judged.limit.label
            axes.set_ylabel(shorten(self._label.within(name) + which, 32))
            axes.set(xticks=[], xlim=(0.3, len(marks) + 0.7))
            axes.margins(y=0.1)
            axes.grid(axis="y")
            number_points(axes, marks)
            legend(axes)
            return marks

        return draw

    def _axis(self, name: str) -> str:
        return shorten(self._label.axis(name), LABEL_WIDTH - 10)


def _column(points: list[Point], name: str) -> list[Estimate]:
    return [point.estimates[name] for point in points]


def _extent(points: list[Point], name: str) -> list[float]:
    return [end for estimate in _column(points, name) for end in drawn_ends(estimate)]
