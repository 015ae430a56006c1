"""`auto` on the seven yardstick problems, against the best of the peers' stored scores.

With --cost, instead: its CPU time beside Optuna's TPE, and its growth with ten times the budget.
"""

import csv
import resource
import sys
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean

from benchmarks.quality.problem import Problem
from benchmarks.quality.runs import Results, Score, command_line, print_table, yes_no
from benchmarks.quality.solvers import with_simtell, with_tpe
from benchmarks.quality.yardstick_problems import PROBLEMS

SLACK = 0.1  # in points of regret; it keeps a ratio meaningful where a peer scores zero


def stored_peers(problem: str) -> dict[str, Score]:
    with (Path(__file__).parent / "quality" / "yardstick_peers.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["problem"] == problem]
    return {r["peer"]: Score(float(r["regret"]), float(r["standard_error"])) for r in rows}


def print_regret(problems: Mapping[str, Problem], results: Results) -> None:
    rows, ratios = [], []
    for name, problem in problems.items():
        if not (runs := results.of(name, "auto")):
            continue
        ours = Score.of([problem.regret(run.design) for run in runs])
        peer, theirs = min(stored_peers(name).items(), key=lambda item: item[1])
        ratios.append((ours.mean + SLACK) / (theirs.mean + SLACK))
        level = ours.mean - theirs.mean <= ours.margin(theirs) + SLACK
        ratio = f"{ratios[-1]:.2f}"
        rows.append([name, problem.budget, len(runs), ours, peer, theirs, ratio, yes_no(level)])
    header = ["problem", "budget", "runs", "auto", "best peer", "its regret", "ratio", "not behind"]
    print_table(header, rows)
    if ratios:
        print(f"Geometric mean of the ratios: {geometric_mean(ratios):.3f}")


def print_cost(problems: Mapping[str, Problem], first_seed: int, runs: int) -> None:
    solvers = {
        "auto": with_simtell,
        "optuna-tpe/5": partial(with_tpe, replications=5),
        "auto, 10 x budget": lambda p, seed: with_simtell(replace(p, budget=10 * p.budget), seed),
    }
    for solve in solvers.values():  # so that no solver is charged for its imports
        solve(replace(PROBLEMS["valley"], budget=60), first_seed)
    results = Results()
    results.measure(problems, solvers, first_seed, runs)
    seconds = {
        name: [fmean(run.seconds for run in results.of(name, solver)) for solver in solvers]
        for name in problems
    }
    seconds["all"] = [sum(column) for column in zip(*seconds.values(), strict=True)]
    print_table(
        ["CPU seconds a run", *solvers, "auto / TPE", "growth"],
        (
            [name, *(f"{figure:.2f}" for figure in (ours, tpe, long, ours / tpe, long / ours))]
            for name, (ours, tpe, long) in seconds.items()
        ),
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    print(f"Peak memory of this process, Optuna included: {megabytes:.0f} MB")


def main() -> None:
    parser = command_line(__doc__, PROBLEMS, ["auto"])
    parser.add_argument("--cost", action="store_true", help="measure time and memory")
    args = parser.parse_args()
    problems = {name: PROBLEMS[name] for name in args.problems}
    if args.cost:
        print_cost(problems, args.first_seed, args.runs or 2)
        return
    results = Results(args.results)
    solvers = dict.fromkeys(args.solvers, with_simtell)
    results.measure(problems, solvers, args.first_seed, args.runs)
    print_regret(problems, results)


if __name__ == "__main__":
    main()
