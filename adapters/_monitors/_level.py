"""Statistics of a store or a container, gathered by watching it."""

import math
from typing import TYPE_CHECKING, Any

from adapters._monitors._statistics import TimeAverage, start_of_counting
from adapters._monitors._watching import before_time_passes

if TYPE_CHECKING:
    import simpy


class LevelMonitor:
    """Watches the level of a `simpy.Container`, or the number of items in a `Store` of any kind.

    A level counts only if it lasts: an item that is put and taken in one instant was never stock.

    Args:
        env: The simulation's environment.
        stock: The store or the container. The code that uses it does not change.
        warmup: The simulated time before which nothing counts.

    Raises:
        TypeError: If `env` is not an environment, or `stock` is neither a store nor a container.
        ValueError: If `warmup` is negative or not finite.
    """

    def __init__(
        self, env: "simpy.Environment", stock: "simpy.Store | simpy.Container", warmup: float = 0.0
    ) -> None:
        self._start = start_of_counting(env, warmup)
        if not hasattr(stock, "put_queue") or hasattr(stock, "users"):
            raise TypeError(
                f"LevelMonitor watches a simpy.Store or Container, not a {type(stock).__name__}. "
                "For a Resource use ResourceMonitor, and for a number of your own TimeAverage."
            )
        self._env = env
        self._stock: Any = stock
        self._counts_items = hasattr(stock, "items")
        self._level = TimeAverage(env, self._now(), warmup)
        self._empty = TimeAverage(env, self._now() <= 0, warmup)
        self._since, self._most = self._start, -math.inf
        before_time_passes(env).append(self._look)

    @property
    def mean(self) -> float:
        """The time-weighted mean level."""
        return self._level.mean

    @property
    def max(self) -> float:
        """The highest level since the warm-up, the present one included."""
        self._look()
        return max(self._most, self._now()) if self._env.now >= self._start else math.nan

    @property
    def share_empty(self) -> float:
        """The share of the time for which there was nothing in it."""
        return self._empty.mean

    def _now(self) -> float:
        return len(self._stock.items) if self._counts_items else self._stock.level

    def _look(self) -> None:
        level, before = self._now(), self._level.value
        if level != before:
            if self._env.now > self._since:
                self._since, self._most = self._env.now, max(self._most, before)
            self._level.value, self._empty.value = level, level <= 0
