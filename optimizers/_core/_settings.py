"""One design on one seed in every setting of `vary`, as a single replication.

Its metrics are the means over the settings, and beside them each setting's own, under names such
as "wait @@ load=9". So a goal learns the settings as it learns the metrics, from a replication.
"""

import math
from collections.abc import Mapping
from typing import Any

from optimizers._core._trials import Metrics

MARK = " @@ "


def setting_name(setting: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in setting.items())


def in_setting(metric: str, setting: str) -> str:
    """The name under which a joined replication holds one setting's metric."""
    return f"{metric}{MARK}{setting}" if setting else metric


def joined(calls: list[tuple[Mapping[str, Any], Metrics]]) -> dict[str, float]:
    """The metrics for each setting's inputs and results. A text may name the numeric inputs too."""
    names = dict.fromkeys(name for _, metrics in calls for name in metrics)
    found = {}
    for name in names:
        values = [metrics.get(name, math.nan) for _, metrics in calls]
        found[name] = values[0] if len(set(values)) == 1 else sum(values) / len(values)
    for setting, metrics in calls:
        inputs = {name: float(x) for name, x in setting.items() if isinstance(x, int | float)}
        label = setting_name(setting)
        found.update((in_setting(name, label), x) for name, x in (inputs | dict(metrics)).items())
    return found


def means_in(metrics: Metrics) -> dict[str, float]:
    """The metrics without those of single settings."""
    return {name: value for name, value in metrics.items() if MARK not in name}


def by_setting(metrics: Metrics) -> dict[str, dict[str, float]]:
    """Each setting's own metrics and inputs. It is empty for an ordinary replication."""
    found: dict[str, dict[str, float]] = {}
    for name, value in metrics.items():
        metric, mark, setting = name.partition(MARK)
        if mark:
            found.setdefault(setting, {})[metric] = value
    return found
