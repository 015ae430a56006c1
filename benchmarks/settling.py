"""Whether a study that stops by its tolerance is truly within it, and what that costs.

python -m benchmarks.settling [--tables tolerance,lists] [--runs N] [--first-seed 0]
"""

import argparse
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

import simtell
from benchmarks.quality import yardstick_problems
from benchmarks.quality.runs import add_names, print_table
from benchmarks.statements.outputs import pick

TOLERANCE = 2.0  # points of regret


def share(flags: Sequence[Any]) -> str:
    return f"{np.mean(flags):.0%}" if len(flags) else "-"


def tolerance(first: int, runs: int | None) -> None:
    rows, everything = [], []
    for name, problem in yardstick_problems.PROBLEMS.items():
        within = TOLERANCE / 100 * (problem.typical - problem.truth(problem.optimum))
        cap, found = 10 * problem.budget, []
        for seed in range(first, first + (runs or 12)):
            result = simtell.optimize(
                lambda seed, simulate=problem.simulate, **design: simulate(design, seed),
                problem.space,
                budget=cap,
                tolerance=within,
                seed=seed,
            )
            stopped = result.stop_reason == "tolerance"
            found.append((stopped, result.spent / cap, problem.regret(result.best)))
        everything += found
        rows.append([name, f"{cap:,}", *_tolerance_figures(found)])
    rows.append(["all", "", *_tolerance_figures(everything)])
    header = ["stop early", "mean share of the cap", "of those, truly within the tolerance"]
    print_table(["problem", "cap", *header], rows)


def _tolerance_figures(found: list[tuple[bool, float, float]]) -> list[str]:
    stopped, spent, regret = map(np.array, zip(*found, strict=True))
    return [share(stopped), f"{np.mean(spent):.0%}", share(regret[stopped] <= TOLERANCE)]


LISTS = {
    "10, one ahead by the tolerance": [0.0] + [0.505] * 9,
    "10, evenly spread": [0.26 * i for i in range(10)],
    "40, evenly spread": [0.13 * i for i in range(40)],
}


def lists(first: int, runs: int | None) -> None:
    """Each replication has a deviation of 1 that designs do not share. The tolerance is 0.5."""
    methods = {
        "tolerance": {"tolerance": 0.5},
        "kn": {"optimizer": "kn", "options": {"delta": 0.5}},
    }
    rows = []
    for name, means in LISTS.items():
        space = simtell.Space.from_designs([{"row": f"r{i}"} for i in range(len(means))])
        row = [name]
        for settings in methods.values():
            spent, right = [], []
            for seed in range(first, first + (runs or 50)):
                order = np.random.default_rng(seed).permutation(means)

                def model(seed: int, row: str, order: np.ndarray = order) -> float:
                    return order[int(row[1:])] + pick("normal, mean 0", seed, int(row[1:]))

                result = simtell.optimize(model, space, budget=10_000, seed=seed, **settings)
                # kn's guarantee needs no confirmation, so only its search is charged.
                charged = [
                    r for r in result.history if "tolerance" in settings or r.phase == "search"
                ]
                spent.append(len(charged))
                right.append(order[int(result.best["row"][1:])] <= 0.5)
            row += [f"{np.median(spent):,.0f}", share(right)]
        rows.append(row)
    header = [f"{method}: {figure}" for method in methods for figure in ("replications", "within")]
    print_table(["designs", *header], rows)


def main() -> None:
    tables = {table.__name__: table for table in (tolerance, lists)}
    parser = argparse.ArgumentParser(description=__doc__)
    add_names(parser, "--tables", tables)
    parser.add_argument("--runs", type=int, help="of each case (default: the table's own)")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    with warnings.catch_warnings(action="ignore"):
        for name in arguments.tables:
            tables[name](arguments.first_seed, arguments.runs)


if __name__ == "__main__":
    main()
