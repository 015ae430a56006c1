"""A study's runs in memory, with every change written to the journal first."""

from typing import TYPE_CHECKING

from optimizers._core import Replication, Task
from optimizers._journal._runs import Run

if TYPE_CHECKING:
    from optimizers._journal._store import Journal


class Ledger:
    """Takes trials and results for the last of the runs. It needs no method, and no journal."""

    def __init__(self, runs: list[Run], journal: "Journal | None" = None) -> None:
        self.runs = runs
        self.run = runs[-1]
        self.journal = journal

    def note_out(self, tasks: dict[int, Task]) -> None:
        if tasks and self.journal is not None:
            self.journal.hand_out(self.run, tasks)
        self.run.out.update(tasks)

    def store(self, replications: dict[int, Replication]) -> None:
        """Keep all of them, or none."""
        if self.journal is not None:
            self.journal.record(self.run, replications)
        self.run.replications.update(replications)
        for run in self.runs:
            if run.out:
                for number in replications:
                    run.out.pop(number, None)

    def save_state(self) -> None:
        if self.journal is not None:
            self.journal.summarize(self.run)

    def close(self) -> None:
        journal, self.journal = self.journal, None
        if journal is not None:
            journal.close()
