"""From the searches of `compare`, and the fresh runs of their answers, to a Comparison."""

from typing import Any

from optimizers import Replication
from optimizers._versions import versions
from simtell._engine._warnings import Warnings
from simtell._plans._comparison._judge import judge
from simtell._plans._comparison._methods import Answer, Searches, answer_of
from simtell._results._comparison._comparison import Comparison
from simtell._stats._evidence import Evidence
from simtell._stats._standings import Judged, Row, rank


def assemble_comparison(
    searches: Searches,
    searched: list[Replication],
    fresh: Evidence,
    budgets: list[int],
    warn: Warnings,
    **fields: Any,
) -> Comparison:
    """`searched` has a row for each search. `fields` go into the result as they are."""
    space, goal, specs, judged = searches.space, searches.goal, searches.specs, judge(fresh)
    grouped: dict[str, dict[int, list[Answer | None]]] = {}
    errors: dict[str, list[str]] = {}
    for row in searched:
        label = specs[row.params["spec"]].label
        grouped.setdefault(label, {}).setdefault(row.params["budget"], []).append(answer_of(row))
        if row.error:
            errors.setdefault(label, []).append(row.error)

    def score(answer: Answer | None) -> Judged:
        if answer is None:
            return Judged(None)
        return Judged(judged[space.key(answer.design)], answer.spent, answer.seconds)

    table: list[Row] = []
    for size in budgets:
        scores = {m: list(map(score, own[size])) for m, own in grouped.items() if size in own}
        table += rank(size, scores, goal.sign)
    for label, texts in errors.items():
        warn(f"{label} gave no answer in {len(texts)} of its runs. The first error:\n{texts[0]}")
    return Comparison(
        rows=table,
        recommendations={
            label: {size: [a.design if a else None for a in own] for size, own in sizes.items()}
            for label, sizes in grouped.items()
        },
        objective=goal.name or "value",
        maximize=goal.sign < 0,
        subject_to=goal.subject_to,
        start=searches.start,
        options={spec.label: spec.options for spec in specs},
        warnings=warn.texts,
        versions=versions(),
        doubts=warn.doubts,
        **fields,
    )
