"""One fit of every loss and of every limit, on the scale that explains them best."""

import math

import numpy as np

from optimizers._methods._auto._rescaling import propose_warp
from optimizers._surrogate import (
    Cells,
    Encoding,
    Frame,
    Guide,
    Kind,
    Model,
    Observations,
    Surrogate,
    Warp,
    clip_outliers,
    fit,
)

# Chosen by trial on the problems in benchmarks/quality.
FULL_EFFORT = 3  # limits; more than these share the same effort
MANY_LIMITS = 7  # from which each has a regression, and no Gaussian process
CONVINCING = 10.0  # the log Bayes factor for a new warp; a wrong one is slow to be undone
CONVINCING_PER_CELL = 0.1  # or this, since among many cells a rough patch can earn that much
JUDGES = 2  # responses of a side that decide on its warp


class Responses:
    """Models of the `losses` and of the `limits`' excesses. `trend` may guide the first loss.

    The losses share one warp and the limits another, since a cost may have a pole where a limit is
    straight. `frame` has the warp that was adopted last.
    """

    def __init__(
        self,
        encoding: Encoding,
        observations: Observations,
        earlier: "Responses | None" = None,
        trend: Guide | None = None,
    ) -> None:
        self._encoding, self._trend = encoding, trend
        self._earlier: dict[int, Model] = earlier._models if earlier else {}
        self._objectives = first_limit = observations.objectives
        first_margin = first_limit + observations.limits
        self._margins = {
            first_limit + limit: first_margin + k for k, limit in enumerate(observations.margins)
        }
        self._cells = [Cells.of(clip_outliers(observations.blocks), 0)] + [
            Cells.of(observations.blocks, response)
            for response in range(1, first_margin + len(self._margins))
        ]
        self._effort = min(FULL_EFFORT / max(len(self._cells) - first_limit, 1), 1.0)
        self._many = observations.limits >= MANY_LIMITS
        warp: Warp = earlier.frame.warp if earlier else encoding.warp
        self.frame: Frame = Frame(encoding, self._cells[0].rows, warp)
        self._frames: list[Frame] = [self.frame, self.frame]  # of the losses, and of the rest
        for side, former in enumerate(earlier._frames if earlier else ()):
            if former.warp is not warp:
                self._frames[side] = Frame(encoding, self._cells[0].rows, former.warp)
        self._models: dict[int, Model] = {}
        self._fit_the_rest()

        # After each warp that loses, the next proposal waits twice as long.
        self._patience: int = earlier._patience if earlier else 1
        self._wait: int = max(earlier._wait - 1, 0) if earlier else 0
        proposal = None if self._wait else propose_warp(encoding, observations, warp)
        if proposal and not self._adopt(Frame(encoding, self._cells[0].rows, proposal)):
            self._wait, self._patience = self._patience, 2 * self._patience

        self.losses = [self._models[response] for response in range(first_limit)]
        self.limits = [self._limit(response) for response in range(first_limit, first_margin)]
        del self._earlier  # or every fit would keep all before it alive

    def _limit(self, response: int) -> Model:
        """Until a chance limit has been both kept and missed, only its margin shows the way."""
        cells = self._cells[response]
        if response in self._margins and not cells.varies and not np.ptp(cells.mean):
            return self._models[self._margins[response]]
        return self._models[response]

    def _fit(self, response: int, frame: Frame, effort: float) -> Model:
        guide = None if response else self._trend
        if response in self._margins:
            guide = self._models[self._margins[response]].mean
        loss: Kind = "curve" if self._objectives > 1 else "loss"
        return fit(
            self._encoding,
            self._cells[response],
            "excess" if response >= self._objectives else loss,
            self._earlier.get(response),
            frame=frame,
            guide=guide,
            effort=effort,
            light=self._many and response >= self._objectives,
        )

    def _fit_the_rest(self) -> None:
        for response in reversed(range(len(self._cells))):  # margins first, since they guide
            if response not in self._models:
                is_limit = response >= self._objectives
                effort = self._effort if is_limit else 1.0
                self._models[response] = self._fit(response, self._frames[is_limit], effort)

    def _adopt(self, frame: Frame) -> bool:
        """Move the losses or the limits to this frame, if it makes their data clearly more likely.

        A side that has no Gaussian process to judge by follows the other.
        """
        sides = range(self._objectives), range(self._objectives, len(self._cells))
        trials = [self._try(frame, side) for side in sides]
        if not any(trials):
            return False
        self.frame = frame
        for number, (side, refits) in enumerate(zip(sides, trials, strict=True)):
            if refits is not None:
                self._frames[number] = frame
                self._models = {r: x for r, x in self._models.items() if r not in side} | refits
        self._fit_the_rest()
        return True

    def _try(self, frame: Frame, responses: range) -> dict[int, Model] | None:
        """The judges' fits in this frame, or None if they are against it."""
        judges = [
            (response, model)
            for response in responses
            if isinstance(model := self._models[response], Surrogate)
            and response not in self._margins
        ][:JUDGES]
        refits = {response: self._fit(response, frame, math.inf) for response, _ in judges}
        gain = sum(
            refit.evidence - model.evidence
            for response, model in judges
            if isinstance(refit := refits[response], Surrogate)
        )
        needed = max(CONVINCING, CONVINCING_PER_CELL * len(self._cells[0].rows))
        return refits if gain > needed or not judges else None
