"""A front's designs, steps and rungs in sentences, for the printed text and the page alike."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from adapters import Int
from simtell._present._names import Labels
from simtell._present._text import (
    count,
    describe_design,
    figure,
    negated,
    number,
    plain,
    shorten,
    value_text,
)
from simtell._results._best._advice import listing, more
from simtell._results._front._data import FrontData
from simtell._stats._fronts import Step, never_shown
from simtell._stats._points import Point
from simtell._stats._verdicts import MET, judge

MOST_COUNTED, MOST_NAMED = 3, 2  # parameters in one sentence
MOST_HELD = 5  # parameters in a rung's sentence; `listing` would leave out any more
_PLURAL = re.compile(r"[^\W\d][\w ]*[^\Wsui\d_]s|staff|people")
_NUMBER_OF = re.compile(r"^(n|nb|no|num|number)[_ ](of[_ ])?", re.IGNORECASE)
_SINGULARS = (("ies$", "y"), ("(ss|x|ch|sh)es$", r"\1"), ("s$", ""), ("^people$", "person"))


class FrontWords:
    """Sentences about one front, with the user's labels in place of names."""

    def __init__(self, front: FrontData, label: Labels | None = None) -> None:
        self.front = front
        self.label = label or Labels()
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

    def lone_point(self) -> str | None:
        if self.front.ladder is None and len(self.front.points) == 1:
            return "No other design was shown to gain in one objective at another's expense."
        return None

    def why_empty(self) -> str:
        if any(any(point.needed.values()) and not point.missed for point, _ in self.front.dropped):
            return "None could be shown to meet every limit. A larger budget may settle it."
        if any(point.missed for point, _ in self.front.dropped):
            return "None was found that meets every limit."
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
        text = describe_design({self.label(name): value for name, value in point.design.items()})
        name = self.front.space.name_of(point.design)
        return f"{name} ({text})" if name else text

    def figures(self, point: Point, apart_from: str | None = None) -> list[str]:
        """Each objective with its estimate, unless the design already says it."""
        return [
            f"{self.label(x.name)} {figure(point.estimates[x.name])}"
            for x in self._objectives
            if x.name in point.estimates
            and x.name != apart_from
            and not (x.exact and x.name in self.front.space.scalars)
        ]

    def marks(self, point: Point, apart_from: Sequence[str] = ()) -> list[str]:
        """What stands against a point: limits that are not shown to be met, and failures."""
        found = [
            f"{self.label.within(text)}: {judged.verdict}, at {judged.estimate}"
            + (f"; {more(judged.needed).lower()} would settle it" if judged.needed else "")
            for text, judged in point.judgements.items()
            if judged.verdict != MET and judged.estimate.n and text not in apart_from
        ]
        if failures := max((x.failures for x in point.estimates.values()), default=0):
            found.append(f"{count(failures, 'fresh replication')} failed")
        return found

    def step(self, step: Step) -> str:
        """As in "2 more beds cut refusals by 3.1 (2.6 to 3.6)."."""
        changes = {name: pair for name, pair in step.changes.items() if name != self.front.ladder}
        subject, plural = self._changes(changes)
        effects = [
            (step.differences[x.name].mean * x.sign > 0, self._effect(x.name, step, plural))
            for x in self._objectives
            if not (x.exact and x.name in changes)
        ]
        clauses = [clause for _, clause in sorted(effects, key=lambda effect: effect[0])]
        return f"{subject} {listing(clauses, last=', and ')}." if clauses else ""

    def rung(self, point: Point, first: bool = True) -> str:
        """As in "6 nurses hold up to a demand of 112"."""
        assert self.level is not None
        what, plural = self.holdings(point)
        level, name = plain(self.level_of(point)), self.label(self.level)
        if first and _PLURAL.fullmatch(name.lower().split(" ")[0]):
            level = f"{level} {name}"
        elif first:
            level = f"{'an' if name[:1].lower() in 'aeiou' else 'a'} {name} of {level}"
        return f"{what} hold{'s' * (not plural)} up to {level}"

    def holdings(self, point: Point) -> tuple[str, bool]:
        """A rung's design without its level, and whether that is a plural."""
        if name := self.front.space.name_of(point.design):
            return name, False
        rest = {name: value for name, value in point.design.items() if name != self.front.ladder}
        if len(rest) <= MOST_HELD and all(map(self._is_counted, rest)):
            parts = [f"{n:,} {self._noun(name, n)}" for name, n in rest.items()]
            return listing(parts), list(rest.values()) != [1]
        return describe_design({self.label(name): value for name, value in rest.items()}), False

    def at_the_top(self, point: Point) -> bool:
        """Whether a rung's level is the highest that the space allows."""
        variable: Any = self.front.space.scalars[str(self.front.ladder)]
        top = variable.high if hasattr(variable, "high") else max(variable.values)
        return bool(self.level_of(point) >= top)

    def today(self) -> str | None:
        """Where today's design stands against the front."""
        front, today = self.front, self.front.today
        if today is None:
            return None
        facts = [", ".join(self.figures(today)), *self.marks(today)]
        facts += ["every limit is met"] * bool(today.judgements and today.met)
        text = f"Today ({self.design(today)}): {'; '.join(filter(None, facts)) or 'measured'}."
        numbers = {id(point): str(n) for n, point in enumerate(front.points, 1)}
        same = [front.evidence.same(point.design, today.design) for point in front.points]
        if any(same):
            text += f" It is number {same.index(True) + 1}."
        elif rung := next((x for x in front.points if self._same_rung(x, today)), None):
            text += f" {self.rung(rung)}."
        elif better := [numbers[id(point)] for point in front.beats_today]:
            subject = f"Numbers {listing(better)} are" if better[1:] else f"Number {better[0]} is"
            text += f" {subject} shown to be at least as good in every objective."
        return text

    def basis(self) -> str:
        """What the figures rest on."""
        sizes = [len(self.front.evidence.fresh(point.design)) for point in self.front.points]
        fewest, most = min(sizes), max(sizes)
        amount = f"{fewest:,}" if fewest == most else f"{fewest:,} to {most:,}"
        return f"Means with 95% intervals, from {amount} replications of each on fresh seeds."

    def _same_rung(self, one: Point, other: Point) -> bool:
        """Whether they differ only in their level. Their words could agree by being shortened."""
        if self.level is None:
            return False
        space = self.front.space
        keys = zip(space.scalars, space.key(one.design), space.key(other.design), strict=True)
        return all(ours == theirs for name, ours, theirs in keys if name != self.front.ladder)

    def _changes(self, changes: dict[str, tuple[Any, Any]]) -> tuple[str, bool]:
        """The subject of a step's sentence, and whether it is a plural."""
        if 0 < len(changes) <= MOST_COUNTED and all(map(self._is_counted, changes)):
            sizes = {name: new - old for name, (old, new) in changes.items()}
            parts = [
                f"{abs(n):,} {'more' if n > 0 else 'fewer'} {self._noun(name, abs(n))}"
                for name, n in sizes.items()
            ]
            return listing(parts), [abs(n) for n in sizes.values()] != [1]
        if not 0 < len(changes) <= MOST_NAMED:
            return "This step", False
        parts = [
            f"{self.label(name)} from {_short(old)} to {_short(new)}"
            for name, (old, new) in changes.items()
        ]
        return f"Changing {listing(parts)}", False

    def _effect(self, name: str, step: Step, plural: bool) -> str:
        level = step.changes.get(str(self.front.ladder)) if name == self.level else None
        change, s, name = step.differences[name], "s" * (not plural), self.label(name)
        if level is not None:
            return f"take{s} {name} from {plain(level[0])} to {plain(level[1])}"
        if change.low == change.high == 0:
            return f"leave{s} {name} as it is"
        if not (change.low > 0 or change.high < 0):
            return f"make{s} no clear difference to {name}, at {change}"
        if change.mean > 0:
            return f"raise{s} {name} by {figure(change)}"
        return f"cut{s} {name} by {figure(negated(change))}"

    def _is_counted(self, name: str) -> bool:
        """Whether "3 beds" reads right: a whole number under a name that is an English plural."""
        whole = isinstance(self.front.space.scalars.get(name), Int)
        return whole and bool(_PLURAL.fullmatch(self._noun(name, 2).lower()))

    def _noun(self, name: str, amount: int) -> str:
        noun = _NUMBER_OF.sub("", self.label(name)).replace("_", " ")
        noun = noun[:1].lower() + noun[1:] if noun[1:].islower() else noun
        for ending, singular in _SINGULARS if amount == 1 else ():
            if re.search(ending, noun):
                return re.sub(ending, singular, noun)
        return noun


def _shortfall(point: Point) -> tuple[bool, int, float]:
    """A key that sorts first the point that is nearest to meeting its limits."""
    unmet = [each for each in point.judgements.values() if each.verdict != MET]
    excess = sum(
        x.limit.sign * (x.estimate.mean - x.limit.bound) / (abs(x.limit.bound) or 1) for x in unmet
    )
    return point.ruled_out, len(unmet), excess


def _short(value: Any) -> str:
    return shorten(number(value) if isinstance(value, float) else value_text(value), 40)
