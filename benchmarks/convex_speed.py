"""Lim's step 2, p(x) for every point: the `convex` method against a plain cvxpy loop.

Run: python -m benchmarks.convex_speed. The data are those of real searches, after a few
iterations. Our time is all that reading `diagnostics` takes, with nothing solved beforehand.
"""

import sys
import time

import numpy as np

import optimizers
import sim_models
from adapters import Int, Space
from benchmarks.convex_reference import plain_p

TOLERANCE = 1e-5
GRID = Space({"x": Int(1, 15), "y": Int(1, 15)})


def bowl(deviation):
    def replicate(params, seed):
        noise = np.random.default_rng(seed).normal(0, deviation)
        return (params["x"] - 8) ** 2 + (params["y"] - 6) ** 2 + noise

    return replicate


def quadratic(params, seed, model=sim_models.NoisyQuadratic()):  # noqa: B008
    return model.replicate(params, seed)["value"]


def compare(space, replicate, iterations, seed):
    """Sampled points, our CPU seconds, the plain loop's, and the largest difference in p(x)."""
    search = optimizers.create("convex", space, budget=100 * iterations, seed=seed, r=10, m=10)
    seen = {}
    while trials := search.ask(100):
        for trial in trials:
            value = replicate(trial.params, trial.seed)
            seen.setdefault(tuple(trial.params.values()), []).append(value)
            search.tell(trial, value)

    began = time.process_time()
    rows = search.diagnostics["p"]
    ours = time.process_time() - began

    points = [tuple(row["design"].values()) for row in rows]
    sampled = [points.index(point) for point in seen]
    means = np.array([np.mean(values) for values in seen.values()])
    weights = np.array([len(values) / np.var(values, ddof=1) for values in seen.values()])
    began = time.process_time()
    expected = plain_p(np.array(points, dtype=float), sampled, means, weights)
    plain = time.process_time() - began
    return len(seen), ours, plain, np.abs(expected - [row["p"] for row in rows]).max()


def main():
    compare(Space({"x": Int(45, 55)}), quadratic, 1, seed=0)  # imports are not what we time
    problems = [
        ("100 points on a line", sim_models.NoisyQuadratic().space, quadratic, (1, 5, 15), 100),
        ("15 x 15 grid, deviation 10", GRID, bowl(10), (1, 5, 15), 10),
        ("15 x 15 grid, deviation 30", GRID, bowl(30), (5,), 10),
        ("15 x 15 grid, deviation 300", GRID, bowl(300), (5,), None),
    ]
    print("| problem | iteration | sampled | ours, ms | plain, ms | ratio | largest error in p |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    met = True
    for name, space, replicate, stages, target in problems:
        for iterations in stages:
            sampled, ours, plain, error = compare(space, replicate, iterations, seed=0)
            met &= error <= TOLERANCE and (target is None or plain / ours >= target)
            print(
                f"| {name} | {iterations} | {sampled} | {1e3 * ours:,.1f} | {1e3 * plain:,.0f} "
                f"| {plain / ours:.0f} | {error:.0e} |",
                flush=True,
            )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
