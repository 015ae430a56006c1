"""Which designs lead, and whether they can be told apart from the recommended one."""

import math
from dataclasses import dataclass
from itertools import islice
from string import ascii_uppercase

from simtell._results._best._data import ResultData
from simtell._stats._differences import difference
from simtell._stats._estimates import Estimate, estimate
from simtell._stats._evidence import Evidence
from simtell._stats._groups import Tried
from simtell._stats._looks import together
from simtell._stats._rivals import closest_rivals
from simtell._stats._verdicts import MET, judge

LEADERS = 8
CAUTION = 3.0  # standard errors; more than for the gap, since these designs are not run again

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


def find_leaders(result: ResultData, search: Evidence, chosen: Tried) -> list[Leader]:
    """Return the chosen design, then its closest rivals."""
    sign, scored = result.goal.sign, [tried for tried in search.groups.values() if tried.values]
    closest = closest_rivals(search, chosen.design, caution=CAUTION)
    rivals = [search.group(x.design) for x in islice(closest, LEADERS - 1)]
    confidence = together(len(rivals))
    nearest = result.fallback is None and (result.feasible is False or bool(result.missed))
    leaders = [Leader("A", chosen, _score(chosen), NEAREST if nearest else CHOSEN)]
    for letter, rival in zip(ascii_uppercase[1:], rivals, strict=False):
        behind, ahead = (rival, chosen) if sign > 0 else (chosen, rival)
        gap, shared = difference(behind.values, ahead.values, confidence)
        if gap is None and chosen.values and _noise_free(result.estimate, scored):
            exact = sign * (rival.mean - chosen.mean)
            gap = Estimate(exact, exact, exact, 1)
        standing = _standing(search, rival, chosen, gap)
        leaders.append(Leader(letter, rival, _score(rival), standing, gap, shared))
    return leaders


def _noise_free(fresh: Estimate | None, scored: list[Tried]) -> bool:
    """Whether the objective never varied at any design, so that one replication tells all."""
    if fresh is None or fresh.low != fresh.high:
        return False
    return all(len(set(tried.values.values())) == 1 for tried in scored)


def _score(tried: Tried) -> Estimate:
    return estimate([*tried.values.values(), *[math.nan] * tried.failures])


def _standing(search: Evidence, rival: Tried, chosen: Tried, gap: Estimate | None) -> str:
    if not rival.within_limits:
        return BREAKS_LIMIT
    if rival.fails_more_than(chosen):
        return FAILS
    if gap is None:
        return THIN
    if gap.high >= 0:
        return WORSE if gap.low > 0 else TIED
    judged = judge(search.limits, search.outputs(rival.design, rival.successes))
    return BETTER if all(each.verdict == MET for each in judged.values()) else DOUBTFUL
