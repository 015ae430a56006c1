"""Which method suits a model: many runs of each, judged on common fresh seeds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from adapters import Space
from adapters._validation import positive_int
from optimizers._core import resolve_seed
from simtell._problem import resolve_problem

if TYPE_CHECKING:
    from simtell._compare._comparison import Comparison
    from simtell._compare._methods import Method

LEAST_BUDGET = 10  # of those that are filled in below a single budget


def compare(
    model: Any,
    space: Space | None = None,
    *,
    methods: Iterable[Method] | Mapping[str, Method] = ("auto", "random"),
    budget: int | Sequence[int],
    runs: int = 10,
    replications: int = 100,
    minimize: str | None = None,
    maximize: str | None = None,
    subject_to: str | Iterable[str] = (),
    start: Mapping[str, Any] | None = None,
    seed: int | None = None,
    workers: Any = 1,
    silence: bool = False,
    progress: bool | None = None,
) -> Comparison:
    """Run several methods on one model, many times each, and judge what they recommend.

    A method plans for its budget, so each budget gets runs of its own. A run gives the method
    the whole budget. A method that does not fit the space is skipped, with the reason.

    Args:
        methods: Names, Optimizer subclasses or (method, options) pairs; or a dict by label.
        budget: A list of budgets, or one number for a quarter, a half and all of it.
        runs: For each method at each budget. The methods share the runs' seeds.
        replications: The fresh seeds on which every recommendation is judged.
        model, space, minimize, maximize, subject_to, start, seed, workers, silence, progress: As
            for `optimize`. Each worker takes whole runs.
    """
    from simtell._compare._experiment import run_experiment
    from simtell._compare._methods import read_methods

    problem = resolve_problem(model, space, minimize, maximize, subject_to)
    return run_experiment(
        problem,
        read_methods(methods),
        _budgets(budget),
        runs=positive_int("runs", runs),
        replications=positive_int("replications", replications),
        start=None if start is None else problem.space.canonical(start),
        seed=resolve_seed(seed),
        workers=workers,
        silence=silence,
        progress=progress,
    )


def _budgets(budget: int | Sequence[int]) -> list[int]:
    if isinstance(budget, Iterable) and not isinstance(budget, str):
        if not (budgets := sorted({positive_int("budget", each) for each in budget})):
            raise ValueError("budget is empty: give a number, or a list of numbers.")
        return budgets
    whole = positive_int("budget", budget)
    return [*(part for part in (whole // 4, whole // 2) if part >= LEAST_BUDGET), whole]
