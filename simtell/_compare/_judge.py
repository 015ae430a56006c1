"""Running recommendations on common seeds that no search has used."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from adapters._model import Outcome
from adapters._space import Design
from simtell._compare._standings import Floats
from simtell._problem import Problem

TRIAL_DESIGNS = 20

Run = Callable[[Sequence[tuple[Design, int]]], list[Outcome]]


def learn_metrics(
    problem: Problem, run: Run, rng: np.random.Generator, start: Design | None
) -> None:
    """Run the model until it succeeds once, so that a misspelt name costs no whole search."""
    designs = [*([start] if start else []), *problem.space.samples(TRIAL_DESIGNS, rng)]
    causes = []
    for design in designs:
        (outcome,) = run([(design, int(rng.integers(2**32)))])
        if math.isfinite(_value(problem, design, outcome)):
            return
        causes.append(outcome.error or problem.goal.fault(outcome.metrics))
    raise RuntimeError(
        f"The model failed at each of {len(designs)} designs. At {designs[0]}:\n{causes[0]}"
    )


def judge(
    problem: Problem, run: Run, designs: Sequence[Design], seeds: list[int]
) -> dict[Any, Floats | None]:
    """Return each design's objective by seed, under its key; None for one that is not usable."""
    unique = {problem.space.key(design): design for design in designs}
    outcomes = run([(design, seed) for design in unique.values() for seed in seeds])
    judged: dict[Any, Floats | None] = {}
    for position, (key, design) in enumerate(unique.items()):
        own = outcomes[position * len(seeds) : (position + 1) * len(seeds)]
        values = np.array([_value(problem, design, outcome) for outcome in own])
        survivors = [o.metrics for o, value in zip(own, values, strict=True) if value == value]
        excesses = [
            (sum(limit.excess(design, metrics) for metrics in survivors), limit.strict)
            for limit in problem.goal.limits
        ]
        within = all(total < 0 or (total == 0 and not strict) for total, strict in excesses)
        judged[key] = values if survivors and within else None

    # A design that fails clearly more often than the others must not win on its survivors.
    failures = {key: np.isnan(v).sum() for key, v in judged.items() if v is not None}
    usual = min(failures.values(), default=0)
    for key, count in failures.items():
        if count - usual > 3 * math.sqrt(
            (count + usual) * (1 - (count + usual) / (2 * len(seeds)))
        ):
            judged[key] = None
    return judged


def _value(problem: Problem, design: Design, outcome: Outcome) -> float:
    return problem.goal.value(design, outcome.metrics) if outcome.error is None else math.nan
