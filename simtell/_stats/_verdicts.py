"""Whether a limit is kept, shown in the terms that it was written in."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from adapters._space import Design
from optimizers._core import Limit, Metrics
from simtell._stats._estimates import CONFIDENCE, Estimate, chance, estimate, mean_of
from simtell._stats._outcomes import Outcomes, finite, varies
from simtell._stats._outputs import Outputs
from simtell._stats._proportions import quantile_interval
from simtell._stats._sample_size import more_for_a_chance, more_for_a_mean

MET, TOO_CLOSE, NOT_MET = "met", "too close to call", "not met"
LEAST_FOR_MET = 20  # fresh replications


@dataclass(frozen=True)
class Judgement:
    """How a design stands against one entry of `subject_to`.

    Attributes:
        limit: The limit; for an `each(...)`, its worst element.
        estimate: What is held against the bound: a mean, a chance, a quantile or a ratio.
        verdict: "met", "not met" or "too close to call".
        missed: Whether the estimate itself, interval aside, is on the wrong side of the bound.
        needed: About how many more replications would settle it: 0 if it is settled, and None if
            no number would, because some fail or the estimate lies on the bound.
        elements: For an `each(...)`, the judgement of every element, in order.
    """

    limit: Limit
    estimate: Estimate
    verdict: str
    missed: bool
    needed: int | None
    elements: tuple["Judgement", ...] = ()


def judge(
    limits: Iterable[Limit], outputs: Outputs, confidence: float = CONFIDENCE
) -> dict[str, Judgement]:
    """Judge a design against bound limits, by their texts.

    An `each(...)` is met only if every element is, so a false "met" needs no allowance for their
    number (Berger, 1982).
    """
    by_text: dict[str, list[Judgement]] = {}
    for limit in limits:
        by_text.setdefault(limit.text, []).append(_judge(limit, outputs, confidence))
    return {text: _worst(elements) for text, elements in by_text.items()}


def limit_estimate(limit: Limit, outputs: Outputs, confidence: float = CONFIDENCE) -> Estimate:
    """The figure that the limit holds against its bound."""
    if limit.kind == "chance":
        return chance(outputs.values(limit.quantity), confidence)
    if limit.kind == "quantile":
        return _quantile(limit, outputs, confidence)
    if limit.kind == "ratio":
        return _ratio(limit, outputs, confidence)
    return outputs.estimate(limit.value, confidence)


def verdict(limit: Limit, found: Estimate) -> str:
    low_misses, high_misses = _misses(limit, found.low), _misses(limit, found.high)
    if low_misses and high_misses:
        return NOT_MET
    inside = not (low_misses or high_misses)
    return MET if inside and found.n >= LEAST_FOR_MET and not found.failures else TOO_CLOSE


def _misses(limit: Limit, value: float) -> bool:
    return not (math.isnan(value) or limit.admits(value))


def _judge(limit: Limit, outputs: Outputs, confidence: float) -> Judgement:
    found = limit_estimate(limit, outputs, confidence)
    said, missed = verdict(limit, found), _misses(limit, found.mean)
    needed: int | None = 0
    if said == TOO_CLOSE:
        if found.failures and not missed:
            needed = None
        elif limit.allowed is None:
            needed = more_for_a_mean(found, limit.bound)
        else:
            misses = int(np.count_nonzero(outputs.values(limit.excess) > 0))
            needed = more_for_a_chance(misses, found.n, limit.allowed, confidence)
        if needed is not None:
            needed = max(needed, 1 if missed else LEAST_FOR_MET - found.n, 1)
    return Judgement(limit, found, said, missed, needed)


def _worst(elements: list[Judgement]) -> Judgement:
    if elements[0].limit.index is None:
        return elements[0]

    def badness(each: Judgement) -> tuple[int, bool, float]:
        excess = each.limit.sign * (each.estimate.mean - each.limit.bound)
        return (MET, TOO_CLOSE, NOT_MET).index(each.verdict), each.missed, excess

    worst = max(elements, key=badness)
    needed = worst.needed
    if worst.verdict == TOO_CLOSE:
        # One element that is shown to miss settles it; otherwise all must be shown to hold.
        deciding = [each.needed for each in elements if each.missed == worst.missed]
        numbers = [number for number in deciding if number is not None]
        if worst.missed:
            needed = min(numbers, default=None)
        else:
            needed = max(numbers) if len(numbers) == len(deciding) else None
    return replace(worst, needed=needed, elements=tuple(elements))


def _quantile(limit: Limit, outputs: Outputs, confidence: float) -> Estimate:
    everything = outputs.values(limit.quantity)
    values = finite(everything)
    if not (n := len(values)):
        return estimate(everything)
    assert limit.allowed is not None
    # Seen from the bound's side, so that the figure misses it exactly when too many values do.
    ordered = np.sort(limit.sign * values)
    figure = ordered[max(n - 1 - math.floor(n * limit.allowed + 1e-9), 0)]
    ends = quantile_interval(ordered, 1 - limit.allowed, confidence)
    low, high = sorted(limit.sign * end for end in ends)
    low, high = Outcomes(values, outputs.elsewhere(limit.quantity)).possible(low, high)
    return Estimate(limit.sign * float(figure), low, high, n, len(everything) - n)


def _ratio(limit: Limit, outputs: Outputs, confidence: float) -> Estimate:
    """The delta method, widened to the shape of the single replications' own ratios."""
    above = outputs.values(lambda design, metrics: limit.observe(design, metrics)[0])
    below = outputs.values(lambda design, metrics: limit.observe(design, metrics)[1])
    kept = np.isfinite(above) & np.isfinite(below)
    n, failures = int(kept.sum()), int((~kept).sum())
    if not n or (weight := mean_of(below[kept])) <= 0:
        return Estimate(math.nan, -math.inf, math.inf, n, failures)
    ratio = mean_of(above[kept]) / weight

    def residual(design: Design, metrics: Metrics) -> float:
        numerator, denominator = limit.observe(design, metrics)
        return (numerator - ratio * denominator) / weight

    residuals, singles = finite(outputs.values(residual)), finite(outputs.values(limit.quantity))
    linear = estimate(residuals, confidence, outputs.earlier_values(residual))
    down, up = linear.mean - linear.low, linear.high - linear.mean
    if len(singles) > 1:
        shape = outputs.estimate(limit.quantity, confidence)
        scale = float(residuals.std() / singles.std()) if varies(singles) else 1.0
        down = max(down, scale * (shape.mean - shape.low))
        up = max(up, scale * (shape.high - shape.mean))
    outcomes = Outcomes(np.append(singles, ratio), outputs.elsewhere(limit.quantity))
    return Estimate(ratio, *outcomes.possible(ratio - down, ratio + up), n, failures)
