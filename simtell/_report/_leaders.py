"""Which designs lead, and whether they can be told apart from the recommended one."""

import heapq
import math
from dataclasses import dataclass, field
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import stdtrit

from adapters._space import Design
from simtell._stats._estimates import Estimate, estimate

if TYPE_CHECKING:
    from simtell._result import Result

LEADERS = 8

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


def find_leaders(result: "Result", chosen: Tried, scored: list[Tried]) -> list[Leader]:
    """Return the chosen design, then its closest rivals."""
    sign, noise = -1.0 if result.maximize else 1.0, _noise(scored)

    def rank(tried: Tried) -> tuple[float, bool, float]:
        # A cautious score, so that one lucky replication does not make a leader.
        cautious = sign * tried.mean + 2 * noise / math.sqrt(len(tried.values))
        return tried.overshoot, _fails_more(tried, chosen), cautious

    rivals = heapq.nsmallest(LEADERS - 1, (each for each in scored if each is not chosen), key=rank)
    # Bonferroni: all the gaps' intervals hold together with 95% confidence.
    confidence = 1 - 0.05 / max(len(rivals), 1)
    leaders = [Leader("A", chosen, _score(chosen), NEAREST if result.feasible is False else CHOSEN)]
    for letter, rival in zip(ascii_uppercase[1:], rivals, strict=False):
        gap, shared = _gap(rival, chosen, sign, confidence)
        if gap is None and chosen.values and _noise_free(result.estimate, scored):
            exact = sign * (rival.mean - chosen.mean)
            gap = Estimate(exact, exact, exact, 1)
        standing = _standing(rival, chosen, gap)
        leaders.append(Leader(letter, rival, _score(rival), standing, gap, shared))
    return leaders


def _noise(scored: list[Tried]) -> float:
    """The typical standard deviation of one replication among the most sampled designs."""
    sampled = heapq.nlargest(30, scored, key=lambda tried: len(tried.values))
    spreads = [np.std([*t.values.values()], ddof=1) for t in sampled if len(t.values) > 1]
    return float(np.median(spreads)) if spreads else 0.0


def _noise_free(fresh: Estimate | None, scored: list[Tried]) -> bool:
    """Whether the objective never varied at any design, so that one replication tells all."""
    if fresh is None or fresh.low != fresh.high:
        return False
    return all(len(set(tried.values.values())) == 1 for tried in scored)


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
