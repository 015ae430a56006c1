"""Lim's step 2 as the paper states it: one quadratic program for each point.

It shares no code with the `convex` method, whose tests and speed benchmark compare against it.
"""

import cvxpy as cp
import numpy as np
from scipy import stats


def plain_q(points, sampled, means, weights):
    """q(x) for every row of `points`, given data at the rows `sampled` (Proposition 1)."""
    sampled = list(sampled)
    q = []
    for x in range(len(points)):
        members = sampled if x in sampled else [*sampled, x]
        at = points[members]
        z, w = np.nonzero(~np.eye(len(members), dtype=bool))
        g = cp.Variable(len(members))
        subgradient = cp.Variable(at.shape)
        rise = cp.sum(cp.multiply(subgradient[z], at[w] - at[z]), axis=1)
        misfit = cp.sum_squares(cp.multiply(np.sqrt(weights), means - g[: len(sampled)]))
        problem = cp.Problem(cp.Minimize(misfit), [g[z] + rise <= g[w], g[members.index(x)] <= g])
        q.append(problem.solve(solver=cp.CLARABEL))
    return np.array(q)


def plain_p(points, sampled, means, weights):
    return stats.chi2.sf(plain_q(points, sampled, means, weights), len(sampled))
