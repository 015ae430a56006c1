"""Progress against replications."""

import math

import numpy as np
from matplotlib.axes import Axes

from simtell._report._canvas import (
    CONFIRMED,
    MUTED,
    SEARCH,
    Chart,
    bulk,
    count_along,
    frame,
    legend,
)
from simtell._report._evidence import Evidence
from simtell._text import shorten

MOST_DOTS = 600
MOST_STEPS = 500


def progress_chart(evidence: Evidence) -> list[Chart]:
    """Chart the score of the recommended design as the replications were spent."""
    result = evidence.result
    seen = [
        (position, each.value)
        for position, each in enumerate(result.history, 1)
        if each.phase == "search" and math.isfinite(each.value)
    ]
    if not seen:
        return []
    dots = np.array(seen[:: -(-len(seen) // MOST_DOTS)])
    steps = _steps(evidence, end=seen[-1][0])
    confirmed = result.estimate if result.confirmed else None

    def draw(axes: Axes) -> None:
        axes.plot(*dots.T, ".", color=MUTED, alpha=0.6, markersize=4.5, markeredgewidth=0,
                  label="One replication")  # fmt: skip
        in_view = [score for _, score in steps[len(steps) // 10 :]]
        if steps:
            axes.step(*np.array(steps).T, where="post", color=SEARCH, linewidth=2,
                      label="Search score (optimistic)")  # fmt: skip
        if confirmed is not None and math.isfinite(confirmed.mean):
            first, last = seen[-1][0], len(result.history)
            bounded = math.isfinite(confirmed.high)
            margin = confirmed.high - confirmed.mean if bounded else 0
            axes.axvspan(first, last, color=CONFIRMED, alpha=0.1, linewidth=0)
            axes.errorbar((first + last) / 2, confirmed.mean, margin, fmt="D", color=CONFIRMED,
                          capsize=3, markersize=5, label="Confirmed")  # fmt: skip
            in_view += [confirmed.mean - margin, confirmed.mean + margin]
        frame(axes, [*bulk(dots[:, 1]), *in_view], "y")
        axes.set_xlim(left=0)
        count_along(axes.xaxis)
        axes.set(xlabel="Replications spent", ylabel=shorten(result.objective, 26))
        axes.grid(axis="y")
        legend(axes)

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


def _steps(evidence: Evidence, end: int) -> list[tuple[float, float]]:
    trail = evidence.result.trail
    steps = [(min(spent, end), evidence.find(design).mean) for spent, design in trail]
    steps = [step for step in steps or _records(evidence) if math.isfinite(step[1])]
    if not steps:
        return []
    return [*steps[:: -(-len(steps) // MOST_STEPS)], steps[-1], (end, steps[-1][1])]


def _records(evidence: Evidence) -> list[tuple[int, float]]:
    """Stand in for a trail that was not kept: when each design with a record score was met."""
    records: list[tuple[int, float]] = []
    waiting = {tried.key: tried for tried in evidence.scored}
    for position, each in enumerate(evidence.result.history, 1):
        if each.phase == "search" and (tried := waiting.pop(evidence.space.key(each.params), None)):
            is_record = not records or evidence.sign * (tried.mean - records[-1][1]) < 0
            if is_record and tried.within_limits:
                records.append((position, tried.mean))
    return records
