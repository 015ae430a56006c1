"""The chain's place in the tree of regions, and its visits to the regions of maximum depth."""

from dataclasses import dataclass
from heapq import nlargest
from typing import Any

from numpy.random import Generator

from adapters._space import Design
from optimizers._methods._nested_partitions._partitions import Partition
from optimizers._methods._nested_partitions._regions import Region

REMEMBERED = 50  # partitions; beyond that, those off the chain's path are made anew
MOST_SHOWN = 100

Address = tuple[int, ...]  # which subregion was taken at each depth


class Tree:
    """Only the regions along the chain's way are ever made."""

    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        self.root = partition.root()
        self.address: Address = ()
        self._levels = [partition.split(self.root)]  # the subregions at each depth of the way
        self._known: dict[Address, list[Region]] = {}

    @property
    def region(self) -> Region:
        """The most promising region."""
        return self._levels[-2][self.address[-1]] if self.address else self.root

    @property
    def subregions(self) -> list[Region]:
        return self._levels[-1]

    def descend(self, index: int) -> None:
        self.address += (index,)
        parts = self._known.get(self.address)
        if parts is None:
            if len(self._known) == REMEMBERED:
                self._known.clear()
            parts = self._known[self.address] = self._partition.split(self._levels[-1][index])
        self._levels.append(parts)

    def backtrack(self) -> None:
        self.address = self.address[:-1]
        self._levels.pop()

    def sample_surrounding(self, rng: Generator) -> Design:
        """Draw a depth, then a region that the way passed by at that depth, then a design."""
        depth = int(rng.random() * len(self.address))
        regions = self._levels[depth]
        index = int(rng.random() * (len(regions) - 1))
        return regions[index + (index >= self.address[depth])].sample(rng)


@dataclass(slots=True)
class Leaf:
    """A region of maximum depth: N and D, and the design that first led the chain into it."""

    design: Design
    visits: int = 0
    departures: int = 0


class Counters:
    def __init__(self) -> None:
        self.iterations = self.root_visits = 1  # the start counts
        self.depth = 0  # d*, as far as the chain has seen
        self.leaves: dict[Address, Leaf] = {}
        self.first: Leaf | None = None
        self.second_visits = 0

    def count(self, tree: Tree, design: Design) -> None:
        """Count an iteration that ends in the tree's region, of which `design` is a member."""
        self.iterations += 1
        if not tree.address:
            self.root_visits += 1
        elif not tree.subregions:
            leaf = self.leaves.get(tree.address)
            if leaf is None:
                leaf = self.leaves[tree.address] = Leaf(design)
                self.depth = max(self.depth, len(tree.address))
            leaf.visits += 1
            if self.first is None or leaf.visits > self.first.visits:
                self.first = leaf  # it was level with the old leader, which is now second
            elif leaf is not self.first:
                self.second_visits = max(self.second_visits, leaf.visits)

    def table(self) -> list[dict[str, Any]]:
        return [
            {"design": dict(leaf.design), "visits": leaf.visits, "departures": leaf.departures}
            for leaf in nlargest(MOST_SHOWN, self.leaves.values(), key=lambda leaf: leaf.visits)
        ]
