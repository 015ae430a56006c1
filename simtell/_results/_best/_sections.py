"""The sections of a result's report that explain its answer."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Any

from adapters._variables import is_number
from simtell._present._charts._canvas import Chart
from simtell._present._charts._element_chart import element_chart
from simtell._present._charts._plot import BASELINE, CONFIRMED, SEARCH
from simtell._present._document import (
    Badge,
    Cell,
    Charts,
    Part,
    Section,
    Table,
    Text,
    Trust,
    Where,
    facts,
    measured,
)
from simtell._present._text import and_more, count, listing, shorten, typical_margin
from simtell._present._verdicts import in_its_terms, worst_first
from simtell._results._best._advice import Advice, objective_of
from simtell._results._best._cheaper import cost_charts
from simtell._results._best._effect_charts import effect_charts
from simtell._results._best._leader_charts import leader_charts
from simtell._results._best._method_charts import method_charts
from simtell._results._best._progress_chart import progress_chart
from simtell._results._best._spread_charts import spread_charts
from simtell._results._best._uncertain_charts import uncertain_charts, uncertain_runs
from simtell._results._best._view import View
from simtell._stats._points import Point
from simtell._stats._verdicts import MET, NOT_MET, Judgement

MOST_METRICS = 200
MOST_RIVALS = 12
MOST_DIAGNOSTICS = 60
MOST_OBSTACLES = 3
MOST_NEIGHBOURS = 30


def sections(advice: Advice, where: Where) -> Iterator[Part]:
    view = View(advice)
    if where is Where.NOTEBOOK:
        yield Charts([*progress_chart(view), *islice(leader_charts(view), 1)])
        return
    for title, build in (
        (view.advice.why_not() if view.one_fewer else "What do the limits cost?", _cheaper),
        ("How good is it?", _measured),
        ("Which data would help most?", _uncertain),
        ("Could another be better?", _rivals),
        ("What else came close in the search?", _leaders),
        ("What makes the difference?", effect_charts),
        ("What the method saw", _method),
    ):
        yield Section(title, partial(build, view))


def _verdicts(
    view: View, judgements: list[Judgement], fresh: bool = True, short: bool = True
) -> list[Cell]:
    trust, cells = Trust(view.result.doubts, judgements), []
    for each in sorted(judgements, key=worst_first)[:MOST_OBSTACLES]:
        badge = trust.verdict(each)
        if short and each.missed and not (fresh and each.verdict == NOT_MET):
            badge = Badge("seems to miss", "bad")
        name = shorten(view.label.limit(each.limit), 160)
        cells.append(Cell(f"{name}, at {in_its_terms(each, view.label)}", badge=badge))
    return [*cells, Cell(and_more(len(judgements) - MOST_OBSTACLES))]


def _cheaper(view: View) -> Iterator[Part]:
    rows: list[list[Cell | list[Cell]]] = []
    for each in view.one_fewer[:MOST_NEIGHBOURS]:
        change = listing(view.label.changes(view.advice.design, each.design))
        row: list[Cell | list[Cell]] = [Cell(change)]
        rows.append(row)
        if each.point is None:
            row += [Cell(), Cell("It failed." if each.run else "It was not run, so it may serve.")]
            continue
        score = objective_of(each.point)
        unmet = [x for x in each.point.judgements.values() if x.verdict != MET]
        missed = [x for x in unmet if x.missed]
        obstacles = _verdicts(view, missed or unmet, each.fresh, view.falls_short(each.point))
        source = "on fresh seeds" if each.fresh else "in the search"
        kept = "" if unmet else "It keeps the limits."
        cell = measured(score, view.advice.unit)
        row.append(cell._replace(small="") if view.priced else cell)
        row.append([*obstacles, Cell(kept, f"from {count(score.n, 'replication')} {source}")])
    yield Table(["Change to the answer", view.heading, "What stands in the way"], rows)
    if left_out := view.one_fewer[MOST_NEIGHBOURS:]:
        not_run = sum(not each.run for each in left_out)
        yield Text(f"{and_more(len(left_out))}, of which {not_run:,} were not run", "aside")
    yield Charts(cost_charts(view))


def element_charts(view: View) -> Iterator[Chart]:
    point, today = view.point, view.advice.today
    for text, judgement in point.judgements.items() if point else ():
        if judgement.elements:
            curves = {"Recommended" if view.advice.recommends else "Nearest": judgement}
            curves |= {"Today": today.judgements[text]} if today else {}
            color = CONFIRMED if Trust.of(view.result.doubts, point).green else SEARCH
            details = [_rotas(view, x, judgement) for x in (point, today) if x]
            yield element_chart(curves, view.label, (color, BASELINE), details)


def _rotas(view: View, point: Point, judged: Judgement) -> Mapping[str, Any]:
    """A replication's notes of its rotas, or else a decision with a number for each element."""
    runs = view.successes(point.design)
    if (details := runs[-1].details if runs else {}).get("rotas"):
        return details
    length = len({each.limit.index for each in judged.elements})
    step = next((each["step"] for each in details.get("by_time", ())), 1.0)
    for name, staff in point.design.items():
        if isinstance(staff, list) and len(staff) == length and all(map(is_number, staff)):
            starts, period = [step * at for at in range(length)], step * length
            rota = {"name": view.label(name), "period": period, "starts": starts, "staff": staff}
            return {**details, "rotas": [{**rota, "timed": "by_time" in details}]}
    return details


def _measured(view: View) -> Iterator[Part]:
    yield Charts([*element_charts(view), *spread_charts(view), *progress_chart(view)])
    if view.point is None or list(view.point.metrics) == [view.result.objective]:
        return
    label, today = view.label, view.advice.today
    rows = []
    for name, found in islice(view.point.metrics.items(), MOST_METRICS):
        before = today and today.metrics.get(name)
        old = [measured(before, label.unit(name)) if before else Cell()] if today else []
        rows.append([Cell(label(name)), measured(found, label.unit(name)), *old])
    yield Table(["Metric", "Mean on fresh seeds", *["Today's design"] * bool(today)], rows, "")
    yield Text(and_more(len(view.point.metrics) - MOST_METRICS, "in the exports"), "aside")


def _uncertain(view: View) -> Iterator[Part]:
    if charts := uncertain_charts(view):
        yield Text(
            "The model drew these inputs anew in each replication. Better data on the first would "
            "narrow the outcome most."
        )
        yield Charts(charts)
    elif uncertain_runs(view):
        yield Text(
            "The uncertain inputs cannot be ranked: the outcome did not vary, or the recommended "
            "design has too few replications."
        )


def _rivals(view: View) -> Iterator[Part]:
    result, unit = view.result, view.advice.unit
    if result.gap is None:
        return
    yield Text(f"{view.advice.gap()} Each is compared with the answer on the seeds that both ran.")
    start = result.start and result.start in view.space and view.space.key(result.start)
    rows: list[list[Cell | list[Cell]]] = []
    for rival, lead in zip(result.gap.rivals[:MOST_RIVALS], result.gap.leads, strict=False):
        own = objective_of(rival)
        today = "today's design" * (view.space.key(rival.design) == start)
        score = measured(own, unit)._replace(small=f"from {count(own.n, 'replication')}")
        rows.append(
            [
                Cell(view.describe(rival.design), today),
                score,
                measured(lead, view.advice.unit_of_gain),
            ]
        )
        rows[-1] += [_verdicts(view, [*rival.judgements.values()])] * bool(result.subject_to)
    yield Table(["Rival", view.heading, "Better by", *["Limits"] * bool(result.subject_to)], rows)


def _leaders(view: View) -> Iterator[Part]:
    yield Charts([*leader_charts(view)])
    trust, unit, rows = Trust.of(view.result.doubts, view.point), view.advice.unit, []
    margin = typical_margin(leader.score for leader in view.leaders)  # so that the digits agree
    for each in view.leaders:
        runs = f"from {count(each.score.n, 'replication')}"
        runs += f", with {each.score.failures:,} more that failed" * bool(each.score.failures)
        gap = measured(each.gap, view.advice.unit_of_gain) if each.gap else Cell()
        if each.gap and each.gap.n > 1 and not view.priced:
            seeds = count(each.shared_seeds, "shared seed") if each.shared_seeds else "unpaired"
            gap = gap._replace(small=", ".join(filter(None, [gap.small, seeds])))
        rows.append(
            [
                Cell(f"{each.letter}: {view.describe(each.tried.design)}"),
                Cell(badge=Badge(each.standing, trust.tone(each.tone))),
                measured(each.score, unit, margin=margin)._replace(small=runs),
                gap,
            ]
        )
    yield Table(["Design", "Standing", "Search score (optimistic)", "Worse than A by"], rows)


def _method(view: View) -> Iterator[Part]:
    yield Charts(charts := method_charts(view))
    shown = {"guarantee", "notes", *(chart.key for chart in charts)}
    shown |= {"effects"} if view.priced else set()  # they would only repeat the prices
    others = (item for item in view.result.diagnostics.items() if item[0] not in shown)
    yield facts(dict(islice(others, MOST_DIAGNOSTICS)))
