"""How often `auto` and Optuna's constrained TPE find the cheapest team under a limit on a chance.

A help desk has three shifts. Tickets that a shift cannot close wait for the next, and the day's
longest backlog may pass 10 on at most one day in ten, or in twenty. That chance is known exactly
for every team. TPE's constraint is the share of a trial's days that missed, and all the trials of a
design are pooled before the choice.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from adapters import Int, Space
from benchmarks.constrained import compare, tpe
from benchmarks.quality.constrained_problems import ConstrainedProblem
from benchmarks.quality.problem import Design
from benchmarks.quality.solvers import with_simtell

SHIFTS = {"morning": (62, 20), "afternoon": (85, 22), "evening": (40, 27)}  # tickets, and the wage
CLOSED_BY_AN_AGENT, LONGEST = 8, 10


def day(design: Design, seed: int) -> dict[str, float]:
    rng, backlog, longest = np.random.default_rng(seed), 0, 0
    for shift, (tickets, _) in SHIFTS.items():
        backlog = max(backlog + int(rng.poisson(tickets)) - CLOSED_BY_AN_AGENT * design[shift], 0)
        longest = max(longest, backlog)
    return {"cost": wages(design), "backlog": longest, "missed": longest > LONGEST}


def wages(design: Design) -> float:
    return sum(wage * design[shift] for shift, (_, wage) in SHIFTS.items())


def chance_of_missing(design: Design) -> float:
    """Follows the law of the backlog through the day, dropping the days that have missed."""
    law = np.ones(1)
    for shift, (tickets, _) in SHIFTS.items():
        closed = CLOSED_BY_AN_AGENT * design[shift]
        law = np.convolve(law, stats.poisson.pmf(np.arange(closed + LONGEST + 1), tickets))
        law = np.append(law[: closed + 1].sum(), law[closed + 1 : closed + LONGEST + 1])
    return float(1 - law.sum())


@dataclass(frozen=True, eq=False, kw_only=True)
class ChanceProblem(ConstrainedProblem):
    @property
    def goal(self) -> dict[str, Any]:
        return {"minimize": "cost", "subject_to": [f"P(backlog > {LONGEST}) <= {self.limit}"]}


PROBLEMS = {
    name: ChanceProblem(
        "agents on three shifts",
        Space({"morning": Int(6, 13), "afternoon": Int(9, 16), "evening": Int(3, 10)}),
        day,
        wages,
        optimum=dict(zip(SHIFTS, team, strict=True)),
        budget=600,
        runs=40,
        metric="missed",
        service=chance_of_missing,
        operator="<=",
        limit=limit,
    )
    for name, limit, team in [("one-in-10", 0.1, (9, 12, 5)), ("one-in-20", 0.05, (9, 12, 6))]
}
SOLVERS = {"auto": with_simtell} | {
    f"tpe/{count}-pooled": partial(tpe, replications=count, pooled=True) for count in (1, 5, 10, 20)
}

if __name__ == "__main__":
    compare(__doc__, PROBLEMS, SOLVERS)
