"""The one call."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

from adapters import Space
from adapters._validation import positive_int
from optimizers import Optimizer, Replication, create
from optimizers._journal import (
    Diverged,
    Run,
    RunSettings,
    RunState,
    changed_model,
    describe_call,
    history_of,
    live_runs,
    reconcile,
    too_late,
)
from optimizers._registry import check_options
from simtell._assembly import assemble, goal_arguments
from simtell._problem import constants_of, resolve_problem
from simtell._result import Result
from simtell._study._budget import least_budget
from simtell._study._driver import Study
from simtell._study._warnings import Warnings
from simtell._workers import open_runner

if TYPE_CHECKING:
    from optimizers._journal._store import Journal


def optimize(
    model: Any,
    space: Space | None = None,
    *,
    budget: int,
    minimize: str | None = None,
    maximize: str | None = None,
    subject_to: str | Iterable[str] = (),
    optimizer: str | type[Optimizer] = "auto",
    options: Mapping[str, Any] | None = None,
    start: Mapping[str, Any] | None = None,
    seed: int | None = None,
    workers: Any = 1,
    batch: int | None = None,
    timeout: float | None = None,
    max_time: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    check: bool = True,
    silence: bool = False,
    progress: bool | None = None,
) -> Result:
    """Find the best design within `budget` replications, and confirm it on fresh seeds.

    Args:
        model: A function, a SimPy generator function, or an oracle.
        space: The designs to choose from. A built-in model brings its own.
        budget: The most calls of the model: checks, search and confirmation together.
        minimize, maximize: A metric, or a linear expression of metrics and parameters.
        subject_to: Limits on the means of metrics, such as "wait <= 5".
        optimizer, options: A method's name or class, and its keyword arguments.
        start: Today's design. The search begins there, and the result gives the gain over it.
        seed: Fixes the result. With none, one is drawn and reported.
        workers: A number of processes (-1 for all cores), an executor or a Dask client.
        batch: The least replications in a step of the search, to keep many workers busy.
        timeout, max_time: Seconds for one replication, and for the run.
        journal: A file that keeps every replication. The same call resumes from it.
        check: Whether to test first that the model repeats on a seed and varies between seeds.
        silence: Whether to hide what the model prints.
        progress: Whether to show a bar. By default, only in a terminal or a notebook.
    """
    oracle, space, goal, name = resolve_problem(model, space, minimize, maximize, subject_to)
    if not isinstance(options, Mapping | None):
        raise TypeError(f"options must be a dict of the method's options, not {options!r}.")
    options = dict(options or {})
    check_options(optimizer, options)
    if max_time is not None and not (isinstance(max_time, Real) and max_time > 0):
        raise ValueError(f"max_time must be a positive number of seconds, not {max_time!r}.")
    settings = describe_call(
        space,
        goal,
        optimizer,
        options,
        seed=seed,
        budget=positive_int("budget", budget),
        batch=None if batch is None else positive_int("batch", batch),
        start=start,
        check=bool(check),
        model=name,
        constants=constants_of(oracle),
    )
    if settings.budget < (least := _least(settings)):
        raise ValueError(
            f"A budget of {budget} is too small to search and then confirm the answer. "
            f"Give at least {least} replications; a few hundred is usual."
        )

    def build(budget: int, earlier: list[Replication]) -> Optimizer:
        return create(
            optimizer,
            space,
            budget=budget,
            seed=settings.seed,
            start=settings.start,
            batch=settings.batch,
            history=earlier,
            **goal_arguments(settings),
            **options,
        )

    build(settings.budget, [])  # a bad option is refused before anything is spent
    warn = Warnings()
    with contextlib.ExitStack() as stack:
        runner = stack.enter_context(
            open_runner(oracle, space, workers=workers, timeout=timeout, silence=silence, warn=warn)
        )
        store, runs = None, []
        if journal is not None:
            from optimizers._journal._store import Journal

            store = stack.enter_context(contextlib.closing(Journal(journal)))
            runs = live_runs(store.runs)
            settings = reconcile(settings, runs, seed is not None, journal)
            if runs and (doubt := changed_model(settings, runs[0].settings, journal)):
                warn(doubt)

        def conduct(run: Run, before: list[Run]) -> Result:
            earlier = history_of(before)
            study = Study(run, earlier, space, goal, runner, store, max_time, warn)
            study.conduct(lambda budget: build(budget, earlier), progress)
            return assemble(space, [*before, run])

        same_call = bool(runs) and runs[-1].settings == settings
        if same_call and not runs[-1].summary.finished:
            stored, runs[-1].summary = runs[-1].summary, RunState()
            try:
                return conduct(runs[-1], runs[:-1])
            except Diverged:
                runs[-1].summary = stored
        spent = sum(len(run.replications) for run in runs)
        if same_call and runs[-1].summary.stop_reason in ("budget", "converged"):
            return _stored_result(space, runs, warn)
        if settings.budget - spent >= least:
            return conduct(_begin(store, settings), runs)
        if same_call:
            return _stored_result(space, runs, warn)
        raise too_late(journal, spent, least)


def _least(settings: RunSettings) -> int:
    return least_budget(bool(settings.check), settings.start is not None)


def _begin(store: "Journal | None", settings: RunSettings) -> Run:
    return Run(0, settings) if store is None else store.begin(settings)


def _stored_result(space: Space, runs: list[Run], warn: Warnings) -> Result:
    for text in runs[-1].summary.warnings:
        warn(text)
    runs[-1].summary.warnings = warn.texts
    return assemble(space, runs)
