"""How a call relates to what its journal already holds."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from adapters import Space
from optimizers._core import Goal, Replication, jsonable, resolve_seed
from optimizers._journal._replay import Diverged
from optimizers._journal._runs import Run, RunSettings, history_of
from optimizers._registry import name_of
from optimizers._versions import versions

T = TypeVar("T")


def describe_call(
    space: Space,
    goal: Goal,
    optimizer: Any,
    options: Mapping[str, Any],
    *,
    seed: int | None,
    budget: int,
    batch: int | None,
    start: Mapping[str, Any] | None,
    check: bool | None,
    model: str | None = None,
    constants: dict[str, Any] | None = None,
) -> RunSettings:
    return RunSettings(
        space=jsonable(space.to_json()),
        objective=goal.name,
        maximize=goal.sign < 0,
        subject_to=[limit.text for limit in goal.limits],
        optimizer=name_of(optimizer),
        options=jsonable(options),
        seed=resolve_seed(seed),
        budget=budget,
        batch=batch,
        start=None if start is None else space.canonical(start),
        check=check,
        model=model,
        constants=constants or {},
        versions=versions(),
    )


def live_runs(runs: list[Run]) -> list[Run]:
    """The runs that make up the study: not those that ran nothing, or in which all failed."""
    return [run for run in runs if run.replications and run.state.stop_reason != "failed"]


def reconcile(
    settings: RunSettings, runs: list[Run], seed_given: bool, path: object
) -> RunSettings:
    """Refuse a call about another problem. What the call leaves open is taken from the journal."""
    if not runs:
        return settings
    stored = runs[-1].settings
    if settings.space != stored.space:
        raise ValueError(
            f"The journal {path} holds a study of a different space "
            f"({_difference(stored.space, settings.space)}). Name another file for this one."
        )
    history = history_of(runs)
    if _question(settings, history) != _question(stored, history):
        raise ValueError(
            f"The journal {path} holds a study with a different objective: "
            f"{_question(stored, history)}, not {_question(settings, history)}. "
            "Name another file for this one."
        )
    return dataclasses.replace(
        settings,
        objective=stored.objective,
        subject_to=stored.subject_to,
        seed=settings.seed if seed_given else stored.seed,
    )


def changed_model(settings: RunSettings, stored: RunSettings, path: object) -> str | None:
    """A warning, when the model's name or constants show that it is not the journal's."""
    if stored.model is None or (stored.model, stored.constants) == (
        settings.model,
        settings.constants,
    ):
        return None
    change = f"{stored.model} there, {settings.model} here"
    if stored.model == settings.model:
        change = _difference(stored.constants, settings.constants, "constants")
    return (
        f"The journal {path} seems to come from another model ({change}), and its replications "
        "are being used as this one's. If the model has changed, name a new file."
    )


def resume(
    settings: RunSettings,
    runs: list[Run],
    path: object,
    *,
    least: int,
    begin: Callable[[RunSettings], Run],
    conduct: Callable[[Run, list[Run]], T],
    stored: Callable[[], T],
    always_replay: bool = False,
) -> T:
    """The one decision: replay the last run, continue in a new one, give what is stored, or refuse.

    Args:
        least: The smallest budget that a new run can use.
        begin: Starts a new run.
        conduct: Carries out a run, given those before it. It may raise Diverged.
        stored: Gives the answer that the last run left.
        always_replay: Whether even a finished run is replayed, to rebuild its method's state.
    """
    same_call = bool(runs) and runs[-1].settings == settings
    if same_call:
        state = runs[-1].state
        if always_replay or not state.finished:
            try:
                return conduct(runs[-1], runs[:-1])
            except Diverged:
                runs[-1].state = state
        elif state.stop_reason != "time":
            return stored()
    spent = sum(len(run.replications) for run in runs)
    if settings.budget - spent >= least:
        return conduct(begin(settings), runs)
    if same_call:
        return stored()
    raise _too_late(path, spent, least)


def _too_late(path: object, spent: int, least: int) -> ValueError:
    return ValueError(
        f"The journal {path} already holds {spent} replications, run with other settings. To "
        f"continue that study give a budget of at least {spent + least}; to start anew name "
        "another file."
    )


def _question(settings: RunSettings, history: list[Replication]) -> str:
    name = settings.objective
    if name is None:
        metrics = next((r.metrics for r in history if r.error is None), {})
        name = " or ".join(metrics) or "value"
    text = f"{'maximize' if settings.maximize else 'minimize'} {name!r}"
    return f"{text} subject to {sorted(settings.subject_to)}" if settings.subject_to else text


def _difference(stored: Any, given: Any, where: str = "") -> str:
    """The first place at which two JSON values differ."""
    if isinstance(stored, dict) and isinstance(given, dict) and stored.keys() == given.keys():
        key = next(key for key in stored if stored[key] != given[key])
        return _difference(stored[key], given[key], f"{where} {stored.get('name', '')} {key}")
    if isinstance(stored, list) and isinstance(given, list) and len(stored) == len(given):
        pair = next(pair for pair in zip(stored, given, strict=True) if pair[0] != pair[1])
        return _difference(*pair, where)
    return f"{' '.join(where.split())}: {stored!r:.200} there, {given!r:.200} here"
