"""Keeping the fit small: old cells of designs that lie far behind the front leave it."""

import numpy as np

from optimizers._core import Sample
from optimizers._methods._auto._front._beliefs import FrontBeliefs
from optimizers._methods._auto._front._rays import nearest_first
from optimizers._surrogate import FAILURES, Floats, Observations

ANCHORS = 6  # one cell in so many stays from the first look, so the poor regions stay known


def forget(observations: Observations, capacity: int, beliefs: FrontBeliefs | None) -> None:
    """Cut the observations to `capacity` cells."""
    size, count = observations.size, observations.objectives
    if size <= capacity:
        return
    means = np.hstack([_means(block.values[:FAILURES], 2) for block in observations.blocks]).T
    losses, excess = means[:, :count], means[:, count : count + observations.limits]
    violation = _violation(excess)
    age = np.zeros(size)
    if beliefs is not None and observations.noisy:
        # Cells that were kept for their own luck would bias the fit, so the last fit judges them.
        rows, age = observations.rows, np.linspace(1, 0, size)
        losses = np.column_stack([model.restore(model.mean(rows)) for model in beliefs.objectives])
        violation = beliefs.violation(rows, doubt=1.0)
    poorness = np.argsort(nearest_first(losses, violation)) / size
    poorness[: capacity // ANCHORS] = -2.0
    kept = np.zeros(size, dtype=bool)
    kept[np.argsort(poorness + age, kind="stable")[:capacity]] = True
    observations.keep(kept)


def by_depth(field: list[list[Sample]]) -> list[list[Sample]]:
    """Each design's samples, from the design nearest to the front to the furthest."""
    losses = np.array([_means(np.vstack([s.objectives for s in own]), 0) for own in field])
    limits = max(sample.excess.shape[1] for own in field for sample in own)
    excess = np.full((len(field), limits), np.nan)
    for row, own in zip(excess, field, strict=True):
        if tables := [sample.excess for sample in own if sample.excess.shape[1] == limits]:
            row[:] = _means(np.vstack(tables), 0)
    return [field[row] for row in nearest_first(losses, _violation(excess))]


def _means(values: Floats, axis: int) -> Floats:
    """Over the replications that succeeded; NaN if none did."""
    count = (~np.isnan(values)).sum(axis=axis)
    means: Floats = np.nansum(values, axis=axis) / np.where(count, count, np.nan)
    return means


def _violation(excess: Floats) -> Floats:
    excess = np.nan_to_num(excess)
    violation: Floats = (excess.clip(0) / (np.abs(excess).mean(axis=0) + 1e-300)).sum(axis=1)
    return violation
