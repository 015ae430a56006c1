"""A ledger for a plan that is no search, such as an evaluation: it finds results by content."""

import json
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import dropwhile
from typing import TYPE_CHECKING

from adapters._space import Design
from optimizers._core import Replication, Task
from optimizers._journal._ledger import Ledger
from optimizers._journal._runs import Run, RunSettings, history_of

if TYPE_CHECKING:
    from optimizers._journal._store import Journal


class Recall(Ledger):
    """A stored replication answers one task with the same parameters, seed and phase.

    So a plan may ask in any order, and for more or less than before, and nothing runs twice.

    Args:
        stored: The journal's runs.
        written: Turns parameters into JSON values, if they may hold anything else.

    Attributes:
        earlier: The stored runs, less those before the first success. A mended model starts anew.
    """

    def __init__(
        self,
        stored: Sequence[Run] = (),
        journal: "Journal | None" = None,
        written: Callable[[Design], Design] = dict,
    ) -> None:
        super().__init__([Run(0, RunSettings(seed=0, budget=0, check=None))], journal)
        self.earlier = list(dropwhile(_never_succeeded, stored))
        self._written = written
        self._unused: dict[object, deque[tuple[int, Replication]]] = defaultdict(deque)
        for run in self.earlier:
            for number, each in sorted(run.replications.items()):
                self._unused[_text(each.params), each.seed, each.phase].append((number, each))
        self._next = max((run.end for run in stored), default=0)

    @property
    def successes(self) -> list[Replication]:
        return [each for each in history_of(self.earlier) if each.error is None]

    def begin(self, settings: RunSettings) -> None:
        """Store further results in the last run if it was asked the same, or else in a new one."""
        if self.journal is not None:
            same = self.earlier and self.earlier[-1].settings == settings
            run = self.earlier[-1] if same else self.journal.begin(settings)
            self.run = Run(run.id, settings, first=run.first)
            self.runs, self._next = [self.run], max(self._next, run.first)

    def first_success(self, designs: Sequence[Design]) -> Replication | None:
        """The oldest at any of these designs, with its parameters as the model takes them."""
        own = {self._key(design): design for design in designs}
        known = (r for r in self.successes if _text(r.params) in own)
        return next((replace(r, params=own[_text(r.params)]) for r in known), None)

    def number(self, tasks: Sequence[Task]) -> list[int]:
        numbers = []
        for design, seed, phase in tasks:
            if self._unused and (found := self._unused.get((self._key(design), seed, phase))):
                number, replication = found.popleft()
                self.run.replications[number] = replace(replication, params=design)
            else:
                number, self._next = self._next, self._next + 1
            numbers.append(number)
        return numbers

    def store(self, replications: dict[int, Replication]) -> None:
        if self.journal is not None:
            rows = {n: replace(r, params=self._written(r.params)) for n, r in replications.items()}
            self.journal.record(self.run, rows)
        self.run.replications.update(replications)

    def _key(self, design: Design) -> str:
        return _text(self._written(design))


def _never_succeeded(run: Run) -> bool:
    return all(each.error is not None for each in run.replications.values())


def _text(params: Design) -> str:
    return json.dumps(params, sort_keys=True)
