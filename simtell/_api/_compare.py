"""Which method suits a model: many runs of each, judged on common fresh seeds."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, cast

from adapters import Oracle, Space
from adapters._model import Model, describe
from adapters._validation import positive_int
from optimizers._core import Objectives, Purpose, SeedSource, Task, generator, resolve_seed
from simtell._engine._engine import open_engine
from simtell._engine._failures import FailureWatch, judged
from simtell._plans._checks._around_search import check_afterwards
from simtell._plans._comparison._judge import all_at_once, fresh_tasks, learn_metrics
from simtell._plans._comparison._methods import Method, Searches, answer_of, read_methods
from simtell._plans._problem import resolve_problem
from simtell._results._common._scenario import in_brief, scenario_of
from simtell._results._comparison._assembly import assemble_comparison
from simtell._results._comparison._comparison import Comparison
from simtell._stats._evidence import Evidence
from simtell._workers import Workers

__all__ = ["Comparison", "compare"]

LEAST_BUDGET = 10  # of those that are filled in below a single budget


def compare(
    model: Model,
    space: Space | None = None,
    *,
    methods: Iterable[Method] | Mapping[str, Method] = ("auto", "random"),
    budget: int | Sequence[int],
    runs: int = 10,
    replications: int = 100,
    minimize: Objectives | None = None,
    maximize: Objectives | None = None,
    subject_to: str | Iterable[str] = (),
    start: Mapping[str, Any] | None = None,
    seed: int | None = None,
    workers: Workers = 1,
    silence: bool = False,
    progress: bool | None = None,
    check: bool = True,
) -> Comparison:
    """Run several methods on one model, many times each, and judge what they recommend.

    A method plans for its budget, so each budget gets runs of its own. A run gives the method
    the whole budget. A method that does not fit the space is skipped, with the reason.

    Args:
        model: A function, a SimPy generator function, or an oracle.
        space: The designs to choose from. A built-in model brings its own.
        methods: Names, Optimizer subclasses or (method, options) pairs; or a dict by label.
        budget: A list of budgets, or one number for a quarter, a half and all of it.
        runs: For each method at each budget. The methods share the runs' seeds.
        replications: The fresh seeds on which every recommendation is judged.
        minimize: As for `optimize`.
        maximize: As for `optimize`.
        subject_to: As for `optimize`. A recommendation that misses a limit is not usable.
        start: The design at which every search begins.
        seed: Fixes the result. With none, one is drawn and reported.
        workers: A number of processes, an executor or a Dask client. Each takes whole runs.
        silence: Whether to hide what the model prints.
        progress: Whether to show a bar. By default, only in a terminal or a notebook.
        check: Whether to test the model as `optimize` does. That takes a few replications at the
            end, which change no figure.

    Returns:
        The methods' standings at each budget.

    Raises:
        ValueError: An argument or an option is wrong, or no method fits the problem.
        RuntimeError: The model failed at every design that was tried.

    Example:
        >>> import simtell
        >>> def bowl(rng, x):
        ...     return (x - 3) ** 2 + rng.normal()
        >>> space = simtell.Space({"x": simtell.Int(0, 9)})
        >>> found = simtell.compare(bowl, space, methods=["ocba", "random"], budget=[200], seed=0)
        >>> sorted(row.method for row in found.at(200))
        ['ocba', 'random']
    """
    oracle, space, goal, name = resolve_problem(
        model, space, minimize, maximize, subject_to, start=start
    )
    specs, budgets = read_methods(methods), _budgets(budget)
    runs, replications = positive_int("runs", runs), positive_int("replications", replications)
    first, seed = None if start is None else space.canonical(start), resolve_seed(seed)
    # Some seeds are spare, because a search may happen to use one of them.
    fresh = SeedSource(generator(seed, Purpose.CONFIRM)).take(2 * replications + 20)
    seed_globals = not isinstance(workers, ThreadPoolExecutor)
    searches = Searches(oracle, space, specs, goal, first, frozenset(fresh), seed_globals)
    pairings, skipped = searches.plan(budgets)
    run_seeds = SeedSource(generator(seed, Purpose.SEARCH)).take(runs)
    tasks: list[Task] = [(pairing, each, "search") for pairing in pairings for each in run_seeds]

    where: dict[str, Any] = {"workers": workers, "silence": silence, "progress": progress}
    with open_engine(oracle, space, **where) as referee:
        judge, warn = partial(judged, goal=goal), referee.warn
        trial = learn_metrics(space, generator(seed, Purpose.CHECK), first)
        rows = referee.run(trial, judge, FailureWatch(least=math.inf))
        with open_engine(cast(Oracle, searches), None, **where) as engine:
            searched = engine.run(all_at_once(tasks), total=len(tasks))
        answers = list(filter(None, map(answer_of, searched)))
        used = {clash for answer in answers for clash in answer.clashes}
        seeds = [each for each in fresh if each not in used][:replications]
        tasks = fresh_tasks(space, [answer.design for answer in answers], seeds)
        found = referee.run(all_at_once(tasks), judge, total=len(tasks))
        if check:
            rows += found
            referee.run(check_afterwards(referee.runner, rows, warn, goal.needed(), space, True))
    fields = {"skipped": skipped, "model": name, "runs": runs, "replications": len(seeds)}
    fields["scenario"] = scenario_of(in_brief(describe(oracle).constants), found)
    evidence = Evidence(space, goal, found)
    return assemble_comparison(searches, searched, evidence, budgets, warn, seed=seed, **fields)


def _budgets(budget: int | Sequence[int]) -> list[int]:
    if isinstance(budget, Iterable) and not isinstance(budget, str):
        if not (budgets := sorted({positive_int("budget", each) for each in budget})):
            raise ValueError("budget is empty: give a number, or a list of numbers.")
        return budgets
    whole = positive_int("budget", budget)
    return [*(part for part in (whole // 4, whole // 2) if part >= LEAST_BUDGET), whole]
