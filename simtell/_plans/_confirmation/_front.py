"""Confirming a front: every point on the same fresh seeds, and then those that are in doubt."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from adapters._space import Design
from optimizers._core import Work
from simtell._plans._confirmation._fresh import Standing
from simtell._plans._confirmation._loop import WORTH_A_TRY, Confirmation
from simtell._plans._confirmation._places import (
    OPEN_ON_A_FRONT,
    FrontPlace,
    Place,
    Rung,
    ladder_input,
    levels_of,
    without,
)

FEWEST_GAPS = 4  # a rung's regret is in distances between rungs, as if there were at least so many


class FrontConfirmation(Confirmation):
    """Begins with `findings["front"]`, and puts the designs to report in `findings["confirmed"]`.

    For a ladder, `findings["ladder"]` names the input, and `findings["unproven"]` has the rungs
    that were not shown to hold at any level.
    """

    _ladder: str | None = None
    _given_up: Sequence[Place] = ()

    def finish(self, left: int) -> Work[bool]:
        """Return False if the time cut the confirmation short."""
        designs, most = _distinct(self, self.state.findings["front"]), self.split.designs
        if len(designs) > most:  # a plugin's front may be too long
            designs = [designs[round(at)] for at in np.linspace(0, len(designs) - 1, most)]
        self.runs.left, self._moves = left, self.limited and self.readable
        self.places = self._places(designs) if self._moves else [Place(x, 1.0) for x in designs]
        return (yield from self.confirm())

    def _places(self, designs: list[Design]) -> list[Place]:
        outlook, key = self.outlook, self.space.key
        self._ladder = ladder_input(self.evidence, designs)
        if self._ladder is None:
            rows = outlook.rows(designs)
            spans = np.ptp(outlook.loss[rows] if len(rows) > 1 else outlook.loss, axis=0)
            return [
                FrontPlace(x, np.where(spans > 0, spans, 1.0), OPEN_ON_A_FRONT) for x in designs
            ]
        at = list(self.space.scalars).index(self._ladder)
        rungs = {without(key(x), at): x for x in sorted(designs, key=lambda x: key(x)[at])}
        levels = levels_of(self.space, at)
        gap = (max(levels) - min(levels) or 1.0) / max(len(rungs), FEWEST_GAPS)
        return [Rung(design, gap, at) for design in rungs.values()]

    def _doubtful(self) -> list[Place]:
        places = [place for place in self.places if self._moves and place not in self._given_up]
        return [place for place in places if self.runs.standing(place.design) != Standing.FIRM]

    def pick(self, later: int) -> None:
        doubtful = self._doubtful()
        sharing = len(doubtful) + (self.first and self.start is not None)
        if self._ladder:  # a rung that is not shown to hold is lost
            self.outlook.learn_stretch([place.design for place in doubtful])
        for place in doubtful:
            more = max(self.runs.left // sharing, 1)
            more = min(more, self.first_hope) if self.first and later else more
            place.choose(self.outlook, more)
        if self._ladder and not self.first and doubtful and more < self.split.least:
            lost = [p for p in doubtful if self.chance_shown(p.design, more) < WORTH_A_TRY]
            self._thin(lost, more)

    def _thin(self, rungs: list[Place], share: int) -> None:
        """Give these rungs' shares to a few of them, since each is too small to show any level."""
        count = len(rungs) * share // self.split.least
        kept = [rungs[int((at + 0.5) * len(rungs) / count)] for at in range(count)]
        self._given_up = [*self._given_up, *(rung for rung in rungs if kept and rung not in kept)]
        for rung in kept:
            rung.choose(self.outlook, len(rungs) * share // count)

    def round(self, size: int, later: int) -> Work[None]:
        runs, first, doubtful = self.runs, self.first, self._doubtful()
        field = [p.design for p in doubtful if p.likely] or [p.design for p in doubtful]
        if self._ladder and not (first or self._given_up):
            field += self._higher()
        if first or not field:
            field = self._designs() + ([] if self.start is None else [self.start])
        field = _distinct(self, field)
        if first and self._moves:  # enough for a verdict on each
            size = max(size, self.split.least * len(field))
        elif first:
            size = runs.left = runs.left - runs.left % len(field)
        elif self._given_up:  # the rungs that were kept count on all that is left
            size = runs.left
        total = max(map(runs.count, field)) + size
        yield from runs.extend(*(self.order(x, total, "confirm") for x in field), most=size)

    def _higher(self) -> list[Design]:
        """For the rungs that hold, the most promising higher levels that the budget allows."""
        outlook, found = self.outlook, []
        held = [p for p in self.places if self.runs.standing(p.design) == Standing.FIRM]
        each = max(self.split.least, self.runs.left // len(self.places))
        for place in held:
            place.climb(outlook, lambda place=place: place.regret(outlook))  # type: ignore[misc]
            regret = place.regret(outlook)
            rise = np.maximum(regret[outlook.row(place.design)] - regret, 0)
            gains = rise * np.exp(outlook.log_shown(each))
            found += [(gains.max(), outlook.designs[int(gains.argmax())])] * bool(gains.max())
        found.sort(key=lambda pair: -pair[0])
        room = self.runs.left // each - (len(self.places) - len(held))
        return [design for _, design in found[: max(room, 0)]]

    def _designs(self) -> list[Design]:
        return _distinct(self, [place.design for place in self.places])

    def conclude(self) -> None:
        findings = self.state.findings
        for place in self.places if self._moves else ():
            place.choose(self.outlook, 0)
        measured = [design for design in self._designs() if self.measured(design)]
        findings["confirmed"], self.state.confirmed = measured, bool(measured)
        if self._ladder and any(self.runs.count(x) >= self.split.least for x in measured):
            findings["ladder"] = self._ladder
            findings["unproven"] = [x for x in measured if self.runs.standing(x) < Standing.MET]


def _distinct(confirmation: Confirmation, designs: list[Design]) -> list[Design]:
    by_key: dict[Any, Design] = {confirmation.space.key(design): design for design in designs}
    return list(by_key.values())
