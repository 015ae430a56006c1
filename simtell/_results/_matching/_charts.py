"""The data over the model's distribution, and the inputs that fit."""

from collections.abc import Mapping, Sequence

import numpy as np

from adapters import Int, Real, Space
from simtell._present._charts._canvas import Chart
from simtell._present._charts._plot import BASELINE, INK, SEARCH, Plot, bin_edges
from simtell._present._names import Labels
from simtell._stats._outcomes import Floats, finite

BINS, MOST_DOTS, MOST_PAIRS = 24, 500, 4


def _histogram(axes: Plot, values: Floats, name: str, log: bool = False) -> float:
    """Return the height of the tallest bar."""
    edges = bin_edges(values, BINS, log)
    heights = np.histogram(values, edges)[0]
    axes.stairs(heights, edges, fill=True, color=SEARCH, alpha=0.35, label=name)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    return float(heights.max())


def overlay(
    name: str,
    values: Floats,
    periods: Sequence[float],
    mean: float,
    tolerance: float,
    verdict: str,
    label: Labels,
) -> Chart:
    """`values` are the model's, and `mean` is the observed one."""

    def draw(axes: Plot) -> None:
        own = finite(values)
        top = _histogram(axes, own, "Replications") if len(own) else 1.0
        axes.axvline(
            own.mean() if len(own) else np.nan, color=SEARCH, linewidth=1.6, label="Model's mean"
        )
        if len(real := finite(periods)[:MOST_DOTS]):
            heights = top * (0.06 + 0.3 * (np.arange(len(real)) * 0.618 % 1))  # so none is hidden
            axes.plot(real, heights, "o", color=BASELINE, markersize=4, label="Observed periods")
        axes.axvline(mean, color=BASELINE, linestyle="--", linewidth=1.6)
        axes.errorbar(mean, 1.1 * top, xerr=tolerance, color=BASELINE, capsize=4,
                      label="Their mean ± tolerance")  # fmt: skip
        axes.set_xlabel(label.axis(name))
        axes.legend_below()

    return Chart(f"observed:{name}", f"{label(name)}: {verdict}", "", draw)


def input_charts(
    space: Space,
    ranges: Mapping[str, tuple[float, float]],
    tangled: Sequence[tuple[str, str]],
    draws: Sequence[Sequence[float]],
    best: Sequence[float],
    label: Labels,
) -> list[Chart]:
    names, points = list(ranges), np.array(draws, dtype=float)

    def alone(at: int) -> Chart:
        name, variable = names[at], space.scalars[names[at]]

        def draw(axes: Plot) -> None:
            assert isinstance(variable, Int | Real)
            log = variable.log
            top = _histogram(axes, points[:, at], "Values that fit", log)
            axes.plot(ranges[name], [1.1 * top] * 2, "|-", color=INK, label="95% range")
            axes.plot(best[at], 1.1 * top, "o", color=INK, label="Best")
            if log:
                axes.set(xscale="log", xlim=(variable.low, variable.high))
            else:
                axes.frame([variable.low, variable.high], "x")
            axes.set_xlabel(label.axis(name))
            axes.legend_below(3)

        caption = "The axis spans the bounds that were given."
        return Chart(f"input:{name}", label(name), caption, draw, 2.4)

    def pair(a: str, b: str) -> Chart:
        def draw(axes: Plot) -> None:
            own = [names.index(a), names.index(b)]
            axes.plot(*points[:MOST_DOTS, own].T, ".", color=SEARCH, alpha=0.4, label="Fits")
            axes.plot(*np.array(best)[own], "o", color=INK, label="Best")
            axes.set(xlabel=label.axis(a), ylabel=label.axis(b))
            axes.legend_below()

        return Chart(f"pair:{a}:{b}", f"{label(a)} against {label(b)}", "", draw)

    pairs = tangled or ([(names[0], names[1])] if len(names) == 2 else [])
    return [*map(alone, range(len(names))), *(pair(*each) for each in pairs[:MOST_PAIRS])]
