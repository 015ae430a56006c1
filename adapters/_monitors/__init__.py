"""Small monitors for SimPy models. Each ignores what happens before its warm-up ends."""

from adapters._monitors._level import LevelMonitor
from adapters._monitors._resource import ResourceMonitor
from adapters._monitors._statistics import Tally, TimeAverage, count_steps, quantile_of, steps_of
from adapters._monitors._watching import note

# What becomes a metric when a model returns a monitor.
STATISTICS = {
    Tally: ("mean", "count"),
    TimeAverage: ("mean",),
    LevelMonitor: ("mean", "max", "share_empty"),
    ResourceMonitor: ("queue_length", "in_use", "utilization", "abandoned", "waiting", "waits"),
}

__all__ = [
    "STATISTICS",
    "LevelMonitor",
    "ResourceMonitor",
    "Tally",
    "TimeAverage",
    "count_steps",
    "note",
    "quantile_of",
    "steps_of",
]
