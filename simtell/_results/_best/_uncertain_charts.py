"""Which uncertain inputs the outcome's spread comes from."""

from collections.abc import Callable

from optimizers import Replication
from simtell._present._charts._canvas import Chart
from simtell._present._charts._intervals import rows_height
from simtell._present._charts._plot import INK, MUTED, SEARCH, Plot
from simtell._present._text import count
from simtell._results._best._view import View
from simtell._stats._estimates import Estimate
from simtell._stats._groups import capped
from simtell._stats._variance_shares import variance_shares

MOST_CHARTS = 4
MOST_INPUTS = 12
MOST_REPLICATIONS = 5000


def uncertain_runs(view: View) -> list[Replication]:
    """The recommended design's replications that drew uncertain inputs, one for each seed."""
    own = view.successes(view.advice.design) if view.chosen else []
    drawn = [each for each in own if each.details.get("uncertain")]
    # A check that holds one input still leaves it out of the draws.
    inputs = max((len(each.details["uncertain"]) for each in drawn), default=0)
    by_seed = {each.seed: each for each in drawn if len(each.details["uncertain"]) == inputs}
    return list(by_seed.values())[-MOST_REPLICATIONS:]


def uncertain_charts(view: View) -> list[Chart]:
    """Rank the inputs for the objective and for each limited figure, where those vary."""
    runs = uncertain_runs(view)
    draws = [each.details["uncertain"] for each in runs]
    outcomes = [("uncertain", view.objective, [each.value for each in runs])]
    for judgement in view.point.judgements.values() if view.point else ():
        limit = judgement.limit
        values = [limit.margin(each.params, each.metrics) for each in runs]
        outcomes.append((f"uncertain: {limit.text}", view.label.within(limit.label), values))
    charts: list[Chart] = []
    for key, name, values in outcomes:
        if len(charts) < MOST_CHARTS and (shares := variance_shares(draws, [*map(capped, values)])):
            charts.append(_chart(key, name, shares, view.label))
    return charts


def _chart(
    key: str, outcome: str, shares: dict[str, Estimate], label: Callable[[str], str]
) -> Chart:
    shown = list(shares.items())[:MOST_INPUTS]
    rest = max(1 - sum(each.mean for each in shares.values()), 0)

    def draw(axes: Plot) -> None:
        names = [*(label(name) for name, _ in shown), "All else"]
        sizes, colors = [*(x.mean for _, x in shown), rest], [*[SEARCH] * len(shown), MUTED]
        axes.bar_rows(names, sizes, "Share of the variance", colors)
        for row, (_, share) in enumerate(shown):
            axes.hlines(row, share.low, share.high, color=INK)
        axes.set(xlim=(0, 1), xticks=[0, 0.25, 0.5, 0.75, 1])
        axes.percent_along("x")

    listed = ", ".join(f"{label(name)} {each.mean:.0%}" for name, each in shown[:5])
    caption = (
        f"Shares of the variance: {listed}. They come from {count(shown[0][1].n, 'replication')} "
        "of the recommended design, with 95% intervals. All else is the simulation's own "
        "randomness, and inputs that act together."
    )
    height = max(rows_height(len(shown) + 1), 1.8)
    return Chart(key, f"What spreads {outcome}", caption, draw, height)
