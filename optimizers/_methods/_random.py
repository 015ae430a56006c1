"""Random search: the baseline that every other method should beat."""

from collections.abc import Iterator
from typing import Any

from adapters import Space
from adapters._space import Design
from adapters._validation import positive_int
from optimizers._core import Ahead, Optimizer, Search
from optimizers._methods._selection._common_seeds import CommonSeeds

STEP = 100  # replications a step, unless `batch` asks for more


class RandomSearch(Optimizer):
    """Random designs on common seeds; the lowest sample mean wins. It guarantees nothing.

    With several objectives, the answer is the front of the sample means.
    """

    handles_objectives = True

    def __init__(self, space: Space, *, replications: int | None = None, **common: Any) -> None:
        super().__init__(space, **common)
        if replications is None:
            replications = min(5, max(1, self.budget // 20))
        self.replications = positive_int("replications", replications)

    def search(self) -> Search:
        designs = self._designs()
        seeds = CommonSeeds(self, self.replications)
        while True:
            size = min(max(STEP, self.batch or 0), self.remaining)
            count = max(1, size // self.replications)
            yield Ahead(seeds.request(next(designs)) for _ in range(count))

    def _designs(self) -> Iterator[Design]:
        """The start, then random designs: round after round of all of them, if they are few."""
        yield self.start
        everything = self.space.enumerate(max(1, self.budget // self.replications))
        if everything is None:
            while True:
                yield from self.space.samples(STEP, self.rng)
        start = self.space.key(self.start)
        round_ = [design for design in everything if self.space.key(design) != start]
        while True:
            yield from (round_[i] for i in self.rng.permutation(len(round_)))
            round_ = everything
