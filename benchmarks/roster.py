"""`auto` on a roster of twelve shifts, with a limit on the backlog in each of 24 hours.

With --growth it times the audit's roster, which has a decision and a limit for each hour.
"""

import argparse
import time
from statistics import fmean
from typing import Any

import numpy as np
from scipy.stats import poisson

import simtell
from benchmarks.audit.tuning import roster
from benchmarks.quality.runs import Score

HOURS, DAYS = 24, 7
CALLS_PER_AGENT, MOST_BACKLOG = 5, 3
BEST_KNOWN = [3, 2, 3, 3, 8, 1, 5, 0, 5, 0, 0, 0]
_hour, _begins = np.arange(HOURS), np.arange(0, HOURS, 2)
_lasts = np.where(_begins % 4, 6, 8)
ON_DUTY = (_hour[:, None] - _begins) % HOURS < _lasts
WAGES = _lasts * np.where((_begins >= 6) & (_begins < 20), 1.0, 1.25)
_evening_peak = 12 * np.exp(-np.square(_hour - 19) / 4)
DEMAND = np.rint(38 + 30 * np.sin(np.pi * (_hour - 5) / 12) + _evening_peak)


def week(rng: np.random.Generator, agents: list[int]) -> dict[str, Any]:
    """Each day starts with nobody waiting, and calls that are not answered wait an hour more."""
    net = np.cumsum(rng.poisson(DEMAND, (DAYS, HOURS)) - CALLS_PER_AGENT * ON_DUTY @ agents, axis=1)
    waiting = net - np.minimum.accumulate(np.minimum(net, 0), axis=1)
    return {"wages": float(WAGES @ agents), "backlog": waiting.mean(axis=0).tolist()}


def true_backlog(agents: list[int]) -> list[float]:
    """Each hour's mean, from the exact distribution."""
    chances, means = np.array([1.0]), []
    for demand, capacity in zip(DEMAND, CALLS_PER_AGENT * ON_DUTY @ agents, strict=True):
        offered = np.convolve(chances, poisson.pmf(range(4 * int(DEMAND.max())), demand))
        chances = np.bincount(np.maximum(np.arange(len(offered)) - capacity, 0), offered)
        means.append(float(np.arange(len(chances)) @ chances))
    return means


def solve(seed: int, budget: int) -> list[int]:
    space = simtell.Space({"agents": simtell.Array(simtell.Int(0, 12), len(WAGES))})
    goal: dict[str, Any] = {"minimize": "wages", "subject_to": f"each(backlog) <= {MOST_BACKLOG}"}
    result = simtell.optimize(week, space, budget=budget, seed=seed, progress=False, **goal)
    return list(result.best["agents"])


def hourly(hours: int, seed: int, budget: int) -> float:
    """The CPU seconds of one study, whose loss is printed."""
    problem = roster(np.random.default_rng([seed, hours]), hours)
    goal = {"minimize": problem.minimize, "subject_to": problem.limits, "start": problem.start}

    def model(seed: int, **params: Any) -> Any:
        return problem.replicate(seed, params)

    started = time.process_time()
    best = simtell.optimize(
        model, problem.space, budget=budget, seed=seed, progress=False, **goal
    ).best
    seconds = time.process_time() - started
    print(f"{hours} hours: {seconds:.1f} CPU seconds, loss {problem.score(best)['loss']:.1f}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--budget", type=int, default=600)
    parser.add_argument("--growth", action="store_true", help="168 hours against 17")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.runs)
    if args.growth:
        short, long = (
            sum(hourly(hours, seed, args.budget) for seed in seeds) for hours in (17, 168)
        )
        print(f"168 hours take {long / short:.1f} times the CPU time of 17.")
        return
    started = time.process_time()
    rosters = [solve(seed, args.budget) for seed in seeds]
    seconds = (time.process_time() - started) / args.runs
    over = [100 * (WAGES @ agents / (WAGES @ BEST_KNOWN) - 1) for agents in rosters]
    broken = fmean(max(true_backlog(agents)) > MOST_BACKLOG for agents in rosters)
    print(f"Wages over the best known: {Score.of(over)}%, and at most {max(over):.1f}%")
    print(f"Rosters that truly break a limit: {broken:.0%}. CPU seconds a run: {seconds:.1f}")


if __name__ == "__main__":
    main()
