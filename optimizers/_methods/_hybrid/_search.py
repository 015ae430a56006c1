"""Algorithm 2 of the paper: sample for a while, clean up with a selection, and repeat."""

import math
from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np

from adapters import Space
from adapters._space import Design
from adapters._validation import between, positive_int, sample_size
from optimizers._core import Optimizer, Request, Sample, Search
from optimizers._methods._hybrid._clean_up import pairwise_error, required_sizes, screen
from optimizers._methods._hybrid._samplers import Sampler, find_sampler, uniform
from optimizers._methods._selection._pilot import MOST_DESIGNS, pilot_noise
from optimizers._methods._selection._sample_stats import SampleStats, apportion

_STEP = 100  # replications a step where the method leaves it open, unless `batch` asks for more
_MOST_SEEN = 1000  # designs shown to a sampler
_FLOOR = 1e-30  # where the schedules stop shrinking, so that the constants stay finite


class Hybrid(Optimizer):
    """Kabirian's hybrid probabilistic search, with Boesel, Nelson and Kim's (2003) selection.

    Selection step h picks the best of the designs sampled so far with probability at least
    1 - alpha_h, whenever that one leads the others by delta_h or more. This assumes independent
    normal replications and no failure. A step that the budget cuts short guarantees nothing.
    """

    def __init__(
        self,
        space: Space,
        *,
        sampler: str | Sampler = "uniform",
        replications: int | None = None,
        every: int | None = None,
        alpha: float = 0.5,
        delta: float | None = None,
        decay: float = 0.9,
        **common: Any,
    ) -> None:
        super().__init__(space, **common)
        self.sampler = find_sampler(sampler)
        if replications is None:
            replications = 10 if self.budget >= 2000 else min(5, max(2, self.budget // 20))
        self.replications = sample_size("replications", replications)
        if every is None:
            every = min(100, max(5, self.budget // (5 * self.replications)))
        self.every = positive_int("every", every)
        self.alpha = between("alpha", alpha, 0, 1)
        self.delta = None if delta is None else between("delta", delta, 0)
        self.decay = between("decay", decay, 0, 1)
        self._stats = SampleStats(self)
        self._selections: list[dict[str, Any]] = []
        self._iterations = 0
        self._pilot = 0

    def search(self) -> Search:
        if self.delta is None:
            designs = self.space.samples(MOST_DESIGNS, self.rng)
            self.delta = yield from pilot_noise(self, designs, paired=False)
            self._pilot = self.spent
        for h in count(1):
            while self._iterations < self.every * h:
                requests = self._sample(self.every * h - self._iterations)
                self._update((yield requests))
            shrink = max(self.decay ** (h - 1), _FLOOR)
            yield from self._select(self.alpha * shrink, self.delta * shrink)
            if self.space.size == 1:
                return

    def explain(self) -> dict[str, Any]:
        return {
            "guarantee": self._guarantee(),
            "delta": self.delta,
            "pilot": self._pilot,
            "replications": self.replications,
            "every": self.every,
            "iterations": self._iterations,
            "selections": [dict(selection) for selection in self._selections],
            "designs": self._stats.table(),
        }

    def _sample(self, due: int) -> list[Request]:
        """Steps 3 and 4, for as many iterations at once as the sampler and `batch` allow."""
        affordable = self.remaining // self.replications
        if not affordable:  # a new design with less data than the others could only win by luck
            return [Request(self.best or self.start, self.new_seeds(self.remaining))]
        designs: list[Design] = []
        if self.has_start and not self._iterations:
            designs.append(self.start)
            self._iterations, due = 1, due - 1
        if self.sampler is uniform:
            width = math.ceil(max(_STEP, self.batch or 0) / self.replications)
            iterations = min(due, min(width, affordable) - len(designs))
            designs += self.space.samples(iterations, self.rng) if iterations else []
        else:
            width = math.ceil((self.batch or 1) / self.replications)
            iterations = min(due, min(width, affordable) - len(designs))
            designs += self._proposals(iterations)
        self._iterations += iterations
        return [Request(d, self.new_seeds(self.replications)) for d in designs[:affordable]]

    def _proposals(self, iterations: int) -> list[Design]:
        stats = self._stats
        ranked = stats.ranking()[:_MOST_SEEN]
        means = (self.goal.sign * stats.means[ranked]).tolist()
        seen = [(dict(stats.designs[i]), m) for i, m in zip(ranked.tolist(), means, strict=True)]
        designs = []
        for _ in range(iterations):
            proposed = self.sampler(self.space, self.rng, seen)
            several = [proposed] if isinstance(proposed, Mapping) else proposed
            if not isinstance(several, list | tuple) or not several:
                raise TypeError(
                    f"The sampler must return a design or a list of them, not {proposed!r}."
                )
            for design in map(self.space.canonical, several):
                if design not in self.space:
                    raise ValueError(f"The sampler returned {design!r}, outside the space.")
                designs.append(design)
        return designs

    def _update(self, samples: list[Sample]) -> None:
        """Steps 5 to 7: the answer is the lowest sample mean."""
        self._stats.include(sample.design for sample in samples)
        self._stats.add(samples)
        if len(ranked := self._stats.ranking()):
            self.best = self._stats.designs[ranked[0]]

    def _select(self, alpha: float, delta: float) -> Search:
        """Step 7.1: screen on the data in hand, then bring the survivors up to size."""
        stats = self._stats
        rivals = stats.ranking()
        if not len(rivals):
            return
        n, variances = np.maximum(stats.n[rivals], 2), stats.variances()[rivals]
        error = pairwise_error(len(rivals), alpha)
        kept = screen(n, stats.means[rivals], variances, error)
        survivors = rivals[kept]
        wanted = np.zeros(len(stats.n))
        if len(survivors) > 1:
            wanted[survivors] = (required_sizes(n, variances, error, delta) - n)[kept]
        selection: dict[str, Any] = {
            "iteration": self._iterations,
            "alpha": alpha,
            "delta": delta,
            "designs": len(rivals),
            "survivors": len(survivors),
            "required": int(min(wanted.sum(), 2.0**62)),
            "finished": False,
            "winner": None,
        }
        self._selections.append(selection)

        owed = np.minimum(wanted, self.remaining + 1).astype(np.int64)
        while owed.any():
            counts = owed
            if owed.sum() > self.remaining:  # go round evenly, for as long as the budget lasts
                size = max(_STEP, self.batch or 0, int(np.count_nonzero(owed)))
                counts = np.minimum(owed, apportion(min(size, self.remaining), owed > 0))
            self._update((yield stats.requests(counts)))
            owed = owed - counts
        winner = survivors[stats.means[survivors].argmin()]
        selection.update(finished=True, winner=dict(stats.designs[winner]))

    def _guarantee(self) -> str | None:
        """What the last selection showed, while its winner is still the answer."""
        if not self._selections:
            return None
        last = self._selections[-1]
        if not last["finished"] and self.stop_reason is not None:
            self.note(
                f"The last selection step needed {last['required']:,} replications and was cut "
                "short, so it claims no guarantee."
            )
        winner, best, key = last["winner"], self.best, self.space.key
        if not winner or not best or key(winner) != key(best) or self._stats.failures.any():
            return None
        return (
            f"If one of the first {last['designs']} designs sampled leads the others by "
            f"{last['delta']:.4g} or more, it is selected among them with probability at least "
            f"{100 * (1 - last['alpha']):.4g}% (assuming normal outputs)."
        )
