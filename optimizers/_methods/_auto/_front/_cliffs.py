"""Cliffs, such as a penalty that a model returns for a design that it does not accept.

No smooth fit can follow one, and trying spoils it along the edge, where the front often lies.
So the designs beyond a cliff are counted as failures, whose region has a model of its own.
"""

import copy

import numpy as np

from optimizers._surrogate import FAILURES, Block, Cells, Floats, Mask, Observations, tags_of

# Chosen by trial on the problems in benchmarks/fronts.
HEIGHT = 8  # the least jump, in ranges of all the means below it
FEWEST_BELOW = 6  # designs, and at least this share of all of them:
SHARE_BELOW = 0.2


def without_cliffs(observations: Observations) -> Observations:
    """The observations themselves, or a copy in which the designs beyond a cliff have failed."""
    cells = [Cells.of(observations.blocks, r) for r in range(observations.objectives)]
    losses = np.column_stack([own.by_design.mean for own in cells])
    beyond = np.zeros(len(losses), dtype=bool)
    for column in losses.T:
        high = _above_a_jump(column)
        # An overloaded design that is the cheapest of all belongs to the front.
        covers = np.asarray((losses[~high] <= losses[high][:, None]).all(axis=2))
        if covers.any(axis=1).all():
            beyond |= high
    if not beyond.any() or beyond.all():
        return observations
    tags = np.unique(cells[0].tags[beyond[cells[0].by_design.design]])
    masked = copy.copy(observations)
    masked.blocks = [
        _failed(block, np.isin(tags_of(block.rows), tags)) for block in observations.blocks
    ]
    masked.failures = observations.failures.copy()
    for tag in tags.tolist():
        masked.failures[tag] = observations.runs[tag]
    return masked


def _above_a_jump(means: Floats) -> Mask:
    ordered = np.sort(means)
    below = ordered[:-1] - ordered[0]
    jumps = np.flatnonzero((np.diff(ordered) > HEIGHT * below) & (below > 0))
    jumps = jumps[jumps + 1 >= max(FEWEST_BELOW, SHARE_BELOW * len(means))]
    return np.asarray(means > (ordered[jumps[0]] if len(jumps) else np.inf))


def _failed(block: Block, designs: Mask) -> Block:
    values = block.values.copy()
    values[:, designs] = np.nan
    values[FAILURES, designs] = 1.0
    return Block(block.rows, values)
