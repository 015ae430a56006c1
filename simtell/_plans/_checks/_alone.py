"""The plan of `check`: every check, and a design beside its neighbour on common seeds."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from adapters import Space
from adapters._space import Design
from optimizers import Replication
from optimizers._core import Goal, Purpose, SeedSource, Work, generator
from simtell._plans._checks._around_search import Checks

ATTEMPTS = 20  # designs to try before a model that always fails is given up


class Paired(NamedTuple):
    design: Design
    neighbor: Design
    rows: list[Replication]  # of the two in turn


def check_alone(
    checks: Checks, space: Space, start: Design | None, replications: int, seed: int
) -> Work[Paired | None]:
    """Return None if the model never succeeded."""
    rng = generator(seed, Purpose.METHOD)
    yield from checks.run(start, 3 * ATTEMPTS)
    if not checks.first:
        return None
    last = checks.first[-1]  # it serves as the first of the pairs
    design, neighbor = last.params, _neighbor(space, last.params, rng)
    seeds = [last.seed, *SeedSource(rng).take(replications - 1)]
    found = yield [(d, s, "check") for s in seeds for d in (design, neighbor)][1:]
    checks.observe(found)
    yield from checks.repeats.again((yield from checks.probe(design)))
    checks.conclude([start])
    return Paired(design, neighbor, [last, *filter(None, found)])


def _neighbor(space: Space, design: Design, rng: np.random.Generator) -> Design:
    """A design one step away. In a list of designs, that is the next one."""
    if not space.listed:
        return space.neighbor(design, rng)
    designs = space.enumerate(math.inf) or [design]
    return designs[(list(map(space.key, designs)).index(space.key(design)) + 1) % len(designs)]


class AnyMetric(Goal):
    """With no objective, a replication counts as long as it gives some finite number."""

    def value(self, design: Design, metrics: Mapping[str, float]) -> float:
        return next(filter(math.isfinite, metrics.values()), math.nan)
