"""The call for several objectives."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from adapters import Space
from adapters._model import Model
from optimizers import Optimizer
from optimizers._core import Objectives
from simtell._api._running import run_study
from simtell._plans._evaluation._grid import Vary
from simtell._plans._problem import resolve_problem
from simtell._plans._study._call import POINTS
from simtell._plans._study._history import History
from simtell._results._common._run_fields import gather
from simtell._results._front._assembly import assemble_front
from simtell._results._front._front import Front
from simtell._workers import Workers


def tradeoff(
    model: Model,
    space: Space | None = None,
    *,
    budget: int,
    minimize: Objectives | None = None,
    maximize: Objectives | None = None,
    subject_to: str | Iterable[str] = (),
    points: int = POINTS,
    optimizer: str | type[Optimizer] = "auto",
    options: Mapping[str, Any] | None = None,
    start: Mapping[str, Any] | None = None,
    history: History | None = None,
    seed: int | None = None,
    workers: Workers = 1,
    batch: int | None = None,
    timeout: float | None = None,
    max_time: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    check: bool = True,
    silence: bool = False,
    progress: bool | None = None,
    vary: Vary | None = None,
) -> Front:
    """Find what each objective costs in the others, and confirm every point on fresh seeds.

    To plan for growth, put an input such as demand in the space, and maximize it against the cost
    under limits. Each point is then a design with the highest demand that it was shown to serve.

    Args:
        model: A function, a SimPy generator function, or an oracle.
        space: The designs to choose from. A built-in model brings its own.
        budget: The most calls of the model: checks, search and confirmation together. Ten points
            need at least 400.
        minimize: A metric, a parameter or a linear expression, or a list of them.
            `{"cost": "120 * nurses"}` gives one a name.
        maximize: The same, to make them large. Give two to four objectives in all.
        subject_to: Limits that every point should meet, such as "wait <= 5".
        points: The most designs to return, up to 50.
        optimizer: A method that takes several objectives: "auto", "random", "optuna" or a plugin.
        options: The method's keyword arguments.
        start: Today's design. It is measured beside the points.
        history: Earlier replications to learn from, outside the budget: a result, a journal, a
            DataFrame or a CSV file.
        seed: Fixes the result, on any workers. With none, one is drawn and reported.
        workers: A number of processes (-1 for all cores), an executor or a Dask client.
        batch: The least replications in a step of the search. The number of workers keeps them
            busy, since `auto` then chooses a step while earlier ones run.
        timeout: Seconds for one replication. One that takes longer has failed.
        max_time: Seconds for the run. The search stops in time for the confirmation.
        journal: A file that keeps every replication. The same call resumes from it.
        check: Whether to test that the model is wired correctly.
        silence: Whether to hide what the model prints.
        progress: Whether to show a bar. By default, only in a terminal or a notebook.
        vary: Settings of the model's other inputs, as in `evaluate`: `{"load": [6, 9]}`. A limit
            must hold in every one, and a noisy objective is the mean over them. Each design runs
            in all of them, and each of those calls counts toward the budget.

    Returns:
        The points of the curve, with their intervals. After Ctrl-C, those so far, unconfirmed.

    Raises:
        ValueError: An argument is wrong, the budget too small, or the journal another study's.
        TypeError: An argument is of the wrong kind.
        RuntimeError: The model failed in every replication.

    Example:
        >>> import simtell
        >>> def desk(rng, agents):
        ...     return {"wait": rng.uniform(18, 22) / agents}
        >>> space = simtell.Space({"agents": simtell.Int(2, 6)})
        >>> front = simtell.tradeoff(desk, space, budget=300, minimize=["agents", "wait"], seed=0)
        >>> [point.params["agents"] for point in front.points]
        [2, 3, 4, 5, 6]
        >>> front.choose("wait <= 6").params
        {'agents': 4}
    """
    problem = resolve_problem(
        model,
        space,
        minimize,
        maximize,
        subject_to,
        start=start,
        several=True,
        varied=vary is not None,
    )
    if len(problem.goal.objectives) < 2:
        raise ValueError(
            "A trade-off needs two to four objectives, such as a cost and a wait. With one "
            "objective, use optimize."
        )
    space, runs = run_study(
        problem,
        budget=budget,
        points=points,
        optimizer=optimizer,
        options=options,
        start=start,
        history=history,
        seed=seed,
        workers=workers,
        batch=batch,
        timeout=timeout,
        max_time=max_time,
        journal=journal,
        check=check,
        silence=silence,
        progress=progress,
        vary=vary,
    )
    return assemble_front(gather(space, runs), runs)
