"""What objectives and limits add to linear expressions: P, quantile, ratios, each, changes."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from adapters._expressions import (
    COMPARISONS,
    Arrays,
    Comparison,
    Linear,
    Parser,
    Token,
    lists_in,
    unreadable,
)

Index = int | str  # an element's place in a list, or its key in a mapping

CHANGES = "changes()"  # it is read as the name of a parameter
CHANGES_CALL = re.compile(r"(?<![\w.`])changes\s*\(\s*\)")
NO_START = "changes() counts the decisions that differ from today's, so it needs a start"

_SUMMARY = re.compile(r"mean|sum|min|max|count|median|p[0-9_.]+")
_CALL = re.compile(r"(\w+)\s*\(")
_FORMS = ("P", "quantile", "each")
_CHANCE = "for a chance, write P(wait > 4)"
_QUANTILE = "a limit can hold a quantile over replications, such as quantile(wait, 0.9) <= 4"
_WORST = "to limit every element of a list, write each(backlog) <= 3"
_MEAN = "a metric's name already stands for its mean over replications, and sum() adds up a list"
_NEAREST = {
    **dict.fromkeys(["p", "pr", "prob", "probability", "chance"], _CHANCE),
    **dict.fromkeys(["quantile", "percentile", "median"], _QUANTILE),
    **dict.fromkeys(["each", "all", "every", "max", "min"], _WORST),
    **dict.fromkeys(["mean", "avg", "average", "e"], _MEAN),
}


class Chance(NamedTuple):
    """`P(...)`: the comparisons that all hold in the event."""

    chain: list[Comparison]


class Quantile(NamedTuple):
    """`quantile(inner, level)`; `source` is the text of `inner`."""

    inner: Linear
    level: float
    source: str


class Ratio(NamedTuple):
    numerator: Linear
    denominator: Linear


class Element(NamedTuple):
    """A list's or a mapping's name within `each(...)`. It stands for one element at a time."""

    name: str


Form = Chance | Quantile | Ratio | Element


def elements_in(name: str, names: Iterable[str]) -> dict[Any, str]:
    """The entries of the mapping `name`, by key: "wait.north" is one, and "wait.mean" is not."""
    keys = (each[len(name) + 1 :] for each in names if each.startswith(f"{name}."))
    return {key: f"{name}.{key}" for key in keys if not _SUMMARY.fullmatch(key)}


class FormParser(Parser):
    """Reads each form as one term of a linear expression, and keeps its meaning in `forms`.

    Attributes:
        forms: By the made-up names of those terms.
        indices: Those that `each(...)` runs over; empty when the text has none.
        past_the_end: For each list in `each(...)` or `sum(...)`, the element that a longer
            one would add, and no key. For each mapping, its name and its keys.
        divider: The last comparison sign outside any form.
    """

    def __init__(self, text: str, names: Iterable[str], arrays: Arrays | None = None) -> None:
        self._scalars = dict.fromkeys(names)
        self._lists = {**lists_in(self._scalars), **(arrays or {})}
        self._mappings = _mappings_in(text, self._scalars, self._lists)
        self._lists |= self._mappings
        self.forms: dict[str, Form] = {}
        self.indices: list[Index] = []
        self.past_the_end: dict[str, frozenset[str]] = {}
        self.divider = Token("")
        self._within: list[str] = []
        self._edits: list[tuple[Token, str | None]] = []  # a list's name, or None to drop it
        super().__init__(text, [*self._scalars, *self._lists], self._lists)

    def written(self, index: Index | None, start: int = 0, end: int | None = None) -> str:
        """Part of the text, with `each(backlog)` spelt out as the element `backlog[index]`."""
        end = len(self.text) if end is None else end
        parts = []
        for token, name in sorted(self._edits, key=lambda edit: edit[0].at):
            if index is not None and start <= token.at < end:
                parts += [self.text[start : token.at], self.arrays[name][index] if name else ""]
                start = token.at + len(token.text)
        return "".join([*parts, self.text[start:end]]).strip()

    def take(self, *symbols: str) -> str:
        upcoming = self.pending[-1:]
        taken = super().take(*symbols)
        if taken in COMPARISONS and not self._within:
            self.divider = upcoming[0]
        return taken

    def _token_at(self, at: int) -> Token:
        name, call = self._name_at(at), _CALL.match(self.text, at)
        if call and len(name) <= len(call[1]):  # an existing name wins over a form
            if call[1] in _FORMS:
                return Token(call[1])
            if call[1] == "changes":
                return self._changes(at)
            if not name and (nearest := _NEAREST.get(call[1].lower())):
                raise unreadable(self.text, f"there is no function {call[1]}(); {nearest}")
        if name in self._lists and self.text.startswith("[", at + len(name)):
            known = list(self._lists[name].values())
            ends = ", ".join(known) if self._keyed(name) else f"{known[0]} to {known[-1]}"
            ends = ends if len(ends) <= 200 else f"{ends[:200]}..."
            raise unreadable(self.text, f"unknown name; the elements of {name!r} are {ends}")
        if not name and self.text[at] == "%":
            raise unreadable(self.text, "write a share as a number, such as 0.1 for 10%")
        if not name and self.text[at] == "," and "quantile" in self.text[:at]:
            return Token(",")
        return super()._token_at(at)

    def _name_at(self, at: int) -> str:
        name = super()._name_at(at)
        misspelt_key = name in self._mappings and self.text.startswith(".", at + len(name))
        return "" if misspelt_key else name

    def _changes(self, at: int) -> Token:
        if not (call := CHANGES_CALL.match(self.text, at)):
            raise unreadable(self.text, "changes() takes nothing: it counts over all decisions")
        if CHANGES not in self._scalars:
            raise unreadable(self.text, NO_START)
        return Token(call[0], Linear({CHANGES: 1.0}))

    def _keyed(self, name: str) -> bool:
        return not all(isinstance(index, int) for index in self._lists[name])

    def _watch(self, name: str) -> None:
        """Note what would show that a later replication has more elements than this one."""
        if name in self._mappings:
            self.past_the_end[name] = frozenset(self._mappings[name])
        elif not self._keyed(name):
            self.past_the_end[f"{name}[{max(self._lists[name]) + 1}]"] = frozenset()

    def _array_sum(self, array: str) -> Linear:
        total = super()._array_sum(array)
        self._watch(array)
        return total

    def _ratio(self, numerator: Linear, denominator: Linear) -> Linear:
        return self._term(Ratio(numerator, denominator))

    def _atom(self) -> Linear:
        token = self.pending[-1] if self.pending else Token("")
        if form := self.take(*_FORMS):
            self._check_nesting(form)
            self._within.append(form)
            read = {"P": self._chance, "quantile": self._quantile, "each": self._each}[form]
            linear = read(token, self.pending.pop())
            self._within.pop()
            return linear
        name = token.text.removeprefix("`").removesuffix("`")
        if token.value is None or name not in token.value.terms or name not in self._lists:
            return super()._atom()
        if "each" in self._within:
            return self._element(self.pending.pop(), name)
        if name not in self._scalars:
            raise unreadable(self.text, self._misplaced_list(name))
        return super()._atom()

    def _check_nesting(self, form: str) -> None:
        if not self._within or (self._within == ["each"] and form != "each"):
            return
        cause = f"{form}() cannot stand inside {self._within[-1]}()"
        if form == "each" and self._within[-1] != "each":
            cause += (
                ". For a limit on each element, put it outside: each(P(backlog > 3)) <= 0.1. For "
                "all of them at once, return the worst element as a metric of its own"
            )
        raise unreadable(self.text, cause)

    def _misplaced_list(self, name: str) -> str:
        if not self._within:
            first = next(iter(self._lists[name].values()))
            return f"{name!r} is an array; write {first}, sum({name}) or, in a limit, each({name})"
        return (
            f"{name!r} is a list, and {self._within[-1]}() is about replications, not customers. "
            "For a share of customers, return Tally.share_within(...) as a metric and put the "
            f"limit on that. For one limit on each element, write each({self._within[-1]}(...))"
        )

    def _chance(self, keyword: Token, bracket: Token) -> Linear:
        chain = self.chain()
        self._close()
        if not any(each.left.terms or each.right.terms for each in chain):
            raise unreadable(self.text, "P() takes a comparison of a metric, as in P(wait > 4)")
        return self._term(Chance(chain))

    def _quantile(self, keyword: Token, bracket: Token) -> Linear:
        inner = self.sum()
        end = self.pending[-1].at if self.pending else None
        level = self.sum() if self.take(",") else None
        if level is None or level.terms or not 0 < level.constant < 1 or not inner.terms:
            raise unreadable(
                self.text,
                "quantile() takes a metric and a level between 0 and 1, as in quantile(wait, 0.9)",
            )
        self._close()
        return self._term(Quantile(inner, level.constant, self.text[bracket.at + 1 : end].strip()))

    def _each(self, keyword: Token, bracket: Token) -> Linear:
        before = len(self._edits)
        inner = self.sum()
        if self.pending and self.pending[-1].text in COMPARISONS:
            raise unreadable(self.text, "write the comparison outside, as in each(backlog) <= 3")
        closing = self.pending[-1:]
        self._close()
        if len(self._edits) == before:
            lists = ", ".join(map(repr, self._lists))
            hint = f"; the lists are {lists}" if lists else ". Leave it out for a single number"
            raise unreadable(self.text, f"each() takes a mapping or a list-valued metric{hint}")
        alone = list(inner.terms.values()) == [1.0] and not inner.constant
        dropped = [keyword, bracket, *closing] if alone else [keyword]
        self._edits += [(token, None) for token in dropped]
        return inner

    def _element(self, token: Token, name: str) -> Linear:
        indices = list(self._lists[name])
        if self.indices and set(indices) != set(self.indices):
            raise unreadable(
                self.text,
                f"each() pairs the lists' elements, but {name!r} has {len(indices)} and another "
                f"has {len(self.indices)}, or other indices",
            )
        self.indices = self.indices or indices
        self._watch(name)
        self._edits.append((token, name))
        return self._term(Element(name))

    def _term(self, form: Form) -> Linear:
        key = f"\0{len(self.forms)}"
        self.forms[key] = form
        return Linear({key: 1.0})


def _mappings_in(text: str, names: dict[str, None], lists: Arrays) -> dict[str, dict[Any, str]]:
    """The mappings that the text may name, where its names are paths such as "wait.north"."""
    prefixes = {name[:at] for name in names for at, sign in enumerate(name) if sign == "."}
    free = (each for each in prefixes if each in text and each not in names and each not in lists)
    return {name: found for name in sorted(free) if name and (found := elements_in(name, names))}
