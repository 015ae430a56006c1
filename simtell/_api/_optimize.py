"""`simtell.optimize`: the best design for one objective."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from adapters import Space
from adapters._model import Model
from optimizers import Optimizer
from simtell._api._running import run_study
from simtell._plans._evaluation._grid import Vary
from simtell._plans._problem import resolve_problem
from simtell._plans._study._history import History
from simtell._results._assembly import assemble
from simtell._results._best._result import Result
from simtell._workers import Workers


def optimize(
    model: Model,
    space: Space | None = None,
    *,
    budget: int,
    minimize: str | Mapping[str, str] | None = None,
    maximize: str | Mapping[str, str] | None = None,
    subject_to: str | Iterable[str] = (),
    optimizer: str | type[Optimizer] = "auto",
    options: Mapping[str, Any] | None = None,
    start: Mapping[str, Any] | None = None,
    tolerance: float | str | None = None,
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
) -> Result:
    """Find the best design within `budget` replications, and confirm it on fresh seeds.

    Args:
        model: A function, a SimPy generator function, or an oracle.
        space: The designs to choose from. A built-in model brings its own.
        budget: The most calls of the model: checks, search and confirmation together.
        minimize: A metric, or a linear expression of metrics and parameters. By default, the
            model's own objective, or else its only metric. `{"cost": "120 * nurses"}` names it.
        maximize: The same, to make it large.
        subject_to: Limits, such as "wait <= 5" on a mean, or "P(wait > 8) <= 0.1" on a chance.
            A dict gives them names, as in {"Four-hour target": "stay.p95 <= 4"}.
        optimizer: A method's name or class.
        options: The method's keyword arguments.
        start: Today's design. The search begins there, and the result gives the gain over it.
        tolerance: Stop once no rival can be better by more than this, and the limits are settled:
            a number in the objective's units, or a share of it such as "1%". The budget is then
            only a cap.
        history: Earlier replications for the search to learn from, which cost no budget: a result,
            the path of a journal, a CSV file or a workbook, a DataFrame, or a list of
            (params, seed, metrics). A table has a column for each variable and metric, and may have
            one named seed.
        seed: Fixes the result, on any workers. With none, one is drawn and reported.
        workers: A number of processes (-1 for all cores), an executor or a Dask client.
        batch: The least replications in a step of the search. The number of workers keeps them
            busy, since `auto` then chooses a step while earlier ones run.
        timeout: Seconds for one replication. One that takes longer has failed.
        max_time: Seconds for the run. The search stops in time to leave a tenth for the
            confirmation, or up to half if 20 replications need it. In the caller's own process,
            a replication that has begun is finished.
        journal: A file that keeps every replication. The same call resumes from it, and one with
            other ranges, limits or objective continues from it.
        check: Whether to test first that the model repeats on a seed and varies between seeds,
            and that it is still the model that filled the journal.
        silence: Whether to hide what the model prints.
        progress: Whether to show a bar. By default, only in a terminal or a notebook.
        vary: Settings of the model's other inputs, as in `evaluate`: `{"load": [6, 9]}`. A limit
            must hold in every one, and a noisy objective is the mean over them. Each design runs
            in all of them, and each of those calls counts toward the budget.

    Returns:
        The design to choose and how good it is. After Ctrl-C, the best so far, unconfirmed.

    Raises:
        ValueError: An argument is wrong, the budget too small, or the journal has other variables
            or comes from another model.
        TypeError: An argument is of the wrong kind.
        RuntimeError: The model failed in every replication.
        OSError: The journal is in use, or cannot be written.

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
    space, runs = run_study(
        resolve_problem(
            model, space, minimize, maximize, subject_to, start=start, varied=vary is not None
        ),
        budget=budget,
        optimizer=optimizer,
        options=options,
        start=start,
        tolerance=tolerance,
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
    result = assemble(space, runs, has_journal=journal is not None)
    assert isinstance(result, Result)  # there is one objective
    return result
