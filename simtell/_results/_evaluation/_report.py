"""An evaluation as one HTML file, as a notebook's output and as matplotlib figures."""

import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from simtell._plans._evaluation._plan import UNNAMED
from simtell._present._as_html import render, tones
from simtell._present._files import PathLike, check_writable, write_text
from simtell._present._names import Labels
from simtell._present._text import count, shorten, value_text
from simtell._results._best._advice import listing
from simtell._results._evaluation._charts import base_setting, charts_of
from simtell._results._evaluation._data import EvaluationData, Hold, main_holds, overall
from simtell._results._evaluation._grid_charts import Swings
from simtell._results._evaluation._measures import Measure, measures_of
from simtell._results._evaluation._text import direction, margin_against, size_in_words
from simtell._stats._verdicts import MET, NOT_MET, TOO_CLOSE

MOST_COLUMNS = 4  # of figures, in one table
MOST_TABLES = 4
MOST_ROWS = 200
MOST_ROWS_IN_A_NOTEBOOK = 20
MOST_HOLDS = 24


def write_report(
    data: EvaluationData, path: PathLike, title: str | None, labels: Mapping[str, str] | None
) -> Path:
    check_writable(path)
    context = _context(data, _labels(data, labels), MOST_ROWS)
    return write_text(path, render("evaluation.html", title=title, **context))


def notebook_html(data: EvaluationData) -> str:
    """The opening, the first two charts and the first table."""
    context = _context(data, Labels(), MOST_ROWS_IN_A_NOTEBOOK)
    context.update(charts=context["charts"][:2], title=None)
    return render("evaluation_notebook.html", secrets.token_hex(4), **context)


def figures(data: EvaluationData, labels: Mapping[str, str] | None) -> dict[str, Figure]:
    label = _labels(data, labels)
    return {chart.key: chart.figure() for chart in charts_of(data, measures_of(data, label), label)}


def _labels(data: EvaluationData, labels: Mapping[str, str] | None) -> Labels:
    judged = next(iter(data.judgements.values())).values()
    limited = [name for each in judged for name in each.limit.quantity.metrics]
    parameters = [name for design in data.designs.values() for name in design]
    return Labels(labels, [*parameters, *data.inputs, *next(iter(data.means.values())), *limited])


def _context(data: EvaluationData, label: Labels, most_rows: int) -> dict[str, Any]:
    measures = measures_of(data, label)
    metrics = list(next(iter(data.means.values())))

    def tables(columns: list[Any]) -> list[list[Any]]:
        starts = range(0, len(columns), MOST_COLUMNS)[:MOST_TABLES]
        return [columns[start : start + MOST_COLUMNS] for start in starts]

    holds = [
        (hold.design, _setting(hold.given, label), hold.in_words(label(hold.input)))
        for hold in main_holds(data)
    ]
    facts = {
        "Model": data.model,
        "Seed": data.seed,
        "Replications": f"{data.replications:,} of each case, {data.spent:,} in all",
        "Subject to": "; ".join(data.subject_to),
        "Versions": ", ".join(map(" ".join, data.versions.items())),
    }
    return {
        "found": data,
        "label": label,
        "status": _status(data),
        "headline": _headline(data, measures, label),
        "lead": _lead(data),
        "holds": holds[:MOST_HOLDS] if len(holds) > 1 else [],
        "more_holds": len(holds) - MOST_HOLDS,
        "charts": charts_of(data, measures, label),
        "cases": list(data.cases.items())[:most_rows],
        "tables": tables(measures),
        "hidden": len(measures) > MOST_COLUMNS * MOST_TABLES or len(data.cases) > most_rows,
        "differences": list(data.differences.items())[:most_rows],
        "gap_tables": tables([each.key for each in measures if each.key in metrics]),
        "designs": [(name, _setting(x, label)) for name, x in data.designs.items() if x][
            :most_rows
        ],
        "setting": lambda values: _setting(values, label),
        "direction": direction,
        "margin_against": margin_against,
        "tones": tones(data.doubts),
        "facts": {name: fact for name, fact in facts.items() if fact or fact == 0},
    }


def _setting(values: Mapping[str, Any], label: Labels) -> str:
    return ", ".join(f"{label(name)} = {value_text(x, 1)}" for name, x in values.items())


def _status(data: EvaluationData) -> tuple[str, str]:
    if data.doubts:
        return "The model is in doubt", "doubt"
    if data.failures:
        return "Some replications failed", "doubt"
    return count(data.spent, "replication"), "plain"


def _headline(data: EvaluationData, measures: list[Measure], label: Labels) -> str:
    holds, several = main_holds(data), len(data.designs) > 1
    if len(holds) == 1:
        name = "The model" if holds[0].design == UNNAMED else shorten(holds[0].design, 60)
        given = f" (at {_setting(holds[0].given, label)})" if holds[0].given else ""
        return f"{name}{given} {holds[0].in_words(label(holds[0].input))}"
    if not several and (base := base_setting(data)) is not None:
        swings = Swings(data, measures[0], next(iter(data.designs)), base)
        if swings.order and len(set(swings.span(swings.order[0]))) > 1:
            return f"Of the changes tried, {label(swings.order[0])} moved {measures[0].name} most"
    if furthest := _furthest(holds, len(data.designs), label):
        return furthest
    if not data.subject_to:
        if data.inputs:
            return f"What if {listing([*map(label, data.inputs)], ' or ')} changes?"
        return f"{len(data.designs):,} designs compared" if several else "One design, measured"
    verdicts: dict[str, set[str]] = {design: set() for design in data.designs}
    for name, case in data.cases.items():
        verdicts[case.design].add(overall(data, name))
    good = [shorten(design, 40) for design, seen in verdicts.items() if seen == {MET}]
    limits = "the limit" if len(data.subject_to) == 1 else "every limit"
    everywhere = " in every setting" * (len(data.cases) > len(data.designs))
    if not several:
        (seen,) = verdicts.values()
        if MET in seen and not good:
            met = sum(overall(data, name) == MET for name in data.cases)
            return (
                f"The design is shown to meet {limits} in {met:,} of {len(data.cases):,} settings"
            )
        if seen == {NOT_MET}:
            return f"The design misses {limits.replace('every', 'a')}{everywhere}"
        where = everywhere if good else everywhere.replace("every", "any")
        return f"The design {'meets' if good else 'is not shown to meet'} {limits}{where}"
    if not good:
        return f"No design is shown to meet {limits}{everywhere}"
    if len(good) == len(verdicts):
        return f"Every design meets {limits}{everywhere}"
    return f"{listing(good)} {'meet' if good[1:] else 'meets'} {limits}{everywhere}"


def _furthest(holds: list[Hold], designs: int, label: Labels) -> str:
    """Which design holds furthest, where there is one input and they all give way as it grows."""
    reached = {hold.design: hold.up_to for hold in holds if hold.up_to is not None}
    if (
        len(holds) != designs
        or not reached
        or (most := max(reached.values())) == max(holds[0].verdicts)
    ):
        return ""
    if any(v == MET for hold in holds for x, v in hold.verdicts.items() if x > most):
        return ""
    names = [shorten(design, 40) for design, value in reached.items() if value == most]
    place = f"up to {label(holds[0].input)} = {value_text(most)}"
    if holds[0].given:
        place += f" (at {_setting(holds[0].given, label)})"
    if len(names) == designs:
        return f"Every design is shown to hold {place}"
    return f"{listing(names)} {'are' if names[1:] else 'is'} shown to hold furthest, {place}"


def _lead(data: EvaluationData) -> str:
    size = size_in_words(data.replications, len(data.designs), len(data.cases))
    text = f"From {size}{', all on the same seeds' * (len(data.cases) > 1)}."
    judged = [each for by_text in data.judgements.values() for each in by_text.values()]
    if any(each.limit.allowed is not None for each in judged):
        text += " A chance or a quantile is over replications, not over customers."
    if unsettled := [each for each in judged if each.verdict == TOO_CLOSE]:
        text += f" {count(len(unsettled), 'verdict')} {'are' if unsettled[1:] else 'is'} too close"
        needed = min((each.needed for each in unsettled if each.needed), default=0)
        which = "one of them" if unsettled[1:] else "it"
        more = f"; about {count(needed, 'more replication')} of each case would settle {which}"
        text += f" to call{more * bool(needed)}."
    return text
