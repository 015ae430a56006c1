"""Earlier replications, in the forms that users have them."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from adapters import Space
from adapters._model import numeric_metrics
from optimizers._core._archive import Archive, Record
from optimizers._core._goal import Goal
from optimizers._core._trials import Metrics, Replication, Sample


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


def absorb(earlier: list[Replication], archive: Archive, sign: float) -> list[Sample]:
    """One sample for each design in the space. A seed that a design ran twice counts once."""
    by_design: dict[Record, dict[int, Replication]] = {}
    for replication in earlier:
        if (record := archive.admit(replication.params)) is not None:
            by_design.setdefault(record, {}).setdefault(replication.seed, replication)
    return [
        archive.observe(
            record,
            list(by_seed),
            [sign * r.value for r in by_seed.values()],
            [r.metrics for r in by_seed.values()],
        )
        for record, by_seed in by_design.items()
    ]
