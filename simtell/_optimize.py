"""The one call."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from adapters import Space
from adapters._model import Model, constants_of
from adapters._validation import positive_int
from optimizers import Optimizer, Replication, create
from optimizers._core import jsonable
from optimizers._journal import (
    Run,
    RunState,
    changed_model,
    describe_call,
    history_of,
    live_runs,
    open_journal,
    reconcile,
    resume,
)
from optimizers._registry import check_options
from simtell._assembly import assemble
from simtell._problem import resolve_problem
from simtell._result import Result
from simtell._study._budget import least_budget
from simtell._study._driver import Driver
from simtell._study._phases import Phases
from simtell._study._warnings import Warnings
from simtell._workers import Workers, open_runner


def optimize(
    model: Model,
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
    workers: Workers = 1,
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
        minimize: A metric, or a linear expression of metrics and parameters. By default, the
            model's own objective, or else its only metric.
        maximize: The same, to make it large.
        subject_to: Limits on the means of metrics, such as "wait <= 5".
        optimizer: A method's name or class.
        options: The method's keyword arguments.
        start: Today's design. The search begins there, and the result gives the gain over it.
        seed: Fixes the result, on any workers. With none, one is drawn and reported.
        workers: A number of processes (-1 for all cores), an executor or a Dask client.
        batch: The least replications in a step of the search, to keep many workers busy.
        timeout: Seconds for one replication. One that takes longer has failed.
        max_time: Seconds for the run. The search stops in time to leave a tenth for the
            confirmation, or up to half if 20 replications need it. In the caller's own process,
            a replication that has begun is finished.
        journal: A file that keeps every replication. The same call resumes from it.
        check: Whether to test first that the model repeats on a seed and varies between seeds.
        silence: Whether to hide what the model prints.
        progress: Whether to show a bar. By default, only in a terminal or a notebook.

    Returns:
        The design to choose and how good it is. After Ctrl-C, the best so far, unconfirmed.

    Raises:
        ValueError: An argument is wrong, the budget too small, or the journal another study's.
        TypeError: An argument is of the wrong kind.
        RuntimeError: The model failed in every replication.

    Example:
        >>> import simtell
        >>> def desk(rng, agents):
        ...     return {"wait": rng.uniform(18, 22) / agents}
        >>> space = simtell.Space({"agents": simtell.Int(1, 9)})
        >>> result = simtell.optimize(
        ...     desk, space, budget=150, minimize="agents", subject_to="wait <= 6", seed=0
        ... )
        >>> result.best, result.verdicts
        ({'agents': 4}, {'wait <= 6': 'met'})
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
        constants=jsonable(constants_of(oracle)),
    )
    least = least_budget(bool(check), start is not None)
    if settings.budget < least:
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
            **settings.goal(space).arguments(),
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
            store = stack.enter_context(contextlib.closing(open_journal(journal)))
            runs = live_runs(store.runs)
            settings = reconcile(settings, runs, seed is not None, journal)
            if runs and (doubt := changed_model(settings, runs[0].settings, journal)):
                warn(doubt)

        def conduct(run: Run, before: list[Run]) -> Result:
            run.state = RunState()
            phases = Phases(run, history_of(before), space, goal, build, warn)
            Driver(phases, runner, store, max_time, progress).run()
            return assemble(space, [*before, run])

        def stored() -> Result:
            for text in runs[-1].state.warnings:
                warn(text)
            runs[-1].state.warnings = warn.texts
            return assemble(space, runs)

        begin = store.begin if store is not None else lambda settings: Run(0, settings)
        return resume(
            settings, runs, journal, least=least, begin=begin, conduct=conduct, stored=stored
        )
