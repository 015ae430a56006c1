"""Start a search for a caller's own ask/tell loop."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from adapters import Space
from optimizers._core import Goal, Optimizer, Replication
from optimizers._journal import describe_call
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
    given = list(history)
    subject_to = [subject_to] if isinstance(subject_to, str) else list(subject_to)

    def build(seed: int | None, budget: int, earlier: list[Replication]) -> Optimizer:
        return find(optimizer)(
            space,
            budget=budget,
            seed=seed,
            minimize=minimize,
            maximize=maximize,
            subject_to=subject_to,
            start=start,
            batch=batch,
            history=[*given, *earlier],
            **options,
        )

    search = build(seed, budget, [])  # also refuses bad arguments before a file is made
    if journal is None:
        return search

    from optimizers._journal import journalled_search

    settings = describe_call(
        space,
        Goal(space, minimize, maximize, subject_to),
        optimizer,
        options,
        seed=search.seed,
        budget=search.budget,
        batch=search.batch,
        start=start,
        check=None,
    )
    return journalled_search(journal, settings, seed is not None, build)
