"""How a call relates to what its journal already holds."""

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from adapters import Space
from adapters._space import same_space
from optimizers._core import Goal, jsonable, resolve_seed, setting_name
from optimizers._journal._runs import Run, RunSettings, history_of
from optimizers._registry import name_of
from optimizers._versions import versions

if TYPE_CHECKING:
    from optimizers._journal._store import Journal


def describe_call(
    space: Space,
    goal: Goal,
    optimizer: Any,
    options: Mapping[str, Any],
    *,
    seed: int | None,
    start: Mapping[str, Any] | None,
    **others: Any,
) -> RunSettings:
    """The settings of a call. `others` are further fields, as JSON values."""
    objectives = goal.arguments()
    del objectives["subject_to"]
    return RunSettings(
        space=jsonable(space.to_json()),
        subject_to=list(dict.fromkeys(limit.written for limit in goal.limits)),
        limit_names={x.written: x.text for x in goal.limits if x.text != x.written},
        objectives=objectives,
        optimizer=name_of(optimizer),
        options=jsonable(options),
        seed=resolve_seed(seed),
        start=None if start is None else space.canonical(start),
        versions=versions(),
        **others,
    )


def live_runs(runs: list[Run]) -> list[Run]:
    """The runs that make up the study: not those that asked for nothing, or in which all failed.

    A `Study` that has only been begun counts, since its caller will come back to it.
    """

    def awaits_caller(run: Run) -> bool:
        return run is runs[-1] and run.settings.model is None and run.settings.check is not None

    under_way = (run for run in runs if not run.empty or awaits_caller(run))
    return [run for run in under_way if run.state.stop_reason != "failed"]


def reconcile(
    settings: RunSettings, space: Space, journal: "Journal", open_fields: set[str]
) -> tuple[RunSettings, Space, list[Run]]:
    """Put a call in the journal's terms, where it only words the same thing differently.

    Args:
        open_fields: The settings that the call leaves to the journal.

    Returns:
        The settings, the space with its variables in the journal's order, and the runs that the
        call resumes or continues.

    Raises:
        ValueError: The journal's study has other variables.
    """
    runs = live_runs(journal.runs)
    if runs and runs[-1].empty:
        aligned = _aligned(settings, space, runs, open_fields)
        if aligned[0] == runs[-1].settings:
            return *aligned, runs
        runs.pop()  # nothing was handed out, so this call takes its place
    if not runs:
        return settings, space, runs
    if (there := runs[-1].settings.vary) != settings.vary:
        there_, here = ("; ".join(map(setting_name, x)) or "none" for x in (there, settings.vary))
        raise ValueError(
            f"The journal {journal.path} holds a study with other settings of vary ({there_:.200} "
            f"there, {here:.200} here). Name another file for this one."
        )
    stored = Space.from_json(runs[-1].settings.space).scalars.keys()
    if stored != space.scalars.keys():
        lost, new = (
            ", ".join(map(repr, [name for name in these if name not in those][:5]))
            for these, those in ((stored, space.scalars), (space.scalars, stored))
        )
        parts = [f"{lost} only there"] * bool(lost) + [f"{new} only here"] * bool(new)
        raise ValueError(
            f"The journal {journal.path} holds a study of a different space, with other variables "
            f"({'; '.join(parts)}). Name another file for this one."
        )
    return *_aligned(settings, space, runs, open_fields), runs


def _aligned(
    settings: RunSettings, space: Space, runs: list[Run], open_fields: set[str]
) -> tuple[RunSettings, Space]:
    stored = runs[-1].settings
    taken = set(open_fields)
    order = tuple(variable["name"] for variable in stored.space["variables"])
    if order != space.names and {*order} == {*space.names} and not space.listed:
        variables = {name: space.variables[name] for name in order}
        space = Space(variables, space.constraints, when=space.when)
        settings = dataclasses.replace(settings, space=jsonable(space.to_json()))
    if same_space(stored.space, settings.space):
        taken.add("space")
    if _objectives(settings, runs) == _objectives(stored, runs):
        taken.add("objectives")
    if sorted(settings.subject_to) == sorted(stored.subject_to):
        taken.add("subject_to")
    settings = dataclasses.replace(settings, **{name: getattr(stored, name) for name in taken})
    # A run keeps the checks that it began with, so check=False can reopen one that had them.
    both_have_phases = None not in (settings.check, stored.check)
    if both_have_phases and (same := dataclasses.replace(settings, check=stored.check)) == stored:
        settings = same
    return settings, space


def _objectives(settings: RunSettings, runs: list[Run]) -> dict[str, Any]:
    """With none given, the objective is the model's only metric."""
    if any(settings.objectives.values()):
        return settings.objectives
    metrics = next((r.metrics for r in history_of(runs) if r.error is None), {})
    return {"minimize": " or ".join(metrics) or "value", "maximize": None}


def resume(
    settings: RunSettings, runs: list[Run], journal: "Journal", least: int, enough: int = 0
) -> list[Run]:
    """The study's runs. The last is the call's: the stored one if it is the same, or a new one.

    Args:
        least: The smallest budget that a new run can use.
        enough: The smallest with which it can show that its limits are met.
    """
    if runs and (stored := runs[-1].settings) == settings:
        # Other names for the same limits cost no replication.
        runs[-1].settings = dataclasses.replace(stored, limit_names=settings.limit_names)
    if runs and runs[-1].settings == settings and runs[-1].state.stop_reason != "time":
        journal.keep_until(runs[-1])
        return runs
    return continue_study(settings, runs, journal, least, enough)


def continue_study(
    settings: RunSettings, runs: list[Run], journal: "Journal", least: int, enough: int = 0
) -> list[Run]:
    """Add a run. With no budget left for one, the same call keeps what is stored."""
    spent = sum(len(run.replications) for run in runs)
    # The bare method counts the trials that were out as lost. A Study still waits for them.
    out = 0 if settings.check is None else sum(len(run.out) for run in runs)
    if settings.budget - spent - out >= least:
        return [*runs, journal.begin(settings)]
    if runs[-1].settings == settings:
        return runs
    spent, least, enough = (count * settings.round for count in (spent, least, enough))
    waiting = f", and {out} trials are out" * bool(out)
    for_limits = f", or {spent + out + enough} to show that the limits are met" * (enough > least)
    raise ValueError(
        f"The journal {journal.path} already holds {spent} replications, run with other settings"
        f"{waiting}. They count in the budget: to continue that study give a budget of at least "
        f"{spent + out + least}{for_limits}; to start anew name another file."
    )


def changed_model(settings: RunSettings, runs: list[Run], path: object) -> str | None:
    """A warning, when the model's name or inputs show that it is not the journal's."""
    stored = next((run.settings for run in runs if run.settings.model is not None), settings)
    if settings.model is None:
        return None
    if stored.model != settings.model:
        change = f"{stored.model} there, {settings.model} here"
    elif stored.constants != settings.constants:
        there, here = stored.constants, settings.constants
        name = next(key for key in there | here if there.get(key, ()) != here.get(key, ()))
        change = f"{name}: {there.get(name)!r:.200} there, {here.get(name)!r:.200} here"
    elif changed := [n for n, x in settings.checksums.items() if stored.checksums.get(n, x) != x]:
        change = f"{changed[0]} has other values"
    else:
        return None
    return (
        f"The journal {path} seems to come from another model ({change}), and its replications "
        "are being used as this one's. If the model has changed, name a new file."
    )
