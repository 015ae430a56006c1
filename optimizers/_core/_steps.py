"""The one loop over ask and tell, as a generator that yields work and runs none of it."""

from collections.abc import Callable, Generator
from typing import TypeVar

from adapters._space import Design
from optimizers._core._optimizer import Optimizer
from optimizers._core._trials import Replication

T = TypeVar("T")

Task = tuple[Design, int, str]  # a design, a seed and a phase
Found = list[Replication | None]  # in the order of the tasks; None for one that was not run
Work = Generator[list[Task], Found, T]  # yields one step of tasks at a time


def search_steps(
    search: Optimizer, after_step: Callable[[Found], bool | None] | None = None
) -> Work[bool]:
    """Yield the search's steps until it ends. Return False if one was left incomplete.

    `after_step` sees each step once the search has. It returns True to pause the search, which a
    later call takes up again.
    """
    while trials := search.ask(search.budget):
        found = yield [(trial.design, trial.seed, "search") for trial in trials]
        complete = True
        for trial, replication in zip(trials, found, strict=True):
            if replication is None:
                complete = False
            else:
                search.goal.bind(replication.metrics)
                search._accept(trial, replication.value, replication.metrics, replication.error)
        pause = after_step is not None and after_step(found)
        if pause or not complete:
            return complete
    return True


def carry_out(work: Work[T], run: Callable[[list[Task]], Found]) -> T:
    """Answer each step of `work` with `run`, and return what `work` returns."""
    found: Found | None = None
    while True:
        try:
            tasks = next(work) if found is None else work.send(found)
        except StopIteration as end:
            result: T = end.value
            return result
        found = run(tasks)


def choice_of(search: Optimizer) -> Design:
    """The search's recommendation, with labels in place of objects."""
    return search._choice()
