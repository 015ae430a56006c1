"""Start a search for a caller's own ask/tell loop."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from adapters import Space
from optimizers._core import Goal, Objectives, Optimizer, Replication
from optimizers._journal import describe_call
from optimizers._registry import check_options, find


def create(
    optimizer: str | type[Optimizer],
    space: Space,
    *,
    budget: int,
    seed: int | None = None,
    minimize: Objectives | None = None,
    maximize: Objectives | None = None,
    subject_to: str | Iterable[str] = (),
    start: Mapping[str, Any] | None = None,
    batch: int | None = None,
    history: Iterable[Any] = (),
    journal: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Optimizer:
    """Start a bare search for your own ask/tell loop: no checks, and no confirmation.

    Args:
        optimizer: A name from `available()`, or a subclass of `Optimizer`.
        space: The designs to choose from.
        budget: The most trials. The method gets all of them.
        seed: Fixes the search. With none, one is drawn and kept in `seed`.
        minimize: A metric or a linear expression. By default, the only number that is told.
        maximize: The same, to make it large.
        subject_to: Limits on the means of metrics, such as "wait <= 5".
        start: The design at which to begin.
        batch: The least trials in a step.
        history: Earlier replications: `Replication`s, or (params, seed, metrics) triples.
        journal: A file that keeps every tell. The same call resumes from it.
        **options: The method's own. With several objectives, also `points`: the most designs in
            its `front`.

    Returns:
        The search. Call its `ask` and `tell` until it is `done`, and then `recommend`.

    Raises:
        ValueError: The method, an option or the goal is wrong, or the journal is another study's.
        TypeError: An argument is of the wrong kind.
    """
    goal = Goal(space, minimize, maximize, subject_to, start)
    # With several objectives `points` is every method's; with one, it may be a plugin's option.
    check_options(optimizer, options.keys() - {"points"} if len(goal.objectives) > 1 else options)
    given = list(history)

    def build(space: Space, seed: int | None, budget: int, earlier: list[Replication]) -> Optimizer:
        return find(optimizer)(
            Goal(space, **goal.arguments(), start=start).space,  # a method may keep its argument
            budget=budget,
            seed=seed,
            start=start,
            batch=batch,
            history=[*given, *earlier],
            **goal.arguments(),
            **options,
        )

    search = build(space, seed, budget, [])  # also refuses bad arguments before a file is made
    if journal is None:
        return search

    from optimizers._journal._ask_tell import journalled_search

    settings = describe_call(
        space,
        goal,
        optimizer,
        options,
        seed=search.seed,
        budget=search.budget,
        batch=None if batch is None else int(batch),
        start=start,
        check=None,
    )
    return journalled_search(journal, space, settings, seed is not None, build)
