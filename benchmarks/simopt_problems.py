"""`auto` on seven problems of the SimOpt library, against the best of the peers' stored costs.

simoptlib pins NumPy, so it needs an environment of its own:

    python -m venv .simopt
    .simopt/bin/pip install -e ".[simopt]"
    .simopt/bin/python -m benchmarks.simopt_problems
"""

import csv
import math
import os
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adapters import Int, Real, Space
from benchmarks.quality.problem import Design, numbered, point, total
from benchmarks.quality.runs import Results, Score, command_line, print_table
from benchmarks.quality.solvers import with_simtell

SLACK = 1.0  # in points of gap; it keeps a ratio meaningful where a peer scores near zero
JUDGING, SEARCHING = 0, 1  # streams of random numbers; the peers' costs come from the same first


class Setting(NamedTuple):
    """What SimOpt leaves open. Where it has no upper bound, this one is generous."""

    variable: Int | Real
    judged_on: int  # replications
    shares: bool = False  # whether the variables add up to 1


SETTINGS = {
    "SSCONT-1": Setting(Real(0, 3000), 1000),
    "DYNAMNEWS-1": Setting(Real(0, 30), 500),
    "SAN-1": Setting(Real(0.01, 100), 2000),
    "SAN-2": Setting(Real(0.01, 100), 2000),
    "NETWORK-1": Setting(Real(0, 1), 100, shares=True),
    "HOTEL-1": Setting(Int(0, 100), 30),
    "CONTAM-2": Setting(Real(0, 1), 5000),
}


class SimOptProblem:
    """A problem with its own start and budget. It has what `with_simtell` needs of a `Problem`."""

    runs = 8

    def __init__(self, name: str) -> None:
        os.environ.setdefault("MRG32K3A_BACKEND", "rust")  # the fast generator
        self._problem = problem = import_module("simopt.directory").problem_directory[name]()
        self._setting = setting = SETTINGS[name]
        constraints = [f"{total(problem.dim)} == 1"] if setting.shares else []
        self.space = Space(numbered([setting.variable] * problem.dim), constraints)
        self.budget: int = problem.factors["budget"]
        self.start = numbered(problem.factors["initial_solution"])
        self._limits = [f"excess{number}" for number in range(problem.n_stochastic_constraints)]
        limits = [f"{name} <= 0" for name in self._limits]
        self.goal = {"minimize": "cost", "subject_to": limits, "start": self.start}

    def _outputs(self, design: Design, stream: int, first: int, count: int) -> NDArray[np.float64]:
        """The cost and each limit's excess (columns) of consecutive replications."""
        problem, generator = self._problem, import_module("mrg32k3a.mrg32k3a").MRG32k3a
        solution = import_module("simopt.problem").Solution(point(design), problem)
        sources = [[stream, source, first] for source in range(problem.model.n_rngs)]
        solution.attach_rngs([generator(s_ss_sss_index=index) for index in sources], copy=False)
        problem.simulate(solution, count)
        columns = [solution.objectives * -problem.minmax[0]]
        return np.hstack(columns + ([solution.stoch_constraints] if self._limits else []))

    def simulate(self, design: Design, seed: int) -> dict[str, float]:
        outputs = self._outputs(design, SEARCHING, seed, 1)[0].tolist()
        return dict(zip(["cost", *self._limits], outputs, strict=True))

    def judge(self, design: Design) -> float:
        """The mean cost on fresh seeds; NaN if a limit is over by two standard errors.

        The start sets the scale of the gaps, so it has its cost even if it breaks a limit.
        """
        cost, *excesses = map(
            Score.of, self._outputs(design, JUDGING, 0, self._setting.judged_on).T
        )
        broken = any(own.mean > 2 * own.error for own in excesses)
        return math.nan if broken and design != self.start else cost.mean


@cache
def stored_costs(problem: str) -> dict[str, Score]:
    """Each peer's mean cost, and that of the "best known" design."""
    with (Path(__file__).parent / "quality" / "simopt_peers.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["problem"] == problem]
    return {row["peer"]: Score(float(row["cost"]), float(row["standard_error"])) for row in rows}


def gaps(name: str, start: float, costs: Sequence[float]) -> tuple[Score, str, Score]:
    """Our gap, the best peer, and its gap. A design that breaks a limit counts as the start."""
    costs = np.nan_to_num(costs, nan=start).tolist()
    peers = dict(stored_costs(name))
    best = min(peers.pop("best known").mean, *costs)
    peer = min(peers, key=peers.__getitem__)
    ours, theirs = (
        Score(100 * (cost.mean - best) / (start - best), 100 * cost.error / (start - best))
        for cost in (Score.of(costs), peers[peer])
    )
    return ours, peer, theirs


def main() -> None:
    args = command_line(__doc__, SETTINGS, ["auto"]).parse_args()
    results, rows, ratios = Results(args.results), [], []
    for name in args.problems:
        problem: Any = SimOptProblem(name)
        solvers = dict.fromkeys(args.solvers, with_simtell)
        results.measure({name: problem}, solvers, args.first_seed, args.runs)
        if not (runs := results.of(name, "auto")):
            continue
        costs = [problem.judge(run.design) for run in runs]
        ours, peer, theirs = gaps(name, problem.judge(problem.start), costs)
        ratios.append((ours.mean + SLACK) / (theirs.mean + SLACK))
        figures = (
            f"{ratios[-1]:.2f}",
            np.isnan(costs).sum(),
            f"{fmean(r.seconds for r in runs):.1f}",
        )
        rows.append([name, problem.budget, len(runs), ours, peer, theirs, *figures])
    header = ["problem", "budget", "runs", "auto", "best peer", "its gap", "ratio"]
    print_table([*header, "broke a limit", "CPU s"], rows)
    if ratios:
        print(f"Geometric mean of the ratios: {geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    main()
