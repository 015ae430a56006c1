"""Two workers against one, with `auto` and its defaults. It needs two idle cores.

Each run has a new interpreter, and its clock covers the whole call of `optimize`: the workers'
start, the checks, the method's own work and the confirmation. A shared machine's own speed varies,
so the figure is the median of three rounds. Each takes under four minutes.
"""

import argparse
import time
from statistics import median
from typing import Any

from loky import ProcessPoolExecutor

import simtell
from benchmarks.quality.runs import print_table, yes_no

# Seconds a replication, replications, and the speed-up wanted.
CASES = [(0.1, 620, 1.85), (0.02, 2800, 1.7), (0.001, 8000, 1.0)]


def timed_run(seconds: float, budget: int, workers: int) -> tuple[float, float, list[float]]:
    """The time on the wall, the caller's own CPU time, and every replication's value."""

    def model(rng: Any, x: int, y: int, z: int) -> float:
        busy_until = time.process_time() + seconds
        while time.process_time() < busy_until:
            sum(range(500))
        return (x - 7) ** 2 + (y - 13) ** 2 + (z - x) ** 2 + rng.normal(0, 10)

    space = simtell.Space(dict.fromkeys("xyz", simtell.Int(0, 20)))
    wall, cpu = time.perf_counter(), time.process_time()
    result = simtell.optimize(model, space, budget=budget, seed=0, workers=workers, progress=False)
    values = [replication.value for replication in result.history]
    return time.perf_counter() - wall, time.process_time() - cpu, values


def in_new_interpreter(*arguments: Any) -> tuple[float, float, list[float]]:
    with ProcessPoolExecutor(1) as fresh:
        return fresh.submit(timed_run, *arguments).result()


def timed_round(seconds: float, budget: int) -> tuple[float, float, float]:
    """The times with one worker and with two, and the caller's CPU time beside the two."""
    one, _, alone = in_new_interpreter(seconds, budget, 1)
    two, caller, together = in_new_interpreter(seconds, budget, 2)
    if alone != together:
        raise RuntimeError("Two workers changed the result.")
    return one, two, caller


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every budget")
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    rows = []
    for seconds, budget, target in CASES:
        budget = round(args.scale * budget)
        rounds = [timed_round(seconds, budget) for _ in range(args.rounds)]
        times = [f"{median(column):.1f} s" for column in zip(*rounds, strict=True)]
        ratios = [one / two for one, two, _ in rounds]
        speedup, each = median(ratios), ", ".join(f"{ratio:.2f}" for ratio in ratios)
        verdict = [each, f"{speedup:.2f}", f"{target:g}", yes_no(speedup >= target)]
        rows.append([f"{1000 * seconds:g} ms", f"{budget:,}", *times, *verdict])
    header = ["one worker", "two workers", "caller's CPU", "rounds", "speed-up", "target", "met"]
    print_table(["model", "budget", *header], rows)


if __name__ == "__main__":
    main()
