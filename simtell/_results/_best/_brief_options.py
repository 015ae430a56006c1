"""The other designs in a result's brief: those in its chart, and those behind its controls."""

from adapters import Subset
from adapters._space import Design
from simtell._present import _brief as plain
from simtell._present._charts._canvas import Chart
from simtell._present._charts._intervals import Mark, draw_intervals, rows_height
from simtell._present._charts._plot import CONFIRMED, MUTED, TROUBLE, Plot
from simtell._present._document import Controls, Trust
from simtell._present._explorer import MOST_OPTIONS, Column, Option, controls
from simtell._present._names import IDLE
from simtell._present._percent import SHARE
from simtell._present._text import capital, is_exact, listing, shorten
from simtell._present._verdicts import AT_ITS_WORST
from simtell._results._best._advice import objective_of
from simtell._results._best._document import leading_limits
from simtell._results._best._sections import element_charts
from simtell._results._best._view import View
from simtell._stats._estimates import Estimate
from simtell._stats._verdicts import Judgement

MOST_ROWS = 7  # of the chart


def step(view: View, design: Design) -> str:
    """How a design differs from the answer, as in "nurses at 4" or "no triage in tools"."""
    label, parts = view.label, []
    for name, was, now in label.differences(view.advice.design, design):
        called = shorten(label(name), 40)
        if isinstance(view.space.variables.get(name), Subset) and was is not IDLE:
            moves = [str(x) for x in now if x not in was] + [f"no {x}" for x in was if x not in now]
            parts.append(f"{listing(moves)} in {called}")
        else:
            parts.append(f"{called} at {label.value(name, now)}")
    return listing(parts, most=3, what="changes")


def _charted_limit(view: View) -> Judgement | None:
    """The tightest limit, unless the objective is what the change buys."""
    tightest, point, today = view.advice.tightest(), view.point, view.advice.today
    if tightest is None or point is None or is_exact(objective_of(point)) or not point.met:
        return tightest
    at_stake = today.missed if today else not is_exact(tightest.estimate)
    return tightest if at_stake else None


def brief_chart(view: View, objective: str, called: str) -> list[Chart]:
    """The tightest target, or else the objective, for today, the answer and its neighbours."""
    advice, label, tightest = view.advice, view.label, _charted_limit(view)
    if not advice.measured:
        return []
    name = plain.subject(tightest, label) if tightest else objective
    if tightest and tightest.elements:
        chart = next(x for x in element_charts(view) if x.key == f"each: {tightest.limit.text}")
        return [plain.chart(chart, name.removesuffix(AT_ITS_WORST))]
    # A noisy objective from a run or two of the search would mislead beside confirmed ones.
    fewer = [x for x in view.one_fewer if tightest or x.fresh]
    others = [(capital(step(view, x.design)), x.design) for x in fewer]
    if not others and view.result.gap:
        rivals = (rival.design for rival in view.result.gap.rivals)
        others = [(capital(label.brief(x, advice.design, "same")), x) for x in rivals]
    named = [("Today", advice.today.design)] if advice.today else []
    named += [("Today" if advice.keeps_today else called, advice.design), *others]
    rows: list[tuple[str, Estimate, Mark]] = []
    seen, rough = set(), False
    for row, design in named:
        point, fresh = view.measure(design)
        if point is None or view.space.key(design) in seen or len(rows) == MOST_ROWS:
            continue
        elsewhere = point.missed and not (tightest and tightest.limit.text in point.missed)
        if elsewhere and (row, design) in others:  # this chart would not show why it falls short
            continue
        seen.add(view.space.key(design))
        found = point.limits[tightest.limit.text] if tightest else objective_of(point)
        good = point is view.point and point.met and Trust.of(view.result.doubts, point).green
        color = TROUBLE if view.falls_short(point) else CONFIRMED if good else MUTED
        rows.append((row, found, Mark("", color, "o", None if fresh else "white")))
        rough |= not fresh

    unit = plain.unit_of(tightest, label) if tightest else advice.unit

    def draw(axes: Plot) -> None:
        bounds = [tightest.limit.bound] if tightest else []
        draw_intervals(axes, rows, "", bounds)
        axes.limit_lines(bounds, "x", "")
        for bound in bounds:
            top = axes.get_xaxis_transform()
            axes.text(bound, 1.02, "Target", color=TROUBLE, ha="center", transform=top)
        if unit == SHARE:
            axes.percent_along("x")

    title = capital(name) + f" ({unit})" * (unit not in ("", SHARE))
    caption = "Bars are likely ranges." + " Hollow dots are not confirmed." * rough
    return [Chart("brief", title, caption, draw, rows_height(len(rows), 0.6))]


def brief_controls(view: View, objective: str, called: str) -> Controls:
    """The answer, today's design, those that differ least from them, and the most run."""
    advice, start = view.advice, view.result.start
    if not advice.measured:
        return Controls({})
    tags = {view.space.key(advice.design): called.lower()}
    tags |= {view.space.key(start): "today"} if start else {}

    def distance(key: tuple[object, ...]) -> int:
        return min(2, *(sum(a != b for a, b in zip(key, x, strict=True)) for x in tags))

    tried = list(view.evidence.groups.values())
    tried.sort(key=lambda x: (x.key not in tags, not x.fresh, distance(x.key), -len(x.values)))
    options = {}
    for each in tried[:MOST_OPTIONS]:
        point, fresh = view.measure(each.design)
        if point is not None:
            name, found = view.label.brief(each.design, advice.design, called), objective_of(point)
            tag = tags.get(each.key, "") * (name != called)
            options[each.key] = Option(name, [found], point.judgements, found.n, fresh, tag)
    order = sorted(options, key=lambda key: view.sign * options[key].estimates[0].mean)
    return controls(
        [options[key] for key in order],
        [Column(objective, advice.unit, view.sign)],
        [each.limit.text for each in leading_limits(advice)],
        view.label,
        view.result.doubts,
        order.index(view.space.key(advice.design)),
    )
