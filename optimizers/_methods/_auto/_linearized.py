"""Candidates from a linear program, for an exact cost under limits.

Among many limits, a cheaper design differs from the leader in several variables at once, and
random moves seldom find it. As in sequential linear programming, each limit is replaced by its
tangent at the leader, within a region around it.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from optimizers._surrogate import Encoding, Floats, Frame, Mask, Model, distinct

# Chosen by trial on the problems in benchmarks/quality.
PROBE = 0.02  # the step for a slope, as a share of the box
LOG_RADIUS = -1.3, -0.3  # the range of the region's radius, as log10 of its share of the box
OPTIMISMS = -0.5, 0.5, 1.5  # standard errors by which the limits are relaxed, one program each
MOST_COLUMNS = 100
ROUNDINGS, DESCENTS = 100, 6  # whole points that are drawn, and improved
ROUNDS, MOVES = 5, 150  # of each descent, and in each round
CHANGES = 1.0, 0.85, 0.3  # the shares of moves that change a first, second and third variable
PRICE = 10.0  # of being one step outside a limit, in steps of the dearest variable


def cheapest_nearby(
    encoding: Encoding,
    frame: Frame,
    models: Sequence[Model],
    leader: Floats,
    rng: np.random.Generator,
) -> Floats:
    """A few rows, or none. `models` are those of the loss and then of each limit."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    columns = np.flatnonzero(encoding.ordered & (frame.high > frame.low))
    if not 1 < len(columns) <= MOST_COLUMNS:
        return np.empty((0, encoding.width))
    whole = encoding.whole[columns]
    below, above = _region(encoding, frame, leader, PROBE)
    probes = np.tile(leader, (2, len(columns), 1))
    probes[:, np.arange(len(columns)), columns] = below[columns], above[columns]
    # The program counts in whole steps, or in probes, so that its numbers are of one size.
    distance = np.maximum((above - below)[columns], 1e-300)
    unit = np.where(whole, 1.0, distance)
    values = np.array([model.mean(probes.reshape(-1, encoding.width)) for model in models])
    slopes = np.diff(values.reshape(len(models), 2, -1), axis=1)[:, 0] * (unit / distance)
    mean, error = np.hstack([model.marginals(leader[None]) for model in models[1:]])
    sums = encoding.matrix @ leader
    matrix = np.vstack([slopes[1:], encoding.matrix[:, columns] * unit])
    lower = np.append(np.full(len(mean), -np.inf), encoding.lower - sums)

    cost = slopes[0] / _largest(slopes[:1])
    found = [np.empty((0, encoding.width))]
    for optimism in OPTIMISMS:
        below, above = _region(encoding, frame, leader, 10 ** rng.uniform(*LOG_RADIUS))
        upper = np.append(optimism * error - mean, encoding.upper - sums)
        least, most = (below - leader)[columns] / unit, (above - leader)[columns] / unit
        limits = LinearConstraint(matrix, lower, upper)
        steps = milp(cost, constraints=limits, bounds=Bounds(least, most)).x
        if steps is None:
            continue
        points = steps[None]
        if whole.any():
            merit = partial(_merit, cost, matrix, lower, upper)
            points = _rounded(steps, whole, least, most, merit, rng)
        rows = np.tile(leader, (len(points), 1))
        rows[:, columns] += points * unit
        found.append(rows)
    return np.vstack(found)


def _merit(cost: Floats, matrix: Floats, lower: Floats, upper: Floats, points: Floats) -> Floats:
    sums = points @ matrix.T
    steps_outside = np.abs(sums - np.clip(sums, lower, upper)) @ (1 / _largest(matrix))
    merit: Floats = points @ cost + PRICE * steps_outside
    return merit


def _largest(matrix: Floats) -> Floats:
    largest: Floats = np.maximum(np.abs(matrix).max(axis=1), 1e-12)
    return largest


def _rounded(
    steps: Floats,
    whole: Mask,
    least: Floats,
    most: Floats,
    merit: Callable[[Floats], Floats],
    rng: np.random.Generator,
) -> Floats:
    """Good whole points near the program's solution: round at random, then descend.

    Branch and bound takes ten times as long, and gives one point where a race needs several.
    """
    points = np.where(whole, np.floor(steps + rng.random((ROUNDINGS, len(steps)))), steps)
    points = distinct(np.clip(points, least, most))
    points = points[np.argsort(merit(points), kind="stable")[:DESCENTS]]
    each, columns = np.arange(MOVES), np.flatnonzero(whole)
    for _ in range(ROUNDS):
        moves = np.zeros((MOVES, len(steps)))
        for share in CHANGES:
            changing = each[int(MOVES * (1 - share)) :]
            moves[changing, rng.choice(columns, len(changing))] = rng.choice([-1, 1], len(changing))
        moves[0] = 0.0
        near = np.clip(points[:, None] + moves, least, most)
        points = near[np.arange(len(points)), merit(near).argmin(axis=1)]
    return distinct(points)


def _region(encoding: Encoding, frame: Frame, row: Floats, share: float) -> tuple[Floats, Floats]:
    """The corners of a box around the row, at least one whole step to each side."""
    warp = frame.warp
    radius = share * (warp.apply(frame.high) - warp.apply(frame.low))
    below, above = warp.undo(warp.apply(row) - radius), warp.undo(warp.apply(row) + radius)
    below = np.where(encoding.whole, np.floor(below), below)
    above = np.where(encoding.whole, np.ceil(above), above)
    return np.maximum(below, encoding.low), np.minimum(above, encoding.high)
