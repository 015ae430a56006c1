"""One study, held against the truth. A claim counts 1 if it is false, and only if it is made."""

import time
from typing import Any

import numpy as np

import simtell

from . import core, decisions, set_aside, tuning  # noqa: F401
from .peers import PEERS
from .problem import Curve, Floats, Problem, draw_problem, efficient

POINTS = 10
CORNER = 1.1  # of the box whose area is measured, where the true front spans 0 to 1


def study(family: str, budget: int, number: int, method: str, **options: Any) -> dict[str, float]:
    """The loss, the claims, and the CPU seconds of the search with its model."""
    problem, front = draw_problem(family, budget, number), family.endswith("-front")

    def model(seed: int, **params: Any) -> dict[str, Any]:
        return problem.replicate(seed, params)

    call = {"budget": budget, "start": problem.start, "seed": number, "progress": False}
    call |= {"optimizer": method, "options": options or None, **problem.arguments}
    began = time.process_time()
    if method in PEERS:
        if front:
            raise ValueError("The peers are not run on trade-offs.")
        found = problem.score(PEERS[method](problem, budget, number))
    elif front:
        call |= {"points": min(POINTS, max(budget // 40, 2)), **problem.curve.arguments}
        found = audit_front(problem.curve, simtell.tradeoff(model, problem.space, **call))
    else:
        call |= {"minimize": problem.minimize, "subject_to": problem.limits}
        found = audit_result(problem, simtell.optimize(model, problem.space, **call))
    found["cpu"] = time.process_time() - began
    return {name: round(float(value), 4) for name, value in found.items()}


def audit_result(problem: Problem, result: simtell.Result) -> dict[str, float]:
    (cost, excesses), found = problem.truth(result.best), problem.score(result.best)
    rounding = 1e-9 * abs(problem.typical)

    def misses(estimate: simtell.Estimate, true: float) -> bool:
        return not estimate.low - rounding <= true <= estimate.high + rounding

    if problem.limits:
        verdicts = [result.verdicts.get(limit) for limit in problem.limits]
        said = list(zip(verdicts, excesses, strict=True))
        found['not shown "met"'] = set(verdicts) != {"met"}
        found['no fallback "met" either'] = set(verdicts) != {"met"} and result.fallback is None
        if result.fallback is not None:
            found["fallback breaks the limit"] = max(problem.truth(result.fallback.params)[1]) > 0
        if "met" in verdicts:
            found['false "met"'] = any(v == "met" and excess > 0 for v, excess in said)
        if "not met" in verdicts:
            found['false "not met"'] = any(v == "not met" and excess <= 0 for v, excess in said)
        found["finds none that serves"] = not result.feasible  # some design always does
    if not problem.exact and result.estimate is not None:
        found["interval misses"] = misses(result.estimate, cost)
        if result.best != problem.start and result.improvement is not None:
            gain = problem.truth(problem.start)[0] - cost
            found["gain misses"] = misses(result.improvement, gain)
            if gain > 0:
                found["gain not shown"] = not result.improvement.low > 0
    if result.gap is not None and result.gap.rivals:
        rivals = (problem.truth(rival.params) for rival in result.gap.rivals)
        leads = [cost - other for other, over in rivals if max(over, default=0) <= 0]
        found["gap fails"] = max(leads, default=0) > result.gap.bound + rounding
    return found


def audit_front(curve: Curve, front: simtell.Front) -> dict[str, float]:
    """The loss is that of a planner who takes the cheapest point within a bound, over all bounds.

    A few points cannot serve every bound exactly, so even the best front has some loss.
    """
    best = efficient(curve.frontier)
    pairs = np.array([curve.truth(point.params) for point in front.points]).reshape(-1, 2)

    def cheapest(pairs: Floats) -> Floats:
        within = pairs[:, 1] <= curve.bounds[curve.bounds >= best[-1, 1], None]
        return np.where(within, pairs[:, 0], np.inf).min(axis=1, initial=np.inf)

    def area(pairs: Floats) -> float:
        scaled = (pairs - best.min(axis=0)) / np.maximum(np.ptp(best, axis=0), 1e-12)
        steps = efficient(scaled[(scaled < CORNER).all(axis=1)])
        return float(np.diff(steps[:, 0], append=CORNER) @ (CORNER - steps[:, 1]))

    found = {
        "loss": np.minimum(100 * (cheapest(pairs) - cheapest(best)) / curve.scale, 100).mean(),
        "hypervolume missed": 100 * (1 - area(pairs) / area(best)),
        "points": len(pairs),
    }
    if "subject_to" in curve.arguments and len(pairs):
        found["share of points past the limit"] = np.isinf(pairs[:, 0]).mean()
    return found
