"""Does the model match the real system?"""

import os
from collections.abc import Mapping
from typing import Any

from adapters import as_oracle
from adapters._model import Model
from adapters._validation import positive_int
from simtell._api._matching import run_matching
from simtell._plans._evaluation._plan import Cases
from simtell._plans._matching._matching import Matching
from simtell._plans._matching._question import (
    WITHIN,
    Metric,
    Question,
    Within,
    read_observed,
    read_within,
)
from simtell._results._matching._assembly import assemble_validation
from simtell._results._matching._validation import Validation
from simtell._workers import Workers


def validate(
    model: Model,
    design: Mapping[str, Any] | None = None,
    *,
    observed: Any,
    within: Within = WITHIN,
    periods: int | None = None,
    metric: Metric = None,
    replications: int | None = None,
    seed: int | None = None,
    workers: Workers = 1,
    timeout: float | None = None,
    max_time: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    check: bool = True,
    progress: bool | None = None,
    silence: bool = False,
) -> Validation:
    """Set the model beside observed periods of the real system.

    Args:
        model: A function, a SimPy generator function, a Script or an oracle.
        design: The parameters under which the real system ran.
        observed: A column for each metric, and a row for each period that one replication stands
            for, in order of time: a CSV or .xlsx file, a DataFrame, a dict of lists or a list of
            dicts. Or a dict of means, with `periods`.
        within: How far a mean may be off: a number, a share of the observed mean such as "10%",
            or a dict of those by metric.
        periods: How many periods lie behind observed means.
        metric: The columns to read, or a dict from each of the model's metrics to its column. By
            default, all but dates, names and notes.
        replications: By default 20 for each period, from 200 to 1,000.
        seed: Fixes the result. With none, the journal's is used, or one is drawn and reported.
        workers: A number of processes (-1 for all cores), an executor or a Dask client.
        timeout: Seconds for one replication. One that takes longer has failed.
        max_time: Seconds for the run. After that or Ctrl-C, it answers from what has finished.
        journal: A file that keeps every replication. A later call runs only what it lacks.
        check: Whether to test afterwards that the model repeats on a seed and heeds its inputs.
        progress: Whether to show a bar. By default, in a terminal or a notebook.
        silence: Whether to hide what the model prints.

    Returns:
        Model minus reality for each metric, the verdicts, and a test of all metrics together.

    Raises:
        ValueError: An argument or the table is wrong, or the model lacks one of its metrics.
        TypeError: An argument is of the wrong kind.
        RuntimeError: The model failed in every replication, or too few were finished in time.
        OSError: A file cannot be read, or the journal is in use.

    Example:
        >>> import simtell
        >>> def desk(rng, agents):
        ...     return {"wait": rng.normal(20 / agents, 0.2)}
        >>> waits = {"wait": [10.1, 9.8, 10.3, 9.9, 10.0, 9.7]}
        >>> simtell.validate(desk, {"agents": 2}, observed=waits, seed=0).verdicts
        {'wait': 'met'}
    """
    data, oracle = read_observed(observed, metric, periods), as_oracle(model)
    if replications is None:
        replications = min(max(20 * int(data.counts.max()), 200), 1000)
    most = positive_int("replications", replications)
    space = getattr(oracle, "space", None)
    params, *others = Cases(oracle, design or {}, space, None, 0).params.values()
    if others:
        raise ValueError("validate takes one design: that under which the real system ran.")
    params = params if space is None else space.arguments(params)
    question = Question(params, data, read_within(within, data), most)
    plan, fields = run_matching(
        oracle,
        lambda seed, _: Matching(question, seed),
        {"kind": Matching.kind, "budget": most},
        seed=seed,
        check=check,
        journal=journal,
        workers=workers,
        timeout=timeout,
        max_time=max_time,
        progress=progress,
        silence=silence,
    )
    return assemble_validation(plan, **fields)
