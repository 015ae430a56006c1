"""What an evaluation shows."""

from collections.abc import Iterator
from itertools import islice

from optimizers._core import Limit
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
    facts,
    measured,
    warnings,
)
from simtell._present._names import Labels, Words
from simtell._present._percent import of_a_change
from simtell._present._text import and_more, count, listing, plain, shorten
from simtell._present._verdicts import more, stated
from simtell._results._common._details import to_repeat
from simtell._results._common._scenario import carried, scenario_line
from simtell._results._evaluation._data import EvaluationData, main_holds
from simtell._results._evaluation._headline import headline
from simtell._results._evaluation._measures import Measure, is_an_input, measures_of
from simtell._results._evaluation._text import direction, printed_figures, size_in_words
from simtell._stats._verdicts import TOO_CLOSE

MOST_COLUMNS = 4  # of figures, in one table
MOST_MEASURES = 16
MOST_ROWS = 200
MOST_ROWS_IN_A_NOTEBOOK = 20
MOST_HOLDS = 24


def _limits(data: EvaluationData) -> list[Limit]:
    return [each.limit for each in next(iter(data.judgements.values())).values()]


def labels_of(data: EvaluationData, labels: Words, units: Words) -> Labels:
    limited = [name for limit in _limits(data) for name in limit.quantity.metrics]
    parameters = [name for design in data.designs.values() for name in design]
    metrics = next(iter(data.means.values()))
    return Labels(
        labels,
        [*parameters, *data.inputs, *metrics, *limited, *data.scenario],
        units,
        limits=_limits(data),
        seen=lambda: [
            data.scenario,
            *data.designs.values(),
            *(case.setting for case in data.cases.values()),
            *({name: x.mean for name, x in means.items()} for means in data.means.values()),
        ],
    )


def document(data: EvaluationData, labels: Words = None, units: Words = None) -> Document:
    label = labels_of(data, labels, units)
    measures = measures_of(data, label)

    def charts(most: int | None) -> Iterator[Part]:
        from simtell._results._evaluation._charts import charts_of

        yield Charts(charts_of(data, measures, label)[:most])

    def notebook() -> Iterator[Part]:
        yield from charts(2)
        yield from _figures(data, measures, label, MOST_COLUMNS, MOST_ROWS_IN_A_NOTEBOOK)
        yield from _differences(data, measures[:MOST_COLUMNS], label, MOST_ROWS_IN_A_NOTEBOOK)

    limits = "; ".join(map(label.within, data.subject_to))
    designs = islice((data._in_use or data.designs).items(), MOST_ROWS)
    opening = "The limits are" if data.subject_to[1:] else "The limit is"
    size = f"{data.replications:,} of each case, {data.spent:,} in all"
    parts = [
        Text(limits and f"{opening} {limits}.", "lead", Where.HTML),
        *_holds(data, label),
        Text(_basis(data)),
        scenario_line(data.scenario, label),
        carried(data.scenario),
        Text(_still_open(data), where=Where.HTML),
        Section("", lambda: printed_figures(data), Where.PRINT),
        Section("", notebook, Where.NOTEBOOK),
        Section("", lambda: charts(None)),
        Section("The figures", lambda: _figures(data, measures, label, MOST_MEASURES, MOST_ROWS)),
        Text(_constants(data, measures, label), "aside"),
        Section(
            "Differences between designs",
            lambda: _differences(data, measures[:MOST_MEASURES], label, MOST_ROWS),
        ),
        Section("The designs", lambda: [facts({name: label.setting(x) for name, x in designs})]),
        *warnings(data.warnings, data.doubts),
        to_repeat("evaluation", data, {"Replications": size, "Subject to": stated(_limits(data))}),
    ]
    # The badge is about the run. Each case has its own verdicts.
    everything = (each for means in data.means.values() for each in means.values())
    badge = Trust(data.doubts, (), everything).badge(Badge(count(data.spent, "replication")))
    kicker = "What-if study" if data.inputs else "Evaluation"
    return Document(kicker, badge, headline(data, measures, label), data.doubts, parts)


def _holds(data: EvaluationData, label: Labels) -> Iterator[Part]:
    """How far each design holds. A single one is the headline."""
    if len(holds := main_holds(data)) < 2:
        return
    rows = []
    for hold in holds[:MOST_HOLDS]:
        given = hold.given and f"at {label.setting(hold.given)}"
        name = Cell(shorten(hold.design, 200), given or "", style="strong")
        rows.append([name, Cell(hold.in_words(label(hold.input)))])
    yield Table(["Design", "How far it holds"], rows, where=Where.HTML)
    yield from (Text(str(hold), where=Where.PRINT) for hold in holds[:MOST_HOLDS])
    yield Text(and_more(len(holds) - MOST_HOLDS, "in the evaluation's holds"), "aside", prefix="  ")


def _basis(data: EvaluationData) -> str:
    size = size_in_words(data.replications, len(data.designs), len(data.cases))
    common = ", on common seeds" * (len(data.cases) > 1)
    return f"From {size}{common} (seed {data.seed}), with {100 * data.confidence:g}% intervals."


def _still_open(data: EvaluationData) -> str:
    judged = [each for by_text in data.judgements.values() for each in by_text.values()]
    sentences = []
    if any(each.limit.allowed is not None for each in judged):
        sentences.append("A chance or a quantile is over replications, not over customers.")
    if unsettled := [each for each in judged if each.verdict == TOO_CLOSE]:
        verb, which = ("are", "one of them") if unsettled[1:] else ("is", "it")
        needed = min((each.needed for each in unsettled if each.needed), default=0)
        settling = f"; {more(needed)} of each case would settle {which}" if needed else ""
        sentences.append(f"{count(len(unsettled), 'verdict')} {verb} still open{settling}.")
    return " ".join(sentences)


def _constants(data: EvaluationData, measures: list[Measure], label: Labels) -> str:
    given = {*data.inputs, *(name for design in data.designs.values() for name in design)}
    apart = given | {each.key for each in measures}
    constants = [
        f"{label(name)}={plain(found.mean)}"
        for name, found in next(iter(data.means.values())).items()
        if name not in apart and is_an_input(data, name)
    ]
    return f"The same in every run: {listing(constants)}." if constants else ""


def _figures(
    data: EvaluationData, measures: list[Measure], label: Labels, columns: int, most: int
) -> Iterator[Part]:
    def cell(case: str, measure: Measure) -> Cell | list[Cell]:
        trust = Trust(data.doubts, data.judgements[case].values())
        judged = [data.judgements[case][text] for text in measure.limits]
        if len(judged) < 2:
            own = measure.estimates[case]
            return trust.cell(judged[0], label) if judged else measured(own, measure.unit)
        verdicts = [Cell(label.within(x.limit.text), badge=trust.verdict(x)) for x in judged]
        return [measured(measure.estimates[case], measure.unit, measure.bounds), *verdicts]

    for group in _groups(measures[:columns]):
        rows = [
            [*_lead(data, label, data.cases[case].design, case), *(cell(case, x) for x in group)]
            for case in islice(data.cases, most)
        ]
        yield Table(["Design", *["Setting"] * bool(data.inputs), *(x.name for x in group)], rows)
    if len(measures) > columns or len(data.cases) > most:
        yield Text("to_frame() and to_csv() give every case and metric.", "aside")


def _differences(
    data: EvaluationData, measures: list[Measure], label: Labels, most: int
) -> Iterator[Part]:
    metrics = [each for each in measures if each.key in next(iter(data.means.values()))]
    if not (metrics and (pairs := list(islice(data.differences, most)))):
        return
    yield Text(
        "Differences are paired by seed, which is sharper than comparing the intervals above. "
        "All of a metric's differences hold together.",
        "aside",
    )
    for group in _groups(metrics):
        rows = []
        for a, b in pairs:
            name = f"{data.cases[a].design} minus {data.cases[b].design}"
            rows.append(row := _lead(data, label, name, a))
            for each in group:
                cell = measured(gap := data.differences[a, b][each.key], of_a_change(each.unit))
                row.append(cell._replace(text=f"{cell.text}: {direction(gap)}"))
        head = ["Difference", *["Setting"] * bool(data.inputs), *(x.name for x in group)]
        yield Table(head, rows)
    yield Text(and_more(len(data.differences) - len(pairs), "differences"), "aside")


def _groups(measures: list[Measure]) -> list[list[Measure]]:
    return [measures[at : at + MOST_COLUMNS] for at in range(0, len(measures), MOST_COLUMNS)]


def _lead(data: EvaluationData, label: Labels, name: str, case: str) -> list[Cell]:
    """A row's name, and its setting if there are several."""
    setting = shorten(label.setting(data.cases[case].setting), 200) or "as it stands"
    return [Cell(shorten(name, 200), style="strong"), *[Cell(setting)] * bool(data.inputs)]
