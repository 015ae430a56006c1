"""Replications by design and seed. Every estimate, verdict and difference is read from here."""

import math
from bisect import bisect
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from adapters._space import Design
from optimizers import Replication
from optimizers._core import Limit, Metrics, Objective, fails_more_often
from simtell._stats._estimates import CONFIDENCE, Estimate
from simtell._stats._outcomes import Floats, Quantity
from simtell._stats._outputs import Outputs
from simtell._stats._verdicts import Judgement, judge

# A model may return the largest float as a penalty. Squares of this much do not overflow.
LARGEST = 1e150
# An interval looks at other designs to see how large a rare event can be. It looks at this many
# at most, since all pairs of designs would take quadratic time.
MOST_EXAMPLES = 20

Name = TypeVar("Name")


class Column:
    """A quantity's finite values at one design."""

    def __init__(self, values: Iterable[float]) -> None:
        # A study may have thousands of short columns, for which NumPy is the slower.
        self._kept = list(filter(math.isfinite, values))
        self.size = size = len(self._kept)
        ordered = sorted(self._kept) or [0.0]
        self.low, self.high = ordered[0], ordered[-1]
        below, above = ordered[(size - 1) // 2], ordered[size // 2]
        self.middle = below + (above - below) / 2

    @cached_property
    def values(self) -> Floats:
        return np.array(self._kept, dtype=float)


@dataclass(eq=False)
class Tried:
    """One design's replications. A seed that it ran twice counts once.

    Its means are over all seeds, so they are optimistic for a design that a search chose.
    """

    key: Any
    design: Design
    limits: Sequence[Limit] = ()
    objective: Objective | None = None
    by_seed: dict[int, Replication] = field(default_factory=dict)
    fresh: list[Replication] = field(default_factory=list)
    _columns: dict[Quantity, Column] = field(default_factory=dict, repr=False)

    def add(self, replications: list[Replication], fresh: bool) -> None:
        for each in replications:
            self.by_seed.setdefault(each.seed, each)
        if fresh:
            self.fresh += replications

    def forget_figures(self) -> None:
        self._columns.clear()
        self.__dict__.pop("values", None)
        self.__dict__.pop("excess", None)

    def column(self, quantity: Quantity) -> Column:
        if (column := self._columns.get(quantity)) is None:
            rows, design = self.by_seed.values(), self.design
            values = [quantity(design, each.metrics) for each in rows if each.error is None]
            column = self._columns[quantity] = Column(values)
        return column

    @property
    def successes(self) -> list[Replication]:
        return [each for each in self.by_seed.values() if each.error is None]

    @property
    def failures(self) -> int:
        return len(self.by_seed) - len(self.successes)

    @cached_property
    def values(self) -> dict[int, float]:
        """The first objective by seed, for the successes. A ratio's values average to it."""
        if self.objective is not None and self.objective.kind == "ratio":
            rows = self.successes
            outputs = Outputs(self.design, [each.metrics for each in rows])
            values = outputs.linearized(self.objective.formula, outputs.fresh).values.tolist()
            return {r.seed: capped(x) for r, x in zip(rows, values, strict=True) if x == x}
        return {r.seed: capped(r.value) for r in self.successes if math.isfinite(r.value)}

    @property
    def mean(self) -> float:
        return math.fsum(self.values.values()) / len(self.values) if self.values else math.nan

    @cached_property
    def excess(self) -> list[float]:
        """The mean excess over each limit; empty if nothing succeeded."""
        rows = self.successes
        return [
            math.fsum(capped(limit.excess(self.design, r.metrics)) for r in rows) / len(rows)
            for limit in (self.limits if rows else ())
        ]

    @property
    def within_limits(self) -> bool:
        return all(x.keeps(mean) for x, mean in zip(self.limits, self.excess, strict=False))

    def fails_more_than(self, other: "Tried") -> bool:
        runs, other_runs = len(self.by_seed), len(other.by_seed)
        return fails_more_often(self.failures, runs, other.failures, other_runs)


class Groups(Generic[Name]):
    """Figures centre on a design's fresh replications; the rest only inform their widths.

    A study names a group by its design, and `evaluate` by its case, since two cases can be equal.

    Attributes:
        limits: The caller may fill this list later, once a replication shows the metrics' names.
        groups: By key, in the order of first appearance.
    """

    def __init__(self, limits: Sequence[Limit] = (), key: Callable[[Name], Hashable] = str) -> None:
        self.limits = limits
        self.groups: dict[Any, Tried] = {}
        self._key = key
        self._objective: Objective | None = None
        self._examples: dict[Quantity, _Examples] = {}

    def put(self, name: Name, design: Design, rows: list[Replication], fresh: bool = True) -> None:
        """Add replications. `design` holds the values that an expression may name."""
        self._examples.clear()
        tried = self.groups.get(key := self._key(name))
        if tried is None:
            tried = self.groups[key] = Tried(key, design, self.limits, self._objective)
        else:
            tried.forget_figures()
        tried.add(rows, fresh)

    def group(self, name: Name) -> Tried:
        """What is known of it, which may be nothing."""
        key = self._key(name)
        return self.groups.get(key) or Tried(key, name if isinstance(name, dict) else {})

    def fresh(self, name: Name) -> list[Replication]:
        """Its replications on fresh seeds, in order."""
        return self.group(name).fresh

    def tried(self, name: Name) -> bool:
        return self._key(name) in self.groups

    def outputs(self, name: Name, fresh: Sequence[Replication] | None = None) -> Outputs:
        """`fresh` takes the place of its fresh replications."""
        tried = self.group(name)
        fresh = tried.fresh if fresh is None else fresh
        seeds = {each.seed for each in fresh}
        return Outputs(
            tried.design,
            _metrics(fresh),
            _metrics(each for seed, each in tried.by_seed.items() if seed not in seeds),
            lambda quantity: self._elsewhere(quantity, tried),
            [r.metrics for r in fresh if r.error and any(map(math.isinf, r.metrics.values()))],
        )

    def judge(self, name: Name, confidence: float = CONFIDENCE) -> dict[str, Judgement]:
        """How it stands against each limit."""
        return judge(self.limits, self.outputs(name), confidence)

    def difference(
        self, first: Name, second: Name, quantity: Quantity, confidence: float = CONFIDENCE
    ) -> Estimate:
        """The first's mean less the second's, on the fresh seeds that they share."""
        a, b = self.on_shared_seeds(first, second)
        return a.minus(b, quantity, confidence)

    def on_shared_seeds(self, first: Name, second: Name) -> tuple[Outputs, Outputs]:
        ours, theirs = ({each.seed: each for each in self.fresh(x)} for x in (first, second))
        shared = [seed for seed in ours if seed in theirs]
        a = self.outputs(first, [ours[seed] for seed in shared])
        b = self.outputs(second, [theirs[seed] for seed in shared])
        return a, b

    def everything(self) -> list[Outputs]:
        """Every design, with all of its replications as `earlier`."""
        return [
            Outputs(tried.design, (), _metrics(tried.by_seed.values()))
            for tried in self.groups.values()
        ]

    def _elsewhere(self, quantity: Quantity, tried: Tried) -> Iterator[Floats]:
        if quantity not in self._examples:
            self._examples[quantity] = _Examples([x.column(quantity) for x in self.groups.values()])
        yield from self._examples[quantity].near(tried.column(quantity))


class _Examples:
    """Every design's values of one quantity, of which any one design is shown only a few."""

    def __init__(self, columns: list[Column]) -> None:
        columns = [each for each in columns if each.size]
        self._varied = sorted((x for x in columns if x.low < x.high), key=lambda x: x.middle)
        lowest = min(columns, key=lambda each: each.low, default=None)
        highest = max(columns, key=lambda each: each.high, default=None)
        self._extremes = [each for each in (lowest, highest) if each is not None]
        self._all = columns if len(columns) <= MOST_EXAMPLES else None

    def near(self, own: Column) -> list[Floats]:
        """All the others if they are few; or else the nearest that vary, and the extremes."""
        at = bisect(self._varied, own.middle, key=lambda each: each.middle)
        nearest = self._varied[max(at - MOST_EXAMPLES // 2, 0) : at + MOST_EXAMPLES // 2]
        shown = dict.fromkeys(self._all or [*nearest, *self._extremes])
        return [each.values for each in shown if each is not own]


def capped(value: float) -> float:
    """Return a value that can be squared and drawn."""
    return max(-LARGEST, min(value, LARGEST))


def _metrics(rows: Iterable[Replication]) -> list[Metrics]:
    return [each.metrics if each.error is None else {} for each in rows]
