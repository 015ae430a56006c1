"""Running every search, then judging what they recommend."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import cast

from adapters import Oracle
from adapters._model import Outcome
from adapters._space import Design
from optimizers._core import Purpose, SeedSource, generator
from optimizers._versions import versions
from simtell._engine._warnings import Warnings
from simtell._plans._checks._around_search import check_afterwards
from simtell._plans._comparison._judge import judge, learn_metrics, run_fresh
from simtell._plans._comparison._methods import Answer, MethodSpec, Searches
from simtell._plans._problem import Problem
from simtell._present._progress import counting
from simtell._results._comparison._comparison import Comparison
from simtell._stats._standings import Judged, Row, rank
from simtell._workers import Runner, Workers, open_runner


def run_experiment(
    problem: Problem,
    specs: list[MethodSpec],
    budgets: list[int],
    *,
    runs: int,
    replications: int,
    start: Design | None,
    seed: int,
    workers: Workers,
    silence: bool,
    progress: bool | None,
    check: bool,
) -> Comparison:
    """Carry out `compare`, whose arguments have been checked."""
    space, goal = problem.space, problem.goal
    warn = Warnings()
    # Some seeds are spare, because a search may happen to use one of them.
    fresh = SeedSource(generator(seed, Purpose.CONFIRM)).take(2 * replications + 20)
    searches = Searches(
        problem.oracle,
        space,
        specs,
        goal,
        start,
        frozenset(fresh),
        seed_globals=not isinstance(workers, ThreadPoolExecutor),
    )
    pairings, skipped = searches.plan(budgets)
    run_seeds = SeedSource(generator(seed, Purpose.SEARCH)).take(runs)
    tasks = [(pairing, run_seed) for pairing in pairings for run_seed in run_seeds]

    with open_runner(problem.oracle, space, workers=workers, silence=silence) as referee:
        first = learn_metrics(
            problem,
            partial(_run, referee, False),
            generator(seed, Purpose.CHECK),
            start if start is not None and start in space else None,
        )
        with open_runner(cast(Oracle, searches), None, workers=workers, silence=silence) as runner:
            outcomes = _run(runner, progress, tasks, [pairing["budget"] for pairing, _ in tasks])
        answers = [None if each.error else Answer(**each.details) for each in outcomes]
        used = {clash for answer in answers if answer for clash in answer.clashes}
        seeds = [each for each in fresh if each not in used][:replications]
        designs = [answer.design for answer in answers if answer]
        found = run_fresh(problem, partial(_run, referee, progress), designs, seeds)
        if check:
            rows = [first, *found.replications]
            check_afterwards(referee, rows, warn, goal.needed(), space, searched=True)
    judged = judge(found)

    grouped: dict[str, dict[int, list[Answer | None]]] = {}
    errors: dict[str, list[str]] = {}
    for (pairing, _), answer, outcome in zip(tasks, answers, outcomes, strict=True):
        label = specs[pairing["spec"]].label
        grouped.setdefault(label, {}).setdefault(pairing["budget"], []).append(answer)
        if outcome.error:
            errors.setdefault(label, []).append(outcome.error)

    def score(answer: Answer | None) -> Judged:
        if answer is None:
            return Judged(None)
        return Judged(judged[space.key(answer.design)], answer.spent, answer.seconds)

    table: list[Row] = []
    for size in budgets:
        scores = {m: list(map(score, own[size])) for m, own in grouped.items() if size in own}
        table += rank(size, scores, goal.sign)
    for label, texts in errors.items():
        warn(f"{label} gave no answer in {len(texts)} of its runs. The first error:\n{texts[0]}")
    return Comparison(
        rows=table,
        recommendations={
            label: {size: [a.design if a else None for a in own] for size, own in sizes.items()}
            for label, sizes in grouped.items()
        },
        skipped=skipped,
        model=problem.name,
        objective=goal.name or "value",
        maximize=goal.sign < 0,
        subject_to=goal.subject_to,
        start=start,
        options={spec.label: spec.options for spec in specs},
        runs=runs,
        replications=len(seeds),
        seed=seed,
        warnings=warn.texts,
        versions=versions(),
        doubts=warn.doubts,
    )


def _run(
    runner: Runner,
    progress: bool | None,
    tasks: Sequence[tuple[Design, int]],
    costs: list[int] | None = None,
) -> list[Outcome]:
    """Run all the tasks, with a bar that counts their replications."""
    costs = costs or [1] * len(tasks)
    finished, spent = {}, 0
    with counting(progress, sum(costs)) as report:
        report(0)
        for index, outcome in runner.run(tasks):
            finished[index] = outcome
            spent += costs[index]
            report(spent)
    return [finished[index] for index in range(len(tasks))]
