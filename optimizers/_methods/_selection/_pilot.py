"""A short pilot that measures the noise, so that an indifference zone need not be guessed."""

from collections.abc import Generator, Sequence
from itertools import combinations

import numpy as np

from adapters._space import Design
from optimizers._core import Optimizer, Request, Sample
from optimizers._methods._selection._sample_stats import bounded

MOST_DESIGNS = 10


def pilot_noise(
    method: Optimizer, designs: Sequence[Design], *, paired: bool
) -> Generator[Sequence[Request], list[Sample], float]:
    """The standard deviation of one replication, or of one paired difference. Never zero.

    It spends up to a tenth of the budget, and looks only at the best few designs that it tries:
    those are the ones that must be told apart, and poor designs are often far noisier.
    """
    allowance = method.budget // 10
    count = min(len(designs), MOST_DESIGNS, max(2, allowance // 5))
    seeds = method.new_seeds(min(10, max(2, allowance // count)))
    chosen = method.rng.choice(len(designs), count, replace=False)
    samples = yield [Request(designs[i], seeds) for i in chosen]

    usable = [bounded(s.losses) for s in samples if np.isfinite(s.losses).sum() > 1]
    usable.sort(key=np.nanmean)
    leaders = usable[: min(4, max(2, len(usable) // 2))]
    differences = [a - b for a, b in combinations(leaders, 2)] if paired else []
    size = max((np.nanmax(np.abs(row)) for row in leaders), default=0.0)
    for rows in (differences, leaders, usable):
        variances = [np.nanvar(row, ddof=1) for row in rows if np.isfinite(row).sum() > 1]
        if variances and (noise := float(np.sqrt(np.mean(variances)))) > 1e-12 * size:
            return noise
    return 1e-3 * float(size) or 1e-3  # no noise was seen, so any small zone will do
