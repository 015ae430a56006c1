"""What a Result and a Front both end with: the warnings, the failures, how to repeat the run."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from adapters._space import predicate_name
from simtell._plans._study._rounds import rounds_of
from simtell._present._document import Cell, Part, Section, Table, Text, Where, facts, warnings
from simtell._present._names import Labels, Words
from simtell._present._text import count, describe_failure, shorten, value_text
from simtell._present._verdicts import stated
from simtell._results._common._data import RunData
from simtell._results._common._scenario import carried

MOST_TRACEBACK = 12_000
MOST_NOTES = 20

_ENDINGS = {
    "budget": "The budget was spent.",
    "converged": "The search converged.",
    "tolerance": "It stopped early, as the tolerance was reached.",
    "time": "The time ran out.",
    "interrupted": "The run did not finish: it was interrupted, or is still going.",
}
_PHASES = {
    "check": "checking the model",
    "search": "searching",
    "confirm": "confirming",
    "baseline": "on today's design",
    "rival": "on its rivals",
    "fallback": "on safer designs",
}


def labels_of(run: RunData, labels: Words, units: Words) -> Labels:
    known = {
        *(x.name or "value" for x in run.goal.objectives),
        *run.space.names,
        *run.space.scalars,
    }
    for each in run.history if labels or units else ():
        known.update(each.metrics, each.details.get("uncertain", ()))

    def seen() -> Iterator[Mapping[str, Any]]:
        objectives = run.goal.objectives if run.goal.is_bound else []
        yield run.scenario
        for each in (each for each in rounds_of(run.history) if each.error is None):
            yield each.params
            yield each.metrics
            yield {x.name: x.value(each.params, each.metrics) for x in objectives}

    formulas = {each.name: each.text for each in run.goal.objectives}
    names = [*known, *run.scenario]
    return Labels(labels, names, units, run.space, run.goal.limits, seen, formulas)


def remarks(run: RunData, basis: str) -> Iterator[Part]:
    """What was spent, and what else the run has to say beside its answer."""
    spent = f"Spent {run.spent:,} of {run.budget:,} replications with {run.optimizer}"
    ending = "" if run.stop_reason == "budget" else _ENDINGS[run.stop_reason]
    yield Text(" ".join(filter(None, [f"{spent}, seed {run.seed}.", ending, basis])), "aside")
    yield carried(run.scenario)
    if guarantee := run.diagnostics.get("guarantee"):
        yield Text(f"Guarantee: {guarantee}", "remark plain")
    notes = run.diagnostics.get("notes") or []
    for note in notes[:MOST_NOTES] if isinstance(notes, list | tuple) else [notes]:
        yield Text(str(note), "remark plain", prefix="Note: ")
    yield from warnings(run.warnings, run.doubts)
    if (first := run.first_failure) is not None:
        failed = f"{count(run.failures, 'replication')} failed."
        yield Text(f"{failed} {describe_failure(first)}", where=Where.PRINT)


def ending(run: RunData) -> list[Part]:
    return [
        Text('report("out.html") writes the whole report.', "aside", Where.NOTEBOOK),
        Section("Failures", lambda: _failures(run)),
        to_repeat("run", run, _asked(run)),
    ]


def _failures(run: RunData) -> Iterator[Part]:
    """Count the failures by the last line of their tracebacks, the commonest first."""
    if (first := run.first_failure) is None:
        return
    errors = (each.error for each in run.history if each.error is not None)
    causes = Counter(error.rstrip().rpartition("\n")[2] for error in errors)
    common = causes.most_common(6)
    if others := causes.total() - sum(times for _, times in common):
        common.append(("Other causes", others))
    yield Text(f"{run.failures:,} of {count(run.spent, 'replication')} failed.")
    rows = [(shorten(cause, 300), Cell(f"{times:,}", style="figure")) for cause, times in common]
    yield Table(["Cause", "Replications"], rows, "")
    yield Text(f"The first had seed {first.seed} and {value_text(first.params)}:")
    error, half = str(first.error), MOST_TRACEBACK // 2
    yield Text(f"{error[:half]}\n…\n{error[-half:]}" if error[MOST_TRACEBACK:] else error, "pre")


def to_repeat(kind: str, result: Any, asked: Mapping[str, Any]) -> Section:
    """The last part of every report, which a brief folds away."""
    versions = ", ".join(map(" ".join, result.versions.items()))
    found = {"Model": result.model, "Seed": result.seed, **asked, "Versions": versions}
    return Section(f"To repeat this {kind}", lambda: [facts(found)])


def _asked(run: RunData) -> dict[str, Any]:
    phases = Counter(each.phase for each in run.history)
    parts = ", ".join(f"{phases[p]:,} {words}" for p, words in _PHASES.items() if phases[p])
    constraints = (x if isinstance(x, str) else predicate_name(x) for x in run.space.constraints)
    return {
        "Method": run.optimizer,
        "Options": run.options or "The defaults",
        "Minimize": _formulas(run, 1),
        "Maximize": _formulas(run, -1),
        "Subject to": stated(run.goal.limits),
        "Constraints": "; ".join(constraints),
        "Start": run.start,
        "Tolerance": getattr(run, "tolerance", None),
        "Batch": run.batch,
        "Budget": count(run.budget, "replication"),
        "Spent": f"{run.spent:,}" + (f": {parts}" if parts else ""),
        "End": _ENDINGS[run.stop_reason],
    }


def _formulas(run: RunData, sign: int) -> str:
    return "; ".join(
        (each.text or "value") if each.text == each.name else f"{each.name} = {each.text}"
        for each in run.goal.objectives
        if each.sign == sign
    )
