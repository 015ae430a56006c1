"""What simtell adds to a 1 ms SimPy model, and to the import of NumPy and SimPy.

python -m benchmarks.overhead
"""

import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Generator
from typing import Any
from unittest.mock import patch

import simpy

import simtell

REPLICATIONS = 2000
ROUNDS = 9
SPACE = simtell.Space({"desks": simtell.Int(1, 3), "hours": simtell.Int(1, 1000)})


class Counter:
    """A queue with a process for each customer, some of whom are left waiting at the end."""

    def __init__(self) -> None:
        self.minutes = 100.0

    def __call__(self, seed: int, desks: int, hours: int) -> dict[str, float]:
        env, rng, waits = simpy.Environment(), random.Random(seed), []
        desk = simpy.Resource(env, desks)

        def customer() -> Generator[simpy.Event, Any, None]:
            arrived = env.now
            with desk.request() as turn:
                yield turn
                waits.append(env.now - arrived)
                yield env.timeout(rng.expovariate(1.1 / desks))

        def door() -> Generator[simpy.Event, Any, None]:
            while True:
                env.process(customer())
                yield env.timeout(rng.expovariate(1))

        env.process(door())
        env.run(self.minutes)
        return {"cost": desks + hours / 1000 + sum(waits) / len(waits)}


model = Counter()
UNTOUCHED = simpy.Environment.__init__, simpy.Process.__init__  # a first replication wraps these


def optimize() -> simtell.Result:
    return simtell.optimize(
        model, SPACE, budget=REPLICATIONS, optimizer="random", seed=0, progress=False
    )


def bare_loop(study: simtell.Result) -> Callable[[], None]:
    """The same designs on the same seeds, since both decide how long a replication takes."""
    calls = [(replication.seed, replication.params) for replication in study.history]

    def loop() -> None:
        with (
            patch.object(simpy.Environment, "__init__", UNTOUCHED[0]),
            patch.object(simpy.Process, "__init__", UNTOUCHED[1]),
        ):
            min(model(seed, **design)["cost"] for seed, design in calls)

    return loop


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    began = clock()
    work()
    return clock() - began


def importing(modules: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, "-c", f"import {modules}"], check=True)


def ratio(
    ours: Callable[[], object], reference: Callable[[], object], clock: Callable[[], float]
) -> float:
    """The median over rounds in which the two take turns, after one round to warm up."""
    ratios = [seconds(ours, clock) / seconds(reference, clock) for _ in range(ROUNDS + 1)]
    return statistics.median(ratios[1:])


def main() -> None:
    for _ in range(2):  # make the run as long as this machine simulates in a millisecond
        model.minutes *= 0.001 * REPLICATIONS / seconds(bare_loop(optimize()))
    print("| measurement | ratio |\n| --- | --- |")
    loop = ratio(optimize, bare_loop(optimize()), time.process_time)
    print(f"| `optimize` with `random`, over a bare loop | {loop:.2f} |")
    imports = ratio(importing("simtell"), importing("numpy, simpy"), time.perf_counter)
    print(f"| `import simtell`, over `import numpy, simpy` | {imports:.2f} |")


if __name__ == "__main__":
    main()
