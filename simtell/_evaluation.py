"""What `evaluate` found: means, paired differences, and how they are shown."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters._model import Outcome
from adapters._space import Design
from adapters._validation import did_you_mean
from optimizers._core import jsonable
from simtell._output._text import printable
from simtell._stats._differences import together
from simtell._stats._estimates import Estimate, estimate

_MOST_DIFFERENCES_SHOWN = 50


@dataclass(repr=False, eq=False)
class Evaluation:
    """What `evaluate` found. Designs are known by name: yours, or their parameters written out.

    Attributes:
        designs: The parameters of each design.
        means: An estimate by design and metric.
        differences: Under (a, b), the paired estimate of a minus b, by metric.
        values: The single replications by design and metric, in the order of `seeds`.
        seeds: The seeds on which every design ran.
        seed: The seed that repeats the evaluation.
        confidence: The level of the intervals.
        failures: How many replications failed.
        first_failure: The first failure's design, seed and traceback, or None.
        precise: Whether the precision was reached; None if none was asked for.
        warnings: The text of each warning.
    """

    designs: dict[str, Design]
    means: dict[str, dict[str, Estimate]]
    differences: dict[tuple[str, str], dict[str, Estimate]]
    values: dict[str, dict[str, NDArray[np.float64]]]
    seeds: list[int]
    seed: int
    confidence: float
    failures: int
    first_failure: str | None
    precise: bool | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def replications(self) -> int:
        """Of each design."""
        return len(self.seeds)

    @property
    def spent(self) -> int:
        return self.replications * len(self.designs)

    @property
    def metrics(self) -> dict[str, Estimate]:
        """The estimates of the only design, by metric."""
        if len(self.means) > 1:
            raise AttributeError("There are several designs: read means[name][metric].")
        return next(iter(self.means.values()))

    def to_dict(self) -> dict[str, Any]:
        """Everything but the single replications, ready for JSON."""

        def plain(estimates: dict[str, Estimate]) -> dict[str, Any]:
            return {metric: asdict(value) for metric, value in estimates.items()}

        scalars = "replications spent seed confidence failures first_failure precise warnings"
        content: dict[str, Any] = jsonable(
            {
                "designs": self.designs,
                "means": {name: plain(means) for name, means in self.means.items()},
                "differences": [
                    {"design": design, "minus": other, "metrics": plain(estimates)}
                    for (design, other), estimates in self.differences.items()
                ],
                **{name: getattr(self, name) for name in scalars.split()},
            }
        )
        return content

    def __repr__(self) -> str:
        each = f" of each of {len(self.designs)} designs, on common seeds" * (len(self.designs) > 1)
        plural = "s" * (self.replications > 1)
        lines = [
            f"{self.replications:,} replication{plural}{each} (seed {self.seed}), "
            f"with {100 * self.confidence:g}% intervals."
        ]
        if len(self.differences) > 1:
            lines.append(f"A metric's {len(self.differences)} differences hold together.")
        for metric in next(iter(self.means.values())):
            lines += ["", metric, *self._rows(metric)]
        if self.warnings:
            lines += ["", *self.warnings]
        return printable("\n".join(lines))

    def _rows(self, metric: str) -> list[str]:
        rows = [(name, str(means[metric])) for name, means in self.means.items()]
        shown = list(self.differences.items())[:_MOST_DIFFERENCES_SHOWN]
        for (design, other), estimates in shown:
            gap = estimates[metric]
            verdict = (
                "higher" if gap.low > 0 else "lower" if gap.high < 0 else "no clear difference"
            )
            rows.append((f"{design} minus {other}", f"{gap}: {verdict}"))
        width = max(len(name) for name, _ in rows)
        lines = [f"  {name:<{width}}  {text}" for name, text in rows]
        if hidden := len(self.differences) - len(shown):
            lines.append(f"  and {hidden:,} more differences")
        return lines


def summarise(
    designs: dict[str, Design],
    outcomes: dict[str, list[Outcome]],
    seeds: list[int],
    pairs: list[tuple[str, str]],
    chosen: list[str],
    confidence: float,
    seed: int,
) -> Evaluation:
    known = dict.fromkeys(m for runs in outcomes.values() for run in runs for m in run.metrics)
    for metric in chosen:
        if known and metric not in known:
            raise ValueError(
                f"The model has no metric named {metric!r}.{did_you_mean(metric, known)} "
                f"It returns: {', '.join(known)}."
            )
    values = {
        name: {metric: _column(runs, metric) for metric in chosen or known}
        for name, runs in outcomes.items()
    }
    adjusted = together(len(pairs), confidence)
    failed = [
        f"The first failure was at {designs[name]} with seed {its_seed}:\n{run.error.rstrip()}"
        for name, runs in outcomes.items()
        for its_seed, run in zip(seeds, runs, strict=True)
        if run.error is not None
    ]
    return Evaluation(
        designs=designs,
        means={
            name: {metric: estimate(column, confidence) for metric, column in columns.items()}
            for name, columns in values.items()
        },
        differences={
            (a, b): {m: estimate(values[a][m] - values[b][m], adjusted) for m in values[a]}
            for a, b in pairs
        },
        values=values,
        seeds=list(seeds),
        seed=seed,
        confidence=confidence,
        failures=len(failed),
        first_failure=failed[0] if failed else None,
    )


def _column(runs: list[Outcome], metric: str) -> NDArray[np.float64]:
    column = np.array([run.metrics.get(metric, np.nan) for run in runs])
    return np.where(np.isfinite(column), column, np.nan)
