"""`simtell.check`: the checks of a study alone, with the model's speed and noise."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from adapters import Space
from adapters._model import Model
from adapters._validation import positive_int
from optimizers._core import resolve_seed
from simtell._engine._engine import open_engine
from simtell._engine._failures import FailureWatch, judged
from simtell._plans._checks._alone import AnyMetric, check_alone
from simtell._plans._checks._around_search import Checks
from simtell._plans._problem import resolve_problem
from simtell._present._names import describe_design
from simtell._results._check import CheckReport, assemble_check
from simtell._workers import Workers


def check(
    model: Model,
    space: Space | None = None,
    *,
    start: Mapping[str, Any] | None = None,
    replications: int = 30,
    seed: int | None = None,
    workers: Workers = 1,
    timeout: float | None = None,
    silence: bool = False,
) -> CheckReport:
    """Test that a model is wired rightly, and measure its noise.

    It must repeat on a seed, vary between seeds, react to every decision and uncertain input, and
    give the same metrics in a worker as in the caller's process.

    Args:
        model: A function, a SimPy generator function, or an oracle.
        space: The designs to choose from. A built-in model brings its own.
        start: The design to check. By default, a random one.
        replications: The common seeds on which it and one neighbour run.
        seed: Fixes the result. With none, one is drawn and reported.
        workers: A number of processes (-1 for all cores), an executor or a Dask client.
        timeout: Seconds for one replication. One that takes longer has failed.
        silence: Whether to hide what the model prints.

    Returns:
        The findings. Print them, or read `ok`.

    Raises:
        ValueError: An argument is wrong, or `start` is outside the space.
        RuntimeError: The model failed in every replication.

    Example:
        >>> import simtell
        >>> def desk(rng, agents):
        ...     return {"wait": rng.uniform(18, 22) / agents}
        >>> simtell.check(desk, simtell.Space({"agents": simtell.Int(1, 9)}), seed=0).ok
        True
    """
    oracle, space, _, _ = resolve_problem(model, space)
    if (replications := positive_int("replications", replications)) < 3:
        raise ValueError(f"Measuring noise takes at least 3 replications, not {replications}.")
    first = None if start is None else space.canonical(start)
    if first is not None and first not in space:
        raise ValueError(f"The design to check, {describe_design(first)}, is outside the space.")
    seed = resolve_seed(seed)
    with open_engine(oracle, space, workers=workers, timeout=timeout, silence=silence) as engine:
        checks = Checks(space, seed, engine.warn)
        checks.attach(engine.runner)
        plan = check_alone(checks, space, first, replications, seed)
        pairs = engine.run(plan, partial(judged, goal=AnyMetric(space)), FailureWatch(space))
    assert pairs is not None  # or the watch would have given up
    return assemble_check(checks, pairs, engine.ledger.run.in_order(), engine.warn, seed, space)
