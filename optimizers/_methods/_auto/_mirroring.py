"""Pairs of designs on opposite sides of the leader, which show its slope.

With many variables the curvature is too poorly known for one distant design to say anything of the
slope, and a near one drowns in noise. In a pair's difference the curvature cancels, as in
simultaneous perturbation (Spall, 1992).
"""

import numpy as np

from optimizers._methods._auto._beliefs import Beliefs
from optimizers._surrogate import MANY_VARIABLES, Encoding, Floats

# Chosen by trial on the problems in benchmarks/quality.
SHARE = 0.6  # of the designs in the narrowest step
RADII = 0.3, 0.17, 0.1, 0.055  # as shares of the box; if even the least is too far, noise is low
RISE = 2.0  # how much worse than the leader a pair may be, in deviations of unshared noise


def mirrored_pairs(
    encoding: Encoding, beliefs: Beliefs, width: int, rng: np.random.Generator
) -> Floats:
    """Pairs for a step of `width` designs, one after the other; none where they would not pay."""
    count, none = int(SHARE * width / 2), np.empty((0, encoding.width))
    constrained = encoding.space.constraints or encoding.opaque or beliefs.limits
    if not count or constrained or encoding.ordered.sum() < MANY_VARIABLES:
        return none
    frame, leader = beliefs.frame, beliefs.ranked[0]
    low, centre, high = map(frame.warp.apply, (frame.low, leader, frame.high))
    room = np.minimum(centre - low, high - centre).clip(0) * encoding.ordered
    signs = rng.choice([-1.0, 1.0], (count, encoding.width))
    rounding = rng.random((count, 1, encoding.width))
    for radius in RADII:
        steps = signs * np.minimum(radius * (high - low), room)
        offsets = frame.warp.undo(centre + np.stack([steps, -steps], axis=1)) - leader
        whole = np.sign(offsets) * np.floor(np.abs(offsets) + rounding)
        rows = (leader + np.where(encoding.whole, whole, offsets)).reshape(-1, encoding.width)
        rows = np.clip(rows, encoding.low, encoding.high)
        both = beliefs.loss.posterior(np.vstack([leader, rows]))
        unshared = (both.noise.diagonal()[1:] + both.noise[0, 0]) / 2 - both.noise[0, 1:]
        if both.mean[1:].mean() - both.mean[0] <= RISE * np.sqrt(max(unshared.mean(), 0.0)):
            return np.compress(~beliefs.unreliable(rows), rows, axis=0)
    return none
