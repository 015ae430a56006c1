"""What simtell adds to a 1 ms model, and to the import of NumPy and SimPy.

python -m benchmarks.overhead
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np

import simtell

REPLICATIONS = 2000
ROUNDS = 9
SPACE = simtell.Space({"x": simtell.Int(1, 100), "y": simtell.Int(1, 100)})


def model(seed: int, x: int, y: int) -> float:
    until = time.perf_counter() + 0.001
    while time.perf_counter() < until:
        pass
    return x + y + seed / 2**32


def bare_loop() -> None:
    draws = np.random.default_rng(0).integers(1, 101, size=(REPLICATIONS, 2)).tolist()
    min(model(seed, x, y) for seed, (x, y) in enumerate(draws))


def optimize() -> None:
    simtell.optimize(model, SPACE, budget=REPLICATIONS, optimizer="random", seed=0, progress=False)


def importing(modules: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, "-c", f"import {modules}"], check=True)


def ratio(ours: Callable[[], object], reference: Callable[[], object]) -> float:
    """The median over rounds in which the two take turns, after one round to warm up."""

    def seconds(work: Callable[[], object]) -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return statistics.median([seconds(ours) / seconds(reference) for _ in range(ROUNDS + 1)][1:])


def main() -> None:
    print("| measurement | ratio | target |\n| --- | --- | --- |")
    loop = ratio(optimize, bare_loop)
    print(f"| `optimize` with `random`, over a bare loop | {loop:.3f} | at most 1.10 |")
    imports = ratio(importing("simtell"), importing("numpy, simpy"))
    print(f"| `import simtell`, over `import numpy, simpy` | {imports:.2f} | at most 2 |")


if __name__ == "__main__":
    main()
