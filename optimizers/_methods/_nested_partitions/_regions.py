"""Parts of a space that can be sampled."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations, product
from typing import Any, Protocol, TypeVar

from numpy.random import Generator

from adapters import Permutation, Space
from adapters._space import Design

T = TypeVar("T")

STAND_IN = Permutation([0])
TRIES = 300
WALKS = 4


class Region(Protocol):
    def sample(self, rng: Generator) -> Design: ...

    def __contains__(self, design: Design) -> bool: ...


class Designs:
    """A region that is a list."""

    def __init__(self, space: Space, designs: list[Design]) -> None:
        self.designs, self._key = designs, space.key
        self._keys = set(map(space.key, designs))

    def sample(self, rng: Generator) -> Design:
        return self.designs[int(rng.random() * len(self.designs))]

    def __contains__(self, design: Design) -> bool:
        return self._key(design) in self._keys


@dataclass(frozen=True)
class Orders:
    """The permutations that begin with `fixed`, and go on with one of `next`."""

    fixed: tuple[Any, ...]
    next: tuple[Any, ...]
    free: tuple[Any, ...]  # every item that is not fixed

    @property
    def size(self) -> int:
        return len(self.next) * math.factorial(len(self.free) - 1)

    @property
    def share(self) -> float:
        return len(self.free) / (len(self.fixed) + len(self.free)) if len(self.free) > 1 else 0.0

    def split(self, parts: int) -> Iterator["Orders"]:
        for group in chunks(self.next, parts):
            if len(group) > 1:
                yield replace(self, next=tuple(group))
            else:
                free = self._without(group[0])
                yield Orders((*self.fixed, group[0]), free, free)

    def sample(self, rng: Generator) -> tuple[Any, ...]:
        first = self.next[int(rng.random() * len(self.next))]
        rest = list(self._without(first))
        rng.shuffle(rest)
        return (*self.fixed, first, *rest)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        for first in self.next:
            yield from ((*self.fixed, first, *rest) for rest in permutations(self._without(first)))

    def __contains__(self, order: tuple[Any, ...]) -> bool:
        return order[: len(self.fixed)] == self.fixed and order[len(self.fixed)] in self.next

    def _without(self, item: Any) -> tuple[Any, ...]:
        return tuple(other for other in self.free if other != item)


@dataclass(slots=True)
class Box:
    """The designs of `whole` within narrower bounds.

    `bounds` has the linear constraints but no predicate, and a one-item stand-in for each
    permutation, which `orders` narrows instead, by its position in a key.
    """

    whole: Space
    bounds: Space
    orders: dict[int, Orders]
    members: Sequence[Design] = ()  # to fall back on, where predicates refuse nearly everything

    def sample(self, rng: Generator) -> Design:
        if not self.whole.predicates:
            return self.draw(rng)
        return self.find(rng) or self.members[int(rng.random() * len(self.members))]

    def find(self, rng: Generator) -> Design | None:
        """A design that the predicates accept, if one turns up."""
        if self.whole.walks:
            walked = (self.whole.repair(self.draw(rng), rng) for _ in range(WALKS))
            return next((design for design in walked if design in self), None)
        drawn = (self.draw(rng) for _ in range(TRIES))
        return next((design for design in drawn if design in self.whole), None)

    def draw(self, rng: Generator) -> Design:
        design = self.bounds.sample(rng)
        if not self.orders:
            return design
        return self._ordered(design, [orders.sample(rng) for orders in self.orders.values()])

    def listing(self, limit: int) -> list[Design] | None:
        count = math.prod(orders.size for orders in self.orders.values())
        designs = self.bounds.enumerate(limit // count) if count <= limit else None
        if designs is None:
            return None
        every = (self._ordered(d, o) for d in designs for o in product(*self.orders.values()))
        return [design for design in every if design in self.whole]

    def __contains__(self, design: Design) -> bool:
        key = self.whole.key(design)
        if not all(key[position] in orders for position, orders in self.orders.items()):
            return False
        return self._ordered(design, [STAND_IN.items] * len(self.orders)) in self.bounds

    def _ordered(self, design: Design, orders: Sequence[Any]) -> Design:
        key = list(self.whole.key(design))
        for position, order in zip(self.orders, orders, strict=True):
            key[position] = order
        return self.whole.from_key(key)


def chunks(values: Sequence[T], parts: int) -> list[Sequence[T]]:
    """Up to `parts` slices of nearly equal length."""
    size, parts = len(values), min(parts, len(values))
    return [values[size * i // parts : size * (i + 1) // parts] for i in range(parts)]
