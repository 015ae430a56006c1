"""Small monitors for SimPy models. Each ignores what happens before its warm-up ends."""

from adapters._monitors._resource import ResourceMonitor, watchers
from adapters._monitors._statistics import Tally, TimeAverage, quantile_of

# What becomes a metric when a model returns a monitor.
STATISTICS = {
    Tally: ("mean", "count"),
    TimeAverage: ("mean",),
    ResourceMonitor: ("queue_length", "in_use", "utilization", "abandoned", "waiting", "waits"),
}

__all__ = ["STATISTICS", "ResourceMonitor", "Tally", "TimeAverage", "quantile_of", "watchers"]
