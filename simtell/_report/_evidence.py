"""What the search's replications say about each design, and how the leaders compare."""

import heapq
import math
from dataclasses import dataclass, field
from functools import cached_property
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import stdtrit

from adapters._space import Design
from optimizers._goal import Goal, Limit
from optimizers._trials import Replication
from simtell._estimates import Estimate, estimate
from simtell._text import shorten, typical_margin, value_text

if TYPE_CHECKING:
    from simtell._result import Result

LEADERS = 8
# A model may return the largest float as a penalty. Squares of this much do not overflow.
LARGEST = 1e150

CHOSEN = "recommended"
NEAREST = "nearest, but infeasible"
TIED = "cannot be told apart"
WORSE = "worse"
BETTER = "scored better"
BREAKS_LIMIT = "missed a limit"
DOUBTFUL = "limit in doubt"
FAILS = "fails more often"
THIN = "too few replications"
_TONES = {
    CHOSEN: "good",
    NEAREST: "bad",
    TIED: "doubt",
    BETTER: "doubt",
    DOUBTFUL: "doubt",
    BREAKS_LIMIT: "bad",
    FAILS: "bad",
}


@dataclass(slots=True)
class Tried:
    """One design's replications in the search."""

    key: tuple[Any, ...]
    design: Design
    values: dict[int, float] = field(default_factory=dict)  # by seed; successes only
    excess: list[list[float]] = field(default_factory=list)  # by replication and limit
    failures: int = 0

    @property
    def mean(self) -> float:
        return math.fsum(self.values.values()) / len(self.values) if self.values else math.nan

    @property
    def overshoot(self) -> float:
        """How far the means are past their limits, in all."""
        return sum(max(sum(column), 0) / len(column) for column in zip(*self.excess, strict=True))

    @property
    def within_limits(self) -> bool:
        return not self.overshoot

    @property
    def failure_rate(self) -> float:
        return self.failures / max(self.failures + len(self.values), 1)


@dataclass(frozen=True)
class Leader:
    """A leading design beside the recommended one. A positive `gap` is worse."""

    letter: str
    tried: Tried
    score: Estimate
    standing: str
    gap: Estimate | None = None
    shared_seeds: int = 0  # 0 when the gap is not a paired one

    @property
    def tone(self) -> str:
        return _TONES.get(self.standing, "plain")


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
    def noise(self) -> float:
        """The typical standard deviation of one replication among the most sampled designs."""
        sampled = heapq.nlargest(30, self.scored, key=lambda tried: len(tried.values))
        spreads = [np.std([*t.values.values()], ddof=1) for t in sampled if len(t.values) > 1]
        return float(np.median(spreads)) if spreads else 0.0

    @cached_property
    def leaders(self) -> list[Leader]:
        """The recommended design, then its closest rivals."""
        chosen = self.chosen
        if chosen is None or not self.scored:
            return []
        others = (tried for tried in self.scored if tried is not chosen)
        rivals = heapq.nsmallest(LEADERS - 1, others, key=self._rank)
        # Bonferroni: all the gaps' intervals hold together with 95% confidence.
        confidence = 1 - 0.05 / max(len(rivals), 1)
        role = NEAREST if self.result.feasible is False else CHOSEN
        leaders = [Leader("A", chosen, _score(chosen), role)]
        for letter, rival in zip(ascii_uppercase[1:], rivals, strict=False):
            gap, shared = _gap(rival, chosen, self.sign, confidence)
            if gap is None and chosen.values and self._noise_free:
                exact = self.sign * (rival.mean - chosen.mean)
                gap = Estimate(exact, exact, exact, 1)
            standing = _standing(rival, chosen, gap)
            leaders.append(Leader(letter, rival, _score(rival), standing, gap, shared))
        return leaders

    @cached_property
    def _noise_free(self) -> bool:
        """Whether the objective never varied at any design, so that one replication tells all."""
        fresh = self.result.estimate
        if fresh is None or fresh.low != fresh.high:
            return False
        return all(len(set(tried.values.values())) == 1 for tried in self.scored)

    @cached_property
    def margin(self) -> float | None:
        """A typical margin of the leaders' scores, so that they can be shown to the same digits."""
        return typical_margin(leader.score for leader in self.leaders)

    def _rank(self, tried: Tried) -> tuple[float, bool, float]:
        """Order by a cautious score, so that one lucky replication does not make a leader."""
        assert self.chosen is not None
        cautious = self.sign * tried.mean + 2 * self.noise / math.sqrt(len(tried.values))
        return tried.overshoot, _fails_more(tried, self.chosen), cautious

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


def _score(tried: Tried) -> Estimate:
    return estimate([*tried.values.values(), *[math.nan] * tried.failures])


def _gap(
    rival: Tried, chosen: Tried, sign: float, confidence: float
) -> tuple[Estimate | None, int]:
    """Estimate how far a rival is behind: in pairs where seeds are shared, else by Welch's t."""
    shared = [seed for seed in rival.values if seed in chosen.values]
    fewest = min(len(rival.values), len(chosen.values))
    if fewest < 2:
        return None, 0
    if len(shared) >= max(2, math.sqrt(fewest)):  # a few pairs must not replace a large sample
        differences = [sign * (rival.values[seed] - chosen.values[seed]) for seed in shared]
        return estimate(differences, confidence), len(shared)
    sizes = np.array([len(rival.values), len(chosen.values)])
    variances = np.array([np.var([*t.values.values()], ddof=1) for t in (rival, chosen)]) / sizes
    margin = 0.0
    if (total := variances.sum()) > 0:
        freedom = 1 / ((variances / total) ** 2 / (sizes - 1)).sum()
        margin = float(stdtrit(freedom, (1 + confidence) / 2) * math.sqrt(total))
    mean = sign * (rival.mean - chosen.mean)
    return Estimate(mean, mean - margin, mean + margin, fewest, 0), 0


def _fails_more(rival: Tried, chosen: Tried) -> bool:
    """Whether the rival's failure rate is two standard errors above the chosen design's."""
    if not rival.failures or not chosen.values:
        return False
    sizes = [tried.failures + len(tried.values) for tried in (rival, chosen)]
    pooled = (rival.failures + chosen.failures) / sum(sizes)
    error = math.sqrt(pooled * (1 - pooled) * (1 / sizes[0] + 1 / sizes[1]))
    return rival.failure_rate - chosen.failure_rate > 2 * error


def _standing(rival: Tried, chosen: Tried, gap: Estimate | None) -> str:
    if not rival.within_limits:
        return BREAKS_LIMIT
    if _fails_more(rival, chosen):
        return FAILS
    if gap is None:
        return THIN
    if gap.high >= 0:
        return WORSE if gap.low > 0 else TIED
    in_doubt = any(estimate(column).high > 0 for column in zip(*rival.excess, strict=True))
    return DOUBTFUL if in_doubt else BETTER
