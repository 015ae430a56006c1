"""Keeping the fit small: old cells of poor designs leave it, so it closes in on the leaders."""

import numpy as np

from optimizers._auto._beliefs import Beliefs
from optimizers._auto._coding import Floats, tags_of
from optimizers._auto._evidence import FAILURES, Block, Evidence


def forget(evidence: Evidence, old: int, capacity: int, beliefs: Beliefs | None) -> None:
    """Cut the evidence to `capacity` cells. Those past the first `old` are new to `beliefs`."""
    if evidence.size <= capacity:
        return
    kept = np.zeros(evidence.size, dtype=bool)
    if beliefs is None:
        old = 0
    room = capacity // 2 if old else capacity
    scores = np.concatenate([_face_value(block) for block in evidence.blocks], axis=1)[:, old:]
    kept[old + np.lexsort(scores)[:room]] = True
    if beliefs is not None:
        ranked = tags_of(beliefs.ranked).tolist()
        rank = dict(zip(ranked, np.linspace(0, 1, len(ranked)).tolist(), strict=True))
        tags = tags_of(evidence.rows[:old])
        poorness = np.array([rank[tag] for tag in tags.tolist()])
        age = np.linspace(1, 0, old)
        if evidence.coding.all_choices and len(rank) <= capacity // 2:
            # Nothing stands in for a design in a list, so its newest cell is the last to go.
            age[old - 1 - np.unique(tags[::-1], return_index=True)[1]] -= 2
        kept[np.argsort(poorness + age, kind="stable")[: capacity - kept.sum()]] = True
    evidence.keep(kept)


def _face_value(block: Block) -> Floats:
    """Each cell's mean loss, its broken limits and whether it failed, in rising weight."""
    failed = block.values[FAILURES]
    means = np.nansum(block.values[:FAILURES], axis=2) / np.maximum((1 - failed).sum(axis=1), 1)
    return np.array([means[0], np.maximum(means[1:], 0.0).sum(axis=0), failed.mean(axis=1) > 0.5])
