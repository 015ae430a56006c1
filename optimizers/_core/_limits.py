"""The entries of `subject_to`, each as one or more limits on the mean of an excess."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from adapters._expressions import Comparison, Linear, check_comparison, unreadable
from adapters._space import Design
from optimizers._core._forms import Chance, FormParser, Index, Quantile, Ratio
from optimizers._core._formula import Compiler, Event, Formula, Names, Quantity, Quotient
from optimizers._core._settings import in_setting
from optimizers._core._trials import Metrics

ROUNDING = 1e-14  # of the size of a sum's terms, as in a space's constraints
_SHARE = r"0?\.[0-9]+|[0-9.]+[eE]-[0-9]+"
_CHANCE = r"(?:each\s*\(\s*)?P\s*\(.*\)"
_QUANTILE = rf"(?:each\s*\(\s*)?quantile\s*\(.*,\s*(?P<level>{_SHARE})[\s)]+"
_SHARE_LIMITS = [
    re.compile(pattern)
    for pattern in (
        rf"{_CHANCE}\s*(?:(?P<upper>[<≤])|[>≥])=?\s*(?P<chance>{_SHARE})",
        rf"(?P<chance>{_SHARE})\s*(?:(?P<upper>[>≥])|[<≤])=?\s*{_CHANCE}",
        rf"{_QUANTILE}(?:(?P<upper>[<≤])|[>≥]).*",
        rf"[^<>≤≥]*(?:(?P<upper>[>≥])|[<≤])=?\s*{_QUANTILE}",
    )
]


class Limit:
    """A quantity whose mean must stay on one side of a bound; the base of the other kinds.

    Whatever the kind, a design keeps the limit when `keeps` accepts the mean of `excess`. Until
    the goal is bound, a limit has only its `text` and `allowed`.

    Attributes:
        text: The name that the user gave it, or else `written`. The elements of an `each(...)`
            share it.
        written: As the user wrote it.
        index: Which element of an `each(...)` this is, or None.
        setting: The setting of `vary` that it speaks of, such as "load=9", or "".
        name: The text of this element alone, such as "backlog[3] <= 3".
        label: What is held against the bound, such as "served / arrived" or "backlog[3]".
        kind: "mean", "chance", "quantile" or "ratio".
        bound: In the user's terms: a mean, a chance, a quantile in the metric's units, a ratio.
        sign: 1 for an upper limit, and -1 for a lower one.
        strict: Whether the bound itself is ruled out.
        allowed: For a chance or a quantile, the share of replications that may miss; else None.
        quantity: One replication's value of the metric, the event (0 or 1) or the ratio.
    """

    kind: ClassVar[str] = "mean"

    def __init__(self, text: str) -> None:
        self.text = self.written = self.name = self.label = text
        self.index: Index | None = None
        self.setting = ""
        self.sign = 1.0
        self.bound = math.nan
        self.strict = False
        self.allowed: float | None = None
        self.quantity: Quantity = Formula(math.nan)
        self.past_the_end: dict[str, frozenset[str]] = {}  # as for `refuse_longer_lists`

    def keeps(self, excess: float) -> bool:
        """Whether a mean excess keeps the limit. Searches and verdicts all ask here."""
        return excess < -self._rounding if self.strict else excess <= self._rounding

    def admits(self, figure: float) -> bool:
        """`keeps`, for a figure in the user's terms: a mean, a chance, a quantile or a ratio."""
        excess, rounding = self.sign * (figure - self.bound), ROUNDING * abs(self.bound)
        return excess < -rounding if self.strict else excess <= rounding

    @property
    def _rounding(self) -> float:
        return ROUNDING * (self.allowed or abs(self.bound))

    def value(self, design: Design, metrics: Metrics) -> float:
        """The quantity, or the bound itself if only rounding parts them, as in 0.1 * 3 <= 0.3."""
        value, quantity = self.quantity(design, metrics), self.quantity
        size = quantity.size(design, metrics) if isinstance(quantity, Formula) else 0.0
        return self.bound if abs(value - self.bound) < ROUNDING * size else value

    @staticmethod
    def as_given(limits: Iterable["Limit"]) -> list[str] | dict[str, str]:
        """A `subject_to` that states these limits, as JSON values."""
        by_name = {limit.text: limit.written for limit in limits}
        return by_name if [*by_name] != [*by_name.values()] else [*by_name]

    def excess(self, design: Design, metrics: Metrics) -> float:
        """Positive when this replication counts against the limit."""
        return self._off_a_strict_bound(self.sign * (self.value(design, metrics) - self.bound))

    def _off_a_strict_bound(self, excess: float) -> float:
        """A method that only compares with zero must see that a strict bound is ruled out."""
        return excess if excess or not self.strict else self._rounding or ROUNDING

    def margin(self, design: Design, metrics: Metrics) -> float:
        """Like `excess`, but for a chance or a quantile it is the distance in the metric itself."""
        return self.excess(design, metrics)

    def observe(self, design: Design, metrics: Metrics) -> tuple[float, ...]:
        """What an interval is made from: the quantity, or a ratio's numerator and denominator."""
        return (self.quantity(design, metrics),)


class ChanceLimit(Limit):
    """A limit on the share of replications in which an event happens."""

    kind = "chance"
    quantity: Event

    def excess(self, design: Design, metrics: Metrics) -> float:
        # A verdict counts an infinite metric. A search needs a margin, so there it is a failure.
        known = math.isfinite(self.margin(design, metrics))
        return super().excess(design, metrics) if known else math.nan

    def margin(self, design: Design, metrics: Metrics) -> float:
        return -self.sign * self.quantity.distance(design, metrics)


class QuantileLimit(Limit):
    """A limit on a quantile, which is one on the chance of passing the bound."""

    kind = "quantile"
    allowed: float

    def keeps(self, excess: float) -> bool:
        return excess <= self._rounding  # `strict` is about the values, and not about their share

    def excess(self, design: Design, metrics: Metrics) -> float:
        margin = self.margin(design, metrics)
        if not math.isfinite(margin):
            return math.nan
        return (margin >= 0 if self.strict else margin > 0) - self.allowed

    def margin(self, design: Design, metrics: Metrics) -> float:
        return self.sign * (self.value(design, metrics) - self.bound)


class RatioLimit(Limit):
    """A limit on the ratio of two means. Multiplied by the denominator, it is one on a mean."""

    kind = "ratio"
    quantity: Quotient

    def excess(self, design: Design, metrics: Metrics) -> float:
        above, below = self.observe(design, metrics)
        excess = self.sign * (above - self.bound * below)
        return self._off_a_strict_bound(0.0 if abs(excess) < ROUNDING * abs(above) else excess)

    def observe(self, design: Design, metrics: Metrics) -> tuple[float, ...]:
        return self.quantity.numerator(design, metrics), self.quantity.denominator(design, metrics)


def unread_limits(subject_to: str | Iterable[str] | None) -> list[Limit]:
    """A stand-in for each distinct text, which is checked as far as it can be without names."""
    if not isinstance(subject_to, Iterable | None):
        subject_to = [subject_to]
    named = subject_to if isinstance(subject_to, Mapping) and _names_limits(subject_to) else {}
    limits: dict[str, Limit] = {}
    for text in [subject_to] if isinstance(subject_to, str) else subject_to or ():
        if not isinstance(text, str):
            raise TypeError(f'subject_to takes strings such as "wait <= 5", not {text!r}.')
        written = named.get(text, text)
        check_comparison(written)
        if written in limits and limits[written].text != text:
            raise ValueError(f"{limits[written].text!r} and {text!r} name the same limit.")
        limit = limits[written] = Limit(written)
        limit.text, limit.allowed = text, _apparent_share(written)
    return list(limits.values())


def _names_limits(subject_to: Mapping[Any, Any]) -> bool:
    """Whether every value is a limit. Otherwise a mapping's keys are the limits."""
    try:
        for value in subject_to.values():
            if not isinstance(value, str):
                return False
            check_comparison(value)
    except ValueError:
        return False
    return True


def read_limits(subject_to: str | Iterable[str], names: Names) -> list[Limit]:
    """The limits that the texts state, with one for every element of an `each(...)`."""
    limits = []
    for unread in unread_limits(subject_to):
        try:
            elements = _elements(unread.written, names)
        except ValueError as error:
            raise names.explain(error) from None
        for limit in elements:
            limit.text = unread.text
        limits += elements
    return limits


def _elements(text: str, names: Names) -> list[Limit]:
    parser = names.parser(text)
    comparison, *others = parser.comparisons()
    if others:
        raise unreadable(text, "it has more than one comparison; write each on its own")
    if comparison.operator == "==":
        raise ValueError(
            f"subject_to cannot take the equality {text!r}: no sample shows that a noisy "
            "mean equals a number. Give an upper and a lower limit."
        )
    indices: list[Index | None] = [*parser.indices] or [None]
    return [_read(parser, comparison, names, index) for index in indices]


def _read(parser: FormParser, comparison: Comparison, names: Names, index: Index | None) -> Limit:
    left, right = comparison.left, comparison.right
    sign = 1.0 if comparison.operator.startswith("<") else -1.0
    label = parser.written(index, 0, parser.divider.at)
    other = parser.written(index, parser.divider.at + len(parser.divider.text))
    if not left.terms:
        left, right, sign, label = right, left, -sign, other
    elif right.terms:
        label += f" - ({other})" + (f" {right.constant:+g}" if right.constant else "")
    limited = left - Linear(right.terms)
    limit = _of_its_kind(parser, Compiler(parser, names, index), limited, sign, right.constant)
    limit.index, limit.name, limit.label = index, parser.written(index), label
    limit.sign, limit.bound, limit.strict = sign, right.constant, "=" not in comparison.operator
    limit.past_the_end = parser.past_the_end
    limit.setting = names.setting if limit.quantity.metrics else ""
    if isinstance(limit, RatioLimit):
        _refuse_negative(limit, {in_setting(n, names.setting): x for n, x in names.metrics.items()})
    return limit


def _of_its_kind(
    parser: FormParser, compiler: Compiler, limited: Linear, sign: float, bound: float
) -> Limit:
    name, weight = next(iter(limited.terms.items())) if len(limited.terms) == 1 else ("", 0.0)
    match parser.forms.get(name):
        case Chance(chain) if weight:
            return _chance_limit(parser.text, compiler.event(chain), limited, sign, bound)
        case Quantile(inner, level, _):
            quantile = QuantileLimit(parser.text)
            quantile.quantity = compiler.formula(
                inner * weight - Linear({}, -limited.constant), True
            )
            level = level if weight > 0 else _complement(level)
            quantile.allowed = _complement(level) if sign > 0 else level
            return quantile
        case Ratio(above, below):
            ratio = RatioLimit(parser.text)
            above = above * weight - below * -limited.constant
            ratio.quantity = Quotient(compiler.formula(above), compiler.formula(below))
            return ratio
    limit = Limit(parser.text)
    limit.quantity = compiler.formula(limited)
    return limit


def _chance_limit(text: str, event: Event, limited: Linear, sign: float, bound: float) -> Limit:
    (weight,) = limited.terms.values()
    if weight != 1 or limited.constant:
        plain = f"{'<=' if sign * weight > 0 else '>='} {(bound - limited.constant) / weight:.10g}"
        raise unreadable(text, f"a chance must stand alone in its limit: write P(...) {plain}")
    if not 0 < bound < 1:
        nearest = "<= 0.01" if sign > 0 else ">= 0.99"
        raise unreadable(
            text,
            "no sample shows that something never or always happens, so the bound on a chance "
            f"lies between 0 and 1: write P(...) {nearest}, or 0.1 for 10%",
        )
    limit = ChanceLimit(text)
    limit.quantity = event
    limit.allowed = bound if sign > 0 else _complement(bound)
    return limit


def _refuse_negative(limit: RatioLimit, metrics: Metrics) -> None:
    """Multiplying by a negative denominator would turn the limit round."""
    below = limit.quantity.denominator
    if not (below.parameter_terms or below.other_terms) and below({}, metrics) < 0:
        raise unreadable(limit.text, "the denominator is negative; write a / b as -a / -b")


def _apparent_share(text: str) -> float | None:
    """`Limit.allowed` from the look of the text, to warn of it before the model has run."""
    for pattern in _SHARE_LIMITS:
        if found := pattern.fullmatch(text.strip()):
            is_chance = "chance" in found.groupdict()
            try:
                share = float(found["chance" if is_chance else "level"])
            except ValueError:
                return None
            if 0 < share < 1:
                return share if bool(found["upper"]) == is_chance else _complement(share)
    return None


def _complement(share: float) -> float:
    return round(1 - share, 15)  # so that one miss in ten is not more than 1 - 0.9
