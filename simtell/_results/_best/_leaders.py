"""Which designs lead, and whether they can be told apart from the recommended one."""

import heapq
import math
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np

from simtell._results._best._data import ResultData
from simtell._stats._by_design import Tried
from simtell._stats._differences import difference, together
from simtell._stats._estimates import Estimate, estimate

LEADERS = 8

CHOSEN = "recommended"
NEAREST = "nearest, but misses a limit"
TIED = "cannot be told apart"
WORSE = "worse"
BETTER = "scored better"
BREAKS_LIMIT = "missed a limit"
DOUBTFUL = "limit in doubt"
FAILS = "fails more often"
THIN = "too few runs to compare"
_TONES = {
    CHOSEN: "good",
    NEAREST: "bad",
    TIED: "doubt",
    BETTER: "doubt",
    DOUBTFUL: "doubt",
    BREAKS_LIMIT: "bad",
    FAILS: "bad",
}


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


def find_leaders(result: ResultData, chosen: Tried, scored: list[Tried]) -> list[Leader]:
    """Return the chosen design, then its closest rivals."""
    sign, noise = result.goal.sign, _noise(scored)

    def rank(tried: Tried) -> tuple[float, bool, float]:
        # A cautious score, so that one lucky replication does not make a leader.
        cautious = sign * tried.mean + 2 * noise / math.sqrt(len(tried.values))
        return tried.overshoot, tried.fails_more_than(chosen), cautious

    rivals = heapq.nsmallest(LEADERS - 1, (each for each in scored if each is not chosen), key=rank)
    confidence = together(len(rivals))
    nearest = result.fallback is None and (result.feasible is False or bool(result.missed))
    leaders = [Leader("A", chosen, _score(chosen), NEAREST if nearest else CHOSEN)]
    for letter, rival in zip(ascii_uppercase[1:], rivals, strict=False):
        behind, ahead = (rival, chosen) if sign > 0 else (chosen, rival)
        gap, shared = difference(behind.values, ahead.values, confidence)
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


def _standing(rival: Tried, chosen: Tried, gap: Estimate | None) -> str:
    if not rival.within_limits:
        return BREAKS_LIMIT
    if rival.fails_more_than(chosen):
        return FAILS
    if gap is None:
        return THIN
    if gap.high >= 0:
        return WORSE if gap.low > 0 else TIED
    in_doubt = any(estimate(column).high > 0 for column in zip(*rival.excess, strict=True))
    return DOUBTFUL if in_doubt else BETTER
