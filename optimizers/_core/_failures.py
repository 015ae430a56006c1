"""Whether one design fails more often than another."""

import math

CLEARLY = 0.02  # the one-sided level at which one failure rate exceeds another


def fails_more_often(failures: int, runs: int, other_failures: int, other_runs: int) -> bool:
    """Fisher's exact test that the first rate of failure is above the second."""
    if failures * other_runs <= other_failures * runs:
        return False
    failed, total = failures + other_failures, runs + other_runs
    by_luck = sum(
        math.exp(_ways(failed, k) + _ways(total - failed, runs - k) - _ways(total, runs))
        for k in range(failures, min(runs, failed) + 1)
    )
    return by_luck < CLEARLY


def _ways(n: int, k: int) -> float:
    """The logarithm of n choose k."""
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
