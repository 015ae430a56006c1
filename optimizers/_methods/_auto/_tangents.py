"""Rivals from a linear program, in which each response is replaced by its tangent at the leader.

Under several limits a cheaper design differs from the leader in several variables at once, as when
one shift takes over the hours of two others. Random moves seldom find that.
"""

import numpy as np

from optimizers._methods._auto._answer import Answer, outlook_of
from optimizers._surrogate import Floats, Moves

PROGRAMS = 4  # each has its own reach and its own leniency, and gives as many rivals
REACH = 0.05, 0.4  # of the box, on each side of the leader
ROUNDINGS = 300  # of a solution, at random
OUTSIDE = 5.0  # the price of a step past a limit, in steps of the dearest variable


def cheapest_nearby(answer: Answer, moves: Moves, rng: np.random.Generator) -> Floats:
    """A few rows, or none. The answer must have one objective."""
    from scipy.optimize import milp

    frame, leader = answer.beliefs.frame, answer.leaders[0]
    encoding, numbers = frame.encoding, frame.numbers
    ends = moves.around(leader, REACH[0])[:, numbers]
    probes = np.tile(leader, (2, len(numbers), 1))
    probes[:, range(len(numbers)), numbers] = ends
    means, errors = outlook_of(answer.beliefs, np.vstack([leader, *probes]))
    # Whole numbers count in steps and reals in probes, so that the solver sees sizes near one.
    whole, width = encoding.whole[numbers], np.maximum(ends[1] - ends[0], 1e-300)
    unit = np.where(whole, 1.0, width)
    slopes = np.diff(means[:, 1:].reshape(len(means), 2, -1), axis=1)[:, 0] * unit / width
    sizes = np.maximum(np.abs(slopes).max(axis=1), 1e-12)
    slopes /= sizes[:, None]
    cost, tangents, sums = slopes[0], slopes[1:], encoding.matrix @ leader
    matrix = np.vstack([tangents, encoding.matrix[:, numbers] * unit])
    lower = np.append(np.full(len(tangents), -np.inf), encoding.lower - sums)

    found = []
    for _ in range(PROGRAMS):
        reach = (moves.around(leader, rng.uniform(*REACH)) - leader)[:, numbers] / unit
        hoped = means[1:, 0] + (rng.random() - 1 / 2) * answer.leniency * errors[1:, 0]
        room = (answer.thresholds[:, 0] - hoped) / sizes[1:]
        limits = matrix, lower, np.append(room, encoding.upper - sums)
        if (steps := milp(cost, bounds=tuple(reach), constraints=limits).x) is None:
            continue
        # The solver's own search for whole numbers would double the method's CPU time.
        steps = np.where(whole, np.floor(steps + rng.random((ROUNDINGS, len(steps)))), steps)
        merit = steps @ cost + OUTSIDE * np.maximum(steps @ tangents.T - room, 0).sum(axis=1)
        found.append(rows := np.tile(leader, (PROGRAMS, 1)))
        rows[:, numbers] += steps[np.argsort(merit, kind="stable")[:PROGRAMS]] * unit
    return moves.repair(np.reshape(found, (-1, encoding.width)))
