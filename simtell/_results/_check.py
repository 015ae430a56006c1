"""What `check` returns."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adapters import Space
from adapters._space import Design
from optimizers import Replication
from optimizers._core import jsonable
from simtell._engine._warnings import Warnings
from simtell._plans._checks._agreement import across_seeds, changed_metrics
from simtell._plans._checks._alone import Paired
from simtell._plans._checks._around_search import Checks
from simtell._present._names import describe_design
from simtell._present._text import describe_failure, listing, printable
from simtell._stats._digits import number

MOST_LISTED = 30


@dataclass(frozen=True)
class Noise:
    """One metric at the checked design, and beside a neighbouring design on the same seeds."""

    mean: float
    deviation: float
    correlation: float
    saving: float  # the variance of a difference on separate seeds, over that on common seeds


@dataclass(frozen=True, repr=False)
class CheckReport:
    """What `check` found.

    Attributes:
        design: Where the model was checked: `start`, or a random design.
        neighbor: The design that it was paired with, on common seeds; in a list, the next one.
        repeats: Whether the same seed gave the same metrics; None if the checks could not tell.
        uses_seed: Whether different seeds gave different metrics; None likewise.
        seconds: The time of one replication.
        noise: By metric: its `mean` and `deviation` at `design`, its `correlation` with the
            neighbour on common seeds, and the `saving`, the factor by which those cut the
            replications of a comparison.
        warnings: The text of each warning.
        spent: How many replications ran.
        failures: How many of them failed.
        first_failure: The first that failed, or None.
        seed: The seed that repeats the check.
        decisions: For each decision, element of an array and uncertain input: True if it changes
            a metric, False if it never did, and None if the checks could not tell.
        constant: The metrics that no seed changed, at any design that was tried.
        workers_agree: Whether a worker gave the metrics that the caller's own process gives; None
            if both were not asked.
        unjudged: The numbers that a `Script` with no `measure` left behind and that do not
            repeat, such as a time taken, when its other numbers do.
        doubts: The warnings that would cast doubt on a study's answer.
        bookkeeping: The decisions that change only metrics which no seed changes or which are
            merely divided by them, with those metrics. They may not reach the simulation.
        unused_seeds: The names in the model that look like a seed and are given none.
    """

    design: Design
    neighbor: Design
    repeats: bool | None
    uses_seed: bool | None
    seconds: float
    noise: dict[str, Noise]
    warnings: list[str]
    spent: int
    failures: int
    first_failure: Replication | None
    seed: int
    decisions: dict[str, bool | None] = field(default_factory=dict)
    constant: list[str] = field(default_factory=list)
    workers_agree: bool | None = None
    unjudged: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    bookkeeping: dict[str, list[str]] = field(default_factory=dict)
    unused_seeds: list[str] = field(default_factory=list)
    _space: Space | None = field(default=None, compare=False)

    @property
    def ok(self) -> bool:
        """Whether the model repeats, varies between seeds, never failed and raised no doubt."""
        return bool(
            self.repeats and self.uses_seed is not False and not self.failures and not self.doubts
        )

    def to_dict(self) -> dict[str, Any]:
        """Every field as JSON values."""
        found = {name: jsonable(value) for name, value in vars(self).items() if name[0] != "_"}
        return {"ok": self.ok, **found}

    def __repr__(self) -> str:
        return printable("\n".join(self._lines()))

    def _lines(self) -> Iterator[str]:
        answers = {True: "yes", False: "NO", None: "unknown"}
        design, neighbor = (describe_design(x, self._space) for x in (self.design, self.neighbor))
        yield f"Checked at {design}, in {self.spent} replications."
        yield f"Repeats on the same seed: {answers[self.repeats]}"
        yield f"Varies between seeds: {answers[self.uses_seed]}"
        if self.workers_agree is not None:
            yield f"A worker agrees with this process: {answers[self.workers_agree]}"
        books = [f"{name} ({', '.join(own[:3])})" for name, own in self.bookkeeping.items()]
        live = [name for name, v in self.decisions.items() if v and name not in self.bookkeeping]
        for label, names in (
            ("Changes the metrics", live),
            ("Changes only a cost or the like, and may not reach the simulation", books),
            ("Changes NO metric", [n for n, v in self.decisions.items() if v is False]),
            ("Not shown to change a metric", [n for n, v in self.decisions.items() if v is None]),
            ("Metrics that no seed changed", self.constant),
            ("Looks like a seed, and is given none (see seed_as)", self.unused_seeds),
            ("Left by the script, and not the same twice", self.unjudged),
        ):
            if names:
                yield f"{label}: {listing(names, ', ', most=MOST_LISTED + 1)}"
        yield f"Time per replication: {self.seconds * 1000:,.2f} ms"
        yield f"Noise, and common random numbers against {neighbor}:"
        for name, noise in self.noise.items():
            mean, deviation = number(noise.mean), number(noise.deviation)
            line = f"  {name}: mean {mean}, standard deviation {deviation}"
            yield f"{line}; {_describe_saving(noise)}" if noise.deviation > 0 else line
        for warning in self.warnings:
            yield f"Warning: {warning}"
        if self.first_failure is not None:
            yield f"Failed replications: {self.failures}. {describe_failure(self.first_failure)}"


def assemble_check(
    checks: Checks, pairs: Paired, kept: list[Replication], warn: Warnings, seed: int, space: Space
) -> CheckReport:
    """`kept` holds every replication that ran."""
    design, neighbor, paired = pairs
    failures = [r for r in kept if r.error is not None]
    names = dict.fromkeys(name for r in paired for name in r.metrics)
    varying = {
        name for a, b in across_seeds(kept) for name in changed_metrics(a.metrics, b.metrics)
    }
    return CheckReport(
        design=design,
        neighbor=neighbor,
        repeats=checks.repeats.same,
        uses_seed=checks.uses_seed,
        seconds=sum(r.seconds for r in kept) / len(kept),
        noise={name: _noise([r.metrics.get(name, math.nan) for r in paired]) for name in names},
        warnings=warn.texts,
        spent=len(kept),
        failures=len(failures),
        first_failure=failures[0] if failures else None,
        seed=seed,
        decisions={
            str(input): effect.live
            or bool(effect.bookkeeping)
            or (False if input in checks.dead else None)
            for input, effect in checks.effects.items()
        },
        constant=[name for name in names if name not in varying],
        workers_agree=checks.repeats.workers_agree,
        unjudged=checks.repeats.unjudged,
        doubts=warn.doubts,
        bookkeeping={str(i): e.bookkeeping for i, e in checks.effects.items() if e.bookkeeping},
        unused_seeds=list(checks.unused_seeds),
        _space=space,
    )


def _noise(interleaved: list[float]) -> Noise:
    pairs = np.reshape(interleaved, (-1, 2))
    own = pairs[np.isfinite(pairs[:, 0]), 0]
    mean = float(own.mean()) if len(own) else math.nan
    deviation = float((own - own[0]).std(ddof=1)) if len(own) > 1 else math.nan
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if len(pairs) < 3 or not np.ptp(pairs, axis=0).all():
        return Noise(mean, deviation, math.nan, math.nan)
    if (pairs[:, 0] == pairs[:, 1]).all():  # the design had no effect, so there is nothing to save
        return Noise(mean, deviation, 1.0, math.nan)
    separate, common = pairs.var(axis=0).sum(), (pairs[:, 0] - pairs[:, 1]).var()
    saving = float(separate / common) if common > 1e-20 * separate else math.inf
    return Noise(mean, deviation, float(np.corrcoef(pairs.T)[0, 1]), saving)


def _describe_saving(noise: Noise) -> str:
    if math.isnan(noise.saving):
        if noise.correlation == 1:
            return "the change of design did not affect it"
        return "too little variation to compare"
    if noise.saving > 1e4:
        return "common seeds make comparisons all but exact"
    if noise.saving < 1.5:
        return f"common seeds help little (correlation {noise.correlation:.2f})"
    return (
        f"common seeds cut the replications of a comparison {noise.saving:,.1f} times "
        f"(correlation {noise.correlation:.2f})"
    )
