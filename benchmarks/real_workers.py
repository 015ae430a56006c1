"""How well `optimize` uses real workers, local and on Dask, with a model that sleeps.

    python -m benchmarks.real_workers

The times are as uneven as in `scaling`. The clock runs from the first replication's start to the
last one's end. It covers the method's own work, and the start of all workers but the first.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from distributed import Client

import simtell

SPACE = simtell.Space(dict.fromkeys("xyz", simtell.Int(0, 20)))
SPREAD = 0.5


def use(workers: Any, width: int, seconds: float, **call: Any) -> float:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "times")

        def model(rng: Any, x: int, y: int, z: int) -> float:
            began = time.time()
            time.sleep(seconds * np.random.default_rng().lognormal(-(SPREAD**2) / 2, SPREAD))
            with open(log, "a") as times:
                print(began, time.time(), file=times)
            return (x - 7) ** 2 + (y - 13) ** 2 + (z - x) ** 2 + rng.normal(0, 10)

        simtell.optimize(model, SPACE, workers=workers, progress=False, **call)
        began, ended = np.loadtxt(log).T
    return float((ended - began).sum() / (width * (ended.max() - began.min())))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=8)
    parser.add_argument("--budget", type=int, default=160)
    parser.add_argument("--seconds", type=float, default=10.0, help="the mean of a replication")
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--on", nargs="+", choices=["local", "dask"], default=["local", "dask"])
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    width, call = options.workers, {"budget": options.budget, "batch": options.workers}
    with Client(
        processes=False, n_workers=1, threads_per_worker=width, dashboard_address=None
    ) as dask:
        for name in options.on:
            workers = dask if name == "dask" else width
            uses = (
                use(workers, width, options.seconds, seed=n, **call) for n in range(options.runs)
            )
            print(f"| {name} | {', '.join(f'{each:.0%}' for each in uses)} |", flush=True)


if __name__ == "__main__":
    main()
