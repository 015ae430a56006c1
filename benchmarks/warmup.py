"""How often `warmup` answers for a series that has settled, and for one that has not."""

import argparse
import heapq
from collections.abc import Callable

import numpy as np

import simtell

Series = Callable[[np.random.Generator], np.ndarray]


def queue(servers: int, load: float, customers: int, spread: float = 0.8) -> Series:
    """The waits in a queue that starts empty, with Poisson arrivals and lognormal service."""

    def waits(rng: np.random.Generator) -> np.ndarray:
        arrivals = np.cumsum(rng.exponential(1 / (servers * load), customers))
        work = rng.lognormal(-(spread**2) / 2, spread, customers)
        free, found = [0.0] * servers, []
        for time, length in zip(arrivals.tolist(), work.tolist(), strict=True):
            found.append(max(free[0] - time, 0))
            heapq.heapreplace(free, time + found[-1] + length)
        return np.array(found)

    return waits


def ward(stay: float, days: int) -> Series:
    """The beds taken each day in a ward that starts empty, and admits five a day."""

    def census(rng: np.random.Generator) -> np.ndarray:
        came = np.sort(rng.uniform(0, days, rng.poisson(5 * days)))
        left = np.sort(came + rng.gamma(2, stay / 2, len(came)))
        return np.searchsorted(came, range(days)) - np.searchsorted(left, range(days))

    return census


_day = np.arange(1000)
SERIES: dict[str, Series] = {
    "settled: a share, with no transient": lambda rng: rng.random(1000) < 0.1,
    "settled: 3 servers at 70%, 3,000 customers": queue(3, 0.7, 3000),
    "settled: 10 servers at 85%, 10,000 customers": queue(10, 0.85, 10_000),
    "settled: a ward, for 200 mean stays": ward(5, 1000),
    "settled: a ward, for 40 mean stays": ward(25, 1000),
    "not: a ward, for 2 mean stays": ward(100, 200),
    "not: 3 servers at 97%, 1,000 customers": queue(3, 0.97, 1000),
    "not: 3 servers at 102%, 2,000 customers": queue(3, 1.02, 2000),
    "not: demand that grows by 20%": lambda rng: rng.poisson(30 + 0.006 * _day),
    "not: a surge in the last 5%": lambda rng: rng.poisson(30 + 8 * (_day >= 950)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100)
    trials = parser.parse_args().trials
    print(f"{'':46} one run: answered, none needed;  five runs: answered, none needed")
    for name, series in SERIES.items():
        cuts = []
        for trial in range(trials):
            runs = [series(np.random.default_rng([trial, run])) for run in range(5)]
            cuts.append([simtell.warmup(runs[0]).cut, simtell.warmup(runs).cut])
        shares = [
            np.mean([counts(cut) for cut in column])
            for column in zip(*cuts, strict=True)
            for counts in (lambda cut: cut is not None, lambda cut: cut == 0)
        ]
        print(f"{name:46}", *(f"{share:14.0%}" for share in shares))


if __name__ == "__main__":
    main()
