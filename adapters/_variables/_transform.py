"""The map between a numeric variable's values and the unit interval, which all methods share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

# On a log scale, strides are 1, 4, 16, ... steps, and a value takes the three longest that do not
# more than double it. That gives about as many neighbours at every order of magnitude.
STRIDE_GROWTH = 4
SHORTEST_STRIDE = STRIDE_GROWTH**-3


def in_proportion(stride: float, value: float) -> bool:
    """Tell whether a long stride suits a log scale, given the lower of the values that it joins."""
    return SHORTEST_STRIDE * value < stride * (1 - 1e-9) <= value


class Range(ABC):
    """What Int and Real share: bounds, an optional step, and a linear or logarithmic scale."""

    low: Any
    high: Any
    step: Any
    log: bool

    @property
    @abstractmethod
    def values(self) -> Sequence[Any]:
        """Every value of a discrete variable, in order. Indexing and `index` take no search."""

    @abstractmethod
    def between(self, low: Any, high: Any) -> Self:
        """Return the part of the variable from one of its values to another."""

    @abstractmethod
    def canonical(self, value: Any) -> Any:
        """Return a number as the variable holds it. It may lie outside the bounds."""

    @abstractmethod
    def _at(self, level: Any) -> Any:
        """Return the value that is so many steps above `low`, or an array of them."""

    @property
    def discrete(self) -> bool:
        """Whether the variable moves in steps."""
        return self.step is not None

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """What 0 and 1 stand for: half a step beyond the bounds, so that these get a full share."""
        step = self.step or 0
        if not self.log:
            return self.low - step / 2, self.high + step / 2
        return math.log(self.low - min(step, self.low) / 2), math.log(self.high + step / 2)

    def to_unit(self, value: Any) -> Any:
        """Return where a number lies on the variable's scale, from 0 to 1. Takes an array too.

        A discrete variable's value lies inside the stretch that `from_unit` maps to it.
        """
        start, end = self._ends
        place = np.log(np.maximum(value, math.ulp(0))) if self.log else value
        return (place - start) / ((end - start) or 1.0)

    def from_unit(self, share: Any) -> Any:
        """Return the value at a place on the scale, from 0 to 1. Takes an array too.

        Uniform shares give the values as a space samples them. Others count as the nearest bound.
        """
        many = isinstance(share, np.ndarray)
        clip: Any = np.clip if many else _clip
        share = clip(share, 0.0, 1.0)
        start, end = self._ends
        value = start + share * (end - start)
        if self.log:
            value = np.exp(value) if many else math.exp(value)
        if self.step is None:
            # Rounding must neither cross a bound nor fall short of it.
            least = self.low * (share < 1) + self.high * (share >= 1)
            most = self.high * (share > 0) + self.low * (share <= 0)
            value = clip(value, least, most)
            return value if many else float(value)
        size = len(self.values)
        level = (value - self.low) / self.step + 0.5 if self.log else share * size
        return self._at(clip(level.astype(np.int64) if many else int(level), 0, size - 1))

    def share(self, low: Any, high: Any) -> Any:
        """Return the part of the scale that the values from low to high take up."""
        half = (self.step or 0) / 2
        return self.to_unit(high + half) - np.maximum(self.to_unit(low - half), 0)

    def nearest(self, value: float) -> Any:
        """Return the variable's value that is nearest to a number."""
        inside = _clip(value, self.low, self.high)
        if self.step is None:
            return float(inside)
        return self._at(round((inside - self.low) / self.step))

    def split(self, parts: int) -> list[Self]:
        """Cut the variable into at most `parts` that take up about as much of its scale each."""
        edges = np.linspace(0, 1, parts + 1)
        if self.step is None:
            return [self.between(*ends) for ends in pairwise(self.from_unit(edges).tolist())]
        values, size = self.values, len(self.values)
        if self.log:
            cuts = [max(values.index(value), 1) for value in self.from_unit(edges[1:-1]).tolist()]
        else:
            cuts = [size * part // parts for part in range(1, parts)]
        levels = sorted({0, *cuts, size})
        return [self.between(values[first], values[end - 1]) for first, end in pairwise(levels)]

    def slide(self, value: float, stride: float, times: float = 1.0) -> float:
        """Move a continuous value along the scale by a share of it, and stop at the bounds."""
        start, end = self._ends
        change = times * (stride * (end - start))
        moved = value * math.exp(_clip(change, -700, 700)) if self.log else value + change
        return float(_clip(moved, self.low, self.high))

    @cached_property
    def strides(self) -> tuple[int, ...]:
        """How many steps apart a discrete variable's neighbours can be."""
        strides = [1]
        while self.log and strides[-1] * STRIDE_GROWTH < len(self.values):
            strides.append(strides[-1] * STRIDE_GROWTH)
        return tuple(strides)

    def neighbor(self, value: Any, stride: int) -> Any:
        """Return the value a stride up or down, or None if that is not a neighbour of this one."""
        other = value + stride * self.step
        if type(other) is not int:
            other = self.canonical(other)
        if not self.low <= other <= self.high:
            return None
        suits = abs(stride) == 1 or in_proportion(abs(stride) * self.step, min(value, other))
        return other if suits else None


def _clip(value: Any, low: Any, high: Any) -> Any:
    return low if value < low else high if value > high else value
