"""From an experiment's replications to its Evaluation."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optimizers import Replication
from simtell._engine._warnings import Warnings
from simtell._plans._evaluation._experiment import Experiment
from simtell._present._text import count, describe_failure, listing
from simtell._results._common._scenario import scenario_of
from simtell._results._evaluation._evaluation import Evaluation
from simtell._stats._outcomes import Floats, Quantity
from simtell._stats._outputs import Outputs
from simtell._stats._ratios import ratios_in

_STOPPED = {"time": "reached max_time", "interrupted": "did not finish"}


def assemble_evaluation(
    experiment: Experiment,
    warn: Warnings,
    stop_reason: str | None,
    fixed: Mapping[str, str],
    **fields: Any,
) -> Evaluation:
    """Also warns of failures and of an early end. `fields` go into the result as they are."""
    cases, question, seeds = experiment.cases, experiment.question, experiment.seeds
    evidence, quantities = experiment.evidence(), experiment.quantities()
    estimates = experiment.estimates(evidence)
    by_case = {name: evidence.fresh(name) for name in cases.cases}
    failed = [row for rows in by_case.values() for row in rows if row.error is not None]
    first = describe_failure(failed[0]) if failed else None
    if stop_reason is not None:
        warn(
            f"The evaluation {_STOPPED[stop_reason]}, so its figures rest on the "
            f"{count(len(seeds), 'seed')} that every case had finished."
        )
    if failed:
        warn(
            f"{len(failed):,} of {len(experiment.rows):,} replications failed, so the estimates "
            f"are conditional on success. {first}"
        )
    if left_out := _left_out(experiment.rows, {*quantities, *experiment.named()}):
        warn(left_out)
    wide = experiment.target and experiment.target.too_wide(estimates)
    if wide:
        warn(
            f"The precision was not reached for {', '.join(wide)} in {len(seeds):,} replications "
            "of each design."
        )
    inputs = scenario_of(fixed, experiment.rows)
    varied = {name for params in cases.params.values() for name in params}
    return Evaluation(
        designs=cases.designs,
        means=estimates.means,
        differences=estimates.differences,
        values={
            case: {name: _values(outputs, each) for name, each in quantities.items()}
            for case in by_case
            for outputs in [evidence.outputs(case)]
        },
        seeds=seeds,
        seed=experiment.seed,
        confidence=question.confidence,
        failures=len(failed),
        first_failure=first,
        precise=None if wide is None else not wide,
        warnings=warn.texts,
        doubts=warn.doubts,
        cases=cases.cases,
        metric=tuple(question.metric),
        subject_to=tuple(question.subject_to),
        judgements={name: evidence.judge(name, question.confidence) for name in by_case},
        errors={
            name: {row.seed: row.error for row in rows if row.error is not None}
            for name, rows in by_case.items()
        },
        usual=cases.usual,
        _in_use=cases.in_use,
        columns=dict(question.columns),
        stop_reason=stop_reason,
        _details={name: x.details for name, rows in by_case.items() for x in rows if not x.error},
        scenario={name: text for name, text in inputs.items() if name not in varied},
        **fields,
    )


def _values(outputs: Outputs, quantity: Quantity) -> Floats:
    """On each seed, with NaN where there is no number, as for a ratio with nothing to divide by."""
    values = outputs.values(quantity)
    known = np.isfinite([values, *(outputs.values(ratio) for ratio, _ in ratios_in(quantity))])
    return np.where(known.all(axis=0), values, np.nan)


def _left_out(rows: Sequence[Replication], used: set[str]) -> str:
    """Says so if a replication that did not fail gave NaN or infinity for one of these metrics."""
    counts = Counter(
        name
        for row in rows
        for name, value in row.metrics.items()
        if row.error is None and name in used and not math.isfinite(value)
    )
    if not counts:
        return ""
    each = listing([f"{name} in {number:,}" for name, number in counts.most_common()])
    return (
        f"Some of the {len(rows):,} replications gave NaN or infinity: {each}. The means leave "
        "those out, so they may look better than they are. A limit counts an infinite value."
    )
