"""Does each of `auto`'s rules pay? The search runs alone, with one rule switched off at a time.

    python -m benchmarks.audit.ablation studies.jsonl

Studies that the file already holds are not run again. Delete it after a change to the search.
"""

import argparse
import itertools
import json
from contextlib import ExitStack
from math import inf
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.stats import sem

import optimizers

from . import study  # noqa: F401
from .problem import GROUPS, draw_problem

MODEL, SEARCH = "optimizers._surrogate._", "optimizers._methods._auto._"
# The values of the constants that switch each rule off.
RULES = {
    "none": {},
    "link": {MODEL + "prior.FLOOR": (1e4, 0.0), MODEL + "link.PILED": 2.0},
    "spending": {MODEL + "beliefs.BOUGHT": 0.0},
    "own data": {MODEL + "likelihood.OWN_FREEDOM": 1e9, MODEL + "likelihood.BORROWED": 1e9},
    "bends": {MODEL + "prior.BEND": (0.0, 0.0), MODEL + "climb.CROWDED": inf},
    "walls": {MODEL + "beliefs.WALL": 1e30},
    "own seeds": {SEARCH + "worth.SHAPES": ((1, True), (3, True))},
    "common seeds": {SEARCH + "worth.SHAPES": ((1, False),)},
    "stretch": {SEARCH + "worth.STRETCH": 1.0},
    "hope": {SEARCH + "answer.HOPED": 1.0},
    "tangents": {SEARCH + "tangents.PROGRAMS": 0},
    "today's runs": {SEARCH + "method.START_RUNS": 0},
    "diagonal": {SEARCH + "opening.DIAGONAL": ()},
}


def loss(family: str, budget: int, number: int) -> float:
    problem = draw_problem(family, budget, number)
    goal = {"minimize": problem.minimize, "subject_to": problem.limits, "start": problem.start}
    search = optimizers.create("auto", problem.space, budget=budget, seed=number, **goal)
    while trials := search.ask(budget):
        for trial in trials:
            try:
                metrics = problem.replicate(trial.seed, trial.params)
            except ValueError as error:
                search.fail(trial, error)
            else:
                search.tell(trial, metrics)
    return problem.score(search.recommend())["loss"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--rules", nargs="+", choices=RULES, default=list(RULES))
    slow = {"roster", "shifts"}
    usual = [name for name in GROUPS["core"] + GROUPS["tuning"] if name not in slow]
    parser.add_argument("--families", nargs="+", default=usual)
    parser.add_argument("--budgets", type=int, nargs="+", default=[50, 200])
    parser.add_argument("--first", type=int, default=2000)
    parser.add_argument("--count", type=int, default=11, help="for each family and budget")
    args = parser.parse_args()
    args.file.touch()
    done = {tuple(key): x for *key, x in map(json.loads, args.file.read_text().splitlines())}
    numbers = range(args.first, args.first + args.count)
    keys = list(itertools.product(args.families, args.budgets, numbers))
    for rule in dict.fromkeys(["none", *args.rules]):
        with ExitStack() as stack, args.file.open("a") as file:
            for name, value in RULES[rule].items():
                stack.enter_context(patch(name, value))
            for key in keys:
                if (rule, *key) not in done:
                    done[rule, *key] = loss(*key)
                    print(json.dumps([rule, *key, done[rule, *key]]), file=file, flush=True)
        rises = np.array([done[rule, *key] - done["none", *key] * (rule != "none") for key in keys])
        by_family = zip(args.families, rises.reshape(len(args.families), -1), strict=True)
        parts = (f"{name} {own.mean():+.1f} ± {sem(own):.1f}" for name, own in by_family)
        print(f"{rule:13}{rises.mean():+6.1f} ± {sem(rises):.1f}:", ", ".join(parts), flush=True)


if __name__ == "__main__":
    main()
