"""Running a plan's cases on common seeds, and estimating from what they gave."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from adapters._validation import advise, did_you_mean
from optimizers._core import (
    Limit,
    Metrics,
    Names,
    Replication,
    SeedSource,
    read_limits,
    refuse_longer_lists,
)
from simtell._plans._evaluation._plan import Plan
from simtell._results._evaluation._evaluation import Evaluation
from simtell._results._evaluation._text import failure_in_words
from simtell._stats._groups import Groups
from simtell._stats._looks import together
from simtell._stats._outputs import metric
from simtell._stats._verdicts import Judgement
from simtell._workers import Runner

Column = NDArray[np.float64]


class Experiment:
    """The replications so far: `rows` holds every case on the first seed, then on the second."""

    def __init__(
        self, plan: Plan, chosen: list[str], subject_to: tuple[str, ...], seed: int
    ) -> None:
        self.rows: list[Replication] = []
        self.seeds: list[int] = []
        self._plan = plan
        self._chosen = chosen
        self._subject_to = subject_to
        self._limits: list[Limit] = []
        self.evidence = Groups[str](self._limits)
        self._past_the_end: dict[str, str] = {}
        self._seed = seed
        self._source = SeedSource(np.random.default_rng(seed))

    @property
    def named(self) -> list[str]:
        """The metrics that the question names."""
        limited = [name for limit in self._limits for name in limit.quantity.metrics]
        return list(dict.fromkeys([*(self._metrics() if self._chosen else ()), *limited]))

    def run_until(self, total: int, runner: Runner, report: Callable[[int], None]) -> None:
        """Bring every case to `total` replications, reporting how many have run in all."""
        fresh = self._source.take(total - len(self.seeds))
        tasks = [(params, seed) for seed in fresh for params in self._plan.params.values()]
        finished = {}
        for index, (metrics, error, seconds, details) in runner.run(tasks):
            params, seed = tasks[index]
            finished[index] = Replication(
                params, seed, metrics, error, seconds=seconds, details=details
            )
            if self._subject_to and not self._limits and any(map(math.isfinite, metrics.values())):
                self._read_limits(metrics)  # at once, so that a misspelt name costs little
            refuse_longer_lists(self._past_the_end, metrics)
            report(len(self.rows) + len(finished))
        self.rows += [finished[index] for index in range(len(tasks))]
        self.seeds += fresh
        for index, name in zip(range(len(tasks)), cycle(self._plan.cases)):
            self.evidence.put(name, self._plan.numbers[name], finished[index])
        if all(row.error is not None for row in self.rows):
            failure = RuntimeError(f"Every replication failed. {self._first_failure()}")
            raise advise(failure, *self.rows[0].details.get("remedies", ()))
        if self._subject_to and not self._limits:
            raise RuntimeError("The model returned no finite number, so no limit can be judged.")
        self._metrics()

    def summary(self, confidence: float) -> Evaluation:
        by_case, metrics = self._by_case(), self._metrics()
        values = {name: {m: _column(rows, m) for m in metrics} for name, rows in by_case.items()}
        adjusted = together(len(self._plan.pairs), confidence)
        errors = {
            name: {row.seed: row.error for row in rows if row.error is not None}
            for name, rows in by_case.items()
        }
        return Evaluation(
            designs=self._plan.designs,
            means={
                name: {m: outputs.estimate(metric(m), confidence) for m in metrics}
                for name in by_case
                for outputs in [self.evidence.outputs(name)]
            },
            differences={
                (a, b): {m: self.evidence.difference(a, b, metric(m), adjusted) for m in metrics}
                for a, b in self._plan.pairs
            },
            values=values,
            seeds=list(self.seeds),
            seed=self._seed,
            confidence=confidence,
            failures=sum(map(len, errors.values())),
            first_failure=self._first_failure(),
            cases=self._plan.cases,
            metric=tuple(self._chosen),
            subject_to=self._subject_to,
            errors=errors,
            usual=self._plan.usual,
        )

    def judgements(self, confidence: float) -> dict[str, dict[str, Judgement]]:
        return {name: self.evidence.judge(name, confidence) for name in self._plan.cases}

    def _read_limits(self, metrics: Metrics) -> None:
        self._limits += read_limits(self._subject_to, Names(metrics, self._plan.numeric_names()))
        for limit in self._limits:
            self._past_the_end.update(limit.past_the_end)

    def _by_case(self) -> dict[str, list[Replication]]:
        return {name: self.evidence.fresh(name) for name in self._plan.cases}

    def _metrics(self) -> list[str]:
        """Those to report. A list's name stands for its elements."""
        rows = (row for rows in self._by_case().values() for row in rows)
        known = dict.fromkeys(name for row in rows for name in row.metrics)
        metrics = []
        for chosen in self._chosen:
            parts = [name for name in known if name.startswith((f"{chosen}[", f"{chosen}."))]
            if chosen not in known and not parts:
                raise ValueError(
                    f"The model has no metric named {chosen!r}.{did_you_mean(chosen, known)} "
                    f"It returns: {', '.join(known)}."
                )
            metrics += [chosen] if chosen in known else parts
        return list(dict.fromkeys(metrics or known))

    def _first_failure(self) -> str | None:
        for rows in self._by_case().values():
            for row in rows:
                if row.error is not None:
                    return failure_in_words(row.params, row.seed, row.error)
        return None


def _column(rows: Sequence[Replication], metric: str) -> Column:
    column = np.array([row.metrics.get(metric, np.nan) for row in rows])
    return np.where(np.isfinite(column), column, np.nan)
