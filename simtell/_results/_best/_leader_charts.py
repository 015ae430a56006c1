"""The leading designs with their intervals, and their gaps to the recommended one."""

from matplotlib.axes import Axes

from simtell._present._charts._canvas import (
    CONFIRMED,
    INK,
    MUTED,
    SEARCH,
    TROUBLE,
    Chart,
    label_below,
    rows_height,
)
from simtell._present._charts._intervals import Mark, draw_intervals
from simtell._present._text import shorten
from simtell._results._best._leaders import (
    BETTER,
    BREAKS_LIMIT,
    CHOSEN,
    DOUBTFUL,
    FAILS,
    NEAREST,
    THIN,
    TIED,
    WORSE,
    Leader,
)
from simtell._results._best._view import View

_ON_FRESH_SEEDS = Mark("Confirmed", CONFIRMED, "D")
_MARKS = {
    CHOSEN: Mark("Recommended", SEARCH, "s"),
    NEAREST: Mark("Nearest to feasible", TROUBLE, "s"),
    TIED: Mark("Cannot be told apart", SEARCH, "o"),
    THIN: Mark("Too few replications", SEARCH, "o", "white"),
    WORSE: Mark("Worse", MUTED, "v"),
    BETTER: Mark("Scored better", INK, "^"),
    DOUBTFUL: Mark("Limit in doubt", INK, "^", "white"),
    BREAKS_LIMIT: Mark("Missed a limit", TROUBLE, "x"),
    FAILS: Mark("Fails more often", TROUBLE, "+"),
}


def leader_charts(view: View) -> list[Chart]:
    """Chart the leaders' scores, then their gaps where there is enough data for any."""
    if not view.leaders:
        return []
    compared = [leader for leader in view.leaders if leader.gap is not None]
    return [_scores(view), *([_gaps(view, compared)] if compared else [])]


def _scores(view: View) -> Chart:
    rows = [(_name(view, each), each.score, _MARKS[each.standing]) for each in view.leaders]
    apart = view.estimate is not None
    if view.estimate is not None:
        rows.insert(0, ("A on fresh seeds", view.estimate, _ON_FRESH_SEEDS))

    def draw(axes: Axes) -> None:
        draw_intervals(axes, rows)
        if apart:
            axes.axhspan(-0.6, 0.5, color=CONFIRMED, alpha=0.1, linewidth=0)
        label_below(axes, f"{shorten(view.heading, 19)}: search score (optimistic)")

    caption = "Means in the search, with 95% intervals. They favour the designs that were lucky"
    caption += "; only the shaded row is free of that." if apart else "."
    caption += view.key_to_brief
    return Chart("leaders", "The leading designs", caption, draw, rows_height(len(rows), 1.15))


def _gaps(view: View, compared: list[Leader]) -> Chart:
    rows = [(_name(view, e), e.gap, _MARKS[e.standing]) for e in compared if e.gap is not None]

    def draw(axes: Axes) -> None:
        axes.axvline(0, color=INK, linewidth=1)
        draw_intervals(axes, rows, anchor=0)
        label_below(axes, "Worse than A by (search, optimistic for A)")

    caption = (
        "A design whose interval crosses the line cannot be told apart from A. The intervals "
        "are widened for the number of comparisons."
    )
    if any(leader.shared_seeds for leader in compared):
        caption += (
            " Designs that ran on the same seeds are compared seed by seed, which cancels the "
            "luck they share: a gap can be clear although the two scores overlap."
        )
    height = rows_height(len(view.leaders) + 1, 1.15)
    return Chart("gaps", "How far each is behind", caption, draw, height)


def _name(view: View, leader: Leader) -> str:
    brief = view.brief(leader.tried.design, "")
    return f"{leader.letter}: {brief}" if brief else f"Design {leader.letter}"
