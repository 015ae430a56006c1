"""Start a search for a caller's own ask/tell loop."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from adapters._space import Space
from optimizers._base import Optimizer
from optimizers._registry import check_options, find


def create(
    optimizer: str | type[Optimizer],
    space: Space,
    *,
    budget: int,
    seed: int | None = None,
    minimize: str | None = None,
    maximize: str | None = None,
    subject_to: str | Iterable[str] = (),
    start: Mapping[str, Any] | None = None,
    batch: int | None = None,
    history: Iterable[Any] = (),
    journal: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Optimizer:
    """A search by the named method, which gets the whole budget. `options` are the method's."""
    check_options(optimizer, options)
    return find(optimizer)(
        space,
        budget=budget,
        seed=seed,
        minimize=minimize,
        maximize=maximize,
        subject_to=subject_to,
        start=start,
        batch=batch,
        history=history,
        **options,
    )
