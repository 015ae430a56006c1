"""The axis of a variable that has a log scale."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator

from simtell._present._text import tick

MOST_TICKS = 5


def log_along(axes: Axes, along: str) -> None:
    """Make the "x" or "y" axis logarithmic, once its data is drawn, with ticks in plain text."""
    axes.set(**{f"{along}scale": "log"})
    axis: Any = getattr(axes, f"{along}axis")
    low, high = sorted(axis.get_view_interval())
    # Powers of ten alone would leave a short axis with one tick or none.
    if high / low > 300:
        axis.set_major_locator(LogLocator(numticks=MOST_TICKS))
    elif high / low > 8:
        axis.set_major_locator(LogLocator(subs=(1, 3)))
    else:
        axis.set_major_locator(MaxNLocator(MOST_TICKS - 1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: tick(value)))
    axis.minorticks_off()
