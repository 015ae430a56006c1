"""How often `auto` and Optuna's constrained TPE return the true cheapest feasible design.

TPE runs at 1, 5 and 10 replications a trial, in two ways. Plainly, its trials share their seeds (a
lone replication gets a new one) and the answer is the study's best feasible trial. "Pooled", each
trial gets new seeds, and all the trials of a design are averaged before the choice.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from statistics import fmean

import numpy as np

from benchmarks.quality.constrained_problems import PROBLEMS, ConstrainedProblem
from benchmarks.quality.problem import Design
from benchmarks.quality.runs import Results, Score, command_line, print_table, yes_no
from benchmarks.quality.solvers import Solver, draw_seeds, new_study, suggest, with_simtell


@lru_cache(maxsize=1)  # at one replication a trial, both ways read the same study
def _trials(
    problem: ConstrainedProblem, seed: int, replications: int, share_seeds: bool
) -> list[tuple[Design, float, float]]:
    study, rng = new_study(seed), np.random.default_rng([seed, 1])
    seeds, trials = draw_seeds(rng, replications), []
    for _ in range(problem.budget // replications):
        trial = study.ask()
        design = suggest(trial, problem)
        outputs = [problem.simulate(design, s) for s in seeds]
        cost = fmean(output["cost"] for output in outputs)
        excess = problem.excess(fmean(output[problem.metric] for output in outputs))
        trial.set_constraint(problem.metric, excess)
        study.tell(trial, cost)
        trials.append((design, cost, excess))
        if not share_seeds:
            seeds = draw_seeds(rng, replications)
    return trials


def tpe(problem: ConstrainedProblem, seed: int, replications: int, pooled: bool) -> Design:
    trials = _trials(problem, seed, replications, replications > 1 and not pooled)
    if pooled:
        groups = defaultdict(list)
        for design, *scores in trials:
            groups[problem.space.key(design)].append(scores)
        trials = [(problem.space.from_key(k), *np.mean(v, axis=0)) for k, v in groups.items()]
    return min(trials, key=lambda trial: (max(trial[2], 0), trial[1]))[0]


SOLVERS = {"auto": with_simtell} | {
    f"tpe/{count}{'-pooled' * pooled}": partial(tpe, replications=count, pooled=pooled)
    for count in (1, 5, 10)
    for pooled in (False, True)
}


def print_problem(
    name: str, problem: ConstrainedProblem, solvers: Iterable[str], results: Results
) -> None:
    hits, rows = {}, []
    for solver in solvers:
        if designs := [run.design for run in results.of(name, solver)]:
            hits[solver] = Score.of([100 * (design == problem.optimum) for design in designs])
            infeasible = 100 * fmean(not problem.feasible(design) for design in designs)
            dearer = 100 - hits[solver].mean - infeasible
            found = f"{hits[solver].mean:.0f} ± {hits[solver].error:.1f}"
            rows.append([solver, len(designs), found, f"{abs(dearer):.0f}", f"{infeasible:.0f}"])
    print(f"{name}: {problem.goal['subject_to'][0]}, {problem.budget} replications\n")
    print_table(["solver", "runs", "cheapest feasible, %", "dearer, %", "infeasible, %"], rows)
    ours = hits.pop("auto", None)
    for pooled in (False, True):
        rivals = {peer: score for peer, score in hits.items() if ("pooled" in peer) == pooled}
        if ours and rivals:
            peer, theirs = max(rivals.items(), key=lambda item: item[1])
            lead, margin = ours.mean - theirs.mean, ours.margin(theirs)
            print(
                f"auto leads {peer} by {lead:.0f} points, and two standard errors are {margin:.1f}."
                f" Clearly ahead: {yes_no(lead > margin)}\n"
            )


def compare(
    description: str | None,
    problems: Mapping[str, ConstrainedProblem],
    solvers: Mapping[str, Solver],
) -> None:
    """Run the solvers that the command line names, and print a table for each problem."""
    args = command_line(description, problems, solvers).parse_args()
    results = Results(args.results)
    for name in args.problems:
        chosen = {solver: solvers[solver] for solver in args.solvers}
        results.measure({name: problems[name]}, chosen, args.first_seed, args.runs)
        print_problem(name, problems[name], solvers, results)


if __name__ == "__main__":
    compare(__doc__, PROBLEMS, SOLVERS)
