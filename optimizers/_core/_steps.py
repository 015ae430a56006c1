"""The one loop over ask and tell, as a generator that yields work and runs none of it."""

from collections import deque
from collections.abc import Callable, Generator
from typing import TypeVar

from adapters._space import Design
from optimizers._core._optimizer import Optimizer
from optimizers._core._trials import Ahead, Replication, Request, Trial, leave_of

T = TypeVar("T")

Task = tuple[Design, int, str]  # a design, a seed and a phase
Found = list[Replication | None]  # in the order of the tasks; None for one that was not run
Work = Generator[list[Task], Found, T]  # a plan: it yields steps, plain lists or `Ahead`


def search_steps(
    search: Optimizer, after_step: Callable[[Found], bool | None] | None = None
) -> Work[bool]:
    """Yield the search's steps until it ends. Return False if one was left incomplete.

    `after_step` sees each step once the search has. It returns True to pause the search, which a
    later call takes up again.
    """
    out: deque[Trial] = deque()
    complete, stopping = True, False
    while (trials := [] if stopping else search.ask(search.budget)) or out:
        out += trials
        tasks = [(trial.design, trial.seed, "search") for trial in trials]
        found = yield Ahead(tasks, 0 if stopping else search._simtell_pending.leave)
        for replication in found:
            trial = out.popleft()
            if replication is None:
                complete = False
            else:
                # A failure may lack a metric that the goal names.
                if not search.goal.is_bound and replication.error is None:
                    search.goal.bind(replication.metrics)
                search._accept(trial, replication.value, replication.metrics, replication.error)
        stopping |= bool(after_step and after_step(found)) or not complete
    return complete


def carry_out(work: Work[T], run: Callable[[list[Task]], Found]) -> T:
    """Answer each step of `work` with `run`, and return what `work` returns."""
    found: Found | None = None
    held: Found = []
    while True:
        try:
            tasks = next(work) if found is None else work.send(found)
        except StopIteration as end:
            result: T = end.value
            return result
        held += run(tasks)
        due = max(len(held) - leave_of(tasks), 0)
        found, held = held[:due], held[due:]


def outstanding(search: Optimizer) -> list[Request]:
    """What a method that asks ahead has requested and not yet received, oldest first."""
    return [Request(record.design, seeds) for record, seeds in search._simtell_pending.requests]


def choice_of(search: Optimizer) -> Design:
    """The search's recommendation, with labels in place of objects."""
    return search._choice()
