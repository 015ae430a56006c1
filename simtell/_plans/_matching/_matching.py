"""The plan of `validate`: one design on fresh seeds."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from adapters._model import Outcome
from adapters._space import Design
from adapters._spreadsheet import folded
from adapters._validation import did_you_mean
from optimizers._core import Purpose, Replication, SeedSource, Task, Work, generator
from optimizers._journal import Findings
from simtell._engine._failures import MOST_SEEDS_WITHOUT, FailureWatch, judged
from simtell._plans._matching._question import Question
from simtell._stats._outcomes import Floats


class Matching:
    """Attributes:

    fresh: The replications that are held against the data.
    searched: Those that chose the inputs, in a calibration.
    searching: Whether the fresh ones are still to come.
    best: The inputs that a calibration validates.
    """

    kind = "validation"
    checks: float = math.inf  # the replications that the checks may take
    best: Design | None = None
    _least = 2  # numbers for each metric

    def __init__(self, question: Question, seed: int) -> None:
        self.question, self.seed = question, seed
        self.fresh: list[Replication] = []
        self.searched: list[Replication] = []
        self.searching = False
        self.watch = FailureWatch(least=MOST_SEEDS_WITHOUT)
        self._returned: dict[str, str] = {}  # the model's metrics, by their folded names too
        self._successes = 0

    @property
    def names(self) -> list[str]:
        """The observed metrics, as the model spells them."""
        known, columns = self._returned, self.question.observed.columns
        return [known.get(name) or known.get(folded(name), name) for name in columns]

    @property
    def lack(self) -> str:
        """Why there is no answer yet, if there is none."""
        rows = self.searched or self.fresh
        counts = np.isfinite(self.values(rows)).sum(axis=0)
        if counts.min() >= self._least:
            return ""
        return (
            f"Only {counts.min()} of {len(rows):,} finished replications gave a number for "
            f"{self.names[counts.argmin()]!r}, and it takes {self._least}."
        )

    @property
    def findings(self) -> Findings:
        """What the journal must keep beside the replications."""
        return {}

    def work(self) -> Work[None]:
        yield from self._validate(self.question.design)

    def judge(self, task: Task, outcome: Outcome) -> Replication:
        """Gives up early on a column that the model does not return."""
        found = judged(task, outcome)
        self._see([found])
        if self._successes >= MOST_SEEDS_WITHOUT:
            self.require_metrics()
        return found

    def values(self, rows: Sequence[Replication]) -> Floats:
        """A column for each observed metric, with NaN where a replication gave no number."""
        names = self.names
        found = np.array([[row.metrics.get(name, np.nan) for name in names] for row in rows])
        found = found.reshape(len(rows), len(names))
        found[[row.error is not None for row in rows]] = np.nan
        return np.where(np.isfinite(found), found, np.nan)

    def require_metrics(self) -> None:
        returned = dict.fromkeys(self._returned.values())
        if self._successes and (lacking := [x for x in self.names if x not in returned]):
            raise ValueError(
                f"observed has a column {lacking[0]!r}, and the model returns no such metric."
                f"{did_you_mean(lacking[0], returned)} It returns: {', '.join(returned):.500}. To "
                "pick columns, or to say which metric each is, give metric={'NAME': 'COLUMN'} or "
                "--metric NAME=COLUMN for each."
            )

    def _see(self, rows: Iterable[Replication]) -> None:
        for row in rows:
            self._successes += row.error is None
            for name in row.metrics:
                if self._returned.get(name) != name:
                    self._returned[name] = name
                    self._returned.setdefault(folded(name), name)

    def _run(self, tasks: list[Task], into: list[Replication]) -> Work[bool]:
        """Return whether all of them ran."""
        found = list(filter(None, (yield tasks)))
        into += found
        self._see(found)
        self.require_metrics()
        return len(found) == len(tasks)

    def _validate(self, params: Design) -> Work[None]:
        source = SeedSource(generator(self.seed, Purpose.CONFIRM), {r.seed for r in self.searched})
        seeds = source.take(self.question.replications)
        yield from self._run([(params, seed, "confirm") for seed in seeds], self.fresh)
