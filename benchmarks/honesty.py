"""How often the interval covers the truth, and how often "met" is false.

python -m benchmarks.honesty [--optimizer auto] [--budget 200]
"""

import argparse
import heapq
import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import stats

import sim_models
import simtell

JUST = 1e-3  # how far past its limit the true mean lies, as a share of that mean


@cache
def tandem_mean(x1: int, x2: int, arrived: int = 0, passed: int = 0, left: int = 0) -> float:
    """Expected hours until the tenth customer leaves, by first-step analysis."""
    if left == 10:
        return 0.0
    rate, hours = 0, 1.0
    for possible, speed, step in (
        (arrived < 10, 100, (arrived + 1, passed, left)),
        (passed < arrived, 4 * x1, (arrived, passed + 1, left)),
        (left < passed, 10 * x2, (arrived, passed, left + 1)),
    ):
        if possible:
            rate += speed
            hours += speed * tandem_mean(x1, x2, *step)
    return hours / rate


def pure_noise(streams: simtell.Streams, x: int) -> float:
    return float(streams[f"design {x}"].normal())


def coverage(problem: str, optimizer: str, runs: int, budget: int) -> tuple[float, float]:
    """The share of intervals that cover the truth, and the same for the winning search score."""
    confirmed = naive = 0
    for seed in range(runs):
        settings = {"budget": budget, "optimizer": optimizer, "seed": seed, "progress": False}
        if problem == "pure noise":
            space = simtell.Space({"x": simtell.Int(1, 20)})
            result, truth = simtell.optimize(pure_noise, space, **settings), 0.0
        else:
            result = simtell.optimize(sim_models.TandemQueue(), **settings)
            truth = tandem_mean(**result.best)
        confirmed += result.estimate.low <= truth <= result.estimate.high
        won = [r.value for r in result.history if r.phase == "search" and r.params == result.best]
        naive += len(won) < 2 or stats.ttest_1samp(won, truth).pvalue >= 0.05
    return confirmed / runs, naive / runs


def erlang_c(servers: int, load: float) -> float:
    """The chance of waiting in an M/M/c queue."""
    busy = load**servers / math.factorial(servers) / (1 - load / servers)
    return busy / (busy + sum(load**k / math.factorial(k) for k in range(servers)))


def queue(servers: int, load: float, customers: int) -> tuple[Callable[..., float], float]:
    """The mean wait of an M/M/c queue that starts in its steady state, and its true value."""
    waiting = erlang_c(servers, load)
    idle = np.array([load**k / math.factorial(k) for k in range(servers)])

    def mean_wait(rng: np.random.Generator, x: int) -> float:
        if rng.random() < waiting:
            present = servers - 1 + rng.geometric(1 - load / servers)
        else:
            present = rng.choice(servers, p=idle / idle.sum())
        # The first customer arrives at time 0, and finds the queue as any arrival would.
        gaps = [0.0] * (present + 1) + rng.exponential(1 / load, customers - 1).tolist()
        free, now, waits = [0.0] * servers, 0.0, []
        for gap, work in zip(gaps, rng.exponential(size=len(gaps)).tolist(), strict=True):
            now += gap
            begins = max(now, free[0])
            heapq.heapreplace(free, begins + work)
            waits.append(begins - now)
        return sum(waits[present:]) / customers

    return mean_wait, waiting / (servers - load)


def fill_rate(stock: int, days: int) -> tuple[Callable[..., float], float]:
    """Units served over units expected, when the shelf is refilled each day."""
    demand = np.arange(100)
    short = float(stats.poisson.pmf(demand, 10) @ np.maximum(demand - stock, 0))

    def served(rng: np.random.Generator, x: int) -> float:
        return 1 - float(np.maximum(rng.poisson(10, days) - stock, 0).mean()) / 10

    return served, 1 - short / 10


BOUNDARIES = {
    "normal": (lambda rng, x: rng.normal(5), 5.0, "<="),
    "M/M/3 at 80% load, 100 customers": (*queue(3, 2.4, 100), "<="),
    "M/M/5 at 60% load, 100 customers": (*queue(5, 3.0, 100), "<="),
    "fill rate over 30 days": (*fill_rate(12, 30), ">="),
    "fill rate over 5 days, mostly 1": (*fill_rate(16, 5), ">="),
}


def false_met(output: str, runs: int, optimizer: str = "random", budget: int = 35) -> float:
    """The least budget that allows "met" is the hardest case: it confirms on 20 replications."""
    model, truth, side = BOUNDARIES[output]
    limit = truth * (1 - JUST) if side == "<=" else truth + (1 - truth) * JUST
    space, text = simtell.Space({"x": simtell.Int(1, 1)}), f"value {side} {limit!r}"
    settings = {"minimize": "x", "optimizer": optimizer, "check": False, "progress": False}
    results = (
        simtell.optimize(model, space, budget=budget, subject_to=[text], seed=seed, **settings)
        for seed in range(runs)
    )
    return sum(result.verdicts[text] == "met" for result in results) / runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--optimizer", default="auto")
    parser.add_argument("--budget", type=int, default=200)
    arguments = parser.parse_args()
    print("| problem | reported interval covers | an interval from the search's own runs covers |")
    print("| --- | --- | --- |")
    for problem in ("pure noise", "tandem queue"):
        confirmed, naive = coverage(problem, arguments.optimizer, 500, arguments.budget)
        print(f"| {problem} | {confirmed:.1%} | {naive:.1%} |", flush=True)
    print('\n| output | false "met" |\n| --- | --- |')
    for output in BOUNDARIES:
        print(f"| {output} | {false_met(output, 1000):.1%} |", flush=True)


if __name__ == "__main__":
    main()
