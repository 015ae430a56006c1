"""Running the search's choice on seeds that are new to the study."""

from collections.abc import Callable

from optimizers import Replication
from optimizers._core import Found, Purpose, SeedSource, Task, Work, generator
from optimizers._journal import Run
from simtell._study._budget import LEAST_CONFIRMATION, BudgetSplit

LARGEST_STEP = 2000  # seeds


def fresh_seeds(run: Run, earlier: list[Replication]) -> SeedSource:
    """Seeds that had no part in choosing any design."""
    taken = {r.seed for r in earlier}
    taken.update(r.seed for r in run.in_order() if r.phase in ("check", "search"))
    return SeedSource(generator(run.settings.seed, Purpose.CONFIRM, len(earlier)), taken)


def confirm(
    run: Run, seeds: SeedSource, split: BudgetSplit, observe: Callable[[Found], None]
) -> Work[bool]:
    """Run the choice, and today's design beside it. Return False if that was cut short."""
    best, start = run.state.best, run.settings.start
    if best is None:
        return False
    wanted, pairs = (split.held, 0) if best == start else (split.confirm, split.baseline)
    finished = 0
    for first in range(0, wanted, LARGEST_STEP):
        tasks: list[Task] = []
        for number, seed in enumerate(seeds.take(min(LARGEST_STEP, wanted - first)), first):
            tasks.append((best, seed, "confirm"))
            if start is not None and number < pairs:
                tasks.append((start, seed, "baseline"))
        found = yield tasks
        observe(found)
        finished += sum(r is not None and r.phase == "confirm" for r in found)
        run.state.confirmed = finished >= LEAST_CONFIRMATION
        if any(replication is None for replication in found):
            return False
    return True
