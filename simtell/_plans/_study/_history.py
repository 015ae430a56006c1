"""`history=`: replications from elsewhere, which inform the search and cost no budget."""

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from adapters import Space
from adapters._observations import is_frame
from adapters._validation import did_you_mean, user_path
from optimizers import Replication
from optimizers._core import (
    Goal,
    Metrics,
    Purpose,
    SeedSource,
    by_setting,
    generator,
    history_entries,
    jsonable,
    setting_name,
)
from optimizers._journal import (
    RunSettings,
    history_of,
    live_runs,
    metrics_from_json,
    metrics_to_json,
    read_runs,
)
from simtell._plans._study._rounds import rounds_of
from simtell._plans._study._tables import entries_of_file, entries_of_frame

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")


class HasHistory(Protocol):
    @property
    def history(self) -> list[Replication]: ...


History = HasHistory | str | os.PathLike[str] | Iterable[Any]
"""A result, the path of a journal or of a table, a DataFrame, or a list of replications."""


def stored_history(
    history: History,
    space: Space,
    goal: Goal,
    journal: str | os.PathLike[str] | None,
    vary: Sequence[Mapping[str, Any]] = (),
) -> list[list[Any]]:
    """Each replication's design, seed and metrics, as JSON values."""
    rows: list[list[Any]] = []
    misfits: list[Exception] = []
    for params, seed, metrics in _entries(history, space, goal, journal):
        _require_variables(params, space)
        _require_settings(metrics, vary)
        try:
            rows.append([space.canonical(params), seed, metrics])
        except (TypeError, ValueError) as error:  # such as a choice that the space has lost
            rows.append([jsonable(params), seed, metrics])
            misfits.append(error)
    if misfits and len(misfits) == len(rows):
        raise ValueError(f"No design in history fits the space. {misfits[0]}")
    _require_metrics([metrics for _, _, metrics in rows], goal, space)
    # Each replication without a seed gets one of its own, so that no method pairs it with another.
    spare = SeedSource(generator(0, Purpose.CHECK, len(rows)), {seed for _, seed, _ in rows})
    return [
        [design, spare.take(1)[0] if seed is None else seed, metrics_to_json(metrics)]
        for design, seed, metrics in rows
    ]


def given_replications(settings: RunSettings) -> list[Replication]:
    return [Replication(d, seed, metrics_from_json(found)) for d, seed, found in settings.history]


def _entries(
    history: Any, space: Space, goal: Goal, journal: str | os.PathLike[str] | None
) -> Iterable[tuple[Any, int | None, Metrics]]:
    if isinstance(history, str | os.PathLike):
        path = user_path(history)
        if not path.exists():
            raise FileNotFoundError(f"There is no file {os.fspath(history)} to take history from.")
        if isinstance(journal, str | os.PathLike) and _same_file(path, journal):
            raise ValueError(
                "history names the journal itself, whose replications are used anyway. Leave "
                "history out, or name a new journal."
            )
        if path.suffix.lower() in _TABLES:
            return entries_of_file(path, space, goal)
        is_json = path.suffix.lower() == ".json"
        history = _exported(path) if is_json else history_of(live_runs(read_runs(path)))
    elif hasattr(history, "iloc") and is_frame(history):
        return entries_of_frame(history, space, goal)
    else:
        history = getattr(history, "history", history)
    if isinstance(history, Mapping) or not isinstance(history, Iterable):
        raise TypeError(
            "history takes a result, the path of a journal or of a CSV file, a DataFrame, or a "
            f"list of (params, seed, metrics), not a {type(history).__name__}."
        )
    return history_entries(rounds_of(history), space, goal)


def _exported(path: Path) -> list[Replication]:
    """The replications that a result's `to_json` wrote."""
    try:
        return [
            Replication(**row | {"metrics": {name: _number(x) for name, x in numbers.items()}})
            for row in json.loads(path.read_bytes())["history"]
            for numbers in [row["metrics"]]
        ]
    except (KeyError, TypeError, ValueError, AttributeError):
        raise ValueError(
            f"{path} holds no single replications as a Result's or a Front's to_json writes them. "
            "Give the result itself, or a table with a row for each replication."
        ) from None


def _number(exported: float | None) -> float:
    return math.nan if exported is None else float(exported)


def _same_file(path: Path, other: str | os.PathLike[str]) -> bool:
    return user_path(other).exists() and path.samefile(user_path(other))


def _require_variables(params: Any, space: Space) -> None:
    if not isinstance(params, Mapping) or {*params, *space.when} == {*space.names, *space.when}:
        return
    if missing := [name for name in space.names if name not in params and name not in space.when]:
        cause = f"no value for {missing[0]!r}.{did_you_mean(missing[0], map(str, params))}"
    else:
        extra = next(name for name in params if name not in space.variables)
        cause = f"{extra!r} too, which the space has not."
    raise ValueError(f"history must have the space's variables, but it has {cause}")


def _require_settings(metrics: Metrics, vary: Sequence[Mapping[str, Any]]) -> None:
    there, here = list(by_setting(metrics)), list(map(setting_name, vary))
    if metrics and sorted(there) != sorted(here):
        raise ValueError(
            "history must be the result or the journal of a study with the same settings of vary "
            f"({'; '.join(there) or 'none':.200} there, {'; '.join(here) or 'none':.200} here)."
        )


def _require_metrics(rows: list[Metrics], goal: Goal, space: Space) -> None:
    """The goal is read against a copy, since the model may name its metrics otherwise."""
    reader = Goal(space, **goal.arguments(), start=goal.start)
    try:
        for metrics in rows:
            reader.bind(metrics)
    except ValueError as error:
        raise ValueError(
            f"The replications in history cannot answer this question. {error}"
        ) from None
