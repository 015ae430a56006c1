"""A noisy problem whose true mean is known, so that a recommendation can be scored exactly."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from adapters import Choice, Int, Real, Space

Design = dict[str, Any]


@dataclass(frozen=True)
class Encoding:
    """The box that a careful user would hand to a tool that knows only boxes."""

    variables: Mapping[str, Any]
    decode: Callable[[Design], Design] = dict


@dataclass(frozen=True, eq=False)
class Problem:
    """Always minimised. No solver sees `truth` or `optimum`."""

    about: str
    space: Space
    simulate: Callable[[Design, int], Any]
    truth: Callable[[Design], float]  # NaN where the model cannot run
    optimum: Design
    budget: int
    families: Sequence[str] = ()
    runs: int = 30
    noisy: bool = True
    encoding: Encoding | None = None
    typical: float | None = None  # the true mean of the median random design, if already fixed

    @property
    def box(self) -> Encoding:
        return self.encoding or Encoding(self.space.variables)

    @property
    def goal(self) -> dict[str, Any]:
        """What `simtell.optimize` must be told beyond the model, the space and the budget."""
        return {}

    @cached_property
    def _scale(self) -> tuple[float, float]:
        typical = self.typical
        if typical is None:
            designs = self.space.samples(1001, np.random.default_rng(0))
            typical = float(np.nanmedian([self.truth(design) for design in designs]))
        return self.truth(self.optimum), typical

    def regret(self, design: Design) -> float:
        """0 at the optimum; 100 at the median random design, and where the model cannot run."""
        best, typical = self._scale
        value = self.truth(design)
        return 100.0 if math.isnan(value) else 100 * (value - best) / (typical - best)


def numbered(values: Sequence[Any]) -> dict[str, Any]:
    """Name variables, or their values, x0, x1 and so on."""
    return {f"x{i}": value for i, value in enumerate(values)}


def point(design: Design) -> tuple[Any, ...]:
    """The inverse of `numbered`."""
    return tuple([design[f"x{i}"] for i in range(len(design))])


def total(count: int) -> str:
    return " + ".join(numbered(range(count)))


def by_shares(count: int, amount: float, least: float = 0) -> Encoding:
    """Free weights that split an exact sum; whole units go to the largest remainders."""

    def decode(weights: Design) -> Design:
        shares = np.array(point(weights)) + 1e-9
        parts = least + (amount - count * least) * shares / shares.sum()
        if isinstance(amount, int):
            whole = np.floor(parts).astype(int)
            whole[np.argsort(whole - parts)[: amount - whole.sum()]] += 1
            parts = whole
        return numbered(parts.tolist())

    return Encoding(numbered([Real(0, 1)] * count), decode)


def by_random_keys(name: str, count: int) -> Encoding:
    """One real priority for each item of a permutation (Bean, 1994)."""
    return Encoding(
        numbered([Real(0, 1)] * count), lambda keys: {name: np.argsort(point(keys)).tolist()}
    )


def by_position(designs: Sequence[Design]) -> Encoding:
    return Encoding({"row": Choice(range(len(designs)))}, lambda pick: designs[pick["row"]])


def box_of(low: float, high: float, count: int) -> dict[str, Any]:
    return numbered([Int(low, high) if isinstance(low, int) else Real(low, high)] * count)
