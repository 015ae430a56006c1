"""Whether what a front says is true: its intervals, its steps, its choices and its rungs."""

import warnings
from collections import Counter
from collections.abc import Iterator

import numpy as np

import simtell
from benchmarks.fronts.problem import FrontProblem

ROUNDING = 1e-9


class Claims:
    """How many claims of each kind were made, and how many of those were wrong."""

    def __init__(self) -> None:
        self.made: Counter[str] = Counter()
        self.wrong: Counter[str] = Counter()

    def add(self, problem: FrontProblem, front: simtell.Front) -> None:
        for kind, holds in _claims(problem, front):
            self.made[kind] += 1
            self.wrong[kind] += not holds

    def share(self, kind: str, wrong: bool) -> str:
        if not (made := self.made[kind]):
            return "-"
        times = self.wrong[kind] if wrong else made - self.wrong[kind]
        return f"{times / made:.1%} of {made:,}"


def _claims(problem: FrontProblem, front: simtell.Front) -> Iterator[tuple[str, bool]]:
    truths = [problem.truth(point.params) for point in front.points]
    noisy = [x for x in (*problem.objectives, *problem.limits) if _is_noisy(problem, front, x)]
    for number, (point, truth) in enumerate(zip(front.points, truths, strict=True)):
        for name in noisy:
            covered = _covers(point.metrics[name], truth[name])
            yield "interval", covered
            if number in (0, len(truths) - 1):
                yield "end", covered
        if problem.limits:
            yield "shown", point.met
        if problem.limits and point.met:
            yield "met", all(truth[name] <= 0 for name in problem.limits)
    for step, old, new in zip(front.steps, truths, truths[1:], strict=False):
        for name in set(noisy) & set(problem.objectives):
            yield "step", _covers(step.differences[name], new[name] - old[name])
    # The hardest limit for `choose` is one that a point on the front only just breaks.
    for name in [name for name in noisy if name in problem.objectives][-1:]:
        for truth in truths:
            bound = truth[name] - 1e-6 * abs(truth[name])
            with warnings.catch_warnings(action="ignore"):
                chosen = front.choose(f"{name} <= {bound:.12f}")
            yield "choice", chosen is None or problem.truth(chosen.params)[name] <= bound


def _is_noisy(problem: FrontProblem, front: simtell.Front, name: str) -> bool:
    misses = (
        x.metrics[name] - problem.truth(x.params)[name] for x in front.history[:40] if not x.error
    )
    return bool(np.abs(list(misses)).max() > ROUNDING)


def _covers(estimate: simtell.Estimate, truth: float) -> bool:
    return estimate.low - ROUNDING <= truth <= estimate.high + ROUNDING
