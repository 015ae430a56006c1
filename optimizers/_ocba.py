"""Optimal computing budget allocation."""

from typing import Any

import numpy as np

from adapters._space import Space
from optimizers._base import Optimizer, positive_int
from optimizers._selection._candidates import (
    first_stage_limit,
    sampled_candidates,
    smallest_first_stage,
    start_first,
)
from optimizers._selection._options import sample_size
from optimizers._selection._tally import Counts, Floats, Tally, apportion
from optimizers._trials import Search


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
        self._tally = Tally(self, start_first(self, designs))
        self._tally.add(self.history)

    def search(self) -> Search:
        tally = self._tally
        counts = np.maximum(self.n0 - tally.runs, 0)
        while True:
            tally.add((yield tally.requests(counts)))
            ranked = tally.ranking()
            if len(ranked):
                self.best = tally.designs[ranked[0]]
            if len(ranked) == 1:
                return
            counts = self._allocate(ranked, min(self.step, self.remaining))

    def explain(self) -> dict[str, Any]:
        return {
            "guarantee": None,
            "n0": self.n0,
            "step": self.step,
            "candidates": len(self._tally.designs),
            "sampled": self._sampled,
            "designs": self._tally.table(),
        }

    def _allocate(self, ranked: Counts, step: int) -> Counts:
        """Give the step to the designs that are furthest below their optimal share."""
        tally = self._tally
        counts = np.zeros_like(tally.n)
        if not len(ranked) or not step:
            return counts + 1
        n, means = tally.n[ranked], tally.means[ranked]
        variances = tally.positive_variances()[ranked]
        # A tie would divide by zero, and a gap far inside its standard error is as good as one.
        errors = np.sqrt(variances[1:] / n[1:] + variances[0] / n[0])
        gaps = np.maximum(means[1:] - means[0], errors / 10)
        targets = optimal_shares(gaps, variances) * (n.sum() + step)
        counts[ranked] = apportion(step, np.maximum(targets - n, 0))
        return counts
