"""The paper's steps 0 to 3."""

import math
from importlib.util import find_spec
from typing import Any

import numpy as np

from adapters import Choice, Permutation, Space
from adapters._space import Design, entries
from adapters._validation import positive_int, sample_size
from optimizers._core import Optimizer, Search
from optimizers._methods._convex._plausibility import Plausibility, coordinates
from optimizers._methods._selection._candidates import sampled_candidates, start_first
from optimizers._methods._selection._sample_stats import LARGEST, Counts, SampleStats, apportion

ITERATIONS = 15  # what the default r and m aim for; the paper's examples take 7 and 15
MOST_LISTED = 1000
MOST_SAMPLED = 300
NOT_CONVEX = 1e-6  # strict, because variances from a few replications inflate q(x)


class Convex(Optimizer):
    """Lim (2021): sample where a convex function that fits the data could have its minimum.

    p(x) is the tail probability of a goodness-of-fit test of "the mean is convex and lowest at x".
    It is not a posterior. The answer is the lowest sample mean, and nothing is guaranteed.
    """

    def __init__(
        self,
        space: Space,
        *,
        r: int | None = None,
        m: int | None = None,
        candidates: int | None = None,
        solver: str = "fast",
        **common: Any,
    ) -> None:
        super().__init__(space, **common)
        _require_order(space)
        if solver not in ("fast", "cvxpy"):
            raise ValueError(f"solver must be 'fast' or 'cvxpy', not {solver!r}.")
        if solver == "cvxpy" and find_spec("cvxpy") is None:
            raise ImportError(
                "solver='cvxpy' needs cvxpy: pip install cvxpy. The default solver runs without it."
            )
        self.solver = solver
        self.r = min(10, max(2, self.budget // 60)) if r is None else positive_int("r", r)
        least = min(5, max(2, self.budget // 10))
        self.m = (
            max(least, self.budget // (ITERATIONS * self.r)) if m is None else sample_size("m", m)
        )
        if r is None:
            self.r = max(self.r, math.ceil((self.batch or 1) / self.m))
        elif m is None:
            self.m = max(self.m, math.ceil((self.batch or 1) / self.r))

        limit = None if candidates is None else positive_int("candidates", candidates)
        designs = space.enumerate(limit or MOST_LISTED)
        self._sampled = designs is None
        if designs is None:
            designs = sampled_candidates(self, limit or MOST_SAMPLED)
        designs = start_first(self, designs)
        self._points = coordinates(np.array([_position(space, d) for d in designs]))
        self._stats = SampleStats(self, designs)
        self._stats.add(self.history)
        self._iterations = 0
        self._explained: tuple[int, dict[str, Any]] | None = None

    def search(self) -> Search:
        stats = self._stats
        while True:
            ranked = stats.ranking()
            if len(ranked):
                self.best = stats.designs[ranked[0]]
                if len(stats.designs) == 1:
                    return
            if not self.remaining:
                return
            stats.add((yield stats.requests(self._next_counts(ranked))))
            self._iterations += 1

    def explain(self) -> dict[str, Any]:
        if self._explained is None or self._explained[0] != self._iterations:
            self._explained = self._iterations, self._describe()
        found = self._explained[1]
        if self.done and max(row["p"] for row in found["p"]) < NOT_CONVEX:
            self.note(
                "The objective does not look convex: every p(x) is tiny. "
                "The search may have missed the best design."
            )
        return found

    def _next_counts(self, ranked: Counts) -> Counts:
        """Step 1: m replications for each of r points drawn in proportion to p(x)."""
        size, r = len(self._points), min(self.r, self.remaining // self.m)
        if not r:  # a new design with less data than the others could only win by luck
            drawn = [ranked[0] if len(ranked) else 0]
        elif len(ranked):
            drawn = self._plausibility().draw(r, self.rng)
        else:
            fresh = np.flatnonzero(self._stats.runs == self._stats.runs.min())
            drawn = self.rng.choice(fresh, r).tolist()
        if self.has_start and not self._iterations:
            drawn[0] = 0
        return apportion(r * self.m or self.remaining, np.bincount(drawn, minlength=size))

    def _plausibility(self) -> Plausibility:
        """Step 2, on the data so far. A design that fails counts as a vague, very poor value."""
        stats, spread = self._stats, min(self.archive.spread, LARGEST)
        means, weights = stats.means.copy(), stats.n / stats.positive_variances()
        failing = np.setdiff1d(np.flatnonzero(stats.runs), stats.ranking())
        means[failing] = means[stats.n > 0].max() + spread
        weights[failing] = (2 / spread) ** 2
        sampled = np.flatnonzero(stats.runs)
        return Plausibility(
            self._points, sampled, means[sampled], weights[sampled], self.solver == "cvxpy"
        )

    def _describe(self) -> dict[str, Any]:
        stats = self._stats
        p = np.full(len(self._points), 1 / len(self._points))
        q = np.zeros(len(p))
        if stats.n.any():
            plausibility = self._plausibility()
            p, q = plausibility.p(), plausibility.q()
        return {
            "guarantee": None,
            "r": self.r,
            "m": self.m,
            "iterations": self._iterations,
            "candidates": len(stats.designs),
            "sampled": self._sampled,
            "p": [
                {"design": dict(design), "p": p_x, "q": q_x if q_x < math.inf else None}
                for design, p_x, q_x in zip(stats.designs, p.tolist(), q.tolist(), strict=True)
            ],
            "designs": stats.table(),
        }


def _require_order(space: Space) -> None:
    others = "'auto', 'nested-partitions', 'modified-ruler', 'hybrid', 'kn' and 'ocba'"
    for name in space.when:
        raise ValueError(
            f"The optimizer 'convex' takes no conditions, but {name!r} is conditional, and "
            f"convexity across a condition has no meaning. Methods that fit: {others}."
        )
    for name, variable in space.scalars.items():
        if isinstance(variable, Permutation):
            cause = "is a permutation"
        elif isinstance(variable, Choice) and len(variable.values) > 1:
            if all(isinstance(value, int | float) for value in variable.values):
                continue
            cause = "is a choice among values that are not numbers"
        else:
            continue
        raise ValueError(
            f"The optimizer 'convex' needs ordered, numeric variables, but {name!r} {cause}, and "
            f"convexity over unordered choices has no meaning. Methods that fit: {others}."
        )


def _position(space: Space, design: Design) -> list[float]:
    position: list[float] = []
    for variable, entry in zip(space.scalars.values(), space.key(design), strict=True):
        if isinstance(variable, Choice) and variable.ambiguous:
            # False and 0 would share a place. At the corners of a simplex, no order is assumed.
            position += [float(entry == other) for other in entries(variable)]
        else:  # a choice with one value is a constant, whatever that value is
            position.append(float(entry) if isinstance(entry, int | float) else 0.0)
    return position
