"""How near `auto` comes to the best of 1,585 ways to site up to five of twelve depots.

python -m benchmarks.depots [STUDIES]
"""

import sys
from itertools import count, islice

import numpy as np

import simtell
from benchmarks.audit import decisions  # noqa: F401 - it registers the family
from benchmarks.audit.problem import Problem, draw_problem

BUDGET = 500


def excess(problem: Problem, seed: int) -> float:
    """The answer's cost above the optimum's, in percent."""

    def model(seed: int, **params: object) -> dict[str, float]:
        return problem.replicate(seed, params)

    result = simtell.optimize(model, problem.space, budget=BUDGET, minimize="cost", seed=seed)
    return 100 * (problem.truth(result.best)[0] / problem.least - 1)


if __name__ == "__main__":
    drawn = ((draw_problem("depots", BUDGET, number), number) for number in count(2000))
    free = (each for each in drawn if not each[0].limits)
    found = np.array([excess(*each) for each in islice(free, int([*sys.argv, 20][1]))])
    error = found.std(ddof=1) / len(found) ** 0.5
    print(f"{found.mean():.2f}% ± {error:.2f} above the optimum, and at worst {found.max():.2f}%")
    print(f"Within 2% in {(found <= 2).sum()} of {len(found)} studies")
