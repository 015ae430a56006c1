"""Does each of `auto`'s rules pay? Studies run with one rule switched off at a time.

    python -m benchmarks.audit.ablation studies.jsonl

Each rule is tried on the families where it can act, and on the same problems with it and without.
They are whole studies, except on the hostile problems, where the search runs alone.
Studies that the file already holds are not run again. Delete it after a change to the search.
"""

import argparse
import itertools
import json
import logging
import warnings
from contextlib import ExitStack
from dataclasses import replace
from math import inf
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.stats import sem

import simtell
from benchmarks.hostile import judge
from benchmarks.hostile import search as search_hostile
from benchmarks.quality.hostile_problems import Hostile, hostile

from .study import study

MODEL, SEARCH = "optimizers._surrogate._", "optimizers._methods._auto._"
PRICED = "stations wards fleet"
# The families where each rule can act, and the values of the constants that switch it off.
RULES = {
    "link": (
        "stations wards furnace clinic",
        {MODEL + "prior.FLOOR": (1e4, 0.0), MODEL + "link.PILED": 2.0},
    ),
    "spending": (PRICED, {MODEL + "beliefs.BOUGHT": 0.0}),
    "own noise": ("table", {MODEL + "likelihood.BORROWED": 1e9}),
    "flat optimum": ("process sequence overflow", {MODEL + "prior.OBJECTIVES_OWN": (3e-4, 2.0)}),
    "bends": ("hostile lots", {MODEL + "prior.BEND": (0.0, 0.0), MODEL + "climb.CROWDED": inf}),
    "walls": ("hostile furnace", {MODEL + "beliefs.WALL": 1e30}),
    "own seeds": (PRICED, {SEARCH + "worth.SHAPES": ((1, True), (3, True))}),
    "common seeds": ("overflow sequence clinic", {SEARCH + "worth.SHAPES": ((1, False),)}),
    "stretch": ("overflow process sequence", {SEARCH + "worth.STRETCH": 1.0}),
    "tangents": ("shifts", {SEARCH + "tangents.PROGRAMS": 0}),
    "today's runs": ("hostile-start", {SEARCH + "method.START_RUNS": 0}),
    "probe": ("lots", {SEARCH + "candidates.Candidates.probe": lambda own: own.rows[:0]}),
    "diagonal": (PRICED, {SEARCH + "opening.DIAGONAL": ()}),
}


def hostile_loss(problem: Hostile, number: int) -> float:
    """The gap in deviations of one replication, up to 100, which also stands for a broken limit."""
    answer, runs = search_hostile(problem, number)
    gap = judge(problem, answer, runs).left
    return 100.0 if problem.excess(answer) > 1 else float(np.clip(gap, 0, 100))


def lots_loss(budget: int, number: int) -> float:
    """A lot size in a range that is far too wide. The loss is the extra cost, in percent."""
    draw = np.random.default_rng(number)
    best, width, noise = 10 ** draw.uniform((1, 2, -2), (3, 5, -1))

    def cost(lot: int) -> float:
        return float(50 * (best / lot + lot / best))

    def model(rng: np.random.Generator, lot: int) -> float:
        return cost(lot) + np.random.default_rng([rng.integers(2**32), lot]).normal(0, 100 * noise)

    space = simtell.Space({"lot": simtell.Int(1, round(best * width))})
    result = simtell.optimize(model, space, budget=budget, seed=number, progress=False)
    return min(cost(result.best["lot"]) - 100, 100)


def table_loss(budget: int, number: int) -> float:
    """Unrelated systems with unequal noise. The loss is 100 for the median one."""
    draw, size = np.random.default_rng(number), max(budget // 25, 5)
    means, deviations = draw.normal(size=size), 6 ** draw.uniform(-1, 1, size)

    def model(rng: np.random.Generator, system: int) -> float:
        return float(rng.normal(means, deviations)[system])

    space = simtell.Space.from_designs([{"system": system} for system in range(size)])
    result = simtell.optimize(model, space, budget=budget, seed=number, progress=False)
    gaps = means - means.min()
    return float(min(100 * gaps[result.best["system"]] / np.median(gaps), 100))


def loss(family: str, budget: int, number: int) -> float:
    if family in ("lots", "table"):
        return (lots_loss if family == "lots" else table_loss)(budget, number)
    if family == "hostile":
        return hostile_loss(replace(hostile(number), budget=budget), number)
    if family == "hostile-start":  # today's design is the best
        drawn = map(hostile, itertools.count(number * 31))
        return hostile_loss(replace(next(x for x in drawn if x.starts_best), budget=budget), number)
    return study(family, budget, number, "auto")["loss"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--rules", nargs="+", choices=RULES, default=list(RULES))
    parser.add_argument("--budgets", type=int, nargs="+", default=[50, 200])
    parser.add_argument("--first", type=int, default=2000)
    parser.add_argument("--studies", type=int, default=200, help="for each rule, in all")
    args = parser.parse_args()
    args.file.touch()
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)

    def losses(rule: str, keys: list[tuple[str, int, int]]) -> np.ndarray:
        done = {tuple(key): x for *key, x in map(json.loads, args.file.read_text().splitlines())}
        with args.file.open("a") as file:
            for key in keys:
                if (rule, *key) not in done:
                    done[rule, *key] = loss(*key)
                    print(json.dumps([rule, *key, done[rule, *key]]), file=file, flush=True)
        return np.array([done[rule, *key] for key in keys])

    print(
        "| rule | families | studies | loss | without it | rise | factor |\n" + "| --- " * 7 + "|"
    )
    for rule in args.rules:
        names, constants = RULES[rule]
        count = round(args.studies / len(families := names.split()) / len(args.budgets))
        keys = list(
            itertools.product(families, args.budgets, range(args.first, args.first + count))
        )
        usual = losses("none", keys)
        with ExitStack() as stack:
            for name, value in constants.items():
                stack.enter_context(patch(name, value))
            without = losses(rule, keys)
        # A few large losses make most of the rise's error. The geometric mean is steadier.
        rises, logs = without - usual, np.log1p(without) - np.log1p(usual)
        factor = np.exp(logs.mean())
        print(
            f"| {rule} | {', '.join(families)} | {len(keys)} | {usual.mean():.1f} "
            f"| {without.mean():.1f} | {rises.mean():+.1f} ± {sem(rises):.1f} "
            f"| {factor:.2f} ± {factor * sem(logs):.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
