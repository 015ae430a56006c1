"""Running designs on seeds that are new to the study, the same ones for all of them."""

from collections.abc import Iterable

from adapters._space import Design
from optimizers import Replication
from optimizers._core import Purpose, SeedSource, Task, Work, generator
from optimizers._journal import Run
from simtell._stats._evidence import Evidence

LARGEST_STEP = 2000  # seeds

Order = tuple[Design, int, str]  # a design, how many fresh replications it should have, a phase


class CutShort(Exception):
    """The time ran out within a step."""


def fresh_seeds(run: Run, earlier: list[Replication], searched: list[Replication]) -> SeedSource:
    """Seeds that had no part in choosing any design."""
    taken = {r.seed for r in earlier} | run.settings.history_seeds
    taken.update(r.seed for r in searched)
    return SeedSource(generator(run.settings.seed, Purpose.CONFIRM, len(earlier)), taken)


class FreshRuns:
    """Each design runs the first so many of one sequence of seeds, so any two can be paired.

    Attributes:
        evidence: All that has run so far. Whoever answers the steps adds them to it.
        left: The replications that may still be spent.
    """

    def __init__(self, evidence: Evidence, source: SeedSource) -> None:
        self.evidence = evidence
        self.left = 0
        self._source = source
        self._seeds: list[int] = []

    def count(self, design: Design) -> int:
        return len(self.evidence.fresh(design))

    def cost(self, designs: Iterable[Design], total: int) -> int:
        """The replications that it takes to bring each design up to `total`."""
        return sum(max(total - self.count(design), 0) for design in designs)

    def extend(self, *orders: Order) -> Work[None]:
        """Carry out the orders side by side, as far as `left` allows."""
        counts = [self.count(design) for design, _, _ in orders]
        last = max((total for _, total, _ in orders), default=0)
        for first in range(min(counts, default=0), last, LARGEST_STEP):
            end = min(first + LARGEST_STEP, last)
            self._seeds += self._source.take(max(end - len(self._seeds), 0))
            tasks: list[Task] = [
                (design, self._seeds[number], phase)
                for number in range(first, end)
                for (design, total, phase), count in zip(orders, counts, strict=True)
                if count <= number < total
            ][: max(self.left, 0)]
            if tasks:
                self.left -= len(tasks)
                if any(replication is None for replication in (yield tasks)):
                    raise CutShort
            if self.left <= 0:
                return
