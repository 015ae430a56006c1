"""A front for whoever decides: what each step takes, and what it buys."""

from dataclasses import replace

from simtell._present import _brief as plain
from simtell._present._document import Cell, Charts, Controls, Document, Part, Table, Text
from simtell._present._explorer import Column, Option, controls
from simtell._present._names import Words
from simtell._present._text import capital, count, listing, sentence, shorten
from simtell._present._verdicts import misses, move, verdict_words, worst_first
from simtell._results._common._details import labels_of
from simtell._results._front._charts import FrontCharts
from simtell._results._front._data import FrontData
from simtell._results._front._document import document
from simtell._results._front._words import NO_GAIN, FrontWords
from simtell._stats._moved import moved
from simtell._stats._points import Point
from simtell._stats._verdicts import MET


def brief(front: FrontData, labels: Words, units: Words, notes: list[str]) -> Document:
    label = labels_of(front, labels, units).for_a_brief()
    words = FrontWords(front, label)
    points = front.points if front.confirmed else []
    caption = "Bars are likely ranges. Only the numbered options are confirmed."
    charts = [plain.chart(x, "What each step buys", caption) for x in FrontCharts(words).main()]
    if len(front.objectives) == 2 and front.ladder is None:  # so that a phone can show its text
        charts = [replace(x, width=4.8, height=3.3) for x in charts]
    alerts = plain.alerts(front.doubts, front.failures, front.spent, label)
    if not front.confirmed:
        alerts.append("The study stopped early, so nothing is confirmed.")
    elif unsettled := [str(n) for n, point in enumerate(points, 1) if not point.met]:
        alerts.append(f"Not yet shown to meet every target: option {listing(unsettled)}.")
    headline = shorten(words.headline(), 120) if points else "There is no answer yet"

    def body(most: int) -> tuple[list[Part], dict[str, str]]:
        runs = min((len(front.evidence.fresh(point.design)) for point in points), default=0)
        sure = f"Likely ranges (95%) are from {count(runs, 'run')} or more of each. {plain.CAVEAT}"
        answers = {
            "How sure is this?": sure if points else "",
            "What else changes?": _side_effects(words, points, most),
            "What it assumes": label.scenario(front.scenario, 2 * most),
        }
        steps = _steps(words, points, 2 * most + 2)
        return [Text(_lead(words, points), "lead"), steps, Charts(charts)], answers

    return plain.fitted(document(front), headline, alerts, body, notes, _controls(words, points))


def _lead(words: FrontWords, points: list[Point]) -> str:
    front, label = words.front, words.label
    if not points:
        return ""
    sentences = []
    if (judged := [*points[0].judgements.values()]) and all(point.met for point in points):
        sentences.append(f"Each keeps {listing(plain.aims(judged, label), most=3)}.")
    if front.today and (unmet := [x for x in front.today.judgements.values() if x.verdict != MET]):
        worst = min(unmet, key=worst_first)
        cause = "" if worst.missed else f": {verdict_words(worst).removeprefix('open, as ')}"
        sentences.append(
            f"Today's set-up {misses(front.today)} {plain.target(worst, label)}{cause}."
        )
    if not (front.today and front.today.missed) and (
        better := [str(n) for n, point in enumerate(points, 1) if point in front.beats_today]
    ):
        which = f"Options {listing(better)} are" if better[1:] else f"Option {better[0]} is"
        sentences.append(f"{which} at least as good as today on every count.")
    return " ".join(
        sentences
    ) or "Each option gains on one count, and gives way on another." * bool(points[1:])


def _steps(words: FrontWords, points: list[Point], most: int) -> Table:
    """An even choice of the points, each as a change to the row above; then today's design."""
    front, label = words.front, words.label
    numbers = sorted({round(at * (len(points) - 1) / (most - 1)) + 1 for at in range(most)})
    shown = {str(number): points[number - 1] for number in numbers if points}
    today = front.today.design if points and front.today else None
    if (
        front.today
        and today
        and not front.evidence.same(today, *(x.design for x in shown.values()))
    ):
        shown["Today"] = front.today
    rows, before = [], None
    for number, point in shown.items():
        design = words.holdings(point)
        change = label.name_of(point.design) or label.setting(design)
        if before is not None and number != "Today" and label.name_of(point.design) is None:
            change = listing(label.changes(before, design), most=3, what="changes") or "no change"
        mark = NO_GAIN if number != "Today" and words.gains_nothing(point) else ""
        if number != "Today" and front.evidence.same(point.design, today):
            mark = "as today"
        if number == "Today" and not point.met:
            mark = f"{misses(point).removeprefix('is ')} a target"
        figures = (plain.rounded(point.estimates[x], label.unit(x)) for x in front.objectives)
        rows.append(
            [Cell(number, style="strong"), Cell(capital(shorten(change, 120)), mark), *figures]
        )
        before = design
    head = [
        "Option",
        "Set-up, or change from above",
        *(capital(label(x)) for x in front.objectives),
    ]
    return Table(head, rows, "stack points")


def _side_effects(words: FrontWords, points: list[Point], most: int) -> str:
    """The other metrics that are shown to move from one end of the curve to the other."""
    front, label = words.front, words.label
    if len(points) < 2:
        return ""
    told = {*front.objectives, *(x.text for x in front.goal.objectives), *front.space.scalars}
    first, last = points[0], points[-1]
    moves = [
        move(name, first, last, change, label)
        for name, change in moved(front.evidence, last.design, first.design).items()
        if name not in told
    ]
    return sentence(
        f"from option 1 to {len(points)}, {listing(moves, most=max(most, 2))}" * bool(moves)
    )


def _controls(words: FrontWords, points: list[Point]) -> Controls:
    front, label = words.front, words.label
    columns = [Column(label(x.name), label.unit(x.name), x.sign) for x in front.goal.objectives]
    named = {f"{n}. {label.brief(x.design)}": x for n, x in enumerate(points, 1)}
    if points and front.today and all(x.n for x in front.today.estimates.values()):
        named[f"Today. {label.brief(front.today.design)}"] = front.today
    options = [
        Option(name, [*x.estimates.values()], x.judgements, len(front.evidence.fresh(x.design)))
        for name, x in named.items()
    ]
    return controls(options, columns, front.subject_to, label, front.doubts)
