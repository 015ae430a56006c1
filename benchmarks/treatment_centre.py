"""How often 400 replications come within 10% of the treatment centre's best split of rooms.

The best split is found without any optimizer, by screening all 462. It and every recommendation
are then judged on seeds that neither the screening nor the searches used.
"""

import argparse
from functools import cache

import numpy as np

import simtell
from examples.treatment_centre import STAGES, TOTAL_TIME, centre, space

Split = tuple[int, ...]
# Replications so far, and how many splits stay in after them.
SCREENING = [(1, 80), (6, 20), (30, 5), (100, 1)]
JUDGING_SEEDS = range(1000, 1200)


@cache
def total_time(split: Split, seed: int) -> float:
    return float(centre(seed, **dict(zip(STAGES, split, strict=True)))[TOTAL_TIME].iloc[0])


def mean_time(split: Split, seeds: range) -> float:
    return float(np.mean([total_time(split, seed) for seed in seeds]))


def screen() -> Split:
    splits = [tuple(design[stage] for stage in STAGES) for design in space.enumerate()]
    for replications, survivors in SCREENING:
        means = {split: mean_time(split, range(replications)) for split in splits}
        splits = sorted(splits, key=means.__getitem__)[:survivors]
    return splits[0]


def describe(split: Split) -> str:
    times = [total_time(split, seed) for seed in JUDGING_SEEDS]
    error = np.std(times, ddof=1) / np.sqrt(len(times))
    return f"{split}: {np.mean(times):.1f} minutes (standard error {error:.1f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--budget", type=int, default=400)
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()

    best = screen()
    print(f"rooms for {', '.join(STAGES)}")
    print(f"even split {describe((2,) * 6)}")
    print(f"best split {describe(best)}", flush=True)
    close = 0
    for seed in range(arguments.runs):
        result = simtell.optimize(
            centre,
            space,
            budget=arguments.budget,
            minimize=TOTAL_TIME,
            seed=seed,
            workers=arguments.workers,
            progress=False,
        )
        chosen = tuple(result.best[stage] for stage in STAGES)
        excess = mean_time(chosen, JUDGING_SEEDS) / mean_time(best, JUDGING_SEEDS) - 1
        close += excess <= 0.1
        print(f"seed {seed} {describe(chosen)}, {excess:+.1%}", flush=True)
    print(f"Within 10% of the best split: {close} of {arguments.runs} (target: 9 of 10)")


if __name__ == "__main__":
    main()
