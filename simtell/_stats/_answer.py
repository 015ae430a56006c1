"""What the replications say about a study's answer: its figures, its fallback and its gap."""

from collections.abc import Iterator, Mapping
from typing import Any

from adapters._space import Design
from simtell._stats._estimates import Estimate, mean_of
from simtell._stats._evidence import Evidence
from simtell._stats._looks import gap_confidence
from simtell._stats._outcomes import finite
from simtell._stats._points import Gap, Point, gap_of
from simtell._stats._sample_size import more_for_a_mean
from simtell._stats._tolerance import in_units

OTHERS = "challenger", "fallback"


def answer_fields(
    evidence: Evidence,
    choice: Design,
    start: Design | None,
    tolerance: float | str | None,
    findings: Mapping[str, Any] | None,
) -> dict[str, Any]:
    """The fields of a result that describe its answer. `findings` is None if it is unconfirmed."""
    if findings is None or not evidence.fresh(findings.get("answer", choice)):
        unknown = "point estimate feasible improvement fallback gap set_aside kept_start"
        return {
            "best": evidence.space.arguments(choice) if choice else {},
            "design": choice,
            **dict.fromkeys(unknown.split()),
            **{name: {} for name in ("metrics", "limits", "verdicts", "needed")},
            "missed": [],
            "tolerance": None if isinstance(tolerance, str) else tolerance,
        }
    design = findings.get("answer", choice)
    point = evidence.point(design)
    estimate = next(iter(point.estimates.values()))
    within = None if tolerance is None else in_units(tolerance, estimate.mean)
    gain = None if start is None else _gain(evidence, design, start, estimate)
    gap = _gap(evidence, design, findings.get("rivals", []), gap_confidence(tolerance))
    replaced = not evidence.same(design, choice) and len(evidence.fresh(choice)) > 1
    others = {name: evidence.point(x) for name in OTHERS if (x := findings.get(name))}
    loss = evidence.lead(design, over=choice) if replaced and evidence.same(design, start) else None
    return {
        "best": point.params,
        "design": design,
        "point": point,
        "estimate": estimate,
        "metrics": point.metrics,
        "limits": point.limits,
        "verdicts": point.verdicts,
        "feasible": not (point.ruled_out or _always_missed(evidence, point)),
        "missed": point.missed,
        "needed": {**point.needed, **dict(_open_comparisons(gain, gap, within))},
        "improvement": gain,
        "fallback": None
        if point.met
        else others.get("fallback") or _fallback(evidence, design, start),
        "challenger": others.get("challenger"),
        "likely": not findings.get("unlikely"),
        "infeasible": point.ruled_out and _none_serves(evidence),
        "gap": gap,
        "set_aside": evidence.point(choice) if replaced else None,
        "kept_start": loss if loss is not None and loss.low > 0 else None,
        "tolerance": within,
    }


def _gain(evidence: Evidence, design: Design, start: Design, own: Estimate) -> Estimate:
    if evidence.same(design, start) and own.n:
        return Estimate(0.0, 0.0, 0.0, own.n, own.failures)
    return evidence.lead(design, over=start)


def _gap(evidence: Evidence, design: Design, rivals: list[Design], confidence: float) -> Gap | None:
    """Leave out a rival that has no interval, as when it failed or the time ran out."""
    leads = [(rival, evidence.lead(rival, design, confidence)) for rival in rivals]
    leads = [(rival, lead) for rival, lead in leads if lead.n > 1]
    points = [evidence.point(rival, confidence=confidence) for rival, _ in leads]
    return gap_of(points, [lead for _, lead in leads])


def _always_missed(evidence: Evidence, point: Point) -> bool:
    """Whether the search, too, saw the design miss a limit that it misses on fresh seeds."""
    outputs = evidence.outputs(point.design)
    for judgement in point.judgements.values():
        for each in judgement.elements or (judgement,):
            seen = finite(outputs.earlier_values(each.limit.excess))
            if each.missed and not (len(seen) and each.limit.keeps(mean_of(seen))):
                return True
    return False


def _none_serves(evidence: Evidence) -> bool:
    """Whether every design of the space is shown to miss a limit, by all of its replications.

    That is false only if one that serves is misjudged, so their number needs no allowance.
    """
    tried = [each for each in evidence.groups.values() if each.design in evidence.space]
    return len(tried) >= evidence.space.size and all(
        evidence.point(each.design, list(each.by_seed.values())).ruled_out for each in tried
    )


def _fallback(evidence: Evidence, design: Design, start: Design | None) -> Point | None:
    """The fallback of a journal whose findings name none, as those of format 2 never do."""
    points = [
        evidence.point(other)
        for other in evidence.confirmed()
        if not evidence.same(other, design)
        and other in evidence.space
        and (
            evidence.same(other, start) or any(r.phase == "fallback" for r in evidence.fresh(other))
        )
    ]
    best = None
    for point in (point for point in points if point.met):
        if best is None or evidence.mean_lead(point.design, over=best.design) > 0:
            best = point
    return best


def _open_comparisons(
    gain: Estimate | None, gap: Gap | None, tolerance: float | None
) -> Iterator[tuple[str, int | None]]:
    """A comparison needs two replications for each further seed."""
    if gain is not None and gain.n > 1 and gain.low < 0 < gain.high:
        pairs = more_for_a_mean(gain, 0.0)
        yield "improvement", None if pairs is None else 2 * pairs
    if gap is not None and tolerance is not None and gap.bound > tolerance:
        wanted = [
            more_for_a_mean(lead, tolerance) if lead.mean < tolerance else None
            for rival, lead in zip(gap.rivals, gap.leads, strict=True)
            if lead.high > tolerance and not rival.ruled_out
        ]
        known = [pairs for pairs in wanted if pairs is not None]
        yield "gap", sum(known) + max(known) if len(known) == len(wanted) else None
