"""Keeping the fit small: old cells of poor designs leave it, so it closes in on the leaders."""

import numpy as np

from optimizers._methods._auto._beliefs import Beliefs
from optimizers._surrogate import Block, Observations, tags_of

LEADERS = 4  # designs that always keep a cell; chosen by trial


def forget(
    observations: Observations, old: int, capacity: int, beliefs: Beliefs | None
) -> list[Block]:
    """Cut the observations to `capacity` cells. Those past the first `old` are new to `beliefs`.

    Returns what was cut.
    """
    if observations.size <= capacity:
        return []
    kept = np.zeros(observations.size, dtype=bool)
    if beliefs is None:
        old = 0
    room = capacity // 2 if old else capacity
    order = observations.at_face_value()
    kept[order[order >= old][:room]] = True
    if beliefs is not None:
        ranked = tags_of(beliefs.ranked).tolist()
        rank = dict(zip(ranked, np.linspace(0, 1, len(ranked)).tolist(), strict=True))
        tags = tags_of(observations.rows[:old])
        poorness = np.array([rank[tag] for tag in tags.tolist()])
        age = np.linspace(1, 0, old)
        # Nothing stands in for a leader or a design in a list: its newest cell is the last to go.
        newest = old - 1 - np.unique(tags[::-1], return_index=True)[1]
        if not observations.encoding.all_choices or len(rank) > capacity // 2:
            newest = newest[np.argsort(poorness[newest], kind="stable")[:LEADERS]]
        age[newest] -= 2
        kept[np.argsort(poorness + age, kind="stable")[: capacity - kept.sum()]] = True
    return observations.keep(kept)
