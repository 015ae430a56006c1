"""The method itself, step by step as in section 2 of the paper."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from adapters import Space
from adapters._space import Design
from adapters._validation import between, positive_int
from optimizers._core import Optimizer, Request, Sample, Search
from optimizers._methods._nested_partitions._partitions import ByFunction, ByVariable, Partition
from optimizers._methods._nested_partitions._stopping import Rule, conductance
from optimizers._methods._nested_partitions._tree import Counters, Tree

MOST_POINTS = 200  # of the stopping rule's course


class NestedPartitions(Optimizer):
    """Ólafsson and Shi (1998): narrow the most promising region, and back up when it disappoints.

    The answer is the design visited most. In a finite space it converges almost surely to the
    optimum, provided that the optimum has the largest stationary probability. The stop by rule 20
    rests on an approximation and on estimates, so it comes with no guarantee.
    """

    def __init__(
        self,
        space: Space,
        *,
        parts: int = 3,
        samples: int = 5,
        replications: int = 1,
        partition: Callable[[Any], Iterable[Any] | None] | None = None,
        resolution: float = 0.02,
        warmup: int = 200,
        stop: bool = True,
        **common: Any,
    ) -> None:
        super().__init__(space, **common)
        self.samples = positive_int("samples", samples)
        self.replications = positive_int("replications", replications)
        self.warmup = positive_int("warmup", warmup)
        if positive_int("parts", parts) < 2:
            raise ValueError("parts must be 2 or more.")
        if not isinstance(stop, bool):
            raise TypeError(f"stop must be True or False, not {stop!r}.")
        if not (partition is None or callable(partition)):
            raise TypeError(f"partition must be a function of a region, not {partition!r}.")
        self.stop = stop
        scheme: Partition = (
            ByVariable(space, int(parts), between("resolution", resolution, 0, 1))
            if partition is None
            else ByFunction(space, partition)
        )
        self._tree = Tree(scheme)
        if partition and not self._tree.subregions and space.enumerate(1) is None:
            raise ValueError("partition must cut the whole space into two regions or more.")
        self._counters = Counters()
        self._course: list[Rule] = []
        self._stride = 1
        self._stopped_by: str | None = None

    def search(self) -> Search:
        tree, counters, rng = self._tree, self._counters, self.rng
        if not tree.subregions:
            self._stopped_by = "one region"
            self.best = self.start
            # There is nothing to choose, but an answer needs a design that has been run.
            yield [Request(self.start, self.new_seeds(self.replications))]
            return
        start = self.start if self.has_start else None
        winner = self.start
        while not self._may_stop():
            # Section 3: stay put half the time, which costs nothing and which rule 20 assumes.
            if rng.random() < 0.5:
                counters.count(tree, winner)
                continue

            # Steps 1 and 2: sample each subregion, and the surrounding region.
            regions = tree.subregions or [tree.region]
            samplers = [region.sample for region in regions]
            if tree.address:
                samplers.append(tree.sample_surrounding)
            each = max(self.samples, -(-(self.batch or 1) // (len(samplers) * self.replications)))
            designs = [sample(rng) for sample in samplers for _ in range(each)]
            if start is not None:
                start = self._include(start, designs, each)
            samples = yield [Request(d, self.new_seeds(self.replications)) for d in designs]

            # Steps 3 and 4: the region of the best observation is the most promising one.
            best = self._lowest(samples)
            winner, index = designs[best], best // each
            if index == len(regions):
                if not tree.subregions:
                    counters.leaves[tree.address].departures += 1
                tree.backtrack()
            elif tree.subregions:
                tree.descend(index)

            # Step 5
            counters.count(tree, winner)
            if counters.first is not None:
                self.best = counters.first.design
        self._stopped_by = "rule 20"
        self.note("Stopping rule 20 ended the search. It is approximate, and no guarantee.")

    def _include(self, start: Design, designs: list[Design], each: int) -> Design | None:
        """Make the start one of its subregion's samples, until the chain first leaves it behind."""
        for index, region in enumerate(self._tree.subregions):
            if start in region:
                designs[index * each] = start
                return start
        return None

    def _lowest(self, samples: list[Sample]) -> int:
        """Where the lowest mean is. A failure is the worst of all, and ties are drawn by lot."""
        totals = [total if (total := sum(s.values)) == total else math.inf for s in samples]
        lowest = min(totals)
        if totals.count(lowest) == 1:
            return totals.index(lowest)
        tied = [position for position, total in enumerate(totals) if total == lowest]
        return tied[int(self.rng.random() * len(tied))]

    def _rule(self) -> Rule:
        counters, phi, lead = self._counters, 0.0, 0
        if (first := counters.first) is not None:
            phi = conductance(first.departures, first.visits, counters.depth)
            lead = first.visits - counters.second_visits
        return Rule.at(counters.iterations, counters.root_visits, lead, phi)

    def _may_stop(self) -> bool:
        counters = self._counters
        if counters.iterations % self._stride == 0:
            self._course.append(self._rule())
            if len(self._course) == MOST_POINTS:
                self._course, self._stride = self._course[1::2], 2 * self._stride
        warm = counters.first is not None and counters.first.visits >= self.warmup
        return self.stop and warm and self._rule().met

    def explain(self) -> dict[str, Any]:
        now = self._rule()
        course = [*(rule for rule in self._course if rule.iteration < now.iteration), now]
        return {
            "stopped_by": self._stopped_by or (None if self.remaining else "budget"),
            "iterations": now.iteration,
            "root_visits": self._counters.root_visits,
            "depth": self._counters.depth,
            "conductance": now.conductance,
            "visits": self._counters.table(),
            "stopping": [
                {
                    "iteration": rule.iteration,
                    "bound": rule.bound,
                    "conductance": rule.conductance,
                    "distance": rule.distance,
                    "lead": rule.lead,
                }
                for rule in course
            ],
            "guarantee": None,
        }
