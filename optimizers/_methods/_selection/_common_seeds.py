"""Common random numbers for methods that may come back to a design."""

from collections import Counter
from typing import Any

from adapters._space import Design
from optimizers._core import Optimizer, Request


class CommonSeeds:
    """Every design's k-th visit runs on the same seeds, so a return learns something new."""

    def __init__(self, method: Optimizer, replications: int) -> None:
        self._method = method
        self._replications = replications
        self._visits: Counter[tuple[Any, ...]] = Counter()
        self._seeds: list[list[int]] = []

    def request(self, design: Design) -> Request:
        key = self._method.space.key(design)
        visit = self._visits[key]
        self._visits[key] += 1
        if visit == len(self._seeds):
            self._seeds.append(self._method.new_seeds(self._replications))
        return Request(design, self._seeds[visit])
