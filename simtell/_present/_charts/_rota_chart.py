"""The staff on duty, in panels under a chart of figures by time of day."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np

from simtell._present._charts._plot import Plot
from simtell._present._text import shorten

PANEL_HEIGHT = 0.9  # inches
_MOST_PANELS = 3
_MOST_REPEATS = 100


@dataclass(frozen=True)
class Day:
    """The period that a list of figures covers, and each design's rotas over it."""

    period: float
    step: float
    rotas: Sequence[Sequence[Mapping[str, Any]]]

    @classmethod
    def of(cls, details: Sequence[Mapping[str, Any]], elements: int) -> "Day | None":
        """From one replication's details for each design. None if the list is not one by time."""
        rotas = [each.get("rotas", [])[:_MOST_PANELS] for each in details]
        clocks = [(x["period"], x["step"]) for each in details for x in each.get("by_time", ())]
        # A list that the model made by itself is by the hour if it is as long as the rota.
        clocks = clocks or [(x["period"], 1.0) for own in rotas for x in own if x["period"]]
        fitting = {x for x in clocks if math.ceil(x[0] / x[1] - 1e-9) == elements}
        return cls(*fitting.pop(), rotas) if len(fitting) == 1 else None

    @property
    def panels(self) -> int:
        return max(map(len, self.rotas))

    def middles(self, indices: Sequence[int]) -> list[float]:
        return [(index + 0.5) * self.step for index in indices]

    def draw(self, axes: Plot, colors: Sequence[str]) -> None:
        """Put a panel for each rota under `axes`, and the time along the lowest."""
        axes.set_xlim(0, self.period)
        if self.period in (24, 168, 1440):
            axes.set_xticks(np.linspace(0, self.period, 8 if self.period == 168 else 7))
        lowest: Any = axes
        place = axes.get_subplotspec()
        assert place is not None
        rows = place.subgridspec(1 + self.panels, 1, height_ratios=[2.6, *[1] * self.panels])
        axes.set_subplotspec(rows[0])
        for panel in range(self.panels):
            lowest.tick_params(labelbottom=False)
            lowest = axes.figure.add_subplot(rows[panel + 1], sharex=axes, axes_class=Plot)
            name = None
            for own, color, dashes in zip(self.rotas, cycle(colors), cycle(["-", "--", ":"])):
                if panel < len(own):
                    name = name or own[panel]["name"]
                    staff, edges = self._steps(own[panel])
                    lowest.stairs(staff, edges, baseline=None, color=color, lw=1.6, ls=dashes)
            number = f" ({panel + 1})" if self.panels > 1 else ""
            lowest.set_ylabel(shorten(name or f"On duty{number}", 12))
            lowest.set_ylim(0, 1.1 * lowest.get_ylim()[1])
            lowest.count_along("y")
            lowest.locator_params(axis="y", nbins=3)
            lowest.grid(axis="y")
        time = "Hour of the day" if self.period == 24 else "Time in the period"
        timed = all(rota.get("timed", True) for own in self.rotas for rota in own)
        lowest.set_xlabel(time if timed else "Place in the list")

    def _steps(self, rota: Mapping[str, Any]) -> tuple[list[int], list[float]]:
        period = rota["period"] or self.period
        repeats = min(math.ceil(self.period / period), _MOST_REPEATS)
        starts = [turn * period + start for turn in range(repeats) for start in rota["starts"]]
        return rota["staff"] * repeats, [*starts, max(repeats * period, starts[-1])]
