"""V(x), the visits to each design, and the design with the greatest V(x) / D(x)."""

import math
from dataclasses import dataclass
from heapq import nlargest
from typing import Any

from adapters import Real, Space
from adapters._space import Design, Key

MOST_SHOWN = 100
CELLS = 16  # a chain never returns to a real number, so its visits are counted in cells


@dataclass(slots=True)
class _Entry:
    design: Design
    visits: int = 0
    draws: int = 0
    score: float = 0.0


class Visits:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._reals = [
            (position, variable)
            for position, variable in enumerate(space.scalars.values())
            if isinstance(variable, Real) and variable.size == math.inf
        ]
        self._entries: dict[Key, _Entry] = {}
        self._here = self._leader = _Entry({})

    def arrive(self, design: Design) -> None:
        key = self._space.key(design)
        if self._reals:
            cell = list(key)
            for position, real in self._reals:
                cell[position] = min(int(CELLS * real.to_unit(key[position])), CELLS - 1)
            key = tuple(cell)
        entry = self._entries.get(key)
        if entry is None:
            entry = self._entries[key] = _Entry(design)
        entry.design = design
        self._here = entry

    def count(self, draws: int, weight: float) -> Design:
        """Count one iteration where the chain stands, and return the leading design."""
        here = self._here
        here.visits += 1
        here.draws += draws
        here.score = here.draws / weight
        if here.score > self._leader.score or not self._leader.visits:
            self._leader = here
        return self._leader.design

    def table(self) -> list[dict[str, Any]]:
        return [
            {"design": dict(entry.design), "visits": entry.visits, "weighted": entry.score}
            for entry in nlargest(MOST_SHOWN, self._entries.values(), key=lambda e: e.visits)
        ]
