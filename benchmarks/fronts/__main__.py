"""Trade-off curves from `simtell.tradeoff`.

With no flag: six problems against the peers' stored scores, and whether the fronts' claims hold.
"""

import argparse
import csv
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

from benchmarks.fronts import broad_problems, yardstick_problems
from benchmarks.fronts.claims import Claims
from benchmarks.fronts.kills import print_kills
from benchmarks.fronts.problem import FrontProblem
from benchmarks.fronts.solvers import Solver, study, with_nsga2, with_simtell, with_tpe
from benchmarks.quality.runs import Score, add_names, print_table, yes_no

Problems = Mapping[str, FrontProblem]

SLACK = 0.1  # in points of regret; it keeps a ratio meaningful where a peer scores zero


def best_stored_peer(problem: str) -> tuple[str, Score]:
    with (Path(__file__).parent / "peers.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["problem"] == problem]
    best = min(rows, key=lambda row: float(row["regret"]))
    return best["peer"], Score(float(best["regret"]), float(best["standard_error"]))


def print_quality(problems: Problems, seeds: range, peer_seeds: range | None) -> None:
    """The peer is TPE on `peer_seeds`, or without those the best of the stored ones."""
    rows, ratios, claims = [], [], {}
    for name, problem in problems.items():
        ours, claims[name] = _measure(problem, seeds)
        if peer_seeds is None:
            peer, theirs = best_stored_peer(name)
        else:
            regrets = [problem.regret(with_tpe(problem, seed)) for seed in peer_seeds]
            peer, theirs = "optuna-tpe/5", Score.of(regrets)
        ratios.append((ours.mean + SLACK) / (theirs.mean + SLACK))
        level = yes_no(ours.mean - theirs.mean <= ours.margin(theirs) + SLACK)
        rows.append([name, problem.budget, ours, peer, theirs, f"{ratios[-1]:.2f}", level])
    print_table(["problem", "budget", "auto", "peer", "its regret", "ratio", "not behind"], rows)
    print(f"Geometric mean of the ratios over {len(seeds)} runs: {geometric_mean(ratios):.3f}\n")
    if "ladder" in problems:
        ours, claims["ladder, as a plan"] = _measure(
            problems["ladder"], seeds, **yardstick_problems.AS_A_PLAN
        )
        print(f"The ladder as a plan, with every rung shown to hold, has a regret of {ours}.\n")
    kinds = {
        "intervals cover": ("interval", False),
        "at the two ends": ("end", False),
        "steps cover": ("step", False),
        "choose breaks its limit": ("choice", True),
        "points met": ("shown", False),
        "met wrongly": ("met", True),
    }
    table = ([name, *(own.share(*kind) for kind in kinds.values())] for name, own in claims.items())
    print_table(["problem", *kinds], table)


def _measure(problem: FrontProblem, seeds: range, **changes: str) -> tuple[Score, Claims]:
    regrets, claims = [], Claims()
    for seed in seeds:
        front = study(problem, seed, **changes)
        regrets.append(problem.regret([point.params for point in front.points]))
        claims.add(problem, front)
    return Score.of(regrets), claims


def print_cost(problems: Problems, seeds: range) -> None:
    solvers: dict[str, Solver] = {
        "auto": with_simtell,
        "optuna-tpe/5": with_tpe,
        "auto, 10 x budget": lambda p, seed: with_simtell(replace(p, budget=10 * p.budget), seed),
    }
    for solve in solvers.values():  # so that no solver is charged for its imports
        solve(replace(yardstick_problems.PROBLEMS["reorder"], budget=60), 0)
    seconds = {name: [0.0] * len(solvers) for name in [*problems, "all"]}
    for name, problem in problems.items():
        for seed in seeds:
            for column, solve in enumerate(solvers.values()):
                started = time.process_time()
                solve(problem, seed)
                for row in (name, "all"):
                    seconds[row][column] += (time.process_time() - started) / len(seeds)
    print_table(
        ["CPU seconds a run", *solvers, "auto / TPE", "growth"],
        (
            [name, *(f"{figure:.2f}" for figure in (ours, tpe, long, ours / tpe, long / ours))]
            for name, (ours, tpe, long) in seconds.items()
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_names(parser, "--problems", yardstick_problems.PROBLEMS | broad_problems.PROBLEMS)
    parser.add_argument(
        "--runs", type=int, help="30 by default, 6 for --broad or --kills, 2 for --cost"
    )
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--broad", action="store_true", help="twelve other problems, against TPE")
    parser.add_argument("--peer-runs", type=int, default=3, help="of TPE, for --broad")
    parser.add_argument("--cost", action="store_true", help="measure CPU time instead")
    parser.add_argument("--kills", action="store_true", help="kill studies, and resume them")
    parser.add_argument("--nsga2", action="store_true", help="score that peer, for peers.csv")
    args = parser.parse_args()
    known = (broad_problems if args.broad else yardstick_problems).PROBLEMS
    if not (problems := {name: known[name] for name in args.problems if name in known}):
        parser.error(f"choose among {', '.join(known)}")
    runs = args.runs or (2 if args.cost else 6 if args.broad or args.kills else 30)
    seeds = range(args.first_seed, args.first_seed + runs)
    if args.kills:
        print_kills(seeds)
    elif args.nsga2:
        for name, problem in problems.items():
            score = Score.of([problem.regret(with_nsga2(problem, seed)) for seed in seeds])
            print(f"{name},optuna-nsga2/5,{score[0]:.3f},{score[1]:.3f},{runs}", flush=True)
    elif args.cost:
        print_cost(problems, seeds)
    else:
        print_quality(problems, seeds, seeds[: args.peer_runs] if args.broad else None)


if __name__ == "__main__":
    main()
