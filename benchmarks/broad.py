"""`auto` beside Optuna's TPE, CMA-ES and random search, on many kinds of problem.

Regret is a percentage of the median random design's. Each peer runs with few and with many
replications per design, and the table shows whichever setting did best on that problem.
"""

import math
from collections.abc import Mapping
from functools import partial
from statistics import fmean

from benchmarks.quality.broad_problems import PROBLEMS
from benchmarks.quality.problem import Design, Problem
from benchmarks.quality.runs import Results, Score, add_names, command_line, print_table, yes_no
from benchmarks.quality.solvers import (
    Solver,
    cube_width,
    with_cmaes,
    with_random_search,
    with_simtell,
    with_tpe,
)

FAMILIES = list(dict.fromkeys(name for p in PROBLEMS.values() for name in p.families))
PEERS = ["random", "tpe", "cmaes", "ocba", "kn"]


def _few(problem: Problem, designs: int) -> int:
    """Replications per design, so that the budget covers about this many designs."""
    return max(1, round(problem.budget / designs)) if problem.noisy else 1


def random_search(problem: Problem, seed: int, many: bool) -> Design | None:
    if many and not problem.noisy:
        return None
    few = _few(problem, max(200, 6 * math.isqrt(problem.budget)))
    return with_random_search(problem, seed, 4 * few if many else few)


def tpe(problem: Problem, seed: int, many: bool) -> Design | None:
    if many and not problem.noisy:
        return None
    few = _few(problem, 100)
    return with_tpe(problem, seed, 3 * few if many else few)


def cmaes(problem: Problem, seed: int, many: bool) -> Design | None:
    """A population of 2n + 8, against noise.

    Where the budget cannot afford `many` replications, or there is no noise, that setting tries
    the library's smaller default population instead.
    """
    width = cube_width(problem)
    if width == 1 or problem.space.listed:
        return None
    population = 2 * width + 8
    replications = _few(problem, 100 * population)
    if many and problem.noisy and problem.budget >= 8 * 4 * replications * population:
        replications *= 4
    elif many:
        population = 4 + int(3 * math.log(width))
    return with_cmaes(problem, seed, replications, population)


def selection(problem: Problem, seed: int, method: str) -> Design | None:
    return with_simtell(problem, seed, method) if problem.space.listed else None


SOLVERS: dict[str, Solver] = {
    "auto": with_simtell,
    **{
        f"{name}/{setting}": partial(solve, many=setting == "many")
        for name, solve in {"random": random_search, "tpe": tpe, "cmaes": cmaes}.items()
        for setting in ("few", "many")
    },
    **{method: partial(selection, method=method) for method in ("ocba", "kn")},
}


def best_settings(name: str, results: Results) -> dict[str, Score]:
    """Each tool's regret on one problem, at the setting that turned out best for it."""
    scores: dict[str, Score] = {}
    for solver in SOLVERS:
        if runs := results.of(name, solver):
            score = Score.of([PROBLEMS[name].regret(run.design) for run in runs])
            tool = solver.partition("/")[0]
            scores[tool] = min(score, scores.get(tool, score))
    return scores


def standing(scores: Mapping[str, Score]) -> str:
    peers = {tool: score for tool, score in scores.items() if tool != "auto"}
    if "auto" not in scores or not peers:
        return ""
    ours, peer = scores["auto"], min(peers, key=peers.__getitem__)
    gap, margin = ours.mean - peers[peer].mean, ours.margin(peers[peer])
    if gap > 0:
        return f"{peer} wins" if gap > margin else f"{peer}, within noise"
    return "auto wins" if -gap > margin else "auto, within noise" if gap else "tie"


def print_problems(scores: Mapping[str, Mapping[str, Score]], results: Results) -> None:
    tools = [tool for tool in ["auto", *PEERS] if any(tool in row for row in scores.values())]
    rows = []
    for name, row in scores.items():
        runs = results.of(name, "auto")
        seconds = f"{fmean(run.seconds for run in runs):.1f}" if runs else ""
        figures = [row.get(tool, "") for tool in tools]
        rows.append([name, PROBLEMS[name].budget, len(runs), *figures, standing(row), seconds])
    print_table(["problem", "budget", "runs", *tools, "lowest", "auto's CPU s"], rows)


def print_families(scores: Mapping[str, Mapping[str, Score]]) -> None:
    rows = []
    for family in FAMILIES:
        pairs = [
            (row["auto"], row["random"])
            for name, row in scores.items()
            if family in PROBLEMS[name].families and {"auto", "random"} <= row.keys()
        ]
        if not pairs:
            continue
        ours, theirs = (fmean(score.mean for score in side) for side in zip(*pairs, strict=True))
        ratio = f"{ours / theirs:.2f}" if theirs else ""
        never_worse = all(a.mean - b.mean <= a.margin(b) for a, b in pairs)
        verdicts = [yes_no(ours <= theirs / 2), yes_no(never_worse)]
        rows.append([family, len(pairs), f"{ours:.2f}", f"{theirs:.2f}", ratio, *verdicts])
    print_table(
        ["family", "problems", "auto", "random", "ratio", "at most half", "never worse"], rows
    )


def main() -> None:
    parser = command_line(__doc__, PROBLEMS, SOLVERS)
    add_names(parser, "--families", FAMILIES)
    args = parser.parse_args()
    problems = {
        name: PROBLEMS[name]
        for name in args.problems
        if set(PROBLEMS[name].families) & set(args.families)
    }
    results = Results(args.results)
    solvers = {name: SOLVERS[name] for name in args.solvers}
    results.measure(problems, solvers, args.first_seed, args.runs)
    scores = {name: best_settings(name, results) for name in problems}
    print_problems(scores, results)
    print_families(scores)


if __name__ == "__main__":
    main()
