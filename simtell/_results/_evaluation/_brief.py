"""An evaluation for whoever decides: how the options compare, and how far each holds."""

import re
from itertools import islice
from typing import Any

from simtell._plans._evaluation._grid import is_number, key_of
from simtell._present import _brief as plain
from simtell._present._document import Cell, Charts, Controls, Document, Part, Table, Text, Trust
from simtell._present._explorer import MOST_OPTIONS, Column, Option, controls
from simtell._present._names import Labels, Words
from simtell._present._percent import of_a_change
from simtell._present._text import and_more, capital, count, listing, magnitude, sentence, shorten
from simtell._present._verdicts import AT_ITS_WORST, verdict_words
from simtell._results._evaluation._charts import charts_of
from simtell._results._evaluation._data import EvaluationData, main_holds, settings_of
from simtell._results._evaluation._document import document, labels_of
from simtell._results._evaluation._headline import headline
from simtell._results._evaluation._measures import Measure, measures_of
from simtell._stats._verdicts import TOO_CLOSE

MOST_COLUMNS = 3


def brief(data: EvaluationData, labels: Words, units: Words, notes: list[str]) -> Document:
    label = labels_of(data, labels, units).for_a_brief()
    # What the modeler has put into words is what the reader cares for.
    worded = {*(labels or ()), *(units or ())}
    measures = sorted(measures_of(data, label), key=lambda x: (not x.limits, x.key not in worded))
    charts = [
        plain.chart(x, _title(x.key, data, label)) for x in charts_of(data, measures, label)[:1]
    ]
    setting, cases = min(settings_of(data), key=lambda entry: _from_usual(data, entry[0]))
    title = capital(_spoken(headline(data, measures, label, "option", "target"), data, label))

    def body(most: int) -> tuple[list[Part], dict[str, str]]:
        sure = (
            f"Likely ranges ({100 * data.confidence:g}%) are from {count(data.replications, 'run')}"
        )
        holds = [
            f"{shorten(x.design, 40)}{f' (at {label.setting(x.given)})' * bool(x.given)} "
            f"{x.in_words(label(x.input), 'target')}."
            for x in main_holds(data)
        ]
        answers = {
            "How far each holds": _spoken(" ".join(map(capital, holds[:most])), data, label)
            * bool(holds[1:]),
            **_differences(data, cases, measures, label, most),
            "How sure is this?": f"{sure} of each. {plain.CAVEAT}",
            "What it assumes": label.scenario(data.scenario, 2 * most),
        }
        options = _options(data, cases, measures[:MOST_COLUMNS], label, 2 * most)
        return [Text(_lead(data, label, setting), "lead"), options, Charts(charts)], answers

    last = _controls(data, measures, label, next(iter(cases.values())))
    return plain.fitted(document(data), title, _alerts(data, label), body, notes, last)


def _from_usual(data: EvaluationData, setting: dict[str, Any]) -> float:
    """How far a setting is from the model's own values. Each input adds at most 1."""
    pairs: list[Any] = [(x, data.usual.get(name)) for name, x in setting.items()]
    unequal = [(a, b) for a, b in pairs if key_of(a) != key_of(b)]
    return sum(
        abs(a - b) / (abs(a) + abs(b)) if is_number(a) and is_number(b) else 1.0 for a, b in unequal
    )


def _title(key: str, data: EvaluationData, label: Labels) -> str:
    """In place of a limit's formula, for the chart of its elements."""
    judged = next(iter(data.judgements.values())).get(key.removeprefix("each: "))
    return plain.subject(judged, label).removesuffix(AT_ITS_WORST) if judged else ""


def _spoken(text: str, data: EvaluationData, label: Labels) -> str:
    """Turns "up to demand = 120" into "with demand up to 120"."""
    for name in data.inputs:
        pattern = rf"(up to|from|at) ({re.escape(label(name))}) = "
        text = re.sub(pattern, lambda found: f"with {found[2]} {found[1]} ", text)
        text = text.replace(f"at every {label(name)} tried,", f"throughout, with {label(name)}")
    return text


def _alerts(data: EvaluationData, label: Labels) -> list[str]:
    found = plain.alerts(data.doubts, data.failures, data.spent, label)
    if data.stop_reason is not None:
        found.append("The study stopped early, so the figures are rougher than planned.")
    gaps = {m: 0 for means in data.means.values() for m, x in means.items() if x.failures}
    if gaps and not data.failures:
        found.append(
            f"Runs with no figure for {listing([*map(label, gaps)], most=3)} are left out."
        )
    unsettled = [
        f"{shorten(case, 40)} ({verdict_words(each)})"
        for case, judged in data.judgements.items()
        for each in [x for x in judged.values() if x.verdict == TOO_CLOSE][:1]
    ]
    if unsettled and not main_holds(data):  # a hold says where it is open
        found.append(f"Still open: {listing(unsettled, most=3)}.")
    return found


def _lead(data: EvaluationData, label: Labels, setting: dict[str, object]) -> str:
    aims = plain.aims(next(iter(data.judgements.values())).values(), label)
    targets = f"The target{'s' * bool(aims[1:])}: {listing(aims, most=3)}." * bool(aims)
    return f"{targets} {f'The figures are for {label.setting(setting)}.' * bool(setting)}".strip()


def _options(
    data: EvaluationData, cases: dict[str, str], measures: list[Measure], label: Labels, most: int
) -> Table:
    """Each design, as a change to the first."""
    designs = data._in_use or data.designs
    first, rows = next(iter(designs.values())), []
    for design, case in islice(cases.items(), most):
        own = designs[design]
        change = label.setting(own) if own is first else listing(label.changes(first, own), most=3)
        named = design != Labels().setting(own)
        name = Cell(design, change) if named else Cell(label.setting(own))
        rows.append(
            row := [Cell(capital(shorten(name.text, 70)), shorten(name.small, 90), style="strong")]
        )
        trust = Trust(data.doubts, data.judgements[case].values())
        for each in measures:
            judged = data.judgements[case][each.limits[0]] if each.limits else None
            cell = (
                plain.limited(judged, label)
                if judged
                else plain.rounded(each.estimates[case], each.unit)
            )
            row.append(cell._replace(badge=trust.verdict(judged) if judged else None))
    if len(cases) > most:
        rows.append([Cell(and_more(len(cases) - most), style="soft")])
    return Table(["Option", *(capital(_name(data, x, label)) for x in measures)], rows)


def _name(data: EvaluationData, measure: Measure, label: Labels) -> str:
    judged = next(iter(data.judgements.values()))
    return plain.subject(judged[measure.limits[0]], label) if measure.limits else measure.name


def _differences(
    data: EvaluationData, cases: dict[str, str], measures: list[Measure], label: Labels, most: int
) -> dict[str, str]:
    """What is shown to move between the designs, on the same seeds."""
    own, found = set(cases.values()), {}
    for a, b in islice((pair for pair in data.differences if pair[0] in own), max(most - 1, 1)):
        gaps, moves = data.differences[a, b], []
        for each in (x for x in measures if x.key in gaps):
            if (gap := gaps[each.key]).low > 0 or gap.high < 0:
                size = plain.rounded(magnitude(gap), of_a_change(each.unit)).text
                moves.append(f"{each.name} {'rises' if gap.low > 0 else 'falls'} by {size}")
        new, old = (shorten(data.cases[case].design, 30) for case in (a, b))
        found[f"From {old} to {new}"] = sentence(listing(moves, most=most + 1) or "no clear change")
    return found


def _controls(data: EvaluationData, measures: list[Measure], label: Labels, first: str) -> Controls:
    """They open at the case `first`."""
    offered = dict(islice(data.cases.items(), 4 * MOST_OPTIONS))
    free = [each for each in measures if not each.limits][:2]
    options = [
        Option(
            ", ".join(filter(None, [case.design, label.setting(case.setting)])),
            [each.estimates[name] for each in free],
            data.judgements[name],
            data.replications,
        )
        for name, case in offered.items()
    ]
    columns = [Column(each.name, each.unit, 0) for each in free]
    at = [*offered].index(first) if first in offered else 0
    return controls(options, columns, data.subject_to, label, data.doubts, at)
