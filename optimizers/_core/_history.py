"""Results and earlier replications, in the forms that users have them."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

from adapters import Space
from adapters._model import numeric_metrics
from optimizers._core._archive import Archive, Record
from optimizers._core._goal import Goal
from optimizers._core._trials import Metrics, Replication, Sample

_VALUE = re.compile(r"(?<![\w.])value(?![\w.])")


def told_metrics(output: Any, goal: Goal, params: Collection[str] = ()) -> Metrics:
    """What the caller told, as metrics.

    A bare number is the objective, whatever its name, unless the goal calls it "value", as it
    would a model's.
    """
    if type(output) is float or isinstance(output, Real):
        text = goal.objectives[0].text
        named = text in ("", "value") or any(map(_VALUE.search, goal.texts))
        return {"value" if named else text: float(output)}
    return numeric_metrics(output, texts=goal.texts, params=params)


def history_entries(
    history: Iterable[Any], space: Space, goal: Goal
) -> Iterator[tuple[Any, int | None, Metrics]]:
    """The parameters, seed and metrics of each Replication, triple, or mapping with those keys.

    A failure's metrics are dropped, unless it failed because one of them was not finite. They are
    then kept, since another goal may not need that one.
    """
    for position, entry in enumerate(history):
        if isinstance(entry, Replication):
            # A check that held an uncertain input at another value has a parameter too many.
            if entry.phase != "check" or len(entry.params) <= len(space.names):
                void = entry.error is not None and all(map(math.isfinite, entry.metrics.values()))
                yield entry.params, entry.seed, {} if void else entry.metrics
            continue
        try:
            if isinstance(entry, Mapping):
                entry = entry["params"], entry.get("seed"), entry["metrics"]
            params, seed, output = entry
            seed = None if seed is None else int(seed)
        except (KeyError, TypeError, ValueError):
            raise TypeError(
                f"Entry {position} of history is neither a Replication from result.history "
                "nor a (params, seed, metrics) triple."
            ) from None
        yield params, seed, {} if output is None else told_metrics(output, goal, space.names)


def read_history(history: Iterable[Any], space: Space, goal: Goal) -> list[Replication]:
    """Takes Replications, (params, seed, output) triples, or mappings with those three keys."""
    replications = []
    for params, seed, metrics in history_entries(history, space, goal):
        if seed is None:
            raise TypeError(
                "An entry of history has no seed. A bare method needs one; simtell.Study does not."
            )
        try:
            design = space.canonical(params)
        except (TypeError, ValueError):
            if isinstance(params, Mapping) and params.keys() == space.variables.keys():
                continue  # such as a choice that the space has lost: it lies outside
            raise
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


def samples_of(replications: Iterable[Replication], space: Space, goal: Goal) -> list[Sample]:
    """Replications as a method would receive them."""
    return absorb(list(replications), Archive(space, goal), goal.sign)
