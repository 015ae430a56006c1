"""Moving averages of pilot runs, from which people judge a warm-up by eye."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

from simtell._present._charts._canvas import Chart
from simtell._present._charts._element_chart import curves_height, legend_columns
from simtell._present._charts._plot import COLORS, INK, Plot
from simtell._present._text import shorten


def welch_chart(
    curves: Mapping[str, tuple[Any, Any, float | None]], cut: float | None, along: str
) -> Chart:
    """Each curve is its positions, its averages, and the mean after its cut if it has one."""
    names = [*curves, "Warm-up ends"]

    def draw(axes: Plot) -> None:
        for (name, (x, y, mean)), color in zip(curves.items(), cycle(COLORS)):
            # Matplotlib leaves a label that starts with an underscore out of the legend.
            axes.plot(x, y, color=color, linewidth=1.4, label="\u200b" + shorten(name, 40))
            if mean is not None:
                axes.axhline(mean, color=color, linestyle=":", linewidth=1)
        if cut:
            axes.axvline(cut, color=INK, linestyle="--", linewidth=1.2, label=names[-1])
        axes.set(xlabel=along, ylabel="Moving average")
        axes.legend_below(legend_columns(names))

    title = "The run is too short to tell" if cut is None else "Warm-up" if cut else "No warm-up"
    return Chart("warmup", title, "", draw, curves_height(names), width=6.4)
