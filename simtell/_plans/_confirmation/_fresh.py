"""Running designs on seeds that are new to the study, the same ones for all of them."""

from collections import Counter
from enum import IntEnum
from typing import Any

from adapters._space import Design
from optimizers import Replication
from optimizers._core import Ahead, Purpose, SeedSource, Task, Work, generator
from optimizers._journal import Run
from simtell._stats._evidence import Evidence
from simtell._stats._looks import REPEATED_CONFIDENCE
from simtell._stats._verdicts import LEAST_FOR_MET, MET, NOT_MET

LARGEST_STEP = 2000  # seeds

Order = tuple[Design, int, str]  # a design, how many of the seeds it should have run, a phase


class CutShort(Exception):
    """The time ran out within a step."""


class Standing(IntEnum):
    """What a design's fresh replications show of all its limits together."""

    NOT_MET = 0
    OPEN = 1
    MET = 2
    FIRM = 3  # met at the level that allows for repeated looks, so that it may be left alone


class FreshRuns:
    """Each design runs the first so many of one sequence of seeds, so any two can be paired.

    Attributes:
        evidence: All that has run so far. Whoever answers the steps adds them to it.
        left: The replications that may still be spent.
        leave: How many of those ordered may still be out when the plan goes on.
    """

    def __init__(
        self, evidence: Evidence, run: Run, earlier: list[Replication], seen: list[Replication]
    ) -> None:
        """No seed of the `earlier` runs, or `seen` in this one so far, is used again."""
        self.evidence = evidence
        self.left = self.leave = 0
        taken = {each.seed for each in [*earlier, *seen]} | run.settings.history_seeds
        self._source = SeedSource(
            generator(run.settings.seed, Purpose.CONFIRM, len(earlier)), taken
        )
        self._seeds: list[int] = []
        self._counts: Counter[Any] = Counter()
        self._standings: dict[Any, Standing] = {}

    def count(self, design: Design) -> int:
        """How many of these seeds it has run. It may have fresh replications from before, too."""
        return self._counts[self.evidence.space.key(design)]

    def standing(self, design: Design) -> Standing:
        evidence = self.evidence
        key = evidence.space.key(design), len(evidence.fresh(design))
        if key not in self._standings:
            said = {each.verdict for each in evidence.judge(design).values()}
            found = Standing.NOT_MET if NOT_MET in said else Standing.OPEN
            if said <= {MET}:
                firmly = evidence.judge(design, REPEATED_CONFIDENCE).values()
                found = Standing.FIRM if all(x.verdict == MET for x in firmly) else Standing.MET
            self._standings[key] = found
        return self._standings[key]

    def settle(self, order: Order) -> Work[None]:
        """Carry out the order only until the design's verdicts are settled."""
        design, total, phase = order
        while self.left > 0 and self.count(design) < total:
            if self.standing(design) in (Standing.NOT_MET, Standing.FIRM):
                return
            more = max(len(self.evidence.fresh(design)), LEAST_FOR_MET)
            yield from self.extend((design, min(self.count(design) + more, total), phase))

    def extend(self, *orders: Order, most: int | None = None) -> Work[None]:
        """Carry out the orders seed by seed, so the least run come first, in `most` replications.

        A design that is ordered twice runs the larger total, in the phase that came first.
        """
        merged: dict[Any, Order] = {}
        for design, total, phase in orders:
            _, before, phase = merged.get(key := self.evidence.space.key(design), (0, 0, phase))
            merged[key] = design, max(total, before), phase
        room = self.left if most is None else min(most, self.left)
        while room > 0 and (
            due := [k for k, order in merged.items() if self._counts[k] < order[1]]
        ):
            first = min(self._counts[key] for key in due)
            end = min(first + LARGEST_STEP, first + room, max(merged[key][1] for key in due))
            self._seeds += self._source.take(max(end - len(self._seeds), 0))
            places = [
                (key, number)
                for number in range(first, end)
                for key in due
                if self._counts[key] <= number < merged[key][1]
            ][:room]
            tasks: list[Task] = [(merged[k][0], self._seeds[n], merged[k][2]) for k, n in places]
            self._counts.update(key for key, _ in places)
            self.left -= len(tasks)
            room -= len(tasks)
            if any(replication is None for replication in (yield Ahead(tasks, self.leave))):
                yield from self.wait()
                raise CutShort

    def wait(self) -> Work[None]:
        """Receive all that is out, and leave no more."""
        waiting, self.leave = self.leave, 0
        if waiting and any(replication is None for replication in (yield [])):
            raise CutShort
