"""Sampling strategies. Each must keep some chance of reaching every region."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from adapters import Space
from adapters._space import Design
from adapters._validation import did_you_mean

Seen = Sequence[tuple[Design, float]]
"""The designs so far with their sample means, best first."""

Sampler = Callable[
    [Space, np.random.Generator, Seen], Mapping[str, Any] | Sequence[Mapping[str, Any]]
]


def uniform(space: Space, rng: np.random.Generator, seen: Seen) -> Design:
    """The paper's naive random search."""
    return space.sample(rng)


def local(space: Space, rng: np.random.Generator, seen: Seen) -> Design:
    """A short walk from the leader, or one time in three any design at all."""
    if not seen or rng.random() < 1 / 3:
        return space.sample(rng)
    design = seen[0][0]
    for _ in range(rng.geometric(0.5)):
        design = space.neighbor(design, rng)
    return design


_NAMED: dict[str, Sampler] = {"uniform": uniform, "local": local}


def find_sampler(sampler: str | Sampler) -> Sampler:
    if callable(sampler):
        return sampler
    if isinstance(sampler, str) and sampler in _NAMED:
        return _NAMED[sampler]
    raise ValueError(
        f"sampler must be 'uniform', 'local' or a function (space, rng, seen), not {sampler!r}."
        f"{did_you_mean(str(sampler), list(_NAMED))}"
    )
