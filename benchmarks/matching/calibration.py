"""`calibrate` beside rejection sampling at the same budget, and beside the exact ranges.

python -m benchmarks.matching.calibration --trials 30 queue rare
"""

import argparse
import time
import warnings

import numpy as np

import simtell
from benchmarks.matching.problems import PROBLEMS


def rejection(problem, data, budget, rng):
    """One replication at each of `budget` random points. The nearest 5% are kept, or 20."""
    points = rng.random((budget, len(problem.truth)))
    values = np.array([problem.run(x, rng) for x in points])
    scale = np.where(data.std(axis=0) > 0, data.std(axis=0), values.std(axis=0))
    distances = np.square((values - data.mean(axis=0)) / scale).sum(axis=1)
    return points[np.argsort(distances, kind="stable")[: max(budget // 20, 20)]]


def trial(name, number, budget=None):
    (make, usual), rng = PROBLEMS[name], np.random.default_rng([number, *name.encode()])
    problem, budget = make(rng), budget or usual
    truth, names = problem.truth, [f"x{at}" for at in range(len(problem.truth))]
    data = np.array([problem.run(truth, rng) for _ in range(problem.periods)]) + problem.shift

    def model(rng, **inputs):
        values = problem.run(np.array([inputs[name] for name in names]), rng)
        return {f"y{at}": float(value) for at, value in enumerate(values)}

    found = simtell.calibrate(
        model,
        simtell.Space(dict.fromkeys(names, simtell.Real(0, 1))),
        observed={f"y{at}": column for at, column in enumerate(data.T)},
        budget=budget,
        seed=number,
        check=False,
    )
    ends = {"ours": np.array([*found.ranges.values()]).T}
    ends["rejection"] = np.quantile(rejection(problem, data, budget, rng), [0.025, 0.975], axis=0)
    if problem.exact:
        ends["exact"] = np.quantile(problem.exact(data, rng), [0.025, 0.975], axis=0)
    figures = {}
    for method, (low, high) in ends.items():
        figures[f"{method} covers"] = np.mean((low <= truth) & (truth <= high))
        figures[f"{method} width"] = np.mean(high - low)
        if problem.exact and method != "exact":
            figures[f"{method} / exact"] = np.mean((high - low) / np.ptp(ends["exact"], axis=0))
    if problem.exact:
        figures["over twice exact"] = figures["ours / exact"] > 2
    return figures | {
        "nothing fits": not found.fits,
        "conflict is y0, y1": found.conflicts == ["y0", "y1"],
        "tangled": bool(found.tangled),
        "uninformed": bool(found.uninformed),
        "x0 at an edge": "x0" in found.at_edge,
        "x1 at an edge": "x1" in found.at_edge,
        "doubted": bool(found.doubts),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(PROBLEMS))
    parser.add_argument("--trials", type=int, default=30)
    parser.add_argument("--first", type=int, default=2000)
    parser.add_argument("--budget", type=int)
    given = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    for name in given.names:
        began = time.process_time()
        rows = [trial(name, given.first + at, given.budget) for at in range(given.trials)]
        print(f"{name}: {(time.process_time() - began) / len(rows):.1f} CPU seconds a trial")
        for figure in rows[0]:
            if (values := np.array([row[figure] for row in rows], dtype=float)).any():
                error = values.std(ddof=1) / np.sqrt(len(values))
                print(f"  {figure:20} {values.mean():.3f} ± {error:.3f}", flush=True)
