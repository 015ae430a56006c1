"""How near the gallery's search for a rota comes to the best known, and whether its limit holds.

The truth comes from a second simulator of the same clinic, which uses neither SimPy nor our parts.
"""

import argparse
import itertools
import time
from functools import cache

import numpy as np

from examples.rota import ARRIVALS, CHANGES, SHIFTS, cheapest, on_duty

BEST_KNOWN = (3, 5, 1, 5, 0, 6)
LIMIT, NEAR, LAVISH = 20, 0.03, 14
SIEVES = [(400, 1.12), (2000, 1.05), (8000, 1)]  # days, and how far over the limit is beyond doubt
PAY = np.array([pay for _, _, pay in SHIFTS.values()])


@cache
def patients(days: int) -> tuple[np.ndarray, np.ndarray]:
    """A row for each day: the arrivals in order, padded with infinity, and the work of each."""
    rng = np.random.default_rng(days)
    counts = rng.poisson(ARRIVALS.rates, (days, 24))
    came = np.full((days, counts.sum(axis=1).max()), np.inf)
    for day, count in enumerate(counts):
        came[day, : count.sum()] = np.sort(np.repeat(range(24), count) + rng.random(count.sum()))
    return came, rng.gamma(4, 0.1875, came.shape)


def heads_of(rota: tuple[int, ...]) -> list[int]:
    return list(on_duty(dict(zip(SHIFTS, rota, strict=True))).values())[:-1]


def true_waits(heads: list[int], days: int) -> np.ndarray:
    """Each hour's mean of a day's 90th percentile, in minutes, for the nurses between changes."""
    came, work = patients(days)
    ends = np.zeros((days, max(heads)))  # of the jobs that end last, in rising order
    began, last = np.empty_like(came), np.zeros(days)
    for patient in range(came.shape[1]):
        ready, last = np.maximum(came[:, patient], last), np.full(days, 24.0 + CHANGES[0])
        for nurses, (start, end) in zip(heads, itertools.pairwise(CHANGES), strict=True):
            if nurses:
                free = np.maximum(np.maximum(ready, start), ends[:, -nurses])
                last = np.where(free < end, np.minimum(free, last), last)
        began[:, patient] = last
        ends[:, 0] = np.maximum(ends[:, 0], last + work[:, patient])
        ends.sort(axis=1)
    hours, rows = np.floor(came), np.arange(days)
    found = []
    for hour in range(CHANGES[0], CHANGES[-1]):
        waits = np.sort(np.where(hours == hour, began - came, np.inf), axis=1)
        count = (hours == hour).sum(axis=1)
        waits[count == 0] = 0
        place = 0.9 * np.maximum(count - 1, 0)
        low, high = (
            waits[rows, np.floor(place).astype(int)],
            waits[rows, np.ceil(place).astype(int)],
        )
        found.append(60 * np.mean(low + place % 1 * (high - low)))
    return np.array(found)


def search_all() -> None:
    """Look among all rotas for any that keeps the limit and costs less than the best known."""
    rotas = np.indices([11] * len(SHIFTS), dtype=np.int8).reshape(len(SHIFTS), -1).T
    rotas = rotas[rotas @ PAY < PAY @ BEST_KNOWN]
    pay = rotas @ PAY
    heads = rotas @ np.array([heads_of(tuple(one)) for one in np.eye(len(SHIFTS), dtype=int)])
    count = heads.shape[1]
    stretches = [slice(at, at + size) for size in range(1, 5) for at in range(count - size + 1)]
    while len(rotas):
        dearest = int(pay.argmax())
        own = heads[dearest]
        # More nurses never lengthen a wait. So if a few hours of a rota fail even with lavish staff
        # in the others, so does every rota with no more nurses in those hours.
        for hours in stretches:
            lavish = np.full(count, LAVISH)
            lavish[hours] = own[hours]
            if _worst(tuple(lavish), 400) > 1.12 * LIMIT:
                out = (heads[:, hours] <= own[hours]).all(axis=1)
                break
        else:
            out = (heads <= own).all(axis=1)
            if all(_worst(tuple(own), days) <= share * LIMIT for days, share in SIEVES):
                print(rotas[dearest], f"keeps the limit for {pay[dearest]}", flush=True)
                out = pay >= pay[dearest]
        rotas, heads, pay = rotas[~out], heads[~out], pay[~out]
    print("No other rota is cheaper.")


@cache
def _worst(heads: tuple[int, ...], days: int) -> float:
    return float(true_waits(list(heads), days).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--budget", type=int, default=8000)
    parser.add_argument("--search-all", action="store_true", help=search_all.__doc__)
    args = parser.parse_args()
    if args.search_all:
        search_all()
        return
    good = 0
    for seed in range(args.first_seed, args.first_seed + args.runs):
        started = time.process_time()
        best = cheapest(args.budget, seed).best
        rota = tuple(best[name] for name in SHIFTS)
        seconds = time.process_time() - started
        over, worst = PAY @ rota / (PAY @ BEST_KNOWN) - 1, _worst(tuple(heads_of(rota)), 8000)
        good += over <= NEAR and worst <= LIMIT
        print(f"seed {seed}: {rota}, {over:+.1%}, worst hour {worst:.1f}, {seconds:.0f} CPU s")
    print(f"{good} of {args.runs} keep the limit, within {NEAR:.0%} of the best known.")


if __name__ == "__main__":
    main()
