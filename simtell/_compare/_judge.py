"""Running recommendations on common seeds that no search has used."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from adapters._model import Outcome
from adapters._space import Design
from adapters._validation import advise
from optimizers._core import fails_more_often
from simtell._problem import Problem
from simtell._stats._differences import Floats
from simtell._study._replicator import judged

TRIAL_DESIGNS = 20

Run = Callable[[Sequence[tuple[Design, int]]], list[Outcome]]


def learn_metrics(
    problem: Problem, run: Run, rng: np.random.Generator, start: Design | None
) -> None:
    """Run the model until it succeeds once, so that a misspelt name costs no whole search."""
    designs = [*([start] if start else []), *problem.space.samples(TRIAL_DESIGNS, rng)]
    failures = []
    for design in designs:
        seed = int(rng.integers(2**32))
        (outcome,) = run([(design, seed)])
        failures.append(judged((design, seed, "check"), outcome, problem.goal))
        if failures[-1].error is None:
            return
    error = RuntimeError(
        f"The model failed at each of {len(designs)} designs. At {designs[0]}:\n{failures[0].error}"
    )
    raise advise(error, *failures[0].details.get("remedies", ()))


def judge(
    problem: Problem, run: Run, designs: Sequence[Design], seeds: list[int]
) -> dict[Any, Floats | None]:
    """Return each design's objective by seed, under its key; None for one that is not usable."""
    space, goal = problem.space, problem.goal
    unique = {space.key(design): design for design in designs}
    tasks = [(design, seed) for design in unique.values() for seed in seeds]
    found = [
        judged((*task, "confirm"), outcome, goal)
        for task, outcome in zip(tasks, run(tasks), strict=True)
    ]
    scores: dict[Any, Floats | None] = {}
    for position, (key, design) in enumerate(unique.items()):
        own = found[position * len(seeds) : (position + 1) * len(seeds)]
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
        if fails_more_often(count, len(seeds), usual, len(seeds)):
            scores[key] = None
    return scores
