"""Running recommendations on common seeds that no search has used."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from adapters import Space
from adapters._space import Design
from optimizers import Replication
from optimizers._core import Task, Work
from simtell._stats._evidence import Evidence
from simtell._stats._outcomes import Floats

TRIAL_DESIGNS = 20


def learn_metrics(
    space: Space, rng: np.random.Generator, start: Design | None
) -> Work[list[Replication]]:
    """Run the model until it succeeds once, so that a misspelt name costs no whole search."""
    given = [start] if start and start in space else []
    for design in [*given, *space.samples(TRIAL_DESIGNS, rng)]:
        (found,) = yield [(design, int(rng.integers(2**32)), "check")]
        if found is not None and found.error is None:
            return [found]
    return []


def fresh_tasks(space: Space, designs: Sequence[Design], seeds: list[int]) -> list[Task]:
    unique = {space.key(design): design for design in designs}
    return [(design, seed, "confirm") for design in unique.values() for seed in seeds]


def all_at_once(tasks: list[Task]) -> Work[list[Replication]]:
    return list(filter(None, (yield tasks)))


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
