"""What every part of a result's report reads: its advice, its labels and its history by design."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from adapters._space import Design, scalar_values
from optimizers import Replication
from optimizers._core import Limit
from simtell._plans._study._rounds import rounds_of
from simtell._present._text import shorten, with_unit
from simtell._results._best._advice import Advice, objective_of
from simtell._results._best._leaders import Leader, find_leaders
from simtell._stats._estimates import margin_of
from simtell._stats._evidence import FRESH_PHASES, Evidence
from simtell._stats._groups import Tried, capped
from simtell._stats._points import Point
from simtell._stats._rivals import one_fewer


class Neighbour(NamedTuple):
    """A design with one fewer. It has no `point` if it was not `run`, or always failed."""

    design: Design
    point: Point | None
    fresh: bool  # whether the figures are from fresh seeds, or else from the search
    run: bool


class View:
    """A result as its report shows it. The scores of `tried` and `leaders` are optimistic."""

    def __init__(self, advice: Advice) -> None:
        self.advice, self.label = advice, advice.label
        self.result = result = advice.result
        self.objective = self.advice.objective
        name = "Objective" if self.objective == "the objective" else self.objective
        self.heading = with_unit(name, advice.unit)
        self.point = self.advice.point
        self.estimate = objective_of(self.point) if self.point else None
        self.space = result.space
        self.sign = result.goal.sign
        self.priced = result.goal.objectives[0].exact  # whether parameters alone decide it
        succeeded = any(each.error is None for each in result.history)
        self.limits = result.goal.limits if succeeded else []
        rounds = list(rounds_of(result.history))
        self.evidence = Evidence(self.space, result.goal, rounds)
        searched = (each for each in rounds if each.phase == "search")
        self.search = Evidence(self.space, result.goal, searched)
        self.tried = self.search.groups
        self.scored = [tried for tried in self.tried.values() if tried.values]
        self.chosen = self.search.group(self.advice.design) if result.design else None

    @cached_property
    def leaders(self) -> list[Leader]:
        """The recommended design, then its closest rivals."""
        if self.chosen is None or not self.scored:
            return []
        return find_leaders(self.result, self.search, self.chosen)

    def fresh(self, point: Point | None) -> list[Replication]:
        """The successes behind a point's figures. A continued study also holds earlier ones."""
        if point is None:
            return []
        own = [x for x in self.successes(point.design) if x.phase in FRESH_PHASES]
        return own[::-1][: objective_of(point).n]

    def successes(self, design: Design) -> list[Replication]:
        """The design's replications that succeeded, in the search or after it."""
        return self.evidence.group(design).successes

    def measure(self, design: Design) -> tuple[Point | None, bool]:
        """A design's figures if it ever succeeded, and whether they are from fresh seeds."""
        result, evidence = self.result, self.evidence
        quoted = [result.point, result.today, result.challenger, result.fallback, result.set_aside]
        for point in [*quoted, *(result.gap.rivals if result.gap else ())]:
            if point and evidence.same(point.design, design) and objective_of(point).n:
                return point, True
        tried = evidence.group(design)
        if not tried.values:
            return None, False
        fresh = result.confirmed and 2 * len(tried.fresh) >= len(tried.by_seed) > 1
        return evidence.point(design, None if fresh else [*tried.by_seed.values()]), fresh

    def falls_short(self, point: Point | None) -> bool:
        """Whether to say that it misses a limit. The challenger may keep them, despite its mean."""
        if point is None or all(margin_of(point.limits[x]) == math.inf for x in point.missed):
            return bool(point and point.ruled_out)  # one noisy run says too little
        challenger = self.result.challenger.design if self.result.challenger else None
        return point.ruled_out or not self.evidence.same(point.design, challenger)

    @cached_property
    def one_fewer(self) -> list[Neighbour]:
        """The designs that save one step of one count; those that were run come first."""
        if not self.advice.recommends:
            return []
        found = [
            Neighbour(design, *self.measure(design), self.evidence.tried(design))
            for design in one_fewer(self.result.goal.space, self.result.goal, self.advice.design)
        ]
        return sorted(found, key=lambda each: (not each.run, not each.fresh))

    def values(self, design: Design) -> list[Any]:
        """One hashable value for each of the space's scalars."""
        values = scalar_values(self.space, design) or self.space.key(design)
        return [tuple(value) if isinstance(value, list) else value for value in values]

    def limited(self, tried: Tried, text: str) -> float:
        """What a limit holds against its bound; of an `each(...)`, the worst element."""
        elements = [limit for limit in self.limits if limit.text == text]
        if not (runs := self.successes(tried.design)):
            return math.nan
        return elements[0].sign * max(limit.sign * _figure(limit, runs) for limit in elements)

    def describe(self, design: Design) -> str:
        """Name a design by what sets it apart from the recommended one."""
        return shorten(self.label.brief(design, self.advice.design, "the answer"), 400)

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


def _figure(limit: Limit, runs: list[Replication]) -> float:
    """What the limit holds against its bound, with no interval, which would be slow for so many."""
    seen = np.array([[*map(capped, limit.observe(run.params, run.metrics))] for run in runs])
    if limit.kind == "quantile" and limit.allowed is not None:
        return limit.sign * float(np.quantile(limit.sign * seen, 1 - limit.allowed))
    mean, *below = seen.mean(axis=0).tolist()
    return float(mean / (below[0] or math.nan) if below else mean)


def _compact(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_compact, value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)
