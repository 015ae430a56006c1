"""What a study wants: its objective, the objective's sign, and limits on mean metrics."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from adapters import Choice, Permutation, Space
from adapters._expressions import check_comparison, parse_comparison, parse_linear
from adapters._space import Design
from adapters._validation import Remedy, advise, did_you_mean
from optimizers._core._trials import Metrics


class _Formula:
    """A linear function of metrics and parameters. A metric hides a parameter of its name."""

    def __init__(
        self, terms: Mapping[str, float], constant: float, space: Space, metrics: Metrics
    ) -> None:
        positions = {name: position for position, name in enumerate(space.scalars)}
        self._space = space
        self._constant = constant
        self.metric_terms = {name: k for name, k in terms.items() if name in metrics}
        self._parameter_terms = [(positions[n], k) for n, k in terms.items() if n not in metrics]

    def __call__(self, design: Design, metrics: Metrics) -> float:
        total = self._constant
        for name, weight in self.metric_terms.items():
            total += weight * metrics.get(name, math.nan)
        if self._parameter_terms:
            key = self._space.key(design)
            total += sum(weight * key[position] for position, weight in self._parameter_terms)
        return total


class Limit:
    """One entry of `subject_to`: a `quantity` whose mean must stay on one side of `bound`."""

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise TypeError(f'subject_to takes strings such as "wait <= 5", not {text!r}.')
        check_comparison(text)
        self.text = text
        self.sign = 1.0  # -1 for a lower limit
        self.bound = math.nan
        self.strict = False

    def bind(self, space: Space, metrics: Metrics, names: list[str]) -> None:
        comparison = parse_comparison(self.text, names)
        if comparison.operator == "==":
            raise ValueError(
                f"subject_to cannot take the equality {self.text!r}: no sample shows that a noisy "
                "mean equals a number. Give an upper and a lower limit."
            )
        left, right = comparison.left, comparison.right
        self.sign = 1.0 if comparison.operator.startswith("<") else -1.0
        self.strict = "=" not in comparison.operator
        if not left.terms:
            left, right, self.sign = right, left, -self.sign
        terms = dict(left.terms)
        for name, weight in right.terms.items():
            terms[name] = terms.get(name, 0.0) - weight
        self.bound = right.constant
        self.quantity = _Formula(terms, left.constant, space, metrics)

    def excess(self, design: Design, metrics: Metrics) -> float:
        """Positive when this replication is on the wrong side of the bound."""
        return self.sign * (self.quantity(design, metrics) - self.bound)


class Goal:
    """The objective and the limits. They are read once a replication shows the metrics' names."""

    def __init__(
        self,
        space: Space,
        minimize: str | None = None,
        maximize: str | None = None,
        subject_to: str | Iterable[str] = (),
    ) -> None:
        if minimize is not None and maximize is not None:
            raise advise(ValueError("Give minimize or maximize, not both."), Remedy.OBJECTIVE)
        name = minimize if maximize is None else maximize
        if name is not None and not (isinstance(name, str) and name.strip()):
            raise TypeError(
                'minimize and maximize take the name of a metric, such as "cost" ("value" when '
                f"the model returns one number), or a linear expression, not {name!r}."
            )
        texts = [subject_to] if isinstance(subject_to, str) else list(subject_to)
        self.name = name
        self.sign = 1.0 if maximize is None else -1.0
        self.limits = list({limit.text: limit for limit in map(Limit, texts)}.values())
        self._space = space
        self._objective: _Formula | None = None

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that give a method this goal."""
        limits = [limit.text for limit in self.limits]
        return {"maximize" if self.sign < 0 else "minimize": self.name, "subject_to": limits}

    def bind(self, metrics: Metrics) -> None:
        """Read the objective and the limits against the names in `metrics`, the first time only.

        A replication with no finite metric shows nothing about the names, and is passed over.
        """
        if self._objective is not None or not any(map(math.isfinite, metrics.values())):
            return
        names = [*metrics, *(name for name in _numeric(self._space) if name not in metrics)]
        name = self.name or _only_metric(metrics)
        try:
            objective = self._read_objective(name, metrics, names)
            for limit in self.limits:
                limit.bind(self._space, metrics, names)
        except ValueError as error:
            raise ValueError(f"{error} The numeric metrics are {_listing(metrics)}.") from None
        self.name, self._objective = name, objective

    def _read_objective(self, name: str, metrics: Metrics, names: list[str]) -> _Formula:
        if name in names:
            return _Formula({name: 1.0}, 0.0, self._space, metrics)
        try:
            linear = parse_linear(name, names)
        except ValueError:
            hint = did_you_mean(name, names)
            if any(sign in name for sign in "+*/") or not (hint or name.isidentifier()):
                raise
            hint = hint or " (Where one cannot be measured, return NaN, not None.)"
            raise ValueError(f"The model returns no numeric metric {name!r}.{hint}") from None
        if not linear.terms:
            raise ValueError(f"The objective {name!r} names no metric and no parameter.")
        return _Formula(linear.terms, linear.constant, self._space, metrics)

    def value(self, design: Design, metrics: Metrics) -> float:
        """The objective in the user's sign, or NaN when the replication counts as failed."""
        if self._objective is None:
            self.bind(metrics)
        if self._objective is None or self.name is None:
            return math.nan
        value = metrics.get(self.name)
        if value is None:
            value = self._objective(design, metrics)
        for limit in self.limits:
            if not math.isfinite(limit.excess(design, metrics)):
                return math.nan
        return value if math.isfinite(value) else math.nan

    def needed(self) -> list[str]:
        """The metrics without which a replication is of no use."""
        if self._objective is None:
            return []
        formulas = [self._objective, *(limit.quantity for limit in self.limits)]
        return list(dict.fromkeys(name for f in formulas for name in f.metric_terms))

    def fault(self, metrics: Metrics) -> str:
        """Why `value` was NaN for these metrics."""
        for name in self.needed() or metrics:
            if name not in metrics:
                return f"The model returned no number for {name!r}."
            if not math.isfinite(metrics[name]):
                return f"The model returned {metrics[name]} for {name!r}."
        if metrics:
            return f"The objective {self.name!r} or a limit overflowed."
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


def _only_metric(metrics: Metrics) -> str:
    if len(metrics) == 1:
        return next(iter(metrics))
    text = (
        f"The model returns several metrics: {_listing(metrics)}. "
        "Say which one to optimize with minimize or maximize."
    )
    raise advise(ValueError(text), Remedy.OBJECTIVE)


def _listing(metrics: Metrics, most: int = 30) -> str:
    shown = ", ".join(map(repr, list(metrics)[:most]))
    return shown if len(metrics) <= most else f"{shown} and {len(metrics) - most} more"
