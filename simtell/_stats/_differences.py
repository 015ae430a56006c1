"""Intervals that combine two samples: differences between designs, and tables of runs by seeds."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from simtell._stats._estimates import Estimate, estimate, t_quantile

Floats = NDArray[np.float64]


def together(comparisons: int, confidence: float = 0.95) -> float:
    """The level for each of several intervals that must all hold at once.

    Bonferroni's bound holds however they depend on each other, and on common seeds they do.
    """
    return 1 - (1 - confidence) / max(comparisons, 1)


def difference(
    first: Mapping[int, float], second: Mapping[int, float], confidence: float = 0.95
) -> tuple[Estimate | None, int]:
    """Estimate first minus second from values by seed: in pairs if seeds are shared, else by Welch.

    Also return the number of pairs, which is 0 for Welch's interval.
    """
    shared = [seed for seed in first if seed in second]
    fewest = min(len(first), len(second))
    if fewest < 2:
        return None, 0
    if len(shared) >= max(2, math.sqrt(fewest)):  # a few pairs must not replace a large sample
        return estimate([first[seed] - second[seed] for seed in shared], confidence), len(shared)
    samples = [np.array([*values.values()]) for values in (first, second)]
    mean, margin = float(samples[0].mean() - samples[1].mean()), _margin(samples, confidence)
    return Estimate(mean, mean - margin, mean + margin, fewest), 0


def crossed_estimate(runs: Sequence[Floats], confidence: float = 0.95) -> Estimate | None:
    """Estimate the mean of a table of runs by seeds, in which NaN marks a failure.

    Both are samples, and every run is judged on the same seeds, so more runs do not average
    the seeds' luck away. The two variances add.
    """
    kept = [run for run in runs if not np.isnan(run).all()]
    if not kept:
        return None
    table = np.array(kept)
    failures = int(np.isnan(table).sum())
    table = table[:, ~np.isnan(table).all(axis=0)]
    by_run = np.nanmean(table, axis=1)
    by_seed = np.nanmean(table - by_run[:, None], axis=0)
    mean, margin = float(by_run.mean()), _margin([by_run, by_seed], confidence)
    return Estimate(mean, mean - margin, mean + margin, len(kept), failures)


def _margin(samples: Sequence[Floats], confidence: float) -> float:
    """The half-width for a sum of independent means, with Satterthwaite's degrees of freedom."""
    sizes = np.array([len(sample) for sample in samples])
    if sizes.min() < 2:
        return math.inf
    variances = np.array([sample.var(ddof=1) for sample in samples]) / sizes
    if not (total := variances.sum()) > 0:
        return 0.0
    freedom = 1 / ((variances / total) ** 2 / (sizes - 1)).sum()
    return t_quantile(freedom, confidence) * math.sqrt(total)
