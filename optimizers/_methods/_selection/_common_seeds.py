"""Common random numbers for methods that may come back to a design."""

from typing import Any

from adapters._space import Design
from optimizers._core import Optimizer, Request


class CommonSeeds:
    """Every design's k-th visit runs on the same seeds, so a return learns something new."""

    def __init__(self, method: Optimizer, replications: int) -> None:
        self._method = method
        self._replications = replications
        self._visits: dict[tuple[Any, ...], int] = {}
        self._seeds: list[list[int]] = []

    def request(self, design: Design) -> Request:
        key = self._method.space.key(design)
        visit = self._visits.get(key, 0)
        self._visits[key] = visit + 1
        if visit == len(self._seeds):
            self._seeds.append(self._method.new_seeds(self._replications))
        return Request(design, self._seeds[visit])
