"""Plain words and units in place of a model's names, and the one way to name a design."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Self

from adapters import Array, Real, Space, Subset
from adapters._space import Design
from adapters._validation import did_you_mean
from adapters._variables import is_number
from optimizers._core import Limit
from simtell._present._percent import SHARE, in_percent, settled
from simtell._present._text import (
    amount,
    listing,
    printable,
    shorten,
    shorten_apart,
    value_text,
    with_unit,
)

Words = Mapping[str, str] | None  # labels or units, by name

_PART = re.compile(r"(.+)(?:\[([^\[\]]+)\]|\.(mean|median|max|p\d[\d.]*))")  # of a list
_STATISTICS = {"mean": "average", "median": "median", "max": "highest"}
IDLE = "not used"  # the value of a decision that does not matter in a design
MOST_IN_FULL = 4  # values; a larger design is named by what sets it apart


class UnknownLabel(ValueError):
    """A label or a unit for a name that the study does not have."""


class Labels:
    """What to call each parameter, metric and objective. Other names stay as they are.

    `known` are the names that may have a label or a unit, as may the list that one is part of.
    `space` gives a design its name, and a real number its digits. The names that `limits` were
    given stay as they are. `seen` gives the study's values by name, and `formulas` the objectives'
    texts, which tell what the unit "%" means.
    """

    def __init__(
        self,
        labels: Words = None,
        known: Iterable[str] = (),
        units: Words = None,
        space: Space | None = None,
        limits: Iterable[Limit] = (),
        seen: Callable[[], Iterable[Mapping[str, Any]]] = tuple,
        formulas: Words = None,
    ) -> None:
        names = list(known) if labels or units else []
        names += [found[1] for name in names if (found := _PART.fullmatch(name))]
        self._labels = _checked("label", labels, names, "Mean wait")
        self._units = {
            name: settled(name, unit, (formulas or {}).get(name, name), _values_of(name, seen))
            for name, unit in _checked("unit", units, names, "min").items()
        }
        for name, formula in (formulas or {}).items():  # an objective that renames one metric
            for words in (self._labels, self._units):
                if (metric := formula.strip("` ")) in words:
                    words.setdefault(name, words[metric])
        self._space = space
        self._named = {limit.text for limit in limits if limit.text != limit.written}
        self.equals, self._plain = "=", False
        # Longer names are matched first, so that "wait" is not found inside "longest wait".
        choices = "|".join(map(re.escape, sorted(set(names), key=len, reverse=True)))
        self._pattern: re.Pattern[str] = re.compile(
            rf"`({choices})`|(?<![\w.])({choices})(?![\w(])"
        )

    def for_a_brief(self) -> Self:
        """From here on, write names and values without the signs of code."""
        self.equals, self._plain = ": ", True
        return self

    def __call__(self, name: str) -> str:
        if name in self._labels:
            label = self._labels[name]
            # Without the mark, a number after a right-to-left name would be shown before it.
            leftward = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in label)
            return label + "\N{LEFT-TO-RIGHT MARK}" * leftward
        found = _PART.fullmatch(name)
        if found and (self._plain or found[1] in self._labels):
            whole, element, part = self(found[1]), found[2], found[3]
            if element:
                return f"{whole} ({element})" if self._plain else f"{whole} [{element}]"
            return f"{whole} ({_STATISTICS.get(part) or f'percentile {part[1:]}'})"
        if name == "changes()":
            return "number of changes"
        return name.replace("_", " ") if self._plain else name

    def within(self, text: str) -> str:
        """A limit or a formula, with its names replaced."""
        if text in self._named:
            return text
        if self._plain and re.fullmatch(r"changes\(\)|[\w.\[\]]+", text):
            return self(text)
        if not self._labels:
            return text
        return self._pattern.sub(lambda found: self(found[1] or found[2]), text)

    def unit(self, name: str) -> str:
        found = _PART.fullmatch(name)
        return self._units.get(name, self._units.get(found[1], "") if found else "")

    def limit(self, limit: Limit) -> str:
        """By the name that it was given, or else as a formula."""
        return limit.text if limit.text != limit.written else self.within(limit.name)

    def limit_unit(self, limit: Limit) -> str:
        """The unit of what a limit holds against its bound."""
        quantile = re.fullmatch(r"quantile\s*\(\s*(.*?)\s*,[^,]*\)", limit.label)
        return self.unit((quantile[1] if quantile else limit.label).strip("`"))

    def axis(self, name: str) -> str:
        return with_unit(self(name), self.unit(name))

    def value(self, name: str, value: Any) -> str:
        """A parameter's value, with enough digits to place it within its range."""
        if value is IDLE:
            return str(value)
        if isinstance(value, Mapping):
            parts = [f"{key}: {self.value(f'{name}[{key}]', x)}" for key, x in value.items()]
            return f"[{', '.join(parts)}]"
        if self._is_subset(name) and value is not None:
            return f"[{', '.join(map(str, value))}]" if value else "none"
        if isinstance(value, list | tuple):
            return f"[{', '.join(self.value(f'{name}[{i}]', x) for i, x in enumerate(value))}]"
        variable = self._space.scalars.get(name) if self._space else None
        text = value_text(value)
        if isinstance(variable, Real) and not variable.discrete and len(repr(value)) > 9:
            span = min(variable.high - variable.low, value if variable.log else math.inf)
            text = f"{round(value, 3 - math.floor(math.log10(span or 1))):z.15g}"
        if not (unit := self.unit(name)):
            return text
        return amount(re.sub(r"^-?\d{4,}", lambda whole: f"{int(whole[0]):,}", text), unit)

    def setting(self, values: Mapping[str, Any]) -> str:
        """Such as "nurses=5, rooms=4"."""
        values = self.in_use(values)
        return printable(
            ", ".join(f"{self(n)}{self.equals}{self.value(n, x)}" for n, x in values.items())
        )

    def scenario(self, inputs: Mapping[str, str], most: int = 20) -> str:
        """The inputs that were fixed or uncertain. Numbers get their unit."""

        parts = []
        for name, text in inputs.items():
            last = re.fullmatch(r"((?:varies.* )?)(-?[\d.,]+)", text)
            value = last[1] + amount(last[2], self.unit(name)) if last else text
            if self.unit(name) == SHARE:
                value = in_percent(text, "%")
            parts.append(f"{self(name)}{' ' if text.startswith('varies') else self.equals}{value}")
        return listing(parts, "; ", "; ", most)

    def name_of(self, design: Design) -> str | None:
        """The name that the user gave it, if any."""
        return self._space.name_of(design) if self._space else None

    def design(self, design: Design) -> str:
        """In full."""
        name = self.name_of(design)
        return self.setting(design) if name is None else f"{name} ({self.setting(design)})"

    def in_use(self, design: Mapping[str, Any]) -> dict[str, Any]:
        """A design without its idle decisions."""
        idle = self._idle(design)
        return {name: value for name, value in design.items() if name not in idle}

    def _idle(self, design: Mapping[str, Any]) -> set[str]:
        space = self._space
        return space.idle(design) if space and design.keys() == space.variables.keys() else set()

    def _is_subset(self, name: str) -> bool:
        return bool(self._space and isinstance(self._space.variables.get(name), Subset))

    def changes(self, old: Design, new: Design) -> list[str]:
        """Such as "nurses from 4 to 5", a parameter or an element at a time."""
        differences = self.differences(old, new)
        told = {name: f"{self(name)} {self._change(name, *pair)}" for name, *pair in differences}
        # As in `changes()`, a decision that wakes at its resting value is part of what woke it.
        woken: dict[str, list[str]] = {}
        for name, was, now in differences:
            if was is IDLE and (cause := self._woken_by(name, old, new)) in told:
                woken.setdefault(cause, []).append(f"{self(name)} at {self.value(name, now)}")
                del told[name]
        return [
            f"{words} (with {listing(woken[name])})" if name in woken else words
            for name, words in told.items()
        ]

    def _woken_by(self, name: str, old: Design, new: Design) -> str:
        """If an idle decision wakes at the value at which it rested, the change that woke it."""
        space = self._space
        if not (space and space.conditions and old.keys() == new.keys() == space.variables.keys()):
            return ""
        scalars, before, after = list(space.scalars), space.key(old), space.key(new)
        waiting = [*space.spans[name]] if name in space.spans else [scalars.index(name)]
        if any(before[at] != after[at] for at in waiting):
            return ""
        while waiting:
            if before[at := waiting.pop()] != after[at]:
                whole = next(each for each, span in space.spans.items() if at in span)
                return whole if self._is_subset(whole) else scalars[at]
            waiting += [parent for parent, _ in space.conditions.needs.get(at, ())]
        return ""

    def _change(self, name: str, was: Any, now: Any) -> str:
        if was is IDLE:
            return f"to {shorten(self.value(name, now), 60)}"
        if self._is_subset(name):
            moves = {"adding": [x for x in now if x not in was]}
            moves["dropping"] = [x for x in was if x not in now]
            told = [
                f"{verb} {listing([*map(str, items)])}" for verb, items in moves.items() if items
            ]
            return f"by {listing(told)}"
        return "from {} to {}".format(*shorten_apart([self.value(name, x) for x in (was, now)], 60))

    def differences(self, old: Design, new: Design) -> list[tuple[str, Any, Any]]:
        """The name, the old value and the new one, wherever two designs differ."""
        before = dict(self.spread(old))
        return [
            (name, was, now)
            for name, now in self.spread(new)
            if (was := before.get(name, IDLE)) != now
            or isinstance(was, bool) != isinstance(now, bool)
        ]

    def brief(self, design: Design, like: Design | None = None, called: str = "") -> str:
        """By its name, or in full if that is short, or else as a change to the design `like`."""
        if (name := self.name_of(design)) is not None:
            return name
        if like is None or len(list(self.spread(design))) <= MOST_IN_FULL:
            return self.setting(design)
        changed = [self.setting({name: now}) for name, _, now in self.differences(like, design)]
        return f"{called} with {listing(changed, most=MOST_IN_FULL)}" if changed else called

    def spread(self, design: Design) -> Iterator[tuple[str, Any]]:
        """Each parameter's name and value, with an array's elements one by one. None is idle."""
        idle = self._idle(design)
        for name, value in self.in_use(design).items():
            if (
                self._space
                and isinstance(self._space.variables.get(name), Array)
                and not self._is_subset(name)
            ):
                elements = value.items() if isinstance(value, Mapping) else enumerate(value)
                named = ((f"{name}[{key}]", each) for key, each in elements)
                yield from (pair for pair in named if pair[0] not in idle)
            else:
                yield name, value


def describe_design(design: Design, space: Space | None = None) -> str:
    """For a message: with all its digits and, given its space, less its idle decisions."""
    return Labels().setting(Labels(space=space).in_use(design))


def _values_of(name: str, seen: Callable[[], Iterable[Mapping[str, Any]]]) -> Iterator[float]:
    """The numbers that take their unit from this name."""
    for row in seen():
        for key, value in row.items():
            if key != name and not (
                key.startswith(name) and (part := _PART.fullmatch(key)) and part[1] == name
            ):
                continue
            if isinstance(value, str):  # a scenario's input, in brief
                value = [*map(float, re.findall(r"\d+(?:\.\d+)?(?:e-\d+)?", value))]
            items = [*value.values()] if isinstance(value, Mapping) else value
            yield from filter(is_number, items if isinstance(items, list | tuple) else [items])


def _checked(kind: str, words: Words, names: list[str], example: str) -> dict[str, str]:
    if not isinstance(words, Mapping | None):
        raise TypeError(f'{kind}s is a dict such as {{"wait": "{example}"}}, not {words!r:.100}.')
    for name, text in (words or {}).items():
        if name not in names:
            raise UnknownLabel(
                f"{kind}s has {name!r}, which is no parameter, metric or objective."
                f"{did_you_mean(name, names)}"
            )
        if not isinstance(text, str):
            raise TypeError(f"The {kind} of {name!r} must be text, not {text!r:.100}.")
    return dict(words or {})
