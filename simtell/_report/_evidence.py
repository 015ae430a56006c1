"""What the search's replications say about each design, and how to name one."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

from adapters._space import Design
from optimizers import Replication
from optimizers._core import Goal, Limit
from simtell._output._text import shorten, typical_margin, value_text
from simtell._report._leaders import Leader, Tried, find_leaders

if TYPE_CHECKING:
    from simtell._result import Result

# A model may return the largest float as a penalty. Squares of this much do not overflow.
LARGEST = 1e150


class Evidence:
    """A result's history, grouped by design. Scores from here are optimistic."""

    def __init__(self, result: "Result") -> None:
        self.result = result
        self.space = result.space
        self.sign = -1.0 if result.maximize else 1.0
        self.limits = self._limits()
        self.tried: dict[tuple[Any, ...], Tried] = {}
        for replication in result.history:
            if replication.phase == "search":
                self._add(replication)
        self.scored = [tried for tried in self.tried.values() if tried.values]
        self.chosen = self.find(result.design) if result.design else None

    def _limits(self) -> list[Limit]:
        success = next((each for each in self.result.history if each.error is None), None)
        if success is None or not self.result.subject_to:
            return []
        goal = Goal(self.space, self.result.objective, None, self.result.subject_to)
        goal.bind(success.metrics)
        return list(goal.limits)

    def _add(self, replication: Replication) -> None:
        key = self.space.key(replication.params)
        tried = self.tried.get(key)
        if tried is None:
            tried = self.tried[key] = Tried(key, replication.params)
        if not math.isfinite(replication.value):
            tried.failures += 1
        elif replication.seed not in tried.values:  # a repeated seed is no new evidence
            tried.values[replication.seed] = capped(replication.value)
            if self.limits:
                design, metrics = replication.params, replication.metrics
                tried.excess.append([limit.excess(design, metrics) for limit in self.limits])

    def find(self, design: Design) -> Tried:
        """Return what the search saw of a design, which may be nothing."""
        key = self.space.key(design)
        return self.tried.get(key) or Tried(key, design)

    @cached_property
    def leaders(self) -> list[Leader]:
        """The recommended design, then its closest rivals."""
        if self.chosen is None or not self.scored:
            return []
        return find_leaders(self.result, self.chosen, self.scored)

    @cached_property
    def margin(self) -> float | None:
        """A typical margin of the leaders' scores, so that they can be shown to the same digits."""
        return typical_margin(leader.score for leader in self.leaders)

    @cached_property
    def fresh(self) -> list[Replication]:
        """The confirmation's successes. A continued study also holds earlier ones."""
        found = self.result.estimate
        return self._successes("confirm")[::-1][: found.n] if found else []

    @cached_property
    def baseline(self) -> list[Replication]:
        """Today's design on the confirmation's seeds."""
        seeds = {each.seed for each in self.fresh}
        return [each for each in self._successes("baseline") if each.seed in seeds]

    def _successes(self, phase: str) -> list[Replication]:
        return [each for each in self.result.history if each.phase == phase and each.error is None]

    def values(self, design: Design) -> list[Any]:
        """One hashable value for each of the space's scalars."""
        values = self.space._scalar_values(design) or self.space.key(design)
        return [tuple(value) if isinstance(value, list) else value for value in values]

    def describe(self, design: Design) -> str:
        """Name a design by what sets it apart from the recommended one."""
        if (name := self.space.name_of(design)) is not None:
            return str(name)
        pairs = list(zip(self.space.scalars, self.values(design), strict=True))
        if len(pairs) > 6 and self.chosen is not None:
            recommended = self.values(self.chosen.design)
            pairs = [p for p, own in zip(pairs, recommended, strict=True) if p[1] != own]
            if not pairs:
                return "The recommended design"
            return "Like A, but " + _assignments(pairs)
        return _assignments(pairs)

    def brief(self, design: Design, otherwise: str) -> str:
        """Name a design in the few letters that fit beside a chart, if its values allow."""
        if (name := self.space.name_of(design)) is not None:
            return str(name)
        values = [_compact(value) for value in self.values(design)]
        text = ", ".join(values)
        return text if len(text) <= 19 else otherwise

    @cached_property
    def key_to_brief(self) -> str:
        """Say how to read the names that `brief` gives, or nothing if it gives none."""
        names = list(self.space.scalars)
        if self.chosen is None or len(names) > 7 or not self.brief(self.chosen.design, ""):
            return ""
        if self.space.name_of(self.chosen.design) is not None:
            return ""
        return f" Designs are named by {', '.join(shorten(name, 40) for name in names)}."


def capped(value: float) -> float:
    """Return a value that can be squared and drawn."""
    return max(-LARGEST, min(value, LARGEST))


def _assignments(pairs: list[tuple[str, Any]]) -> str:
    shown = [f"{shorten(name, 40)} = {shorten(value_text(v, 1), 80)}" for name, v in pairs[:6]]
    return ", ".join(shown) + (f" and {len(pairs) - 6} more" if len(pairs) > 6 else "")


def _compact(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_compact, value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)
