"""Whether a study ends with an answer to act on: its fallback, its gap and its tolerance.

python -m benchmarks.settling [--tables limits,gap,tolerance,lists] [--runs N] [--first-seed 0]
"""

import argparse
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

import optimizers
import simtell
from benchmarks.quality import yardstick_problems
from benchmarks.quality.runs import add_names, print_table
from benchmarks.statements import binding
from benchmarks.statements.outputs import pick, pool

NEAR = 0.06  # above the least cost
TOLERANCE = 2.0  # points of regret


def share(flags: Sequence[Any]) -> str:
    return f"{np.mean(flags):.0%}" if len(flags) else "-"


def limits(first: int, runs: int | None) -> None:
    rows, everything = [], []
    for name, problem in binding.PROBLEMS.items():
        goal = {"minimize": problem.objective, "subject_to": problem.limit}
        least, found = problem.least_cost(), []
        for seed in range(first, first + (runs or 40)):
            result = simtell.optimize(
                problem.model, problem.space, budget=problem.budget, seed=seed, **goal
            )
            met = result.point if result.point.met else result.fallback
            above = math.inf if met is None else problem.cost(met.design) / least - 1
            found.append(
                (result.point.met, above, met is not None and problem.excess(met.design) > 0)
            )
        everything += found
        rows.append([name, problem.budget, *_limit_figures(found)])
    rows.append(["all", "", *_limit_figures(everything)])
    header = ["best is met", "best or fallback is met", "and within 6%", "median cost", "false met"]
    print_table(["problem", "budget", *header], rows)


def _limit_figures(found: list[tuple[bool, float, bool]]) -> list[str]:
    own, above, false = map(np.array, zip(*found, strict=True))
    met = np.isfinite(above)
    return [share(own), share(met), share(above <= NEAR), f"{np.median(above):+.1%}", share(false)]


def gap_holds(output: str, rivals: int, ahead: float, seeds: range, **settings: Any) -> float:
    """How often the bound holds, when each rival is `ahead` standard deviations better.

    The search is made to choose the worst design, and designs share no noise.
    """
    lead = ahead * float(pool(output).std())

    def model(seed: int, x: int) -> float:
        return pick(output, seed, x) + lead * (x == 0)

    class Stubborn(optimizers.Optimizer):
        def search(self) -> optimizers.Search:
            self.best = {"x": 0}
            while True:
                shared = self.new_seeds(5)
                yield [optimizers.Request({"x": x}, shared) for x in range(rivals + 1)]

    space = simtell.Space({"x": simtell.Int(0, rivals)})
    results = (
        simtell.optimize(model, space, optimizer=Stubborn, seed=seed, check=False, **settings)
        for seed in seeds
    )
    return float(np.mean([result.gap.bound >= lead for result in results]))


def gap(first: int, runs: int | None) -> None:
    seeds, rows = range(first, first + (runs or 400)), []
    for output in ("normal, mean 0", "M/M/5 wait, 50% load", "stock-out on 5% of days"):
        within = 0.5 * float(pool(output).std())
        held = [
            gap_holds(output, 5, 0.1, seeds, budget=250),
            gap_holds(output, 1, 0.1, seeds, budget=100),
            gap_holds(output, 1, 0.51, seeds, budget=600, tolerance=within),
        ]
        rows.append([output, *(f"{each:.1%}" for each in held)])
    header = ["five just ahead", "one just ahead", "one just past the tolerance"]
    print_table(["output", *header], rows)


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
    header = ["stop early", "median share of the cap", "of those, truly within the tolerance"]
    print_table(["problem", "cap", *header], rows)


def _tolerance_figures(found: list[tuple[bool, float, float]]) -> list[str]:
    stopped, spent, regret = map(np.array, zip(*found, strict=True))
    return [share(stopped), f"{np.median(spent):.0%}", share(regret[stopped] <= TOLERANCE)]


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
    tables = {table.__name__: table for table in (limits, gap, tolerance, lists)}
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
