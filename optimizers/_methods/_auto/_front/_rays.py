"""Chebyshev weightings of the objectives, seen as rays from the reference point.

Every design on a front reaches furthest along some ray, also where the front is concave. The
hypervolume is an average over rays of that reach, to the power of the number of objectives (Zhang
and Golovin, 2020).
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from optimizers._core import REFERENCE, Box, undominated
from optimizers._surrogate import Floats, Indices, Mask

RAYS = {2: 48, 3: 128, 4: 192}  # by the number of objectives: several for each design of a front
TIE_BREAK = 0.02  # the weight of the other objectives at an end of the front


@cache
def _stretches(objectives: int) -> NDArray[np.float32]:
    """The reciprocals of unit vectors that cover the positive part of the sphere."""
    count = RAYS[objectives]
    if objectives == 2:
        angles = (np.arange(count) + 0.5) / count * np.pi / 2
        rays = np.c_[np.cos(angles), np.sin(angles)]
    else:
        rays = np.random.default_rng(0).exponential(size=(count, objectives))
    stretches = np.sqrt(np.square(rays).sum(axis=1, keepdims=True)) / rays
    return np.asarray(stretches, dtype=np.float32)


def reach(scaled: Floats) -> NDArray[np.float32]:
    """How far a design dominates along each ray. The last axis turns from losses into rays."""
    room, stretches = (REFERENCE - scaled).astype(np.float32), _stretches(scaled.shape[-1])
    found: NDArray[np.float32] = room[..., :1] * stretches[:, 0]
    for column in range(1, scaled.shape[-1]):
        np.minimum(found, room[..., column : column + 1] * stretches[:, column], out=found)
    return found


def end_losses(scaled: Floats) -> Floats:
    """For each objective, a loss that is least at the end of the front where it is best."""
    losses: Floats = scaled + TIE_BREAK * scaled.sum(axis=-1, keepdims=True)
    return losses


def winners(scaled: Floats, eligible: Mask) -> Indices:
    """The eligible rows that win along some ray, or at an end."""
    rows = np.flatnonzero(eligible)
    won = np.append(reach(scaled[rows]).argmax(axis=0), end_losses(scaled[rows]).argmin(axis=0))
    found: Indices = rows[np.unique(won)]
    return found


def depth(scaled: Floats, eligible: Mask) -> Floats:
    """How far each row lies behind the front of the eligible ones, where it is nearest to it."""
    reached = reach(scaled)
    behind: Floats = (reached[eligible].max(axis=0) - reached).min(axis=1).astype(float)
    return behind


def nearest_first(losses: Floats, violation: Floats) -> Indices:
    """Rows by their depth, and then those that break a limit, by how far. NaN comes last."""
    failed = np.isnan(losses).any(axis=1)
    if failed.all():
        return np.arange(len(losses))
    violation = np.where(failed, np.inf, violation)
    kept = violation == violation.min()
    box = Box.around(losses[kept][undominated(losses[kept])])
    return np.lexsort([depth(box.scaled(np.nan_to_num(losses)), kept), violation])
