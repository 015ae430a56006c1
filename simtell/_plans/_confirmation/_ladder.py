"""A ladder: for each design, the highest level of one input at which it is shown to hold.

The search proposes a level for each rung. Fresh seeds then move it: down if the limits cannot be
shown there, and up if they hold and replications are left.
"""

import math
from dataclasses import dataclass
from typing import Any

from adapters import Choice, Space
from adapters._space import Design
from adapters._variables import Range
from optimizers._core import Objective, Work
from optimizers._journal import Findings
from simtell._plans._confirmation._fresh import FreshRuns, Order
from simtell._stats._estimates import CONFIDENCE
from simtell._stats._evidence import Evidence
from simtell._stats._looks import together
from simtell._stats._outcomes import finite, varies
from simtell._stats._verdicts import MET, Judgement

# The first look is at a one-sided 2.5%, and the later ones share as much again.
LATER_LOOKS = 2
# Moves, as shares of the usual distance between rungs; set by trial on benchmarks/fronts.
UP, DOWN = 0.125, 0.2
FURTHER_DOWN = 0.6  # for each reach of its interval by which a rung's limit is overshot, up to two
LAST_CHANCE = 1.5  # times those moves, at the last look
BACKUP = 0.25  # how far below a rung's highest proposal another still counts as its backup
BOLDEST = 3  # times UP, for a rung that keeps its limits by as many widths of its intervals
FEWEST_GAPS = 4  # the usual distance is at most the input's range over this


@dataclass
class _Rung:
    tried: Design  # at the level of the last look
    held: Design | None = None
    ceiling: float = math.inf  # the lowest level that could not be shown
    judged: tuple[Judgement, ...] = ()

    @property
    def design(self) -> Design:
        return self.held or self.tried


class Ladder:
    """The rungs of a front in which the input `name` is maximized against a cost, under limits."""

    def __init__(self, name: str, designs: list[Design], runs: FreshRuns) -> None:
        self.name = name
        self._runs, self._space = runs, runs.evidence.space
        self._position = list(self._space.scalars).index(name)
        proposed: dict[tuple[Any, ...], list[Design]] = {}
        for design in sorted(designs, key=self._level):
            proposed.setdefault(self._rest(design), []).append(design)
        self._gap = self._usual_gap([self._level(own[-1]) for own in proposed.values()])
        # With points to spare, a search backs a bold level with a safer one. That is tried first.
        self._rungs = [
            _Rung(
                next(x for x in own if self._level(x) >= self._level(own[-1]) - BACKUP * self._gap)
            )
            for own in proposed.values()
        ]

    @classmethod
    def of(cls, designs: list[Design], runs: FreshRuns) -> "Ladder | None":
        """None unless the question and its front are those of a ladder."""
        evidence = runs.evidence
        goal, space = evidence.goal, evidence.space
        if len(goal.objectives) != 2 or not goal.limits or len(space.scalars) < 2 or not designs:
            return None
        for level, cost in (goal.objectives[::-1], goal.objectives):
            if _is_input(level, evidence):
                ladder = cls(level.text, designs, runs)
                # Against a noisy wait, say, one design at many levels is a curve worth keeping.
                if 2 * len(ladder.designs) > len(designs) or not _is_noisy(cost, evidence):
                    return ladder
        return None

    @property
    def designs(self) -> list[Design]:
        """Each rung at the level that held, or else at the last that was tried."""
        return [rung.design for rung in self._rungs]

    def judge(self, findings: Findings) -> None:
        """Note in `findings` which rungs held at the first look."""
        self._judge(self._rungs, CONFIDENCE, findings)

    def settle(self, least: int, findings: Findings) -> Work[None]:
        """Take the later looks. `findings` follows the rungs as they move.

        `least` replications are the fewest that can show the limits at a new level.
        """
        lost = sum(rung.held is None for rung in self._rungs)
        looks = LATER_LOOKS if self._runs.left >= LATER_LOOKS * least * lost else 1
        for looks_left in range(looks, 0, -1):
            each = max(least, self._runs.left // (looks_left * len(self._rungs)))
            moves = self._plan(each, last=looks_left == 1)
            yield from self._runs.extend(*(order for _, order in moves))
            for rung, (design, _, _) in moves:
                rung.tried = design
            self._judge([rung for rung, _ in moves], together(looks), findings)

    def _judge(self, rungs: list[_Rung], confidence: float, findings: Findings) -> None:
        for rung in rungs:
            rung.judged = tuple(self._runs.evidence.judge(rung.tried, confidence).values())
            if all(judgement.verdict == MET for judgement in rung.judged):
                rung.held = rung.tried
            else:
                rung.ceiling = min(rung.ceiling, self._level(rung.tried))
        unproven = [rung.tried for rung in self._rungs if rung.held is None]
        findings.update({"ladder": self.name, "confirmed": self.designs, "unproven": unproven})

    def _plan(self, each: int, last: bool) -> list[tuple[_Rung, Order]]:
        """First save the rungs that have not held, then raise those with the most to spare."""
        runs, gap = self._runs, self._gap * (LAST_CHANCE if last else 1)
        lost = [rung for rung in self._rungs if rung.held is None]
        rescue = max(each, min(runs.left // max(len(lost) + (not last), 1), 2 * each))
        wishes = [(rung, *self._rescue(rung, gap, rescue, last)) for rung in lost]
        # A rung that is still in doubt after this look will want another.
        spare = runs.left - each * (bool(lost) and not last)
        wishes += [
            (rung, self._raised(rung, gap), each)
            for rung in sorted(self._rungs, key=_room, reverse=True)
            if rung.held is not None
        ]
        moves: list[tuple[_Rung, Order]] = []
        used = 0
        for rung, design, total in wishes:
            limit = runs.left if rung.held is None else spare
            if design is not None and 0 < (cost := runs.cost([design], total)) <= limit - used:
                moves.append((rung, (design, total, "confirm")))
                used += cost
        return moves

    def _rescue(self, rung: _Rung, gap: float, total: int, last: bool) -> tuple[Design | None, int]:
        """More replications at the same level if few would do, and otherwise a lower level."""
        count = self._runs.count(rung.tried)
        missed = any(judgement.missed for judgement in rung.judged)
        needed = max(math.inf if x.needed is None else x.needed for x in rung.judged)
        lower = None
        if missed or last or needed > total / 2:
            level = self._level(rung.tried)
            down = DOWN + FURTHER_DOWN * min(max(map(_overshoot, rung.judged)), 2.0)
            lower = self._moved(rung.tried, level - down * gap, -math.inf, level)
        return (lower, total) if lower or missed else (rung.tried, count + total)

    def _raised(self, rung: _Rung, gap: float) -> Design | None:
        level = self._level(rung.design)
        rise = UP * gap * min(max(_room(rung), 1.0), BOLDEST)
        target = min(level + rise, (level + rung.ceiling) / 2)
        return self._moved(rung.design, target, level, rung.ceiling)

    def _usual_gap(self, levels: list[float]) -> float:
        low, high = _ends(self._space.scalars[self.name])
        widest = (high - low) / FEWEST_GAPS
        return min((max(levels) - min(levels)) / max(len(levels) - 1, 1) or widest, widest)

    def _moved(self, design: Design, target: float, above: float, below: float) -> Design | None:
        """The design at the level nearest to `target`, strictly between the two others."""
        key = list(self._space.key(design))
        options = _levels_near(self._space, self.name, target, key[self._position])
        for level in sorted(options, key=lambda level: abs(level - target)):
            key[self._position] = level
            if above < level < below and (moved := self._space.from_key(tuple(key))) in self._space:
                return moved
        return None

    def _level(self, design: Design) -> float:
        level: float = self._space.key(design)[self._position]
        return level

    def _rest(self, design: Design) -> tuple[Any, ...]:
        key = self._space.key(design)
        return key[: self._position] + key[self._position + 1 :]


def _room(rung: _Rung) -> float:
    """How far a rung's estimates lie inside its tightest limit, in widths of their intervals."""
    return min(
        x.limit.sign
        * (x.limit.bound - x.estimate.mean)
        / (x.estimate.high - x.estimate.low or 1e-9)
        for x in rung.judged
    )


def _overshoot(judged: Judgement) -> float:
    """How far the interval runs past the limit: 0 if it just fits, and 1 if the mean is on it."""
    sign, found = judged.limit.sign, judged.estimate
    end = max(sign * found.low, sign * found.high)
    past, reach = end - sign * judged.limit.bound, end - sign * found.mean
    return max(past / reach, 0.0) if 0 < reach < math.inf else float(past > 0)


def _ends(variable: Any) -> tuple[float, float]:
    if isinstance(variable, Range):
        return variable.low, variable.high
    return min(variable.values), max(variable.values)


def _levels_near(space: Space, name: str, target: float, present: float) -> list[Any]:
    variable = space.scalars[name]
    if not isinstance(variable, Range):
        assert isinstance(variable, Choice)
        return list(variable.values)
    step = variable.step or 0
    return [variable.nearest(level) for level in (target, present - step, present + step)]


def _is_input(objective: Objective, evidence: Evidence) -> bool:
    """Whether it maximizes one number of the design, which the model may also hand back."""
    variable = evidence.space.scalars.get(objective.text)
    numeric = isinstance(variable, Range) or (isinstance(variable, Choice) and variable.numeric)
    if objective.sign > 0 or not numeric:
        return False
    position = list(evidence.space.scalars).index(objective.text)
    return all(
        value == evidence.space.key(outputs.design)[position]
        for outputs in evidence.everything()
        for value in outputs.earlier_values(objective.value).tolist()
        if not math.isnan(value)
    )


def _is_noisy(objective: Objective, evidence: Evidence) -> bool:
    columns = (finite(outputs.earlier_values(objective.value)) for outputs in evidence.everything())
    return any(len(column) and varies(column) for column in columns)
