"""Candidates from an integer program, for an exact cost under limits.

Among many limits, a cheaper design differs from the leader in several variables at once, and
random moves seldom find it. As in sequential linear programming, each limit is replaced by its
tangent at the leader, within a region around it.
"""

from collections.abc import Sequence

import numpy as np

from optimizers._methods._gp import Encoding, Floats, Frame, Model

# Chosen by trial on the problems in benchmarks/quality.
PROBE = 0.02  # the step for a slope, as a share of the box
LOG_RADIUS = -1.5, -0.5  # the range of the region's radius, as log10 of its share of the box
OPTIMISMS = -0.5, 0.5, 1.5  # standard errors by which the limits are relaxed, one program each
MOST_COLUMNS = 100
MOST_NODES = 30  # of branch and bound; a limit on time would not be repeatable


def cheapest_nearby(
    encoding: Encoding,
    frame: Frame,
    models: Sequence[Model],
    leader: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Up to a few rows. `models` are those of the loss and then of each limit."""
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

    found = []
    for optimism in OPTIMISMS:
        below, above = _region(encoding, frame, leader, 10 ** rng.uniform(*LOG_RADIUS))
        upper = np.append(optimism * error - mean, encoding.upper - sums)
        steps = milp(
            slopes[0] / (np.abs(slopes[0]).max() or 1.0),
            constraints=LinearConstraint(matrix, lower, upper),
            integrality=whole,
            bounds=Bounds((below - leader)[columns] / unit, (above - leader)[columns] / unit),
            options={"node_limit": MOST_NODES},
        ).x
        if steps is not None:
            found.append(leader.copy())
            found[-1][columns] += np.where(whole, np.rint(steps), steps) * unit
    return np.reshape(found, (-1, encoding.width))


def _region(encoding: Encoding, frame: Frame, row: Floats, share: float) -> tuple[Floats, Floats]:
    """The corners of a box around the row, at least one whole step to each side."""
    warp = frame.warp
    radius = share * (warp.apply(frame.high) - warp.apply(frame.low))
    below, above = warp.undo(warp.apply(row) - radius), warp.undo(warp.apply(row) + radius)
    below = np.where(encoding.whole, np.floor(below), below)
    above = np.where(encoding.whole, np.ceil(above), above)
    return np.maximum(below, encoding.low), np.minimum(above, encoding.high)
