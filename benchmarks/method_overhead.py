"""The rulers and nested partitions against hand-written loops, on a model that costs nothing.

    python -m benchmarks.method_overhead

Each loop runs the same algorithm with the same settings on a grid of integers, and gives the model
a dict of parameters and a new seed. It checks nothing and keeps only what its answer needs.
"""

import math
import random
import sys
import time
import tracemalloc
from collections import Counter
from functools import partial

import numpy as np

import optimizers
from simtell import Int, Space

BUDGET = 10_000
ROUNDS = 5
MOST_TIMES_A_LOOP = 5
MOST_MEMORY_GROWTH = 1.25
GRIDS = {"10": (1, 10), "10^6": (3, 100), "10^18": (6, 1000)}  # variables, and values of each
TESTS = {
    "ruler": (lambda k: int(math.log2(k + 10)), 1),
    "modified-ruler": (lambda k: 10, 1),
    "relaxed-ruler": (lambda k: int(math.log2(k + 10)), 0.75),
}
METHODS = [*TESTS, "nested-partitions"]


def free_model(values):
    return lambda params, seed: params["x0"] / values + seed / 2**32


def numpy_draws():
    rng = np.random.default_rng(0)
    return rng.random, lambda n: int(rng.integers(n))


def stdlib_draws():
    rng = random.Random(0)
    return rng.random, rng.randrange


def ruler_loop(name, variables, values, draws):
    (uniform, below), model, (tests, alpha) = draws(), free_model(values), TESTS[name]
    names = [f"x{i}" for i in range(variables)]
    x, visits, spent, k = (0,) * variables, Counter(), 0, 0
    while spent < BUDGET:
        if uniform() < 0.2:
            z = tuple(below(values) for _ in names)
        else:
            i = below(variables)
            z = (*x[:i], x[i] + (1 if uniform() < 0.5 else -1), *x[i + 1 :])
            if not 0 <= z[i] < values:
                continue
        params, m, passed, failed = dict(zip(names, z, strict=True)), tests(k), 0, 0
        needed = math.ceil(alpha * m)
        while passed < needed and failed <= m - needed:
            spent += 1
            if model(params, below(2**32)) <= 2 * uniform():
                passed += 1
            else:
                failed += 1
        x = z if passed == needed else x
        visits[x] += 1
        k += 1
    return visits


def partitions_loop(name, variables, values, draws, parts=3, samples=5):
    (uniform, below), model = draws(), free_model(values)
    names = [f"x{i}" for i in range(variables)]

    def split(box):
        i = max(range(variables), key=lambda i: len(box[i]))
        cuts = [len(box[i]) * j // parts for j in range(parts + 1)]
        pieces = [box[i][cuts[j] : cuts[j + 1]] for j in range(parts)]
        return [(*box[:i], piece, *box[i + 1 :]) for piece in pieces if piece]

    def observe(box):
        params = {name: side[below(len(side))] for name, side in zip(names, box, strict=True)}
        return model(params, below(2**32))

    way, passed_by, visits, spent = [(range(values),) * variables], [], Counter(), 0
    while spent < BUDGET:
        if uniform() >= 0.5:
            boxes = split(way[-1])
            index = [min(observe(box) for _ in range(samples)) for box in boxes]
            if passed_by:
                levels = [passed_by[below(len(passed_by))] for _ in range(samples)]
                index.append(min(observe(level[below(len(level))]) for level in levels))
            spent += samples * len(index)
            best = index.index(min(index))
            if best == len(boxes):
                del way[-1], passed_by[-1]
            elif len(boxes) > 1:
                way.append(boxes.pop(best))
                passed_by.append(boxes)
        visits[way[-1]] += 1
    return visits


def ask_and_tell(name, variables, values, budget=BUDGET, model=None):
    space = Space({f"x{i}": Int(0, values - 1) for i in range(variables)})
    options = {"ruler": (0, 2)} if name in TESTS else {"stop": False}
    search = optimizers.create(name, space, budget=budget, seed=0, **options)
    model = model or free_model(values)
    while trials := search.ask(100):
        for trial in trials:
            search.tell(trial, model(trial.params, trial.seed))
    return search.recommend()


def microseconds(*jobs):
    """Each job's least CPU time for a replication, over rounds in which they take turns."""
    least = [math.inf] * len(jobs)
    for _ in range(ROUNDS):
        for i, job in enumerate(jobs):
            began = time.process_time()
            job()
            least[i] = min(least[i], time.process_time() - began)
    return [1e6 * seconds / BUDGET for seconds in least]


def memory(name, values):
    """The peak in bytes, and how many different designs were tried: each one has a record."""
    tried, model = set(), free_model(values)

    def counting(params, seed):
        tried.add(tuple(params.values()))
        return model(params, seed)

    ask_and_tell(name, 3, values, 5_000, counting)
    tracemalloc.start()
    ask_and_tell(name, 3, values, 5_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak, len(tried)


def main():
    met = True
    print("| method | designs | µs a replication | times a NumPy loop | times a `random` loop |")
    print("| --- | --- | --- | --- | --- |")
    for name in METHODS:
        for label, grid in GRIDS.items():
            loop = partial(ruler_loop if name in TESTS else partitions_loop, name, *grid)
            ours, with_numpy, with_stdlib = microseconds(
                partial(ask_and_tell, name, *grid),
                partial(loop, numpy_draws),
                partial(loop, stdlib_draws),
            )
            met &= ours <= MOST_TIMES_A_LOOP * with_numpy
            ratios = f"{ours / with_numpy:.1f} | {ours / with_stdlib:.1f}"
            print(f"| {name} | {label} | {ours:.1f} | {ratios} |")
    print("\n| peak memory | 10^9 designs | 10^18 | 10^36 |\n| --- | --- | --- | --- |")
    for name in METHODS:
        peaks = [memory(name, values) for values in (10**3, 10**6, 10**12)]
        met &= max(peaks)[0] <= MOST_MEMORY_GROWTH * peaks[0][0]
        cells = (f"{peak / 1e6:.2f} MB for {tried:,} designs tried" for peak, tried in peaks)
        print(f"| {name} | {' | '.join(cells)} |")
    print("\nTargets met." if met else "\nA target was missed.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
