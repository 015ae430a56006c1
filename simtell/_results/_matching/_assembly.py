"""From a plan's replications to its Validation or Calibration."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from adapters._model import Calibrated
from adapters._space import scalar_values
from simtell._engine._warnings import Warnings
from simtell._plans._matching._matching import Matching
from simtell._present._text import count, describe_failure, listing
from simtell._results._common._scenario import scenario_of
from simtell._results._matching._calibration import REFUTED, Calibration
from simtell._results._matching._validation import Validation
from simtell._stats._estimates import estimate
from simtell._stats._observed import (
    LEVEL,
    difference,
    p_value,
    spread_differs,
    variance_of,
    verdict,
)
from simtell._stats._outcomes import finite
from simtell._stats._tolerance import in_units

if TYPE_CHECKING:
    from simtell._plans._matching._waves import Waves

_STOPPED = {"time": "reached max_time", "interrupted": "did not finish"}


def assemble_validation(plan: Matching, warn: Warnings, **fields: Any) -> Validation:
    """`fields` are the `fixed` inputs, the `stop_reason`, the `model` and the `versions`."""
    return _validation(plan, _common(plan, warn, **fields))


def _common(
    plan: Matching, warn: Warnings, fixed: Mapping[str, str], **fields: Any
) -> dict[str, Any]:
    """Warn of an early end and of failures, and return the fields of a `Match`."""
    rows = [*plan.searched, *plan.fresh]
    if stopped := _STOPPED.get(fields["stop_reason"]):
        warn(f"The {plan.kind} {stopped}, so it rests on {count(len(rows), 'replication')}.")
    if failed := [row for row in rows if row.error is not None]:
        warn(
            f"{len(failed):,} of {len(rows):,} replications failed, so the figures are conditional "
            f"on success. {describe_failure(failed[0])}"
        )
    gaps = np.isnan(plan.values(rows)).sum(axis=0) - len(failed)
    if each := [f"{name} in {n:,}" for name, n in zip(plan.names, gaps, strict=True) if n]:
        warn(f"Some replications gave no finite number, and are left out: {listing(each)}.")
    scenario = {n: x for n, x in scenario_of(fixed, rows).items() if n not in rows[0].params}
    own = {"design": plan.question.design, "seed": plan.seed, "history": rows, "scenario": scenario}
    return {**own, "warnings": warn.texts, "doubts": warn.doubts, **fields}


def _validation(plan: Matching, common: dict[str, Any]) -> Validation:
    question, values = plan.question, plan.values(plan.fresh)
    data, each = question.observed, list(enumerate(plan.names))
    gaps = {name: difference(values[:, at], data, at) for at, name in each}
    sizes = {name: in_units(question.within[at], float(data.means[at])) for at, name in each}
    chance = p_value(values, data)
    common = {**common, "history": plan.fresh, "design": plan.fresh[0].params}
    return Validation(
        differences=gaps,
        verdicts={name: verdict(gaps[name], sizes[name], data, at) for at, name in each},
        consistent=chance > LEVEL,
        p_value=chance,
        tolerances=sizes,
        means={name: estimate(values[:, at]) for at, name in each},
        observed_means={name: float(data.means[at]) for at, name in each},
        observed={name: data.rows[:, at].tolist() for at, name in each if not data.periods},
        periods={name: int(data.counts[at]) for at, name in each},
        values={name: values[:, at] for at, name in each},
        spreads={
            name: math.sqrt(variance_of(finite(values[:, at])) / real) if real else math.inf
            for at, name in each
            if spread_differs(values[:, at], data, at)
            for real in [data.variances[at]]
        },
        correlated={name: data.lags[at].correlation for at, name in each if data.lags[at].shown},
        same_data=question.fitted is not None and not question.kept_out,
        passed_over=tuple(data.passed_over),
        **common,
    )


def assemble_calibration(plan: "Waves", warn: Warnings, **fields: Any) -> Calibration:
    common, fit, design_of = _common(plan, warn, **fields), plan.fit, plan.cube.encoding.design
    names, validation = list(plan.space.scalars), None
    if np.isfinite(plan.values(plan.fresh)).sum(axis=0).max() > 1:
        validation = _validation(plan, common)
        if len(fit.draws) and validation.p_value < REFUTED:
            warn.doubt(
                "On fresh seeds the best inputs do not match the "
                + ("periods that were kept out." if plan.question.kept_out else "data.")
                + " The model may lack something, or the budget be too small for the surrogate."
            )
    elif not common["stop_reason"]:
        warn.doubt("The model gave no numbers at the best inputs, so they are not validated.")
    lows, highs = (scalar_values(plan.space, design_of(end)) or [] for end in fit.ends)
    return Calibration(
        fits=bool(len(fit.draws)),
        best=plan.best or design_of(fit.best),
        ranges=dict(zip(names, zip(lows, highs, strict=True), strict=True)),
        plausible=[Calibrated(design_of(row)) for row in fit.draws],
        validation=validation,
        conflicts=[plan.names[at] for at in fit.conflicts],
        tangled=[(names[a], names[b]) for a, b in fit.tangled],
        uninformed=[names[at] for at in fit.uninformed],
        at_edge={names[at]: ("low", "high")[end] for at, end in fit.edges.items()},
        blur=fit.blur,
        space=plan.space,
        budget=plan.budget,
        **common,
    )
