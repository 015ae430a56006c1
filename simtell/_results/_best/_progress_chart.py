"""Progress against replications."""

import math
from itertools import pairwise

import numpy as np

from simtell._present._charts._canvas import Chart
from simtell._present._charts._intervals import drawn_ends
from simtell._present._charts._plot import CONFIRMED, MUTED, SEARCH, TROUBLE, Plot, bulk
from simtell._results._best._view import View
from simtell._stats._groups import Tried, capped

MOST_DOTS = 600
MOST_STEPS = 500


def progress_chart(view: View) -> list[Chart]:
    """Chart the score of the recommended design as the replications were spent."""
    result = view.result
    seen = [
        (position, capped(each.value))
        for position, each in enumerate(result.history, 1)
        if each.phase == "search" and math.isfinite(each.value)
    ]
    if not seen:
        return []
    dots = np.array(seen[:: -(-len(seen) // MOST_DOTS)])
    steps = _steps(view, end=seen[-1][0])
    confirmed = view.estimate

    def draw(axes: Plot) -> None:
        axes.plot(*dots.T, ".", color=MUTED, alpha=0.6, markersize=4.5, markeredgewidth=0,
                  label="One replication")  # fmt: skip
        scores = [tried.mean for _, tried in steps]
        in_view = scores[len(steps) // 10 :]
        if steps:
            spent = [position for position, _ in steps]
            axes.step(spent, scores, where="post", color=SEARCH, linewidth=2,
                      marker="o", markersize=4, markevery=[-1],
                      label="Search score (optimistic)")  # fmt: skip
        missed = [(a.mean, x, y) for (x, a), (y, _) in pairwise(steps) if not a.within_limits]
        if missed:
            axes.hlines(*np.array(missed).T, color=TROUBLE, linewidth=2.4, zorder=3,
                        label="Missed a limit")  # fmt: skip
        if confirmed is not None and math.isfinite(confirmed.mean):
            first, last = seen[-1][0], len(result.history)
            ends = drawn_ends(confirmed)
            margin = [[abs(end - confirmed.mean)] for end in ends]
            axes.axvspan(first, last, color=CONFIRMED, alpha=0.1, linewidth=0)
            axes.errorbar((first + last) / 2, confirmed.mean, margin, fmt="D", color=CONFIRMED,
                          capsize=3, markersize=5, label="Confirmed")  # fmt: skip
            in_view += ends
        axes.frame([*bulk(dots[:, 1]), *in_view], "y")
        axes.set_xlim(left=0)
        axes.count_along("x")
        axes.set(xlabel="Replications spent", ylabel=view.heading)
        axes.grid(axis="y")
        axes.legend_below()

    caption = (
        "The line follows the design in the lead, at its mean over the whole search. It is "
        "optimistic, because good luck helps a design to lead."
    )
    if confirmed is not None:
        caption += " The diamond is the final design on fresh seeds, with its 95% interval."
    if len(dots) < len(seen):
        caption += " The dots are an even sample of the replications."
    caption += " Outliers may lie beyond the frame."
    return [Chart("progress", "Progress of the search", caption, draw, height=3.4)]


def _steps(view: View, end: int) -> list[tuple[int, Tried]]:
    trail = view.result.trail
    trail = [*trail[:: -(-len(trail) // MOST_STEPS) or 1], *trail[-1:]]
    steps = [(min(spent, end), view.search.group(design)) for spent, design in trail]
    steps = [(spent, tried) for spent, tried in steps or _records(view) if tried.values]
    return [*steps, (end, steps[-1][1])] if steps else []


def _records(view: View) -> list[tuple[int, Tried]]:
    """Stand in for a trail that was not kept: when each design with a record score was met."""
    records, best = [], math.inf
    waiting = {tried.key: tried for tried in view.scored if tried.within_limits}
    for position, each in enumerate(view.result.history, 1):
        tried = waiting.pop(view.space.key(each.params), None)
        if tried is not None and view.sign * tried.mean < best:
            best = view.sign * tried.mean
            records.append((position, tried))
    return records
