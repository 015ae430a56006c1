"""Earlier replications, in the forms that users have them."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from adapters._metrics import numeric_metrics
from adapters._space import Space
from optimizers._goal import Goal
from optimizers._trials import Metrics, Replication


def told_metrics(output: Any, goal: Goal) -> Metrics:
    """What the caller told, as metrics. A bare number is the objective, whatever its name."""
    if type(output) is float or isinstance(output, Real):
        return {goal.name or "value": float(output)}
    return numeric_metrics(output)


def read_history(history: Iterable[Any], space: Space, goal: Goal) -> list[Replication]:
    """Takes Replications, (params, seed, output) triples, or mappings with those three keys."""
    replications = []
    for position, entry in enumerate(history):
        if isinstance(entry, Replication):
            params, seed = entry.params, entry.seed
            metrics = entry.metrics if entry.error is None else {}
        else:
            try:
                if isinstance(entry, Mapping):
                    entry = entry["params"], entry["seed"], entry["metrics"]
                params, seed, output = entry
                seed = int(seed)
            except (KeyError, TypeError, ValueError):
                raise TypeError(
                    f"Entry {position} of history is neither a Replication from result.history "
                    "nor a (params, seed, metrics) triple."
                ) from None
            metrics = {} if output is None else told_metrics(output, goal)
        design = space.canonical(params)
        replications.append(Replication(design, seed, metrics, value=goal.value(design, metrics)))
    return replications
