"""What a study wants: its objectives and its limits."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from adapters import Space
from adapters._expressions import unreadable
from adapters._space import Changes, Design, around
from adapters._validation import Remedy, advise
from optimizers._core._forms import CHANGES_CALL, NO_START
from optimizers._core._formula import Formula, Names, refuse_longer_lists
from optimizers._core._limits import Limit, read_limits, unread_limits
from optimizers._core._objectives import Objective, Objectives, objectives_from
from optimizers._core._settings import MARK, by_setting, means_in
from optimizers._core._trials import Metrics


class Goal:
    """The objectives and the limits. They are read once a replication shows the metrics' names.

    Attributes:
        objectives: Those to minimize, then those to maximize.
        subject_to: The limits' names, or else their distinct texts.
        limits: One for each text. Binding refills this list, with one for every element of an
            `each(...)` and every setting, so do not count them before a replication has succeeded.
        settings: Once bound, the names of the settings of `vary`, if the study has any.
        is_bound: Whether the texts have been read.
        sign: The first objective's.
        start: Today's design, from which `changes()` counts, or None.
    """

    def __init__(
        self,
        space: Space,
        minimize: Objectives | None = None,
        maximize: Objectives | None = None,
        subject_to: str | Iterable[str] = (),
        start: Mapping[str, Any] | None = None,
    ) -> None:
        self.objectives = objectives_from(minimize, maximize)
        self.limits = unread_limits(subject_to)
        self.subject_to = tuple(limit.text for limit in self.limits)
        self._given = Limit.as_given(self.limits)
        self._written = [limit.written for limit in self.limits]
        self.is_bound = False
        self.settings: list[str] = []
        self.sign = self.objectives[0].sign
        self.start = None if start is None else space.canonical(start)
        self._space = space
        self._names = Names.of(space, self.start)
        self._scopes: list[Names] = []  # the names in each setting
        self._past_the_end: dict[str, frozenset[str]] = {}

    @property
    def counts_changes(self) -> bool:
        return any(map(CHANGES_CALL.search, self.texts))

    @cached_property
    def space(self) -> Space:
        """The designs that may be run: those of the space that keep the limits on `changes()`.

        Raises:
            ValueError: `changes()` has no start to count from, or no design keeps its limits.
        """
        if self.start is None:
            for text in filter(CHANGES_CALL.search, self.texts):
                raise unreadable(text, NO_START)
            return self._space
        limits = self._limits_on_changes() if self.counts_changes else []
        rule = partial(_keeps_all, limits) if limits else None
        most = min((_most_changes(limit, self._space) for limit in limits), default=math.inf)
        return around(self._space, self.start, self.counts_changes, rule, most)

    def _limits_on_changes(self) -> list[Limit]:
        """Those that read `changes()` and no metric. A text with a metric cannot be read yet."""
        names = replace(self._names, metrics={}, objectives={})
        for each in self.objectives:
            if each.name != each.text and each.name not in names.parameters:
                with suppress(ValueError):
                    names.objectives[each.name] = Objective("", "", 1.0).read(names, each.text)
        limits = []
        for text in self._written:
            with suppress(ValueError):
                found = read_limits(text, names)
                limits += [x for x in found if CHANGES_CALL.search(text) or _slope(x.quantity)]
        return limits

    @property
    def name(self) -> str | None:
        """The first objective's, or None while the model's only metric is unknown."""
        return self.objectives[0].name or None

    @property
    def texts(self) -> list[str]:
        """Every text that may name a metric."""
        return [*(each.text for each in self.objectives if each.text), *self._written]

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
        return {**found, "subject_to": self._given.copy()}

    def bind(self, metrics: Metrics) -> None:
        """Read the objectives and the limits against the names in `metrics`, the first time only.

        A replication with no finite metric shows nothing about the names, and is passed over.
        """
        if self.is_bound or not any(map(math.isfinite, metrics.values())):
            return
        names = replace(self._names, metrics=means_in(metrics), objectives={})
        settings = by_setting(metrics)
        scopes = [
            replace(names, metrics={**names.metrics, **own}, setting=setting)
            for setting, own in settings.items()
        ] or [names]
        texts = [each.text or _only_metric(names) for each in self.objectives]
        try:
            read = [self._read_objectives(texts, scope) for scope in scopes]
        except ValueError as error:
            raise names.explain(error) from None
        formulas = [_mean_of(own, names) for own in zip(*read, strict=True)]
        limits = _limits_in(scopes, self._given)
        for each, text, formula in zip(self.objectives, texts, formulas, strict=True):
            each.name, each.text, each.formula = each.name or text, text, formula
        for ends in [*(x.past_the_end for x in self.objectives), *(x.past_the_end for x in limits)]:
            self._past_the_end.update(ends)
        self.limits[:], self._scopes, self.is_bound = limits, scopes, True
        self.settings = list(settings)

    def _read_objectives(self, texts: list[str], names: Names) -> list[Formula]:
        """Their formulas. Those with names of their own join `names`, for the limits to use."""
        formulas = [each.read(names, t) for each, t in zip(self.objectives, texts, strict=True)]
        names.objectives = {
            each.name: formula
            for each, formula in zip(self.objectives, formulas, strict=True)
            if each.name != each.text and each.name not in names.parameters
        }
        return formulas

    def read_limits(self, subject_to: str | Iterable[str]) -> list[Limit]:
        """Further limits, over the names that this bound goal knows. They do not join it."""
        return _limits_in(self._scopes or [self._names], subject_to)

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
        for objective in self.objectives[::-1]:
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
            metric, _, setting = name.partition(MARK)
            where = f" with {setting}" if setting else ""
            if name not in metrics:
                return f"The model returned no number for {metric!r}{where}."
            if not math.isfinite(metrics[name]):
                return f"The model returned {metrics[name]} for {metric!r}{where}."
        if metrics:
            return f"The objective {self.name!r} or a limit overflowed, or divided by zero."
        return "The model returned no numeric metric. Return a number, or a dict of numbers."


def _limits_in(scopes: list[Names], subject_to: str | Iterable[str]) -> list[Limit]:
    """Each text's limits together, in every setting. One on the decisions alone needs no copies."""
    by_text: dict[str, list[Limit]] = {}
    for names in scopes:
        for limit in read_limits(subject_to, names):
            if limit.setting or names is scopes[0]:
                by_text.setdefault(limit.text, []).append(limit)
    return [limit for limits in by_text.values() for limit in limits]


def _mean_of(formulas: tuple[Formula, ...], names: Names) -> Formula:
    """An objective's mean over the settings, from its formula in each."""
    first = formulas[0]
    plain = {name.partition(MARK)[0]: weight for name, weight in first.metric_terms.items()}
    linear = not any(term.metrics for term, _ in (*first.other_terms, *first.ratios))
    if linear and plain.keys() <= names.metrics.keys():
        first = copy(first)
        first.metric_terms = plain  # those are the means already
        return first
    if len(formulas) == 1:
        return first
    mean = Formula(0.0)
    for formula in formulas:
        mean.add(formula, 1 / len(formulas))
    return mean


def _keeps_all(limits: list[Limit], design: Design) -> bool:
    return all(limit.keeps(limit.excess(design, {})) for limit in limits)


def _slope(quantity: object) -> float:
    """What one more change adds to the quantity."""
    if not isinstance(quantity, Formula):
        return 0.0
    own = sum(weight for read, weight in quantity.parameter_terms if isinstance(read, Changes))
    return own + sum(weight * _slope(other) for other, weight in quantity.other_terms)


def _most_changes(limit: Limit, space: Space) -> float:
    """The most changes that a limit allows, if it reads nothing else."""
    quantity = limit.quantity
    while isinstance(quantity, Formula) and len(quantity.other_terms) == 1:
        if quantity.parameter_terms or quantity.constant or quantity.other_terms[0][1] != 1:
            break
        quantity = quantity.other_terms[0][0]  # the limit is on a named objective
    if not isinstance(quantity, Formula) or quantity.other_terms:
        return math.inf
    if len(quantity.parameter_terms) != 1 or not (slope := _slope(quantity)):
        return math.inf
    counts = range(len(space.scalars) + 1)
    return max((n for n in counts if limit.admits(quantity.constant + slope * n)), default=0)


def _only_metric(names: Names) -> str:
    if len(names.metrics) == 1:
        return next(iter(names.metrics))
    text = (
        f"The model returns several metrics: {names.listing()}. "
        "Say which one to optimize with minimize or maximize."
    )
    raise advise(ValueError(text), Remedy.OBJECTIVE)
