"""Kim and Nelson's fully sequential selection of the best."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters import Space
from adapters._validation import between, sample_size
from optimizers._core import Optimizer, Request, Sample, Search
from optimizers._methods._selection._candidates import (
    first_stage_limit,
    sampled_candidates,
    smallest_first_stage,
    start_first,
)
from optimizers._methods._selection._pilot import pilot_noise
from optimizers._methods._selection._sample_stats import Counts, Floats, SampleStats, bounded

MOST_CANDIDATES = 3000  # the procedure keeps a variance for each pair


def h_squared(k: int, n0: int, alpha: float) -> float:
    """The constant that sets the height of the continuation region, for c = 1."""
    eta = ((2 * alpha / (k - 1)) ** (-2 / (n0 - 1)) - 1) / 2
    return float(2 * eta * (n0 - 1))


class KimNelson(Optimizer):
    """Kim and Nelson (2001): run all contenders on common seeds, and drop each as it falls behind.

    If it finishes, it selects the best candidate with probability at least `confidence` whenever
    that one leads all others by `delta` or more. This assumes that replications are independent
    and normal, and that none fails. Variances may differ, and designs may share random numbers.
    """

    def __init__(
        self,
        space: Space,
        *,
        confidence: float = 0.95,
        delta: float | None = None,
        n0: int | None = None,
        **common: Any,
    ) -> None:
        super().__init__(space, **common)
        self.confidence = between("confidence", confidence, 0.5, 1)
        self.delta = None if delta is None else between("delta", delta, 0)
        least = smallest_first_stage(self.budget) if n0 is None else sample_size("n0", n0)
        designs = space.enumerate(self._limit(least))
        self._sampled = designs is None
        if n0 is not None:
            self.n0 = least
        elif designs is None:
            self.n0 = min(10, max(least, self.budget // 40))
        else:
            self.n0 = min(20, max(least, (self.budget - 1) // (2 * len(designs))))
        if designs is None:
            designs = sampled_candidates(self, self._limit(self.n0))
        self._stats = SampleStats(self, start_first(self, designs))
        self._alive: Counts = np.arange(len(designs))
        self._pilot = 0
        self._finished = False

    def search(self) -> Search:
        stats, k = self._stats, len(self._stats.designs)
        h2 = h_squared(max(k, 2), self.n0, 1 - self.confidence)
        if self.delta is None:
            noise = yield from pilot_noise(self, stats.designs, paired=True)
            self._pilot = self.spent
            # No pair lasts beyond h^2 S^2 / delta^2 rounds: take the zone that we can pay for.
            self.delta = noise * math.sqrt(h2 * k / max(self.remaining, 1))
        delta = self.delta

        while not stats.n.any():
            samples = yield self._round(self.n0)
            first = self._observe(samples)
        totals, r = first.sum(axis=1), self.n0
        horizons = h2 * _variances_of_differences(first) / delta**2
        pending = np.empty((k, 0))

        while True:
            keep = self._reliable(totals)
            allowance = delta / 2 * np.maximum(horizons - r, 0)  # r times the paper's W
            keep &= (totals[:, None] - totals <= allowance)[:, keep].all(axis=1)
            if not keep.all():
                self._alive, totals, pending = self._alive[keep], totals[keep], pending[keep]
                horizons = horizons[np.ix_(keep, keep)]
            self.best = stats.designs[self._alive[totals.argmin()]]
            if r >= horizons.max():  # one design is left, or several that tie exactly
                self._finished = True
                return
            if not pending.size:
                # A batch runs ahead, but is screened seed by seed, so it changes no decision.
                wanted = math.ceil(min(self.batch or 1, self.remaining) / len(totals))
                samples = yield self._round(max(1, min(wanted, self.remaining // len(totals))))
                pending = self._observe(samples)
            totals, pending, r = totals + pending[:, 0], pending[:, 1:], r + 1

    def explain(self) -> dict[str, Any]:
        return {
            "guarantee": self._guarantee(),
            "finished": self._finished,
            "confidence": self.confidence,
            "delta": self.delta,
            "n0": self.n0,
            "pilot": self._pilot,
            "candidates": len(self._stats.designs),
            "sampled": self._sampled,
            "survivors": [dict(self._stats.designs[i]) for i in self._alive],
            "designs": self._stats.table(),
        }

    def _limit(self, n0: int) -> int:
        return min(MOST_CANDIDATES, first_stage_limit(self.budget, n0))

    def _round(self, replications: int) -> list[Request]:
        seeds = self.new_seeds(replications)
        return [Request(self._stats.designs[i], seeds) for i in self._alive]

    def _observe(self, samples: list[Sample]) -> Floats:
        """Losses by design and seed. A failure counts as its design's mean plus a seed effect."""
        self._stats.add(samples)
        losses = bounded(np.array([sample.values for sample in samples]))
        failed = np.isnan(losses)
        if not failed.any():
            return losses
        means = self._stats.means[self._alive, None]
        luck = np.nansum(losses - means, axis=0) / np.maximum((~failed).sum(axis=0), 1)
        return np.where(failed, means + luck, losses)

    def _reliable(self, totals: Floats) -> NDArray[np.bool_]:
        """Which contenders may eliminate others: not a leader that fails too often."""
        keep: NDArray[np.bool_] = self._stats.n[self._alive] > 0
        if not self._stats.failures.any():
            return keep
        for position in np.argsort(totals, kind="stable"):
            if keep[position]:
                if keep.sum() == 1 or not self._stats.unreliable(self._alive[position]):
                    break
                keep[position] = False
        return keep

    def _guarantee(self) -> str | None:
        k = len(self._stats.designs)
        if not self._finished:
            if self.stop_reason is not None:
                self.note(
                    f"The selection stopped with {len(self._alive)} of {k} designs in contention, "
                    "so it claims no guarantee. A larger budget or delta lets it finish."
                )
            return None
        if self._stats.failures.any():
            self.note("Some replications failed, so the selection claims no guarantee.")
            return None
        if len(self._alive) > 1:
            self.note(
                f"{len(self._alive)} designs tied exactly. If the outputs are counts of rare "
                "events, a larger n0 may tell them apart."
            )
        if k == 1:
            return "This is the only design."
        among = f"{k} sampled candidates" if self._sampled else f"{k} designs"
        return (
            f"If one of the {among} leads all others by {self.delta:.4g} or more, it is selected "
            f"with probability at least {100 * self.confidence:g}% (assuming normal outputs)."
        )


def _variances_of_differences(losses: Floats) -> Floats:
    """S^2 for each pair of rows."""
    centred = losses - losses.mean(axis=1, keepdims=True)
    squares = [np.square(centred - row).sum(axis=1) for row in centred]
    variances: Floats = np.array(squares) / (losses.shape[1] - 1)
    return variances
