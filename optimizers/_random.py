"""Random search: the baseline that every other method should beat."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from adapters._space import Design, Space
from optimizers._base import Optimizer, positive_int
from optimizers._trials import Request, Search

STEP = 100  # replications a step, unless `batch` asks for more


class RandomSearch(Optimizer):
    """Random designs on common seeds; the lowest sample mean wins. It guarantees nothing."""

    def __init__(self, space: Space, *, replications: int | None = None, **common: Any) -> None:
        super().__init__(space, **common)
        if replications is None:
            replications = min(5, max(1, self.budget // 20))
        self.replications = positive_int("replications", replications)

    def search(self) -> Search:
        designs = self._designs()
        visits: Counter[tuple[Any, ...]] = Counter()
        seeds: list[list[int]] = []  # by visit, so that a design seen again learns something new
        while True:
            requests = []
            size = min(max(STEP, self.batch or 0), self.remaining)
            for _ in range(max(1, size // self.replications)):
                design = next(designs)
                key = self.space.key(design)
                if visits[key] == len(seeds):
                    seeds.append(self.new_seeds(self.replications))
                requests.append(Request(design, seeds[visits[key]]))
                visits[key] += 1
            yield requests

    def _designs(self) -> Iterator[Design]:
        """The start, then random designs: round after round of all of them, if they are few."""
        yield self.start
        everything = self.space.enumerate(max(1, self.budget // self.replications))
        if everything is None:
            while True:
                yield from self.space.samples(STEP, self.rng)
        round_ = [design for design in everything if design != self.start]
        while True:
            yield from (round_[i] for i in self.rng.permutation(len(round_)))
            round_ = everything
