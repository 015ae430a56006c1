"""Small monitors for SimPy models. Each ignores what happens before its warm-up ends."""

from adapters._monitors._resource import ResourceMonitor, watchers
from adapters._monitors._statistics import Tally, TimeAverage

__all__ = ["ResourceMonitor", "Tally", "TimeAverage", "watchers"]
