"""A front's designs, steps and rungs in sentences."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from simtell._present._names import Labels
from simtell._present._percent import of_a_change
from simtell._present._text import count, figure, listing, magnitude, middle, shorten
from simtell._present._verdicts import standing
from simtell._results._front._data import FrontData
from simtell._stats._estimates import Estimate
from simtell._stats._fronts import never_shown, step
from simtell._stats._points import Point
from simtell._stats._verdicts import MET, judge

NO_GAIN = "no clear gain over today"


class FrontWords:
    """Sentences about one front, with the user's labels in place of names."""

    def __init__(self, front: FrontData, label: Labels | None = None) -> None:
        self.front = front
        self.label = label or Labels(space=front.space)
        self._objectives = front.goal.objectives
        self.level = next((x.name for x in self._objectives if x.text == front.ladder), None)

    def level_of(self, point: Point) -> float:
        space = self.front.space
        return float(space.key(point.design)[list(space.scalars).index(str(self.front.ladder))])

    def headline(self) -> str:
        front = self.front
        if not front.points:
            return "No design can be recommended"
        if self.level is not None:
            return f"A plan for growing {self.label(self.level)}"
        return f"The trade-off between {listing([self.label(name) for name in front.objectives])}"

    def lead(self) -> str:
        """What the designs span, and whether they meet the limits."""
        front = self.front
        if not front.points:
            return self.why_empty()
        if not front.confirmed:
            return "Unconfirmed: these were not run on fresh seeds, so there are no estimates."
        limits = listing([self.label.within(text) for text in front.subject_to])
        if front.ladder is not None:
            return f"Each level was shown to meet {limits}."
        text = "No other design was shown to gain in one objective at another's expense."
        if front.points[1:]:
            spans = listing([*map(self._span, front.objectives)])
            text = f"These {count(len(front.points), 'design')} take {spans}."
        if limits and any(met := [point.met for point in front.points]):
            text += f" {'Each' if all(met) else 'Unless marked, each'} is shown to meet {limits}."
        return text

    def _span(self, name: str) -> str:
        estimates = [point.estimates[name] for point in self.front.points]
        if len(self._objectives) > 2:
            estimates.sort(key=lambda estimate: estimate.mean)
        first, last = (middle(estimates[end], self.label.unit(name)) for end in (0, -1))
        return f"{self.label(name)} from {first} to {last}"

    def why_empty(self) -> str:
        if any(any(point.needed.values()) and not point.missed for point, _ in self.front.dropped):
            return "None could be shown to meet every limit. A larger budget may settle it."
        if any(point.missed for point, _ in self.front.dropped):
            return "None was found yet that meets every limit."
        if self.front.spent == self.front.failures:
            return "No replication has succeeded."
        return "None passed the confirmation on fresh seeds."

    def why_no_choice(self, texts: Sequence[str]) -> str:
        """Why no point is shown to meet these further limits, and which comes nearest."""
        front = self.front
        if not front.confirmed:
            return "The run ended before its points were measured on fresh seeds."
        if not front.points:
            return f"The front has no designs. {self.why_empty()}"
        limits, judged = front.goal.read_limits(texts), []
        if reason := never_shown(front.evidence, front.points, limits):
            return reason
        for point in front.points:
            further = judge(limits, front.evidence.outputs(point.design))
            judged.append(replace(point, judgements=point.judgements | further))
        place, nearest = min(enumerate(judged, 1), key=lambda pair: _shortfall(pair[1]))
        words = f"The nearest is number {place} ({shorten(self.design(nearest), 200)})"
        if nearest.met:
            return (
                f"{words}. Its own intervals are inside the limits, but too narrowly to allow for "
                "looking at every point. Raise the budget, or give the limits as subject_to."
            )
        return f"{words}. {'. '.join(self.marks(nearest))}."

    def design(self, point: Point) -> str:
        return shorten(self.label.design(point.design), 400)

    def row(self, number: int) -> str:
        """A point's design, without a rung's level. A large one is told by what it adds."""
        points = self.front.points
        design, before = (self.holdings(points[max(at, 0)]) for at in (number - 1, number - 2))
        if (name := self.label.name_of(points[number - 1].design)) is not None:
            return name
        like = before if number > 1 else None
        return shorten(self.label.brief(design, like, f"number {number - 1}"), 400)

    def holdings(self, point: Point) -> dict[str, Any]:
        """A design without its level."""
        design = self.label.in_use(point.design) if self.front.ladder else point.design
        return {name: value for name, value in design.items() if name != self.front.ladder}

    def figures(self, point: Point, apart_from: str | None = None) -> list[str]:
        """Each objective with its estimate, unless the design already says it."""
        return [
            f"{self.label(x.name)} {figure(point.estimates[x.name], self.label.unit(x.name))}"
            for x in self._objectives
            if x.name in point.estimates
            and x.name != apart_from
            and not (x.exact and x.name in self.front.space.scalars)
        ]

    def marks(self, point: Point, apart_from: Sequence[str] = ()) -> list[str]:
        """What stands against a point: limits that are not shown to be met, and failures."""
        found = [
            f"{self.label.within(text)}: {standing(judged, self.label)}"
            for text, judged in point.judgements.items()
            if judged.verdict != MET and judged.estimate.n and text not in apart_from
        ]
        if failures := max((x.failures for x in point.estimates.values()), default=0):
            found.append(f"{count(failures, 'fresh replication')} failed")
        return found + [NO_GAIN] * self.gains_nothing(point)

    def gains_nothing(self, point: Point) -> bool:
        """Whether today's design would serve, and this one is not shown to beat it in anything."""
        today, evidence = self.front.today, self.front.evidence
        if today is None or today.missed or evidence.same(point.design, today.design):
            return False
        changes = step(evidence, today, point).differences
        ends = ((x.sign, changes[x.name]) for x in self._objectives)
        return not any(max(sign * change.low, sign * change.high) < 0 for sign, change in ends)

    def step(self, number: int) -> str:
        """What it takes to get from the point before to this one, and what that buys."""
        if number < 2 or not self.front.steps:
            return ""
        old, new = self.front.points[number - 2 : number]
        taken = self.front.steps[number - 2]
        changes = self.label.changes(self.holdings(old), self.holdings(new))
        subject = f"Changing {listing(changes)}" if 0 < len(changes) < 4 else "This step"
        told = [x for x in self._objectives if not (x.exact and x.name in taken.changes)]
        told.sort(key=lambda x: taken.differences[x.name].mean * x.sign > 0)  # gains first
        clauses = [self._effect(x.name, taken.differences[x.name]) for x in told]
        if self.level in taken.changes:
            clauses.insert(0, f"takes {self.label(str(self.level))} up to {self.reach(new)}")
        return f"{subject} {listing(clauses, last=', and ')}." if clauses else ""

    def reach(self, point: Point) -> str:
        """A rung's level."""
        return self.label.value(str(self.level), self.level_of(point))

    def rung(self, point: Point, design: str) -> str:
        """As in "nurses=6 holds up to demand=112"."""
        top = ", the top of its range" * self.at_the_top(point)
        return f"{design} holds up to {self.label(str(self.level))}={self.reach(point)}{top}"

    def at_the_top(self, point: Point) -> bool:
        """Whether a rung's level is the highest that the space allows."""
        variable: Any = self.front.space.scalars[str(self.front.ladder)]
        top = variable.high if hasattr(variable, "high") else max(variable.values)
        return bool(self.level_of(point) >= top)

    def today(self) -> str:
        """Where today's design stands against the front."""
        front, today = self.front, self.front.today
        if today is None:
            return ""
        facts = [", ".join(self.figures(today)), *self.marks(today)]
        facts += ["every limit is met"] * bool(today.judgements and today.met)
        text = f"Today ({self.design(today)}): {'; '.join(filter(None, facts)) or 'measured'}."
        numbers = {id(point): str(n) for n, point in enumerate(front.points, 1)}
        same = [front.evidence.same(point.design, today.design) for point in front.points]
        if any(same):
            text += f" It is number {same.index(True) + 1}."
        elif rung := next((x for x in front.points if self._same_rung(x, today)), None):
            text += f" {self.rung(rung, 'It')}."
        elif better := [numbers[id(point)] for point in front.beats_today]:
            subject = f"Numbers {listing(better)} are" if better[1:] else f"Number {better[0]} is"
            text += f" {subject} shown to be at least as good in every objective."
        return text

    def basis(self) -> str:
        """What the figures rest on."""
        if not (self.front.points and self.front.confirmed):
            return ""
        sizes = [len(self.front.evidence.fresh(point.design)) for point in self.front.points]
        fewest, most = min(sizes), max(sizes)
        amount = f"{fewest:,}" if fewest == most else f"{fewest:,} to {most:,}"
        return f"Intervals are 95%, from {amount} replications of each on fresh seeds."

    def _same_rung(self, one: Point, other: Point) -> bool:
        """Whether they differ only in their level. Their words could agree by being shortened."""
        if self.level is None:
            return False
        space = self.front.space
        keys = zip(space.scalars, space.key(one.design), space.key(other.design), strict=True)
        return all(ours == theirs for name, ours, theirs in keys if name != self.front.ladder)

    def _effect(self, name: str, change: Estimate) -> str:
        name, unit = self.label(name), of_a_change(self.label.unit(name))
        if change.low == change.high == 0:
            return f"leaves {name} as it is"
        if not (change.low > 0 or change.high < 0):
            return f"makes no clear difference to {name}, at {figure(change, unit)}"
        return (
            f"{'raises' if change.mean > 0 else 'cuts'} {name} by {figure(magnitude(change), unit)}"
        )


def _shortfall(point: Point) -> tuple[bool, int, float]:
    """A key that sorts first the point that is nearest to meeting its limits."""
    unmet = [each for each in point.judgements.values() if each.verdict != MET]
    excess = sum(
        x.limit.sign * (x.estimate.mean - x.limit.bound) / (abs(x.limit.bound) or 1) for x in unmet
    )
    return point.ruled_out, len(unmet), excess
