"""The leading designs with their intervals, and their gaps to the recommended one."""

from collections.abc import Iterator

from simtell._present._charts._canvas import Chart
from simtell._present._charts._intervals import Mark, interval_chart
from simtell._present._charts._plot import CONFIRMED, INK, MUTED, SEARCH, TROUBLE
from simtell._present._text import shorten
from simtell._results._best import _leaders as standings
from simtell._results._best._view import View

_ON_FRESH_SEEDS = Mark("Confirmed", CONFIRMED, "D", shaded=True)
_MARKS = {
    standings.CHOSEN: Mark("Recommended", SEARCH, "s"),
    standings.NEAREST: Mark("Nearest to feasible", TROUBLE, "s"),
    standings.TIED: Mark("Cannot be told apart", SEARCH, "o"),
    standings.THIN: Mark("Too few replications", SEARCH, "o", "white"),
    standings.WORSE: Mark("Worse", MUTED, "v"),
    standings.BETTER: Mark("Scored better", INK, "^"),
    standings.DOUBTFUL: Mark("Limit in doubt", INK, "^", "white"),
    standings.BREAKS_LIMIT: Mark("Missed a limit", TROUBLE, "x"),
    standings.FAILS: Mark("Fails more often", TROUBLE, "+"),
}


def leader_charts(view: View) -> Iterator[Chart]:
    """Chart the leaders' scores, then their gaps where there is enough data for any."""
    if not (named := {_name(view, each): each for each in view.leaders}):
        return
    rows = [(name, each.score, _MARKS[each.standing]) for name, each in named.items()]
    if view.estimate is not None:
        rows.insert(0, ("A on fresh seeds", view.estimate, _ON_FRESH_SEEDS))
    caption = "Means in the search, with 95% intervals. They favour the designs that were lucky"
    caption += "; only the shaded row is free of that." if view.estimate else "."
    score = f"{shorten(view.heading, 19)}: search score (optimistic)"
    yield interval_chart("leaders", "The leading designs", caption + view.key_to_brief, rows, score)

    caption = (
        "A design whose interval crosses the line cannot be told apart from A. The intervals "
        "are widened for the number of comparisons."
    )
    if any(each.gap and each.shared_seeds for each in view.leaders):
        caption += (
            " Designs that ran on the same seeds are compared seed by seed, which cancels the "
            "luck they share: a gap can be clear although the two scores overlap."
        )
    if rows := [(name, x.gap, _MARKS[x.standing]) for name, x in named.items() if x.gap]:
        gap = "Worse than A by (search, optimistic for A)"
        yield interval_chart("gaps", "How far each is behind", caption, rows, gap, gaps=True)


def _name(view: View, leader: standings.Leader) -> str:
    brief = view.brief(leader.tried.design, "")
    return f"{leader.letter}: {brief}" if brief else f"Design {leader.letter}"
