"""The records that go round the loop: requests, trials, samples and replications."""

import math
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from adapters._space import Design

Metrics = Mapping[str, float]
T = TypeVar("T")


class Request(NamedTuple):
    """A method's wish to run one design once on each of these seeds."""

    design: Design
    seeds: Sequence[int]


class Ahead(list[T]):
    """A step whose results need not all be in before its method or plan goes on.

    A plain list waits for all that was asked. After this one, the last `leave` replications may
    stay out. The yield gives the results that precede them and were not given before, oldest
    first. That depends on counts alone, so the path is the same on any workers.

    A method gives no `leave`: it follows from `batch`, and is 0 without one.
    """

    def __init__(self, step: Iterable[T], leave: int = 0) -> None:
        super().__init__(step)
        self.leave = leave


def leave_for(batch: int | None) -> int:
    """How many replications must stay out to keep so many workers busy.

    With fewer they wait behind the slowest, which is the slower the more there are. With more,
    choices rest on older results. See benchmarks/scaling.py.
    """
    return math.ceil(batch * (1 + math.log(batch) / 4)) if batch else 0


def leave_of(step: object) -> int:
    return step.leave if isinstance(step, Ahead) else 0


@dataclass(slots=True)
class Trial:
    """One replication to run: `model.replicate(trial.params, trial.seed)`.

    Attributes:
        id: The trial's number, which `tell` takes in its place.
        params: The parameters, as the model takes them.
        seed: The seed to run on.
        design: `params` as it is recorded, with a label in place of each labelled object.
    """

    id: int
    params: dict[str, Any]
    seed: int
    design: Design = field(repr=False)


@dataclass(slots=True)
class Replication:
    """One finished replication.

    Attributes:
        params: The design, with a label in place of each labelled object.
        seed: The seed that it ran on.
        metrics: The numbers that the model returned, by name.
        error: Why it failed, or None.
        phase: "check", "search", "confirm", or "baseline" for today's design.
        value: The objective, in the user's sign; NaN if it failed.
        seconds: How long the model took.
        details: Anything else that is known of it, as JSON values. Usually empty.
    """

    params: Design
    seed: int
    metrics: Metrics
    error: str | None = None
    phase: str = "search"
    value: float = field(default=math.nan, compare=False)
    seconds: float = field(default=0.0, compare=False)
    details: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)


class Sample:
    """The answer to one request, by seed. Lower losses are better, and NaN marks a failure.

    Attributes:
        design: The design that was run.
        seeds: The seeds that it ran on.
        values: The loss on each seed; with several objectives, that of the first.
    """

    __slots__ = (
        "_excess",
        "_losses",
        "_margins",
        "_objectives",
        "_rows",
        "design",
        "seeds",
        "values",
    )

    def __init__(
        self,
        design: Design,
        seeds: Sequence[int],
        values: list[float],
        rows: Sequence[Metrics],
        excess: Sequence[Sequence[float]],
        margins: Sequence[Sequence[float]] = (),
        objectives: Sequence[Sequence[float]] = (),
    ) -> None:
        self.design = design
        self.seeds = seeds
        self.values = values
        self._rows = rows
        self._excess = excess
        self._margins = margins
        self._objectives = objectives
        self._losses: NDArray[np.float64] | None = None

    @property
    def losses(self) -> NDArray[np.float64]:
        """`values` as an array."""
        if self._losses is None:
            self._losses = np.array(self.values, dtype=float)
        return self._losses

    @property
    def metrics(self) -> dict[str, NDArray[np.float64]]:
        """Every numeric metric as an array by seed, in the model's own units and sign."""
        names = dict.fromkeys(name for row in self._rows for name in row)
        return {name: np.array([row.get(name, math.nan) for row in self._rows]) for name in names}

    @property
    def excess(self) -> NDArray[np.float64]:
        """How far each replication (row) is past each limit (column) of `subject_to`.

        A limit is kept when its column's mean is at most 0. An `each(...)` has a column for every
        element, but only once some replication has succeeded.
        """
        if not self._excess:
            return np.empty((len(self.values), 0))
        return np.array(self._excess, dtype=float)

    @property
    def margins(self) -> NDArray[np.float64]:
        """Like `excess`, but for a chance or a quantile it is the distance in the metric itself."""
        return np.array(self._margins, dtype=float) if self._margins else self.excess

    @property
    def objectives(self) -> NDArray[np.float64]:
        """Each replication's (row) loss on each objective (column), with no penalty for limits."""
        if not self._objectives:
            return self.losses.reshape(-1, 1)
        return np.array(self._objectives, dtype=float)

    def __repr__(self) -> str:
        return f"Sample(design={self.design!r}, losses={self.values!r})"


Search = Generator[Sequence[Request], list[Sample], None]
