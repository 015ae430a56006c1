"""Clipping wild replications, only where that leaves every mean as it is.

When outliers fall on both sides alike they cancel in the long run and only add noise. When they
fall on one side, as rare disasters do, they are part of the mean and must all count.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from optimizers._auto._coding import Floats, Tags, tags_of
from optimizers._auto._evidence import Block

WILD, KEPT = 6.0, 3.0  # in median absolute residuals: what is an outlier, and where it is cut
FEWEST = 3  # outliers on the rarer side


def _residuals(losses: Floats) -> Floats:
    """From each design's median; zero for a design with a failure."""
    return np.nan_to_num(losses - np.median(losses, axis=1, keepdims=True))


def tamed(blocks: Sequence[Block]) -> Sequence[Block]:
    """The blocks with their losses clipped if the tails are heavy and even, else as they are."""
    repeated = [block for block in blocks if block.values.shape[2] > 2]
    residuals = [_residuals(block.values[0]) for block in repeated]
    sizes = np.abs(np.concatenate([np.zeros(0), *(table.ravel() for table in residuals)]))
    if not (sizes := sizes[sizes > 0]).size:
        return blocks
    usual = float(np.median(sizes))
    above: Counter[int] = Counter()
    below: Counter[int] = Counter()
    for block, table in zip(repeated, residuals, strict=True):
        # A design that is loud throughout has no outliers.
        bar = WILD * np.maximum(usual, np.median(np.abs(table), axis=1, keepdims=True))
        tags = tags_of(block.rows)
        above.update(tags[np.nonzero(table > bar)[0]].tolist())
        below.update(tags[np.nonzero(table < -bar)[0]].tolist())
    if min(above.total(), below.total()) < max(FEWEST, (above.total() + below.total()) / 3):
        return blocks
    lopsided = [t for t in above | below if (above[t] - below[t]) ** 2 >= 4 * (above[t] + below[t])]
    return [_clipped(block, usual, np.array(lopsided, dtype=np.uint64)) for block in blocks]


def _clipped(block: Block, usual: float, spared: Tags) -> Block:
    table = _residuals(block.values[0])
    if table.shape[1] == 2:  # there is no telling which of the two is wild
        kept = np.abs(table[:, 0]) < WILD * usual
        return block.only(kept) if kept.mean() > 0.8 else block
    bar = KEPT * np.maximum(usual, np.median(np.abs(table), axis=1, keepdims=True))
    excess = table - np.clip(table, -bar, bar)
    excess[np.isin(tags_of(block.rows), spared)] = 0.0
    values = block.values.copy()
    values[0] -= excess
    return Block(block.rows, values)
