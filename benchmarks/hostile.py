"""`auto` on hundreds of generated problems that are made to mislead it.

The search runs alone, through ask and tell, so no confirmation can save it. Two things count
against it: an answer that is truly worse than the start, and one that passes over a design whose
own replications were clearly better.
"""

import argparse
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from statistics import median
from typing import Any, NamedTuple

import numpy as np

import optimizers
from benchmarks.quality.hostile_problems import CHANCE, LIMIT_NOISE, Hostile, hostile
from benchmarks.quality.problem import Design, numbered, point
from benchmarks.quality.runs import print_table

ENOUGH = 5  # replications of a design that may not be passed over
CLEARLY = 3.0  # standard errors

Runs = dict[int, dict[str, float]]  # one design's outputs, by seed


class Outcome(NamedTuple):
    problem: Hostile
    worse: bool  # than the start, in cost or past the limit, by a replication's deviation
    passed_over: bool
    left: float  # the answer's cost over the least, in deviations of a replication there


def search(problem: Hostile, seed: int) -> tuple[Design, dict[tuple[Any, ...], Runs]]:
    """The answer, and every design's replications."""
    runs: dict[tuple[Any, ...], Runs] = defaultdict(dict)
    auto = optimizers.create(
        "auto", problem.space, budget=problem.budget, seed=seed, **problem.goal
    )
    while trials := auto.ask(problem.budget):
        for trial in trials:
            outputs = problem.simulate(trial.params, trial.seed)
            runs[point(trial.params)][trial.seed] = outputs
            auto.tell(trial, outputs)
    return auto.recommend(), runs


def shown_to_meet(problem: Hostile, runs: Runs) -> bool:
    if problem.limit == "none":
        return True
    loads = np.array([outputs["load"] for outputs in runs.values()])
    bound, deviation = 1.0, LIMIT_NOISE
    if problem.limit == "0 or 1":
        bound, deviation = CHANCE, math.sqrt(CHANCE * (1 - CHANCE))
    error = max(deviation, loads.std(ddof=1)) / math.sqrt(len(loads))
    return bool(loads.mean() + CLEARLY * error <= bound)


def clearly_beats(rival: Runs, answer: Runs) -> bool:
    """By the larger of their variances, unless the seeds that both ran say otherwise."""
    costs = [np.array([outputs["cost"] for outputs in runs.values()]) for runs in (rival, answer)]
    variance = max(own.var(ddof=1) for own in costs if len(own) > 1)
    error = math.sqrt(variance * (1 / len(rival) + 1 / len(answer)))
    paired = [answer[seed]["cost"] - rival[seed]["cost"] for seed in rival.keys() & answer.keys()]
    return bool(costs[1].mean() - costs[0].mean() > CLEARLY * error and sum(paired or [1]) > 0)


def judge(problem: Hostile, answer: Design, runs: dict[tuple[Any, ...], Runs]) -> Outcome:
    cost, (start, deviation) = problem.cost(answer)[0], problem.cost(problem.start)
    worse = cost > start + deviation or problem.excess(answer) > 1
    passed_over = any(
        len(own) >= ENOUGH
        and problem.excess(numbered(key)) <= 0
        and shown_to_meet(problem, own)
        and clearly_beats(own, runs[point(answer)])
        for key, own in runs.items()
    )
    best = max(problem.least, 1.0) if problem.limit != "none" else 1.0
    least, deviation = problem.cost(numbered((problem.origin + best * problem.unit).tolist()))
    return Outcome(problem, worse, passed_over, (cost - least) / deviation)


def run(seed: int) -> Outcome:
    problem = hostile(seed)
    return judge(problem, *search(problem, seed))


GROUPS: list[Callable[[Hostile], str | None]] = [
    lambda problem: problem.shape,
    lambda problem: f"noise: {problem.noise}",
    lambda problem: f"limit: {problem.limit}",
    lambda problem: "ranges 1,000 times too wide" if problem.too_wide else None,
    lambda problem: "the start is best" if problem.starts_best else None,
    lambda problem: "all",
]


def print_outcomes(outcomes: Sequence[Outcome]) -> None:
    rows = []
    for group in GROUPS:
        for name in sorted({group(outcome.problem) or "" for outcome in outcomes} - {""}):
            own = [outcome for outcome in outcomes if group(outcome.problem) == name]
            counts = sum(o.worse for o in own), sum(o.passed_over for o in own)
            rows.append([name, len(own), *counts, f"{median(o.left for o in own):.2f}"])
    print_table(["problems", "runs", "worse than the start", "passed over", "median gap"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--first-seed", type=int, default=0)
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.runs)
    outcomes = list(map(run, seeds))
    print_outcomes(outcomes)
    for fault in ("worse", "passed_over"):
        found = [seed for seed, one in zip(seeds, outcomes, strict=True) if getattr(one, fault)]
        print(f"Seeds, {fault.replace('_', ' ')}: {found}")


if __name__ == "__main__":
    main()
