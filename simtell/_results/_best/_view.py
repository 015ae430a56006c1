"""What every part of a result's report reads: its advice, its labels and its history by design."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from adapters._space import Design, scalar_values
from optimizers import Replication
from simtell._present._names import Labels
from simtell._present._text import shorten, typical_margin, value_text
from simtell._results._best._advice import Advice
from simtell._results._best._data import ResultData
from simtell._results._best._leaders import Leader, find_leaders
from simtell._stats._evidence import FRESH_PHASES, Evidence
from simtell._stats._groups import Tried
from simtell._stats._points import Point


class View:
    """A result as its report shows it. The scores of `tried` and `leaders` are optimistic."""

    def __init__(self, result: ResultData, labels: Mapping[str, str] | None = None) -> None:
        self.result = result
        known = {result.objective, *result.space.names, *result.space.scalars}
        for each in result.history if labels else ():
            known.update(each.metrics, each.details.get("uncertain", ()))
        self.label = Labels(labels, known)
        self.advice = Advice(result, self.label)
        self.objective = self.advice.objective
        self.heading = "Objective" if self.objective == "the objective" else self.objective
        self.point = self.advice.point
        self.estimate = next(iter(self.point.estimates.values())) if self.point else None
        self.space = result.space
        self.sign = result.goal.sign
        succeeded = any(each.error is None for each in result.history)
        self.limits = result.goal.limits if succeeded else []
        searched = (each for each in result.history if each.phase == "search")
        self.search = Evidence(self.space, result.goal, searched)
        self.tried = self.search.groups
        self.scored = [tried for tried in self.tried.values() if tried.values]
        self.chosen = self.find(self.advice.design) if result.design else None

    def find(self, design: Design) -> Tried:
        """Return what the search saw of a design, which may be nothing."""
        return self.search.group(design)

    @cached_property
    def leaders(self) -> list[Leader]:
        """The recommended design, then its closest rivals."""
        if self.chosen is None or not self.scored:
            return []
        return find_leaders(self.result, self.search, self.chosen)

    @cached_property
    def margin(self) -> float | None:
        """A typical margin of the leaders' scores, so that they can be shown to the same digits."""
        return typical_margin(leader.score for leader in self.leaders)

    def fresh(self, point: Point | None) -> list[Replication]:
        """The successes behind a point's figures. A continued study also holds earlier ones."""
        if point is None:
            return []
        own = [x for x in self.successes(point.design) if x.phase in FRESH_PHASES]
        return own[::-1][: next(iter(point.estimates.values())).n]

    def successes(self, design: Design) -> list[Replication]:
        """The design's replications that succeeded, in the search or after it."""
        return self._evidence.group(design).successes

    @cached_property
    def _evidence(self) -> Evidence:
        return Evidence(self.space, self.result.goal, self.result.history)

    def values(self, design: Design) -> list[Any]:
        """One hashable value for each of the space's scalars."""
        values = scalar_values(self.space, design) or self.space.key(design)
        return [tuple(value) if isinstance(value, list) else value for value in values]

    def describe(self, design: Design, chosen: str = "A") -> str:
        """Name a design by what sets it apart from the recommended one."""
        if (name := self.space.name_of(design)) is not None:
            return str(name)
        pairs = list(zip(map(self.label, self.space.scalars), self.values(design), strict=True))
        if len(pairs) > 6 and self.chosen is not None:
            keys = zip(pairs, self.space.key(design), self.chosen.key, strict=True)
            pairs = [pair for pair, own, recommended in keys if own != recommended]
            if not pairs:
                return "The recommended design"
            return f"Like {chosen}, but " + _assignments(pairs)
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
        names = list(map(self.label, self.space.scalars))
        if self.chosen is None or len(names) > 7 or not self.brief(self.chosen.design, ""):
            return ""
        if self.space.name_of(self.chosen.design) is not None:
            return ""
        return f" Designs are named by {', '.join(shorten(name, 40) for name in names)}."


def _assignments(pairs: list[tuple[str, Any]]) -> str:
    shown = [f"{shorten(name, 40)} = {shorten(value_text(v, 1), 80)}" for name, v in pairs[:6]]
    return ", ".join(shown) + (f" and {len(pairs) - 6} more" if len(pairs) > 6 else "")


def _compact(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_compact, value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)
