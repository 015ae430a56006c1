"""Optimal computing budget allocation."""

from typing import Any

import numpy as np

from adapters import Space
from adapters._validation import positive_int, sample_size
from optimizers._core import Optimizer, Search
from optimizers._methods._selection._candidates import (
    first_stage_limit,
    sampled_candidates,
    smallest_first_stage,
    start_first,
)
from optimizers._methods._selection._sample_stats import Counts, Floats, SampleStats, apportion


def optimal_shares(gaps: Floats, variances: Floats) -> Floats:
    """Each design's share of the budget. The leader is first, and `gaps` are the others' to it."""
    rivals = variances[1:] / gaps**2
    leader = np.sqrt(variances[0] * (rivals**2 / variances[1:]).sum())
    shares: Floats = np.append(leader, rivals) / (leader + rivals.sum())
    return shares


class Ocba(Optimizer):
    """Chen, Lin, Yücesan and Chick (2000): spend most on designs that are close and noisy.

    The shares maximise an approximation to the probability of correct selection as the budget
    grows, for independent normal outputs. The lowest sample mean wins. It guarantees nothing.
    """

    def __init__(
        self, space: Space, *, n0: int | None = None, step: int | None = None, **common: Any
    ) -> None:
        super().__init__(space, **common)
        self.n0 = smallest_first_stage(self.budget) if n0 is None else sample_size("n0", n0)
        limit = first_stage_limit(self.budget, self.n0)
        designs = space.enumerate(limit)
        self._sampled = designs is None
        if designs is None:
            designs = sampled_candidates(self, limit)
        if n0 is None:  # a longer first stage keeps an unlucky best design from being written off
            self.n0 = max(self.n0, min(30, self.budget // (4 * len(designs))))
        step = max(5, self.budget // 200) if step is None else positive_int("step", step)
        self.step = max(step, self.batch or 1)
        self._stats = SampleStats(self, start_first(self, designs))
        self._stats.add(self.history)

    def search(self) -> Search:
        stats = self._stats
        counts = np.maximum(self.n0 - stats.runs, 0)
        while True:
            stats.add((yield stats.requests(counts)))
            ranked = stats.ranking()
            if len(ranked):
                self.best = stats.designs[ranked[0]]
            if len(ranked) == 1:
                return
            counts = self._allocate(ranked, min(self.step, self.remaining))

    def explain(self) -> dict[str, Any]:
        return {
            "guarantee": None,
            "n0": self.n0,
            "step": self.step,
            "candidates": len(self._stats.designs),
            "sampled": self._sampled,
            "designs": self._stats.table(),
        }

    def _allocate(self, ranked: Counts, step: int) -> Counts:
        """Give the step to the designs that are furthest below their optimal share."""
        stats = self._stats
        counts = np.zeros_like(stats.n)
        if not len(ranked) or not step:
            return counts + 1
        n, means = stats.n[ranked], stats.means[ranked]
        variances = stats.positive_variances()[ranked]
        # A tie would divide by zero, and a gap far inside its standard error is as good as one.
        errors = np.sqrt(variances[1:] / n[1:] + variances[0] / n[0])
        gaps = np.maximum(means[1:] - means[0], errors / 10)
        targets = optimal_shares(gaps, variances) * (n.sum() + step)
        counts[ranked] = apportion(step, np.maximum(targets - n, 0))
        return counts
