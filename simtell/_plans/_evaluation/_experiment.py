"""The plan of `evaluate`: every case on common seeds, so many times or to a precision."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from adapters._model import Outcome
from adapters._validation import did_you_mean
from optimizers._core import (
    Ahead,
    Formula,
    Found,
    Limit,
    Metrics,
    Replication,
    SeedSource,
    Task,
    Work,
    read_limits,
    refuse_longer_lists,
)
from simtell._engine._failures import FailureWatch, absent_metric, judged
from simtell._plans._evaluation._columns import read_columns
from simtell._plans._evaluation._plan import Cases
from simtell._plans._evaluation._precision import Estimates, Precision
from simtell._stats._estimates import Estimate
from simtell._stats._groups import Groups
from simtell._stats._lazy import Lazy
from simtell._stats._looks import together
from simtell._stats._outcomes import Quantity
from simtell._stats._outputs import Metric

FIRST_STAGE = 30  # seeds, after which a misspelt metric or a model that only fails is given up
STEP = 2000  # replications, so that a huge number under `max_time` costs no memory


@dataclass(frozen=True)
class Question:
    """What `evaluate` is asked of its cases, as JSON values."""

    metric: Sequence[str]
    subject_to: Sequence[str] | Mapping[str, str]  # texts, or texts by their names
    most: int  # replications of each case
    least: int  # with a precision, the fewest on which the limits can be met
    precision: float | str | None
    confidence: float
    columns: Mapping[str, str] = field(default_factory=dict)


class Experiment:
    """The replications so far: `rows` holds every case on the first seed, then on the second."""

    def __init__(self, cases: Cases, question: Question, seed: int) -> None:
        self.cases = cases
        self.question = question
        self.seed = seed
        self.target = None if question.precision is None else Precision.parse(question.precision)
        self.rows: list[Replication] = []
        self.watch = FailureWatch(least=min(question.most, FIRST_STAGE) * len(cases.cases))
        self._limits: list[Limit] = []
        self._columns: dict[str, Formula] = {}
        self._absent: ValueError | None = None
        self._past_the_end: dict[str, frozenset[str]] = {}
        self._source = SeedSource(np.random.default_rng(seed))

    @property
    def seeds(self) -> list[int]:
        """Those that every case has finished."""
        return [row.seed for row in self.rows[:: len(self.cases.cases)]]

    def named(self, given: Sequence[Replication] = ()) -> list[str]:
        """The metrics that the question names."""
        read = [*(limit.quantity for limit in self._limits), *self._columns.values()]
        limited = [name for quantity in read for name in quantity.metrics]
        return list(
            dict.fromkeys([*(self.metrics(given) if self.question.metric else ()), *limited])
        )

    def work(self) -> Work[None]:
        most, target = self.question.most, self.target
        total = most if target is None else min(most, FIRST_STAGE)
        while total > len(self.seeds) and (yield from self._run_until(total)) and target:
            wanted = target.replications_for(self.estimates(self.evidence()), total)
            total = min(most, max(wanted, self.question.least))

    def judge(self, task: Task, outcome: Outcome) -> Replication:
        """Reads the texts against the first outcome, so that a misspelt name costs little."""
        self._read_texts(outcome.metrics)
        return judged(task, outcome)

    def require_metrics(self, rows: list[Replication]) -> None:
        """Refuse a question that names a metric which these replications lack."""
        for row in rows:
            self._read_texts(row.metrics)
        if self._unread and self._absent:
            raise self._absent
        self.metrics(rows)

    def _run_until(self, total: int) -> Work[bool]:
        """Bring every case to `total` replications. Return False if that was cut short."""
        params, asked, whole = self.cases.params.values(), len(self.seeds), True
        while asked < total and whole:
            size = min(total - asked, max(STEP // len(params), 1) if asked else FIRST_STAGE)
            tasks = [(each, seed, "search") for seed in self._source.take(size) for each in params]
            asked += size
            whole = self._keep((yield Ahead(tasks, len(tasks))))
        return self._keep((yield [])) and whole

    def _keep(self, found: Found) -> bool:
        width, first = len(self.cases.cases), not self.rows
        by_seed = (list(filter(None, found[at : at + width])) for at in range(0, len(found), width))
        rows = [row for own in by_seed if len(own) == width for row in own]
        self.rows += rows
        for row in rows:
            self._read_texts(row.metrics)
        if first and any(row.error is None for row in rows):
            if self._unread:
                cause = "limit can be judged" if self.question.subject_to else "column has a value"
                empty = RuntimeError(f"The model returned no finite number, so no {cause}.")
                raise self._absent or empty
            self.metrics()
        return len(rows) == len(found)

    @property
    def _unread(self) -> bool:
        asked = self.question.subject_to or self.question.columns
        return bool(asked) and not (self._limits or self._columns)

    def _read_texts(self, metrics: Metrics) -> None:
        if self._unread and any(map(math.isfinite, metrics.values())):
            names = self.cases.names(metrics)
            try:
                columns = read_columns(self.question.columns, names)
                self._limits += read_limits(self.question.subject_to, names)
            except ValueError as error:
                if not absent_metric(error, metrics):
                    raise
                self._absent = error  # another seed may return that metric
                return
            self._columns = {column.name: column.formula for column in columns}
            for ends in [
                *(x.past_the_end for x in columns),
                *(x.past_the_end for x in self._limits),
            ]:
                self._past_the_end.update(ends)
        refuse_longer_lists(self._past_the_end, metrics)

    def evidence(self) -> Groups[str]:
        groups = Groups[str](self._limits)
        width = len(self.cases.cases)
        for at, (name, numbers) in enumerate(self.cases.numbers.items() if self.rows else ()):
            groups.put(name, numbers, self.rows[at::width])
        return groups

    def quantities(self) -> dict[str, Quantity]:
        """What to report, by name: the columns, and then the metrics."""
        return {**self._columns, **{name: Metric(name) for name in self.metrics()}}

    def estimates(self, evidence: Groups[str]) -> Estimates:
        quantities, pairs, confidence = (
            self.quantities(),
            self.cases.pairs,
            self.question.confidence,
        )
        means = {
            case: {name: outputs.estimate(each, confidence) for name, each in quantities.items()}
            for case in self.cases.cases
            for outputs in [evidence.outputs(case)]
        }
        compare = partial(_differences, evidence, quantities, together(len(pairs), confidence))
        return Estimates(means, Lazy(pairs, compare))

    def metrics(self, given: Sequence[Replication] = ()) -> list[str]:
        """Those to report. A list's name stands for its elements."""
        width = len(self.cases.cases)
        rows = given or (row for first in range(width) for row in self.rows[first::width])
        known = dict.fromkeys(name for row in rows for name in row.metrics)
        metrics = []
        for chosen in self.question.metric:
            if chosen in self.question.columns:
                continue
            parts = [name for name in known if name.startswith((f"{chosen}[", f"{chosen}."))]
            if chosen not in known and not parts:
                raise ValueError(
                    f"The model has no metric named {chosen!r}.{did_you_mean(chosen, known)} "
                    f"It returns: {', '.join(known)}."
                )
            metrics += [chosen] if chosen in known else parts
        return list(dict.fromkeys(metrics if self.question.metric else known))


def _differences(
    evidence: Groups[str], quantities: dict[str, Quantity], confidence: float, pair: tuple[str, str]
) -> dict[str, Estimate]:
    return {name: evidence.difference(*pair, each, confidence) for name, each in quantities.items()}
