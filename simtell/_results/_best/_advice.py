"""What a result advises, in sentences that the printed text and the report share."""

import math
from collections.abc import Iterator
from functools import cached_property

from adapters import Int, Real
from simtell._present._names import Labels
from simtell._present._text import count, interval, middle, number, shorten, value_text
from simtell._results._best._data import ResultData
from simtell._stats._estimates import Estimate
from simtell._stats._points import Point
from simtell._stats._verdicts import TOO_CLOSE, Judgement

MOST_NAMED = 4  # parameters or limits in one sentence
ROUNDING = 1e-12  # a lead below this share of the objective is an error of arithmetic
LONGEST_FORMULA = 24  # letters; a longer objective with no name is "the objective"


class Advice:
    """Leads with `best`, or with the fallback when the estimates of `best` miss a limit.

    `point` is the one that leads. When there is a fallback, `other` is the one that does not.
    """

    def __init__(self, result: ResultData, label: Labels | None = None) -> None:
        self.result = result
        self.label = label or Labels()
        self.falls_back = result.fallback is not None and not _inside_limits(result)
        self.point, self.other = result.point, result.fallback
        if self.falls_back:
            self.point, self.other = self.other, self.point
        self.design = self.point.design if self.point else result.design

    @cached_property
    def objective(self) -> str:
        """What to call the objective in a sentence."""
        name = self.result.objective
        if (label := self.label(name)) != name:
            return label
        plain = name != self.result.goal.objectives[0].text or name in self.result.metrics
        words = self.label.within(name)
        if plain or name in self.result.space.scalars or len(words) <= LONGEST_FORMULA:
            return words
        return "the objective"

    def score(self, estimate: Estimate) -> str:
        """A figure of the objective. One that parameters alone decide needs no interval."""
        exact = self.result.goal.objectives[0].exact and estimate.n
        return middle(estimate) if exact else str(estimate)

    @property
    def keeps_today(self) -> bool:
        start, key = self.result.start, self.result.space.key
        return bool(start and self.design and key(start) == key(self.design))

    @property
    def recommends(self) -> bool:
        """Whether the design was confirmed, with its own estimates inside every limit."""
        result, point = self.result, self.point
        if point is None or not next(iter(point.estimates.values())).n:
            return False
        return self.falls_back or _inside_limits(result)

    @property
    def may_be_no_gain(self) -> bool:
        """Whether the change is not shown to beat a today's design that would do as well."""
        result, gain = self.result, self.result.improvement
        if gain is None or self.keeps_today or self.today_misses or self.falls_back:
            return False
        return bool(gain.n and gain.low <= 0 and result.start and result.start in result.space)

    @property
    def today_misses(self) -> list[Judgement]:
        today = self.result.today
        return [each for each in today.judgements.values() if each.missed] if today else []

    def today_sentence(self) -> str:
        """Which limits today's design misses, or nothing."""
        if not (missed := self.today_misses):
            return ""
        verb = misses(self.result.today)
        parts = [f"{self.limit(each)}, at {each.estimate}" for each in missed]
        noun = "limits" if parts[1:] else "limit"
        return f"Today's design {verb} the {noun} {listing(parts, '; and ', '; ')}."

    def limit(self, judgement: Judgement) -> str:
        return shorten(self.label.within(judgement.limit.text), 120)

    def changes(self) -> list[str]:
        """How the design differs from today's, a parameter or an element at a time."""
        start, found = self.result.start, []
        for name, new in self.design.items() if start else ():
            old = start[name] if start else None
            pairs = [(name, old, new)]
            if f"{name}[0]" in self.result.space.scalars and isinstance(old, list):
                pairs = [
                    (f"{name}[{i}]", *pair) for i, pair in enumerate(zip(old, new, strict=False))
                ]
            found += [
                f"{self.label(own)} from {value_text(before, 1)} to {value_text(after, 1)}"
                for own, before, after in pairs
                if before != after or isinstance(before, bool) != isinstance(after, bool)
            ]
        return found

    def standing(self, judgement: Judgement) -> str:
        """A verdict with its figure, in the terms that the limit was written in."""
        limit, found = judgement.limit, judgement.estimate
        figure = str(found)
        if limit.kind != "mean" and found.n and found.low != found.high:
            figure = (
                f"{middle(found)} against {value_text(limit.bound)} (interval: {interval(found)})"
            )
        words = f"{judgement.verdict}, at {figure}"
        if judgement.elements:
            worst = self.label.within(limit.label)
            words += f" for {worst}, the worst of {len(judgement.elements):,}"
        if limit.kind in ("chance", "quantile"):
            words += "; this counts replications, not customers"
        return words

    def settling(self, point: Point) -> Iterator[str]:
        """What it would take to settle each verdict that is still open."""
        for each in [x for x in point.judgements.values() if x.verdict == TOO_CLOSE][:MOST_NAMED]:
            if each.needed is not None:
                yield f"{more(each.needed)} would settle {self.limit(each)}."
            elif each.estimate.failures:
                yield f"{self.limit(each)} cannot be shown while some replications fail."
            else:
                yield f"{self.limit(each)} lies on its bound, so it may take very long to settle."

    def has_designs_between(self) -> bool:
        """Whether the search saw a design that ranks between `best` and the fallback."""
        result = self.result
        if self.point is None or self.other is None or not result.goal.objectives[0].exact:
            return False
        objective = result.goal.objectives[0]
        low, high = sorted(objective.value(each.design, {}) for each in (self.point, self.other))
        return any(low < each.value < high for each in result.history)

    def why_replaced(self) -> str:
        """Why the search's own choice is not the answer, if it is not."""
        result = self.result
        if result.kept_start is not None:
            loss = self.score(result.kept_start)
            return f"On fresh seeds, the search's own choice was worse than today's by {loss}."
        if result.set_aside is not None:
            return "It replaces the search's own choice, as it is safer and within the tolerance."
        return ""

    def gap_sentence(self) -> str:
        """Whether another design could be better."""
        gap, result = self.result.gap, self.result
        if gap is None:
            return ""
        rivals = f"none of its {len(gap.rivals)} closest rivals"
        rivals = "its closest rival is not" if len(gap.rivals) == 1 else f"{rivals} is"
        within = " while meeting the limits" if any(x.ruled_out for x in gap.rivals) else ""
        rounding = ROUNDING * abs(result.estimate.mean) if result.estimate else 0.0
        amount = f" by more than {_rounded_up(gap.bound)}" if gap.bound > rounding else ""
        words = f"With 95% confidence, {rivals} better{amount}{within}."
        if self.falls_back:
            words = words.replace("its ", "the search's choice's ", 1)
        if needed := result.needed.get("gap"):
            words += f" {more(needed)} would bring that within the tolerance."
        return f"{words} Other designs were not compared."

    def uncertain_sentence(self) -> str:
        """Which inputs the figures are averages over, if the model draws any."""
        drawn = next((r.details.get("uncertain") for r in self.result.history if not r.error), None)
        names = listing([self.label(name) for name in drawn or ()])
        return f"The figures allow for what is uncertain: {names}." if names else ""

    def edges(self) -> list[str]:
        """The parameters and elements whose value is at an end of their range."""
        space = self.result.space
        if not self.design or space.listed:
            return []
        return [
            name
            for (name, variable), value in zip(
                space.scalars.items(), space.key(self.design), strict=True
            )
            if isinstance(variable, Int | Real)
            and variable.size > 2
            and _at_an_end(variable, value)
        ]

    def edge_sentence(self) -> str:
        if not (names := [self.label(name) for name in self.edges()]):
            return ""
        where = (
            "is at the edge of its range" if len(names) == 1 else "are at the edges of their ranges"
        )
        return (
            f"{listing(names)} {where}. A wider range, if it makes sense, may hold a better design."
        )


def misses(point: Point | None) -> str:
    """The verb for a design whose figures miss a limit: only a verdict makes that a fact."""
    return "misses" if point is not None and point.ruled_out else "seems to miss"


def more(replications: int) -> str:
    """A forecast of replications, rounded to two digits because it is rough."""
    rounded = int(float(f"{replications:.2g}"))
    return f"About {count(rounded, 'more replication')}"


def listing(parts: list[str], last: str = " and ", between: str = ", ") -> str:
    """The first few of `parts`, joined as in a sentence."""
    if len(parts) > MOST_NAMED + 1:
        parts = [*parts[:MOST_NAMED], f"{len(parts) - MOST_NAMED:,} more"]
    return f"{between.join(parts[:-1])}{last}{parts[-1]}" if parts[1:] else "".join(parts)


def _inside_limits(result: ResultData) -> bool:
    return bool(result.feasible and not result.missed and result.estimate and result.estimate.n)


def _at_an_end(variable: Int | Real, value: float) -> bool:
    if variable.discrete:
        return not variable.low < value <= variable.high - (variable.step or 0) * (1 - 1e-9)
    return not 1e-3 < float(variable.to_unit(value)) < 1 - 1e-3


def _rounded_up(bound: float) -> str:
    """Two digits. Rounding down would claim more than was shown."""
    unit = 10.0 ** (math.floor(math.log10(bound)) - 1)
    return number(math.ceil(bound / unit - 1e-9) * unit)
