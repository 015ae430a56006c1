"""Whether a limit is kept, shown in the terms that it was written in."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from optimizers._core import Limit
from simtell._stats._estimates import CONFIDENCE, Estimate, chance, estimate
from simtell._stats._looks import together
from simtell._stats._outcomes import Floats, Outcomes, finite
from simtell._stats._outputs import Outputs
from simtell._stats._proportions import least_to_show, quantile_interval, unseen_share
from simtell._stats._sample_size import more_for_a_chance, more_for_a_mean

MET, TOO_CLOSE, NOT_MET = "met", "too close to call", "not met"
CLOSE, FEW, FAILURES = "close", "few", "failures"  # why a verdict is open
LEAST_FOR_MET = 20  # fresh replications
WHOLE_SHARES = 1, 100


@dataclass(frozen=True)
class Judgement:
    """How a design stands against one entry of `subject_to`.

    Attributes:
        limit: The limit; for an `each(...)`, its worst element.
        estimate: What is held against the bound: a mean, a chance, a quantile or a ratio.
        verdict: "met", "not met" or "too close to call".
        missed: Whether the estimate itself, interval aside, is on the wrong side of the bound.
        needed: How many more replications would settle it, four times in five: 0 if it is
            settled, and None if no number would, as when some fail.
        elements: For an `each(...)`, the judgement of every element, in order.
        cause: Why the verdict is open: "close", "few" replications, or "failures". Otherwise "".
        could_differ: For a metric that never varied between seeds, the share of replications that
            could still differ although none of these did. Otherwise 0.
        misses: For a chance or a quantile, the share of replications that count against it.
    """

    limit: Limit
    estimate: Estimate
    verdict: str
    missed: bool
    needed: int | None
    elements: tuple["Judgement", ...] = ()
    cause: str = ""
    could_differ: float = 0.0
    misses: Estimate | None = field(default=None, repr=False)


def judge(
    limits: Iterable[Limit], outputs: Outputs, confidence: float = CONFIDENCE
) -> dict[str, Judgement]:
    """Judge a design against bound limits, by their texts."""
    by_text: dict[str, list[Limit]] = {}
    for limit in limits:
        by_text.setdefault(limit.text, []).append(limit)
    return {
        text: _worst([_judge(each, outputs, confidence, len(elements)) for each in elements])
        for text, elements in by_text.items()
    }


def is_known(limit: Limit) -> bool:
    """A limit on parameters alone needs no replications."""
    return limit.kind == "mean" and not limit.quantity.metrics and not math.isnan(limit.bound)


def least_to_meet(limit: Limit, confidence: float = CONFIDENCE) -> int:
    """The fewest fresh replications on which the limit can be "met"."""
    return max(LEAST_FOR_MET, least_to_show(limit.allowed, confidence) if limit.allowed else 0)


def _judge(limit: Limit, outputs: Outputs, confidence: float, elements: int) -> Judgement:
    """Judge one of so many elements.

    All must be met for an `each(...)` to be, so a false "met" needs no allowance for their number
    (Berger, 1982). Any one can make it "not met", so that end of the interval does.
    """
    found = _figure(limit, outputs, confidence)
    if elements > 1:
        wide = _figure(limit, outputs, together(elements, confidence))
        found = replace(found, low=wide.low) if limit.sign > 0 else replace(found, high=wide.high)
    missed, *ends = (_misses(limit, value) for value in (found.mean, found.low, found.high))
    misses = None if limit.allowed is None else chance(_missing(limit, outputs), confidence)
    judged = Judgement(limit, found, NOT_MET if all(ends) else MET, missed, 0, misses=misses)
    if all(ends) or (is_known(limit) and found.n):
        return judged
    if found.low == found.high and limit.allowed is None:
        judged = replace(judged, could_differ=unseen_share(found.n, confidence))
        room = _room_for_events(limit, outputs, found.mean)
        if 0 < room < judged.could_differ and found.n and not found.failures:
            enough = max(2 * least_to_show(room, confidence), LEAST_FOR_MET)  # in case one comes
            return replace(judged, verdict=TOO_CLOSE, cause=FEW, needed=enough - found.n)
    if not any(ends) and found.n >= LEAST_FOR_MET and not found.failures:
        return judged
    if found.failures and not (missed and found.n):
        return replace(judged, verdict=TOO_CLOSE, cause=FAILURES, needed=None)
    if found.n < 2:
        needed: int | None = least_to_meet(limit, confidence) - found.n
    elif misses is None or limit.allowed is None:
        needed = more_for_a_mean(found, limit.bound, confidence)
    else:
        needed = more_for_a_chance(misses, limit.allowed, confidence)
    if needed is not None:
        needed = max(needed, 1 if missed else least_to_meet(limit, confidence) - found.n, 1)
    quiet = found.mean in (found.low, found.high) and limit.allowed is None
    few = found.n < (LEAST_FOR_MET if missed else least_to_meet(limit, confidence)) or quiet
    return replace(judged, verdict=TOO_CLOSE, cause=FEW if few else CLOSE, needed=needed)


def _room_for_events(limit: Limit, outputs: Outputs, value: float) -> float:
    """The share of runs with an event that the limit allows, if the metric looks like their count.

    An exact metric, such as a cost, differs between designs. One that is 0 in every run of every
    design counts something that has not happened yet, and so does a share that is always whole.
    """
    if value not in ((0,) if limit.sign > 0 else WHOLE_SHARES) or limit.kind != "mean":
        return 0.0
    if any((finite(values) != value).any() for values in outputs.elsewhere(limit.value)):
        return 0.0
    return abs(limit.bound - value) / (value or 1)


def _misses(limit: Limit, figure: float) -> bool:
    return not (math.isnan(figure) or limit.admits(figure))


def _worst(elements: list[Judgement]) -> Judgement:
    if elements[0].limit.index is None and not elements[0].limit.setting:
        return elements[0]

    def badness(each: Judgement) -> tuple[int, bool, float]:
        excess = each.limit.sign * (each.estimate.mean - each.limit.bound)
        return (MET, TOO_CLOSE, NOT_MET).index(each.verdict), each.missed, excess

    worst = max(elements, key=badness)
    needed = worst.needed
    if worst.verdict == TOO_CLOSE:
        # Only an element that is far out is likely to settle it alone, so all get their due.
        numbers = [each.needed for each in elements if each.needed is not None]
        if worst.missed and needed is not None:
            needed = max(each.needed or 0 for each in elements if each.missed)
        else:
            needed = max(numbers) if len(numbers) == len(elements) else None
    # The element that is truly the worst may be another one.
    if worst.limit.sign > 0:
        found = replace(worst.estimate, high=max(each.estimate.high for each in elements))
    else:
        found = replace(worst.estimate, low=min(each.estimate.low for each in elements))
    return replace(worst, estimate=found, needed=needed, elements=tuple(elements))


def _figure(limit: Limit, outputs: Outputs, confidence: float) -> Estimate:
    """What the limit holds against its bound: a mean, a chance, a quantile or a ratio."""
    if limit.kind == "chance":
        return chance(_values(limit, outputs), confidence)
    if limit.kind == "quantile":
        return _quantile(limit, outputs, confidence)
    if is_known(limit) and outputs.fresh:
        value = limit.value(outputs.design, {})
        return Estimate(value, value, value, len(outputs.fresh))
    found = outputs.estimate(limit.quantity if limit.kind == "ratio" else limit.value, confidence)
    if found.failures and (
        endless := int((limit.sign * _values(limit, outputs) == math.inf).sum())
    ):
        # One infinite wait makes the mean infinite, however rare it is.
        figure = limit.sign * math.inf
        return Estimate(figure, figure, figure, found.n + endless, found.failures - endless)
    return found


def _values(limit: Limit, outputs: Outputs) -> Floats:
    """The limit's quantity on each fresh seed. An infinite metric counts, and is no failure."""
    rows = [*filter(None, outputs.fresh), *outputs.infinite]
    return outputs.column(limit.value, [*rows, *[{}] * (len(outputs.fresh) - len(rows))])


def _missing(limit: Limit, outputs: Outputs) -> Floats:
    """1 for each replication that counts against a chance or a quantile, and else 0 or NaN."""
    values = _values(limit, outputs)
    if limit.kind == "chance":
        return values if limit.sign > 0 else 1 - values
    return np.where(np.isnan(values), math.nan, [_misses(limit, value) for value in values])


def _quantile(limit: Limit, outputs: Outputs, confidence: float) -> Estimate:
    everything = _values(limit, outputs)
    values = everything[~np.isnan(everything)]
    if not (n := len(values)):
        return estimate(everything)
    assert limit.allowed is not None
    # Seen from the bound's side, so that the figure misses it exactly when too many values do.
    ordered = np.sort(limit.sign * values)
    figure = ordered[max(n - 1 - math.floor(n * limit.allowed + 1e-9), 0)]
    ends = quantile_interval(ordered, 1 - limit.allowed, confidence)
    low, high = sorted(limit.sign * end for end in ends)
    if len(finite(values)) == n:
        low, high = Outcomes(values, outputs.elsewhere(limit.value)).possible(low, high, ties=False)
    return Estimate(limit.sign * float(figure), low, high, n, len(everything) - n)
