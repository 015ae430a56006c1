"""What a result advises, in sentences."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from adapters import Int, Real
from simtell._present._names import Labels
from simtell._present._percent import of_a_change
from simtell._present._text import amount, figure, is_exact, listing, magnitude, number, shorten
from simtell._present._verdicts import limited, misses, more, move, rough
from simtell._results._best._data import ResultData
from simtell._results._common._scenario import calibrated
from simtell._stats._estimates import Estimate
from simtell._stats._points import Point
from simtell._stats._verdicts import NOT_MET, Judgement

ROUNDING = 1e-12  # a lead below this share of the objective is an error of arithmetic
LONGEST_FORMULA = 24  # letters; a longer objective with no name is "the objective"
LONGEST_HEADLINE = 110  # letters, for what to choose or change
CHECKS, LEAST_TO_GO_ON = 3, 10  # replications of a study that goes on from its journal
BELOW = "the design below"


class Advice:
    """Each method gives one sentence about `best`, or nothing if it has nothing to say."""

    def __init__(self, result: ResultData, label: Labels | None = None) -> None:
        self.result = result
        self.label = label or Labels(space=result.space)
        self.point, self.design = result.point, result.design
        self.keeps_today = result.start_is_best
        self.today = None if self.keeps_today else result.today
        self.unit = self.label.unit(result.objective)
        self.unit_of_gain = of_a_change(self.unit)
        self.measured = bool(result.estimate and result.estimate.n)
        self.recommends = bool(self.measured and result.feasible and not result.missed)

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

    @property
    def may_be_no_gain(self) -> bool:
        """Whether the change is not shown to beat a today's design that would do as well."""
        result, gain = self.result, self.result.improvement
        if gain is None or self.today is None or self.today.missed:
            return False
        return bool(gain.n and gain.low <= 0 and result.start and result.start in result.space)

    @cached_property
    def changes(self) -> list[str]:
        start = self.result.start
        return self.label.changes(start, self.design) if start and self.design else []

    def headline(self) -> str:
        result = self.result
        if not result.design:
            return "No design can be recommended: no replication has succeeded"
        design = self.label.design(self.design)
        if len(design) > LONGEST_HEADLINE:
            design = shorten(self.label.name_of(self.design) or BELOW, 80)
        if result.estimate is None:
            return f"Best so far: {design}"
        if not (self.point and self.measured):
            return f"There is no answer: {design} failed on fresh seeds"
        if result.infeasible:
            return f"Infeasible: every design is shown to miss a limit. The nearest is {design}"
        if not self.recommends and result.fallback is None:
            return f"No design was found yet that meets every limit. The nearest is {design}"
        if not self.recommends:
            return f"The search chose {design}, which {misses(self.point)} a limit"
        if not result.likely:
            return f"No design is very likely to meet every limit yet. The likeliest is {design}"
        words = f"Keep today's design: {design}" if self.keeps_today else f"Choose {design}"
        if design == BELOW and 0 < len(", ".join(self.changes)) <= LONGEST_HEADLINE:
            words = f"Change {listing(self.changes, most=len(self.changes))}"
        if not self.point.met:
            return f"{words}, though a limit is still open"
        return words + ", though it shows no clear gain over today" * self.may_be_no_gain

    def tightest(self) -> Judgement | None:
        """The limit that leaves the least room, as a share of its bound.

        One that is kept by a figure with no noise, such as a budget, tells least and comes last.
        """

        def room(judged: Judgement) -> tuple[bool, float]:
            mean, limit = judged.estimate.mean, judged.limit
            left = limit.sign * (limit.bound - mean) / (max(abs(limit.bound), abs(mean)) or 1)
            return is_exact(judged.estimate) and not judged.missed, left

        judgements = self.point.judgements.values() if self.point and self.measured else ()
        return min((x for x in judgements if x.limit.quantity.metrics), key=room, default=None)

    def score(self, point: Point) -> str:
        return self._figure(objective_of(point), self.unit)

    def _figure(self, estimate: Estimate, unit: str) -> str:
        """An objective that parameters alone decide does not depend on the runs that failed."""
        exact = self.result.goal.objectives[0].exact
        return figure(replace(estimate, failures=0) if exact else estimate, unit)

    def gain(self) -> str:
        """How the objective compares with today's, as the end of a sentence."""
        gain = self.result.improvement
        if self.today is None or gain is None or not gain.n:
            return ""
        if gain.low > 0:
            return f"better than today's by {self._figure(gain, self.unit_of_gain)}"
        if gain.high < 0:
            why = f", but today's design {misses(self.today)} a limit" * bool(self.today.missed)
            return f"worse than today's by {self._figure(magnitude(gain), self.unit_of_gain)}{why}"
        words = (
            f"with no clear gain over today: the gain is {self._figure(gain, self.unit_of_gain)}"
        )
        needed = self.result.needed.get("improvement")
        return f"{words}; {more(needed)} would settle it" if needed else words

    def today_misses(self, judged: Judgement) -> str:
        before = self.today and self.today.judgements[judged.limit.text]
        if not (before and before.missed):
            return ""
        verb = "misses" if before.verdict == NOT_MET else "seems to miss"
        return f"Today's design {verb} it, at {limited(before, self.label)}."

    def side_effects(self) -> list[str]:
        """The moves of the metrics but for the objective and the limits that today misses."""
        result, old, new = self.result, self.today, self.point
        if not (old and new):
            return []
        told = {result.objective, result.goal.objectives[0].text, *result.space.scalars}
        told.update(limit.label for limit in result.goal.limits if limit.text in old.missed)
        return [move(n, old, new, x, self.label) for n, x in result.moved.items() if n not in told]

    def other(self, point: Point) -> str:
        """Another design, with its objective."""
        design = self.label.brief(point.design, self.design, "the same")
        if self.result.objective in self.result.space.scalars:
            return design
        return f"{design}, where {self.objective} is {self.score(point)}"

    def challenger(self) -> str:
        if (point := self.result.challenger) is None:
            return ""
        words = f"The challenger, {self.other(point)}, may keep the limits too"
        if point.needed and all(point.needed.values()):
            return f"{words}; {more(max(filter(None, point.needed.values())))} would settle it."
        return f"{words}."

    def fallback(self) -> str:
        point = self.result.fallback
        return f"The fallback, {self.other(point)}, is shown to meet every limit." if point else ""

    def going_on(self) -> str:
        """How to settle what is open."""
        result = self.result
        wanted = [result.needed.get(name) or 0 for name in ("improvement", "gap")]
        # The same replications of a design serve all its limits.
        for point in filter(None, [self.point, result.challenger]):
            wanted.append(max(filter(None, point.needed.values()), default=0))
        if not (needed := sum(wanted)):
            return ""
        calls = len(result.vary) or 1  # in one round
        least = max(needed + CHECKS * calls, LEAST_TO_GO_ON * calls)
        budget = max(result.budget, result.spent + max(rough(needed), least))
        if not result.has_journal:
            return f"Try budget={budget}, with a journal so that you can go on from there."
        return f"To go on, run it again with its journal and budget={budget}."

    def why_not(self) -> str:
        """With an exact objective to maximize, the neighbours that do better have one more."""
        more_is_better = self.result.maximize and self.result.goal.objectives[0].exact
        return f"Why not one {'more' if more_is_better else 'fewer'}?"

    def why_replaced(self) -> str:
        """Why the search's own choice is not the answer."""
        if (loss := self.result.kept_start) is not None:
            words = f"worse than today's by {figure(loss, self.unit_of_gain)}"
            return f"On fresh seeds, the search's own choice was {words}."
        return "No design was found that is shown to be better." * self.keeps_today

    def gap(self) -> str:
        """Whether another design could be better."""
        gap, result = self.result.gap, self.result
        if gap is None:
            return ""
        rivals = f"none of its {len(gap.rivals)} closest rivals"
        rivals = "its closest rival is not" if len(gap.rivals) == 1 else f"{rivals} is"
        within = " while meeting the limits" if any(x.ruled_out for x in gap.rivals) else ""
        by = ""
        if gap.bound > (ROUNDING * abs(result.estimate.mean) if result.estimate else 0.0):
            by = f" by more than {amount(_rounded_up(gap.bound), self.unit_of_gain)}"
        words = f"With 95% confidence, {rivals} better{by}{within}."
        if needed := result.needed.get("gap"):
            words += f" {more(needed).capitalize()} would bring that within the tolerance."
        return f"{words} Other designs were not compared."

    def basis(self) -> str:
        """What the figures rest on."""
        if (found := self.result.estimate) is None:
            return ""
        words = f"Intervals are 95%, from {found.n + found.failures:,} replications on fresh seeds"
        if self.today and (n := objective_of(self.today).n) != found.n:
            words += f" ({n:,} for today's design)"
        if self.result.vary:
            words += f" in each of {len(self.result.vary):,} settings"
        if found.failures:
            words += f"; {found.failures:,} failed, so they are conditional on success"
        drawn = next((r.details.get("uncertain") for r in self.result.history if not r.error), None)
        told = calibrated(self.result.scenario)  # these have a sentence of their own
        names = listing([self.label(name) for name in drawn or () if name not in told])
        return f"{words}." + f" They allow for what is uncertain: {names}." * bool(names)

    def edges(self) -> Iterator[str]:
        """The parameters and elements at an end of their range, beyond which there may be more."""
        space = self.result.space
        for name, value in () if space.listed else self.label.spread(self.design):
            variable = space.scalars.get(name)
            if (
                isinstance(variable, Int | Real)
                and variable.size > 2
                and _at_an_end(variable, value)
            ):
                yield name

    def edge(self) -> str:
        if not (names := [*map(self.label, self.edges())]):
            return ""
        where = "are at the edges of their ranges" if names[1:] else "is at the edge of its range"
        return f"{listing(names)} {where}; a wider range may hold a better design."


def objective_of(point: Point) -> Estimate:
    return next(iter(point.estimates.values()))


def _at_an_end(variable: Int | Real, value: float) -> bool:
    if variable.discrete:
        low = value <= variable.low
        high = value > variable.high - (variable.step or 0) * (1 - 1e-9)
    else:
        share = float(variable.to_unit(value))
        low, high = share <= 1e-3, share >= 1 - 1e-3
    return high or (low and variable.low != 0)  # nobody can have less than none


def _rounded_up(bound: float) -> str:
    """Two digits. Rounding down would claim more than was shown."""
    unit = 10.0 ** (math.floor(math.log10(bound)) - 1)
    return number(math.ceil(bound / unit - 1e-9) * unit)
