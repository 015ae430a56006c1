"""Proposing a warp under which the best designs are spread out, and not crowded into a corner."""

import numpy as np

from optimizers._surrogate import Encoding, Floats, Observations, Warp, distinct

# Chosen by trial on the problems in benchmarks/quality.
FEWEST_BEST, CELLS_PER_BEST = 4, 12  # how many designs count as the best
NEAR_BOUND = 0.1  # of a variable's range
CLIPPED = 1 / 3  # the share of the best designs on a bound, from which it gets no new warp
CROWDED = 0.01  # the best designs' spread, as a share of all designs' range
FEWEST_LEVELS = 100  # of an integer that is worth warping
NARROWEST = 1e-9  # the least width of a warp, as a share of the range
MATERIAL = 0.15  # the least shift of any design, as a share of the data's range, worth a refit


def propose_warp(encoding: Encoding, observations: Observations, current: Warp) -> Warp | None:
    """None if the proposal would change little. The fit decides whether it is any better."""
    rows = observations.rows
    count = max(FEWEST_BEST, len(rows) // CELLS_PER_BEST)
    best = distinct(rows[observations.at_face_value()])[:count]
    lower, middle, upper = np.quantile(best, [0.25, 0.5, 0.75], axis=0)
    span = encoding.high - encoding.low
    free = encoding.ordered & (span > np.where(encoding.whole, FEWEST_LEVELS, 0))
    free &= np.isinf(encoding.warp.width)  # the user's own scale stands
    least = np.maximum(NARROWEST * span, encoding.whole / 2)

    bound = np.where(middle - encoding.low < encoding.high - middle, encoding.low, encoding.high)
    gap = np.abs(middle - bound)
    near = free & (gap < NEAR_BOUND * span)
    crowded = free & ~near & (upper > lower) & (upper - lower < CROWDED * np.ptp(rows, axis=0))
    centre, width = encoding.warp.centre.copy(), encoding.warp.width.copy()
    # This width puts the best designs in the middle of the warped range.
    centre[near], width[near] = bound[near], 2 * gap[near] * (gap[near] / span[near])
    centre[crowded], width[crowded] = middle[crowded], 2 * (upper - lower)[crowded]
    width = np.maximum(width, least)
    # Designs that were clipped to a bound say nothing of the scale, and a warp would trap them.
    on_bound = free & ((best == bound).mean(axis=0) >= CLIPPED)
    proposal = Warp(
        np.where(on_bound, current.centre, centre), np.where(on_bound, current.width, width)
    )
    shift = np.abs(_shares(proposal.apply(rows)) - _shares(current.apply(rows)))
    return proposal if shift.max() > MATERIAL else None


def _shares(rows: Floats) -> Floats:
    spread = np.ptp(rows, axis=0)
    shares: Floats = (rows - rows.min(axis=0)) / np.where(spread > 0, spread, 1.0)
    return shares
