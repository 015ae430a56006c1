"""Running recommendations on common seeds that no search has used."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from adapters._model import Outcome
from adapters._space import Design
from adapters._validation import advise
from optimizers import Replication
from optimizers._core import Goal, fails_more_often
from simtell._engine._replicator import judged
from simtell._plans._problem import Problem
from simtell._present._text import printable
from simtell._stats._outcomes import Floats

TRIAL_DESIGNS = 20

Run = Callable[[Sequence[tuple[Design, int]]], list[Outcome]]


def learn_metrics(
    problem: Problem, run: Run, rng: np.random.Generator, start: Design | None
) -> Replication:
    """Run the model until it succeeds once, so that a misspelt name costs no whole search."""
    designs = [*([start] if start else []), *problem.space.samples(TRIAL_DESIGNS, rng)]
    tried = []
    for design in designs:
        seed = int(rng.integers(2**32))
        (outcome,) = run([(design, seed)])
        tried.append(judged((design, seed, "check"), outcome, problem.goal))
        if tried[-1].error is None:
            return tried[-1]
    text = f"The model failed at each of {len(designs)} designs. At {designs[0]}:\n{tried[0].error}"
    raise advise(RuntimeError(printable(text)), *tried[0].details.get("remedies", ()))


def run_fresh(
    problem: Problem, run: Run, designs: Sequence[Design], seeds: list[int]
) -> dict[Any, list[Replication]]:
    """Return each design's replications on these seeds, under its key."""
    unique = {problem.space.key(design): design for design in designs}
    tasks = [(design, seed) for design in unique.values() for seed in seeds]
    found = (
        judged((*task, "confirm"), outcome, problem.goal)
        for task, outcome in zip(tasks, run(tasks), strict=True)
    )
    return {key: list(islice(found, len(seeds))) for key in unique}


def judge(goal: Goal, fresh: dict[Any, list[Replication]]) -> dict[Any, Floats | None]:
    """Return each design's objective by seed; None for one that is not usable."""
    scores: dict[Any, Floats | None] = {}
    for key, own in fresh.items():
        design = own[0].params
        survivors = [each.metrics for each in own if each.error is None]
        excesses = [
            (sum(limit.excess(design, metrics) for metrics in survivors), limit.strict)
            for limit in goal.limits
        ]
        within = all(total < 0 or (total == 0 and not strict) for total, strict in excesses)
        scores[key] = np.array([each.value for each in own]) if survivors and within else None

    # A design that fails clearly more often than the others must not win on its survivors.
    failures = {key: int(np.isnan(v).sum()) for key, v in scores.items() if v is not None}
    usual = min(failures.values(), default=0)
    for key, count in failures.items():
        if fails_more_often(count, len(fresh[key]), usual, len(fresh[key])):
            scores[key] = None
    return scores
