"""A front in pictures."""

from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from simtell._present._charts._canvas import Chart, Marks
from simtell._present._charts._intervals import drawn_ends, rows_height
from simtell._present._charts._plot import BASELINE, CONFIRMED, INK, MUTED, TROUBLE, Plot
from simtell._present._text import plain, shorten, shorten_apart, tick, with_unit
from simtell._present._verdicts import limit_name
from simtell._results._front._words import FrontWords
from simtell._stats._estimates import Estimate
from simtell._stats._groups import LARGEST, capped
from simtell._stats._outcomes import Floats
from simtell._stats._points import Point

MAIN_SIZE, LADDER_SIZE = (3.9, 6.2), (4.1, 6.8)  # height and width, in inches
IN_DOUBT = "#8a6d1a"
MARGIN = 0.09  # of a column, on each side of its scale
MOST_TRIED = 600
MOST_LIMITS = 6
LINE_HEIGHT = 0.04  # of a rung's name, as a share of the axis
DIGIT_WIDTH, DIGIT_HEIGHT = 6, 9  # of a point's number, in points of type
AXES_SHARE = 0.7  # about how much of a figure's width and height its axes get in the layout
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
        x, y = self._names
        return [Chart("curve", "The curve", caption, partial(self._pair, x, y), *MAIN_SIZE)]

    def pairs(self) -> list[Chart]:
        if not self._shown or len(self._names) == 2:
            return []
        return [
            Chart(
                f"{y} against {x}",
                f"{self._label(y)} against {self._label(x)}",
                "A design that looks beaten here is better in an objective that is left out.",
                partial(self._pair, x, y),
            )
            for x, y in combinations(self._names, 2)
        ]

    def limits(self) -> list[Chart]:
        texts = self._front.subject_to[:MOST_LIMITS] if self._shown else ()
        within = self._label.within
        return [Chart(f"limit {x}", within(x), "", partial(self._limit, x)) for x in texts]

    def _pair(self, x: str, y: str, axes: Plot) -> Marks:
        marks = self._scatter(axes, x, y)
        if len(self._names) == 2:
            ours = np.array([place for number, *place in marks if number])
            # Nothing between two designs was measured, and often nothing can be bought there.
            axes.step(*ours.T, where="post", color=CONFIRMED, linewidth=1.2, zorder=2)
        _number_points(axes, marks)
        axes.legend_below(4 if len(self._names) == 2 else 3)
        return marks

    def _staircase(self, axes: Plot) -> Marks:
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
        _number_points(axes, marks)
        axes.legend_below(4)
        return marks

    def _scatter(self, axes: Plot, x: str, y: str) -> Marks:
        """The points with their intervals, today's design, and whatever else was tried."""
        front, marks = self._front, []
        for label, color, kept in (("Confirmed", CONFIRMED, True), ("In doubt", IN_DOUBT, False)):
            group = [(n, point) for n, point in self._numbered if point.met == kept]
            figures = [(n, point.estimates[x], point.estimates[y]) for n, point in group]
            marks += _markers(axes, figures, color, label)
        shown = [*front.points]
        if today := self._today:
            marks += _markers(
                axes, [(0, today.estimates[x], today.estimates[y])], BASELINE, "Today"
            )
            shown.append(today)
        means = np.array([point.estimates[y].mean for point in shown])
        on_log = self._words.level is None and 0 < LOG_FROM * np.median(means) < means.max()
        if on_log and means.min() > 0:
            axes.set_ylim(means.min() / 2, min(means.max(), LARGEST) * 2)
            axes.log_along("y")
        else:
            axes.frame(_extent(shown, y), "y")
        axes.frame(_extent(shown, x), "x")
        limits = axes.get_xlim(), axes.get_ylim()
        styles = ("Tried", MUTED, 0.5), ("Missed a limit", TROUBLE, 0.25)
        for tried, (label, color, alpha) in zip(self._tried(x, y), styles, strict=True):
            if len(tried):
                axes.plot(*tried.T, ".", color=color, alpha=alpha, mew=0, label=label, zorder=1)
        axes.set(xlim=limits[0], ylim=limits[1])
        axes.set(xlabel=self._label.axis(x), ylabel=self._label.axis(y))
        for along, name in (("x", x), ("y", y)):
            whole = all(e.low == e.high == round(e.mean) for e in _column(shown, name))
            if whole and getattr(axes, f"get_{along}scale")() == "linear":
                axes.count_along(along)
        axes.grid()
        return sorted(marks)

    def _tried(self, x: str, y: str) -> tuple[Floats, Floats]:
        """The other designs' means: of those that keep the limits, and of the rest."""
        front, evidence = self._front, self._front.evidence
        quantities = {objective.name: objective.value for objective in front.goal.objectives}
        shown = [point.design for point in (*front.points, front.today) if point]
        others = [x for x in evidence.groups.values() if not evidence.same(x.design, *shown)]
        rows: dict[bool, list[list[float]]] = {True: [], False: []}
        for tried in others[:: len(others) // MOST_TRIED + 1]:
            columns = [tried.column(quantities[name]).values for name in (x, y)]
            if all(map(len, columns)):
                rows[tried.within_limits].append(
                    [c.clip(-LARGEST, LARGEST).mean() for c in columns]
                )
        return np.array(rows[True]), np.array(rows[False])

    def _side_by_side(self, axes: Plot) -> Marks:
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
                end = tick(float(f"{value:.3g}"))
                axes.text(place, len(rows) - 0.3, end, ha=side, va="top", size=8.5)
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

    def _limit(self, text: str, axes: Plot) -> Marks:
        marks: Marks = []
        for number, point in self._numbered:
            judged = point.judgements[text]
            color = CONFIRMED if judged.verdict == "met" else IN_DOUBT
            place = Estimate(number, number, number, 1)
            marks += _markers(axes, [(number, place, judged.estimate)], color, None)
        axes.limit_lines([judged.limit.bound], "y")
        name = with_unit(limit_name(judged, self._label), self._label.limit_unit(judged.limit))
        axes.set(ylabel=name, xticks=[], xlim=(0.3, len(marks) + 0.7), ymargin=0.1)
        axes.grid(axis="y")
        _number_points(axes, marks)
        axes.legend_below()
        return marks


def _column(points: list[Point], name: str) -> list[Estimate]:
    return [point.estimates[name] for point in points]


def _extent(points: list[Point], name: str) -> list[float]:
    return [end for estimate in _column(points, name) for end in drawn_ends(estimate)]


def _markers(
    axes: Plot, figures: list[tuple[int, Estimate, Estimate]], color: str, label: str | None
) -> Marks:
    marks: Marks = []
    for number, x, y in figures:
        across, up = capped(x.mean), capped(y.mean)
        for ends in ([drawn_ends(x), [up, up]], [[across, across], drawn_ends(y)]):
            axes.plot(*ends, color=color, linewidth=1.6, solid_capstyle="butt", zorder=3)
        shape, size, order = ("o", 5.5, 5) if number else ("D", 10, 4)
        axes.plot(across, up, shape, color=color, markersize=size, mec="white", zorder=order)
        marks.append((number, across, up))
    if figures and label:
        axes.plot([], [], "o" if figures[0][0] else "D", color=color, label=label)
    return marks


def _number_points(axes: Plot, marks: Marks) -> None:
    """Number the first point, the last, and each other whose number would cover no other's.

    Call it once the axes have their limits.
    """
    axes.autoscale_view()
    to_share = axes.transScale + axes.transLimits
    size = 72 * AXES_SHARE * np.array(axes.figure.bbox.size) / axes.figure.dpi
    points = [mark for mark in marks if mark[0]]
    room = DIGIT_WIDTH * len(str(len(points))) + 2
    taken: list[tuple[float, float]] = []
    for number, x, y in [*points[:1], *points[1:][-1:], *points[1:-1]]:
        across, up = to_share.transform((x, y)) * size
        if all(abs(across - a) >= room or abs(up - b) >= DIGIT_HEIGHT for a, b in taken):
            taken.append((across, up))
            look: dict[str, Any] = {"color": INK, "size": 8.5, "weight": "bold", "zorder": 6}
            axes.annotate(str(number), (x, y), (5, 5), textcoords="offset points", **look)
