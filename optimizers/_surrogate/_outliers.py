"""Clipping wild replications, only where that leaves every mean as it is.

When outliers fall on both sides alike they cancel in the long run and only add noise. When they
fall on one side, as rare disasters do, they are part of the mean and must all count.
"""

from collections.abc import Sequence

import numpy as np

from optimizers._surrogate._encoding import Tags, tags_of
from optimizers._surrogate._observations import Block

# Chosen by trial on the problems in benchmarks/quality.
WILD, KEPT = 6.0, 3.0  # in median absolute residuals: what is an outlier, and where it is cut
FEWEST = 3  # outliers on the rarer side
RARER_SHARE = 1 / 3  # of all outliers, that the rarer side must have
LOPSIDED = 2.0  # standard errors by which a design's own outliers lean to one side
LEAST_KEPT = 0.8  # of a block with two seeds, when its wild designs are dropped


def clip_outliers(blocks: Sequence[Block]) -> Sequence[Block]:
    """The blocks with their losses clipped if the tails are heavy and even, else as they are."""
    repeated = [block for block in blocks if block.values.shape[2] > 2]
    if not repeated:
        return blocks
    tables, own_sizes = zip(*(block.scatter for block in repeated), strict=True)
    residuals = np.concatenate([table.ravel() for table in tables])
    if not residuals.any():
        return blocks
    usual = float(np.median(np.abs(residuals[residuals != 0])))
    seeds = np.concatenate([np.full(len(table), table.shape[1]) for table in tables])
    # A design that is very noisy throughout has no outliers.
    bars = WILD * np.maximum(np.concatenate(own_sizes)[:, 0], usual).repeat(seeds)
    wild = np.abs(residuals) > bars
    sides = np.sign(residuals[wild])
    if min((sides > 0).sum(), (sides < 0).sum()) < max(FEWEST, len(sides) * RARER_SHARE):
        return blocks
    owners = tags_of(np.concatenate([block.rows for block in repeated])).repeat(seeds)[wild]
    tags, owner = np.unique(owners, return_inverse=True)
    lopsided = tags[np.bincount(owner, sides) ** 2 >= LOPSIDED**2 * np.bincount(owner)]
    return [_clipped(block, usual, lopsided) for block in blocks]


def _clipped(block: Block, usual: float, spared: Tags) -> Block:
    table, own_size = block.scatter
    if table.shape[1] == 2:  # there is no telling which of the two is wild
        kept = own_size[:, 0] < WILD * usual
        return block.only(kept) if kept.mean() > LEAST_KEPT else block
    bar = KEPT * np.maximum(own_size, usual)
    excess = table - np.clip(table, -bar, bar)
    if len(spared):
        excess[np.isin(tags_of(block.rows), spared)] = 0.0
    if not excess.any():
        return block
    values = block.values.copy()
    values[0] -= excess
    return Block(block.rows, values)
