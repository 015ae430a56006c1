"""Which design should fill a place: that of the answer, of a front's point, or of a ladder's rung.

One rule serves all three. Of the designs that very likely keep every limit, take the one with the
least sum of its regret, its risk of breaking a limit, and a price for a verdict that stays open.
"""

from collections.abc import Callable
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from adapters import Space
from adapters._space import Design
from adapters._variables import Choice, Range
from simtell._plans._budget import LEAST_CONFIRMATION
from simtell._plans._confirmation._fresh import Standing
from simtell._plans._confirmation._outlook import Outlook
from simtell._stats._evidence import Evidence
from simtell._stats._outcomes import Floats, finite, varies
from simtell._stats._verdicts import LEAST_FOR_MET

Mask = NDArray[np.bool_]

LIKELY = 0.9
STILL_LIKELY = 0.5  # the last few replications unseat a design only if its chance falls below this
# These are in units of regret, where 1 is how far a typical design is from the search's choice.
BROKEN_LIMIT = 1.0
OPEN_VERDICT, OPEN_ON_A_FRONT = 0.05, 0.15
MOVING = 0.005  # for leaving a design that has fresh replications
NO_EFFECT = 0.025  # the most that keeping today's values may cost, all together
MOST_MOVES = 12  # of the local search for a better candidate
LEVELS = 200  # of a ladder's input, that a rung chooses among


class Place:
    """The place of the one answer.

    Attributes:
        design: What fills it now.
        likely: Whether that very likely keeps every limit. If not, it is only the likeliest.
        price: Of an open verdict.
    """

    def __init__(self, design: Design, scale: float | Floats, price: float = OPEN_VERDICT) -> None:
        self.design = self.origin = design
        self.scale, self.price = scale, price
        self.likely = True

    def regret(self, outlook: Outlook) -> Floats:
        # The error is held against a design, or the fit's wildest guess would always win.
        return (outlook.loss[:, 0] + outlook.error[:, 0]) / self.scale

    def choose(self, outlook: Outlook, more: int) -> None:
        """Fill the place, if its design can have `more` replications. With none, it is final."""
        own = outlook.row(self.design)
        if more:
            self.climb(outlook, lambda: self._cost(outlook, more))
        allowed, likely = self._candidates(outlook, more)
        if more and not likely.any():
            self.climb(outlook, lambda: np.where(self._fits(outlook), -outlook.log_chance, np.inf))
            self.climb(outlook, lambda: self._cost(outlook, more))
            allowed, likely = self._candidates(outlook, more)
        self.likely = bool(likely.any())
        if self.likely:
            costs = np.where(likely, self._cost(outlook, more), np.inf)
        else:
            costs = np.where(allowed, -outlook.log_chance, np.inf)
        costs[own] -= MOVING * bool(more and outlook.runs[own])
        if costs.min() < costs[own]:
            self.design = outlook.designs[int(costs.argmin())]

    def _candidates(self, outlook: Outlook, more: int) -> tuple[Mask, Mask]:
        """The designs that may fill the place, and those of them that very likely serve."""
        own, regret = outlook.row(self.design), self.regret(outlook)
        allowed = self._fits(outlook)
        allowed &= outlook.runs + more >= LEAST_CONFIRMATION
        # A few quiet runs can fool the fit, so a bolder design must get enough for a verdict.
        if outlook.log_chance[own] >= np.log(STILL_LIKELY):
            allowed &= (regret >= regret[own]) | (outlook.tries + more >= LEAST_FOR_MET)
        allowed[own] = True
        likely = allowed & (outlook.log_chance >= np.log(LIKELY))
        # However sure the fit is, a design whose own runs miss a limit takes nobody's place.
        likely &= ~outlook.missing | (np.arange(len(likely)) == own)
        if not more and self.likely:
            likely[own] = outlook.log_chance[own] >= np.log(STILL_LIKELY)
        return allowed, likely

    def _fits(self, outlook: Outlook) -> Mask:
        return np.isfinite(self.regret(outlook))

    def _cost(self, outlook: Outlook, more: int) -> Floats:
        return self.regret(outlook) + self._risk(outlook, more)

    def _risk(self, outlook: Outlook, more: int) -> Floats:
        left_open = 1 - np.exp(outlook.log_shown(more))
        risk: Floats = self.price * left_open - BROKEN_LIMIT * outlook.log_chance
        return risk

    def climb(self, outlook: Outlook, costs: Callable[[], Floats]) -> int:
        """Add candidates around the one that costs least, until it stays so. Return its row."""
        outlook.explore(outlook.row(self.design))
        for _ in range(MOST_MOVES):
            if not outlook.explore(int(costs().argmin())):
                break
        return int(costs().argmin())

    def keep_todays_values(self, outlook: Outlook, start: Design, more: int) -> None:
        """Put back each decision that the fit gives no effect, as long as nothing is lost."""
        space, chosen, today = outlook.space, self.design, outlook.space.key(start)

        def put_back(design: Design, at: int) -> Design:
            key = space.key(design)
            other = space.from_key((*key[:at], today[at], *key[at + 1 :]))
            return other if other in space else design

        def harmless(designs: list[Design]) -> Mask:
            first, *rows = outlook.rows([chosen, *designs])
            with np.errstate(invalid="ignore"):
                costs = outlook.loss[:, 0] / self.scale + self._risk(outlook, more)
                cheap = costs[rows] - costs[first] <= NO_EFFECT
            safe = outlook.log_chance[rows] >= min(outlook.log_chance[first], np.log(LIKELY))
            lead, error = outlook.leads(rows, first)
            # The fit's own rounding is no effect, but the least change in an exact cost is one.
            still = abs(lead) <= 2 * error + NO_EFFECT**2 * self.scale * (error > 0)
            found: Mask = cheap & safe & still
            return found

        changed = [at for at, value in enumerate(space.key(chosen)) if value != today[at]]
        for at in compress(changed, harmless([put_back(chosen, at) for at in changed])):
            if harmless([other := put_back(self.design, at)])[0]:
                self.design = other


class FrontPlace(Place):
    """A point of a front gives up as little as it can of any objective."""

    def regret(self, outlook: Outlook) -> Floats:
        origin = outlook.row(self.origin)
        worse = (outlook.loss - outlook.loss[origin]) / self.scale
        found: Floats = np.maximum(worse, -worse / 10).sum(axis=1)
        found[origin] -= MOVING
        return found


class Rung(Place):
    """A rung of a ladder keeps its design, and seeks the highest level that can be shown."""

    def __init__(self, design: Design, scale: float, at: int) -> None:
        super().__init__(design, scale, price=BROKEN_LIMIT)
        self._at = at

    def choose(self, outlook: Outlook, more: int) -> None:
        held = self._fits(outlook) & (outlook.standing >= Standing.MET)
        if more or not held.any():
            super().choose(outlook, more)
        else:  # in the end, only a level that was shown counts
            row = np.where(held, self.regret(outlook), np.inf).argmin()
            self.design = outlook.designs[int(row)]

    def regret(self, outlook: Outlook) -> Floats:
        rest = without(outlook.space.key(self.origin), self._at)
        keys = map(outlook.space.key, outlook.designs)
        levels = [key[self._at] if without(key, self._at) == rest else -np.inf for key in keys]
        found: Floats = -np.array(levels, dtype=float) / self.scale
        return found

    def climb(self, outlook: Outlook, costs: Callable[[], Floats]) -> int:
        space, at = outlook.space, self._at
        key, levels = space.key(self.origin), levels_of(space, at)
        designs = (space.from_key((*key[:at], level, *key[at + 1 :])) for level in levels)
        outlook.rows(design for design in designs if design in space)
        return int(costs().argmin())


def levels_of(space: Space, at: int) -> list[float]:
    variable = list(space.scalars.values())[at]
    if isinstance(variable, Choice):
        return list(variable.values)
    assert isinstance(variable, Range)
    return [variable.from_unit(share) for share in np.linspace(0, 1, LEVELS).tolist()]


def without(key: tuple[object, ...], at: int) -> tuple[object, ...]:
    return key[:at] + key[at + 1 :]


def ladder_input(evidence: Evidence, designs: list[Design]) -> str | None:
    """The input that is maximized against a cost, if the question and its front are a ladder's."""
    goal, space = evidence.goal, evidence.space
    if len(goal.objectives) != 2 or not goal.limits or len(space.scalars) < 2:
        return None
    for level, cost in (goal.objectives[::-1], goal.objectives):
        variable = space.scalars.get(level.text)
        numeric = isinstance(variable, Range) or (isinstance(variable, Choice) and variable.numeric)
        if level.sign > 0 or not numeric:
            continue
        at, noisy = list(space.scalars).index(level.text), False
        for outputs in evidence.everything():
            # The model may hand the input back as a metric, or use its name for another figure.
            if (finite(outputs.earlier_values(level.value)) != space.key(outputs.design)[at]).any():
                break
            costs = finite(outputs.earlier_values(cost.value))
            noisy |= bool(len(costs) and varies(costs))
        else:
            # Against a noisy wait, say, one design at many levels is a curve worth keeping.
            if 2 * len({without(space.key(x), at) for x in designs}) > len(designs) or not noisy:
                return level.text
    return None
