"""Which values of the unmeasured inputs fit the real system?"""

import os
from collections.abc import Mapping
from typing import Any

from adapters import Int, Real, Space, Subset, as_oracle
from adapters._model import Model, check_parameters
from adapters._validation import positive_int
from optimizers._core import jsonable
from simtell._api._matching import run_matching
from simtell._plans._matching._question import (
    WITHIN,
    Metric,
    Question,
    Within,
    read_observed,
    read_within,
    split,
)
from simtell._results._matching._assembly import assemble_calibration
from simtell._results._matching._calibration import Calibration
from simtell._workers import Workers

MOST_INPUTS, MOST_METRICS = 12, 50


def calibrate(
    model: Model,
    space: Space,
    *,
    observed: Any,
    budget: int,
    design: Mapping[str, Any] | None = None,
    keep_out: int = 0,
    within: Within = WITHIN,
    periods: int | None = None,
    metric: Metric = None,
    seed: int | None = None,
    workers: Workers = 1,
    timeout: float | None = None,
    max_time: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    check: bool = True,
    progress: bool | None = None,
    silence: bool = False,
) -> Calibration:
    """Find all the values of unmeasured inputs with which the model fits the observed means.

    It is a synthetic likelihood (Wood, 2010) on a surrogate, which is refined in waves where the
    inputs may still fit (Wilkinson, 2014). The ranges assume that some inputs make the model right.

    Args:
        model: A function, a SimPy generator function, a Script or an oracle.
        space: Up to 12 inputs, as `Real`, `Int` or arrays of them, with any linear constraints.
            Before the data, all their values count as equally likely.
        observed: As for `validate`, with up to 50 metrics.
        budget: The most replications, with the validation and the checks.
        design: The other parameters, as they were when the real system ran.
        keep_out: How many of the last periods are used for the validation, and not for the fit.
        within: The validation's tolerance. It has no part in the fit.
        periods: How many periods lie behind observed means.
        metric: The columns to read, or a dict from each of the model's metrics to its column. By
            default, all but dates, names and notes.
        seed: Fixes the result. With none, the journal's is used, or one is drawn and reported.
        workers: A number of processes (-1 for all cores), an executor or a Dask client.
        timeout: Seconds for one replication. One that takes longer has failed.
        max_time: Seconds for the run. After that or Ctrl-C, it answers from what has finished.
        journal: A file that keeps every replication. A larger budget goes on from it.
        check: Whether to test afterwards that the model repeats on a seed and heeds its inputs.
        progress: Whether to show a bar. By default, in a terminal or a notebook.
        silence: Whether to hide what the model prints.

    Returns:
        The best inputs, a range for each, joint draws for `uncertain=`, and a validation.

    Raises:
        ValueError: An argument or the table is wrong, or the model lacks one of its metrics.
        TypeError: An argument is of the wrong kind.
        RuntimeError: The model failed in every replication, or too few were finished in time.
        OSError: A file cannot be read, or the journal is in use.

    Example:
        >>> import simtell
        >>> def desk(rng, service):
        ...     return {"wait": rng.normal(2 * service, 0.2)}
        >>> waits = {"wait": [10.1, 9.8, 10.3, 9.9, 10.0, 9.7]}
        >>> space = simtell.Space({"service": simtell.Real(1, 9)})
        >>> found = simtell.calibrate(desk, space, observed=waits, budget=200, seed=0)
        >>> round(found.best["service"])
        5
    """
    from simtell._plans._matching._waves import Waves, for_validation, least_budget  # loads SciPy

    data, oracle = read_observed(observed, metric, periods), as_oracle(model)
    inputs = _count_inputs(space)
    if len(data.columns) > MOST_METRICS:
        raise ValueError(f"calibrate fits up to {MOST_METRICS} metrics. Choose some, with metric=.")
    if (budget := positive_int("budget", budget)) < least_budget(inputs):
        raise ValueError(f"These inputs take a budget of at least {least_budget(inputs)}.")
    if not isinstance(design, Mapping | None):
        raise TypeError(f"design is a dict of parameters, not {design!r:.100}.")
    # Today's design may well hold the guesses that are now to be fitted.
    params = {name: value for name, value in (design or {}).items() if name not in space.names}
    check_parameters(oracle, params, space.names)
    fitted, held = split(data, keep_out)
    tolerances = read_within(within, data)
    question = Question(params, held, tolerances, for_validation(budget), fitted, keep_out)
    plan, fields = run_matching(
        oracle,
        lambda seed, stored: Waves(question, seed, space, budget, stored),
        {"kind": Waves.kind, "budget": budget, "space": jsonable(space.to_json())},
        seed=seed,
        check=check,
        journal=journal,
        workers=workers,
        timeout=timeout,
        max_time=max_time,
        progress=progress,
        silence=silence,
    )
    assert isinstance(plan, Waves)
    return assemble_calibration(plan, **fields)


def _count_inputs(space: Space) -> int:
    if not isinstance(space, Space):
        raise TypeError(f"space must be a simtell.Space, not a {type(space).__name__}.")
    for name, variable in space.scalars.items():
        if not isinstance(variable, Int | Real):
            raise ValueError(
                f"calibrate fits numbers, and {name!r} is no Real or Int. Give it a value in "
                "design, and calibrate once for each."
            )
    subsets = any(isinstance(each, Subset) for each in space.variables.values())
    if subsets or space.predicates or space.when or space.listed:
        raise ValueError("calibrate takes ranges and linear constraints, and no other conditions.")
    if len(space.scalars) > MOST_INPUTS:
        raise ValueError(f"calibrate fits up to {MOST_INPUTS} inputs, not {len(space.scalars)}.")
    return len(space.scalars)
