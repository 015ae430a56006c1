"""What a front shows."""

from collections.abc import Iterator

from simtell._present._document import (
    Badge,
    Cell,
    Charts,
    Document,
    Part,
    Section,
    Table,
    Text,
    Trust,
    Where,
    measured,
)
from simtell._present._names import IDLE, Words
from simtell._present._text import middle, sentence
from simtell._results._common._details import ending, labels_of, remarks
from simtell._results._common._scenario import scenario_line
from simtell._results._front._data import FrontData
from simtell._results._front._words import FrontWords
from simtell._stats._points import Point

MOST_PARAMETER_COLUMNS = 4  # with more, the design is one cell of text
MOST_LIMIT_COLUMNS = 3
MOST_METRICS = 60


def document(front: FrontData, labels: Words = None, units: Words = None) -> Document:
    words = FrontWords(front, labels_of(front, labels, units))
    ruled_out = front.today is not None and front.today.ruled_out
    parts = [
        Text(words.lead(), "lead"),
        scenario_line(front.scenario, words.label),
        Section("", lambda: _printed(words), Where.PRINT),
        Text(words.today(), "remark bad" if ruled_out else "remark plain"),
        Section("", lambda: _plots(words, "main"), Where.HTML),
        Section("", lambda: _points(words), Where.HTML),
        Section("", lambda: _dropped(words), Where.PRINT),
        *remarks(front, words.basis()),
        Section("Two objectives at a time", lambda: _plots(words, "pairs")),
        Section("How much room is left?", lambda: _plots(words, "limits")),
        Section("Dropped after the confirmation", lambda: _dropped(words)),
        Section("The other metrics", lambda: _other_metrics(words)),
        *ending(front),
    ]
    return Document("Simulation study", _badge(front), words.headline(), front.doubts, parts)


def _badge(front: FrontData) -> Badge:
    if not front.points:
        return Badge("No answer", "bad")
    if not front.confirmed:
        return Badge("Not confirmed", "doubt")
    return Trust.of(front.doubts, *front.points).badge(Badge("Confirmed on fresh seeds", "good"))


def _printed(words: FrontWords) -> Iterator[Text]:
    for number, point in enumerate(words.front.points, 1):
        design, figures = words.row(number), words.figures(point, apart_from=words.level)
        if words.level is None:
            yield Text(words.step(number), prefix=" " * 7)
        else:
            design = words.rung(point, design)
            figures += [f"{x.limit.label} {x.estimate}" for x in point.judgements.values()]
        marks = "".join(f" [{x}]" for x in words.marks(point)) if words.front.confirmed else ""
        yield Text(f"{number:>3}. {': '.join(filter(None, [design, ', '.join(figures)]))}{marks}")


def _numbered(front: FrontData) -> dict[int, Point]:
    """Today's design comes last, with the number 0."""
    return dict(enumerate(front.points, 1)) | ({0: front.today} if front.today else {})


def _plots(words: FrontWords, which: str) -> Iterator[Part]:
    from simtell._results._front._charts import FrontCharts

    if charts := getattr(FrontCharts(words), which)():
        tips = {
            number: [f"{number or 'Today'}: {words.design(x)}", *words.figures(x), *words.marks(x)]
            for number, x in _numbered(words.front).items()
        }
        yield Charts(charts, "main" if which == "main" else "charts", tips=tips)


def _points(words: FrontWords) -> Iterator[Part]:
    front, label, level = words.front, words.label, words.level
    parameters = [name for name in front.space.variables if name != front.ladder]
    if len(front.space.scalars) - bool(level) > MOST_PARAMETER_COLUMNS or front.space.listed:
        parameters = []
    columns = [
        x.name
        for x in front.goal.objectives
        if front.confirmed and x.name != level and not (x.exact and x.name in parameters)
    ]
    limits = front.subject_to[:MOST_LIMIT_COLUMNS] if front.confirmed else ()
    rows = []
    for number, point in _numbered(front).items():
        rows.append(row := [Cell(str(number or "Today"), style="strong")])
        if level:
            top = "the top of its range" * words.at_the_top(point)
            row.append(
                Cell(f"{'up to' if number else 'at'} {words.reach(point)}", top, style="figure")
            )
        before = front.points[number - 2] if number > 1 else point
        moved, values = label.differences(before.design, point.design), label.in_use(point.design)
        for name in parameters:
            changed = any(x.partition("[")[0] == name for x, *_ in moved)
            value = label.value(name, values.get(name, IDLE))
            row.append(Cell(value, style="value strong" if changed else "value"))
        if not parameters:
            row.append(Cell(words.row(number) if number else words.design(point), style="value"))
        row += [measured(point.estimates[name], label.unit(name)) for name in columns]
        row += [Trust.of(front.doubts, point).cell(point.judgements[x], label) for x in limits]
        row += [Cell(words.step(number), style="step")] * bool(front.steps)
    head = ["", *([label(level)] if level else []), *(map(label, parameters or ["Design"]))]
    head += [*map(label, columns), *map(label.within, limits)]
    head += ["The step from the row above"] * bool(front.steps)
    yield Table(head, rows if front.points else [], "stack points", marks=[*_numbered(front)])
    for number, point in enumerate(front.points if front.confirmed else (), 1):
        for mark in words.marks(point, apart_from=limits):
            yield Text(f"Number {number}: {mark}.", "remark doubt")


def _dropped(words: FrontWords) -> Iterator[Part]:
    for point, reason in words.front.dropped:
        facts = sentence("; ".join(words.figures(point) + words.marks(point)))
        yield Text(f"Dropped {words.design(point)}: {reason}. {facts}")


def _other_metrics(words: FrontWords) -> Iterator[Part]:
    front, label = words.front, words.label
    shown = [*front.objectives, *(x.text for x in front.goal.objectives)]
    shown += [x.label for x in front.goal.limits if x.kind == "mean"]
    names = [*{name: 0 for point in front.points for name in point.metrics if name not in shown}]
    points = _numbered(front)

    def cell(point: Point, name: str) -> Cell:
        found = point.metrics.get(name)
        return Cell(middle(found, label.unit(name)) if found else "", style="figure")

    if names:
        head = ["Mean on fresh seeds", *(str(number or "Today") for number in points)]
        rows = [
            [Cell(label(name)), *(cell(x, name) for x in points.values())]
            for name in names[:MOST_METRICS]
        ]
        yield Table(head, rows, "points wide")
        yield Text("The CSV and JSON exports hold every metric, with its interval.", "aside")
