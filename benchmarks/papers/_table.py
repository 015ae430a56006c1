"""Markdown tables of figures with their 95% intervals."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import stats


def runs(full: int, effort: float) -> int:
    """How many runs to make, where `full` is the number behind the published table."""
    return max(2, round(full * effort))


def mean(values: Sequence[float], digits: int = 2) -> str:
    """A mean and the half-width of its t interval."""
    if len(values) < 2:
        return f"{values[0]:,.{digits}f} (one run)" if len(values) else "none"
    half_width = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return f"{np.mean(values):,.{digits}f} ± {half_width:,.{digits}f}"


def share(outcomes: Sequence[bool]) -> str:
    """A percentage and its Wilson interval."""
    test = stats.binomtest(int(np.sum(outcomes)), len(outcomes))
    low, high = test.proportion_ci(method="wilson")
    return f"{test.statistic:.0%} ({100 * low:.0f} to {100 * high:.0f})"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return f"{title}\n\n" + "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
