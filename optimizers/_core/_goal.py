"""What a study wants: its objectives and its limits."""

import math
from collections.abc import Iterable
from typing import Any

from adapters import Choice, Permutation, Space
from adapters._space import Design
from adapters._validation import Remedy, advise
from optimizers._core._formula import Names, refuse_longer_lists
from optimizers._core._limits import Limit, read_limits, unread_limits
from optimizers._core._objectives import Objectives, objectives_from
from optimizers._core._trials import Metrics


class Goal:
    """The objectives and the limits. They are read once a replication shows the metrics' names.

    Attributes:
        objectives: Those to minimize, then those to maximize.
        subject_to: The distinct texts of the limits.
        limits: One for each text. Binding refills this list, with one for every element of an
            `each(...)`, so do not count them before a replication has succeeded.
        is_bound: Whether the texts have been read.
        sign: The first objective's.
    """

    def __init__(
        self,
        space: Space,
        minimize: Objectives | None = None,
        maximize: Objectives | None = None,
        subject_to: str | Iterable[str] = (),
    ) -> None:
        self.objectives = objectives_from(minimize, maximize)
        self.limits = unread_limits(subject_to)
        self.subject_to = tuple(limit.text for limit in self.limits)
        self.is_bound = False
        self.sign = self.objectives[0].sign
        self._names = Names({}, _numeric(space))
        self._past_the_end: dict[str, str] = {}

    @property
    def name(self) -> str | None:
        """The first objective's, or None while the model's only metric is unknown."""
        return self.objectives[0].name or None

    @property
    def texts(self) -> list[str]:
        """Every text that may name a metric."""
        return [*(each.text for each in self.objectives if each.text), *self.subject_to]

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that rebuild this goal, as JSON values."""
        found: dict[str, Any] = {"minimize": None, "maximize": None}
        for key, sign in (("minimize", 1), ("maximize", -1)):
            given = [
                each.text if each.name == each.text else {each.name: each.text}
                for each in self.objectives
                if each.sign == sign and each.text
            ]
            if given:
                found[key] = given if len(given) > 1 else given[0]
        return {**found, "subject_to": list(self.subject_to)}

    def bind(self, metrics: Metrics) -> None:
        """Read the objectives and the limits against the names in `metrics`, the first time only.

        A replication with no finite metric shows nothing about the names, and is passed over.
        """
        if self.is_bound or not any(map(math.isfinite, metrics.values())):
            return
        names = Names(dict(metrics), self._names.parameters)
        texts = [each.text or _only_metric(names) for each in self.objectives]
        try:
            formulas = [each.read(names, t) for each, t in zip(self.objectives, texts, strict=True)]
            names.objectives = {
                each.name: formula
                for each, formula in zip(self.objectives, formulas, strict=True)
                if each.name != each.text and each.name not in names.parameters
            }
        except ValueError as error:
            raise names.explain(error) from None
        limits = read_limits(self.subject_to, names)
        for each, text, formula in zip(self.objectives, texts, formulas, strict=True):
            each.name, each.text, each.formula = each.name or text, text, formula
        for ends in [*(x.past_the_end for x in self.objectives), *(x.past_the_end for x in limits)]:
            self._past_the_end.update(ends)
        self.limits[:], self._names, self.is_bound = limits, names, True

    def read_limits(self, subject_to: str | Iterable[str]) -> list[Limit]:
        """Further limits, over the names that this bound goal knows. They do not join it."""
        return read_limits(subject_to, self._names)

    def value(self, design: Design, metrics: Metrics) -> float:
        """The first objective in the user's sign, or NaN when the replication counts as failed."""
        if not self.is_bound:
            self.bind(metrics)
            if not self.is_bound:
                return math.nan
        if self._past_the_end:
            refuse_longer_lists(self._past_the_end, metrics)
        for limit in self.limits:
            if not math.isfinite(limit.excess(design, metrics)):
                return math.nan
        for objective in reversed(self.objectives):
            if not math.isfinite(value := objective.value(design, metrics)):
                return math.nan
        return value

    def values(self, design: Design, metrics: Metrics) -> list[float]:
        """Every objective in the user's sign, or all NaN when the replication counts as failed."""
        if math.isnan(self.value(design, metrics)):
            return [math.nan] * len(self.objectives)
        return [objective.value(design, metrics) for objective in self.objectives]

    def needed(self) -> list[str]:
        """The metrics without which a replication is of no use."""
        read = [*(each.formula for each in self.objectives), *(x.quantity for x in self.limits)]
        return list(dict.fromkeys(name for quantity in read for name in quantity.metrics))

    def fault(self, metrics: Metrics) -> str:
        """Why `value` was NaN for these metrics."""
        for name in self.needed() or metrics:
            if name not in metrics:
                return f"The model returned no number for {name!r}."
            if not math.isfinite(metrics[name]):
                return f"The model returned {metrics[name]} for {name!r}."
        if metrics:
            return f"The objective {self.name!r} or a limit overflowed, or divided by zero."
        return "The model returned no numeric metric. Return a number, or a dict of numbers."


def _numeric(space: Space) -> list[str]:
    return [
        name
        for name, variable in space.scalars.items()
        if not isinstance(variable, Permutation)
        and not (
            isinstance(variable, Choice)
            and not all(isinstance(value, int | float) for value in variable.values)
        )
    ]


def _only_metric(names: Names) -> str:
    if len(names.metrics) == 1:
        return next(iter(names.metrics))
    text = (
        f"The model returns several metrics: {names.listing()}. "
        "Say which one to optimize with minimize or maximize."
    )
    raise advise(ValueError(text), Remedy.OBJECTIVE)
