"""Running recommendations on common seeds that no search has used."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from adapters._model import Outcome
from adapters._space import Design
from adapters._validation import advise
from optimizers import Replication
from simtell._engine._replicator import judged
from simtell._plans._problem import Problem
from simtell._present._text import printable
from simtell._stats._evidence import Evidence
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


def run_fresh(problem: Problem, run: Run, designs: Sequence[Design], seeds: list[int]) -> Evidence:
    """Run each design on these seeds."""
    unique = {problem.space.key(design): design for design in designs}
    tasks = [(design, seed) for design in unique.values() for seed in seeds]
    found = [
        judged((*task, "confirm"), outcome, problem.goal)
        for task, outcome in zip(tasks, run(tasks), strict=True)
    ]
    return Evidence(problem.space, problem.goal, found)


def judge(evidence: Evidence) -> dict[Any, Floats | None]:
    """Return each design's objective by seed, under its key; None for one that is not usable."""
    usable = [tried for tried in evidence.groups.values() if tried.values and tried.within_limits]
    steadiest = min(usable, key=lambda tried: tried.failures, default=None)
    scores: dict[Any, Floats | None] = dict.fromkeys(evidence.groups)
    # A design that fails clearly more often than the others must not win on its survivors.
    for tried in usable:
        if not tried.fails_more_than(steadiest or tried):
            scores[tried.key] = np.array([each.value for each in tried.fresh])
    return scores
