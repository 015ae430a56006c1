"""Linear expressions and comparisons, parsed from text and never evaluated as code."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from adapters._validation import did_you_mean

Arrays = Mapping[str, Mapping[Any, str]]
"""For each array, its elements' names by index: {"staff": {"late": "staff[late]"}}."""

MAX_LENGTH = 20_000
MAX_NESTING = 50

_NUMBER = re.compile(r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_WORD = re.compile(r"\w[\w.]*(?:\[[^\]]{0,20}\])?")
_ELEMENT = re.compile(r"(.+)\[([0-9]{1,9})\]", re.DOTALL)
_SUM = re.compile(r"sum\s*\(\s*(?:`([^`]+)`|([^()`]+))\s*\)")
_SYMBOL = re.compile(r"<=|>=|==|!=|=<|=>|\*\*|[-+*/()<>=^≤≥]")
COMPARISONS = {"<=": "<=", ">=": ">=", "==": "==", "<": "<", ">": ">", "≤": "<=", "≥": ">="}
_MISTAKES = {
    "=": "write '==' for an equality",
    "=<": "write '<=', not '=<'",
    "=>": "write '>=', not '=>'",
    "!=": "'!=' is not linear; use <=, >=, ==, < or >",
    "**": "a power is not linear (nonlinear)",
    "^": "a power is not linear (nonlinear)",
}
_NO_COMPARISON = "it needs a comparison: <=, >=, ==, < or >"


@dataclass(frozen=True)
class Linear:
    """The sum of a constant and of named terms, each with its coefficient."""

    terms: dict[str, float]
    constant: float = 0.0

    def __mul__(self, factor: float) -> "Linear":
        return Linear({n: factor * c for n, c in self.terms.items()}, factor * self.constant)

    def __sub__(self, other: "Linear") -> "Linear":
        return _total([self, other * -1.0])


@dataclass(frozen=True)
class Comparison:
    """`left operator right`, where the operator is one of <=, >=, ==, < and >."""

    left: Linear
    operator: str
    right: Linear


def parse_comparisons(
    text: str, names: Iterable[str], arrays: Arrays | None = None
) -> list[Comparison]:
    """Parse a comparison, or a chain of them such as "0 <= x - y <= 5"."""
    return Parser(text, names, arrays).comparisons()


def check_comparison(text: str) -> None:
    """Refuse what is wrong with a comparison whatever the names turn out to be."""
    _check_size(text)
    bare = re.sub(r"`[^`]*`", "name", text).strip()
    symbols = _SYMBOL.findall(bare)
    if not any(symbol in COMPARISONS for symbol in symbols):
        mistakes = (_MISTAKES[s] for s in symbols if s in _MISTAKES and "=" in s)
        raise unreadable(text, next(mistakes, _NO_COMPARISON))
    if bare.endswith(tuple(COMPARISONS)) or bare.startswith(("<=", ">=", "==", "< ", "> ")):
        raise unreadable(text, "one side of the comparison is missing")


def lists_in(names: Iterable[str]) -> dict[str, dict[Any, str]]:
    """Find the arrays among names such as "backlog[3]", with their elements in order."""
    found: dict[str, dict[Any, str]] = {}
    for element in filter(None, map(_ELEMENT.fullmatch, names)):
        found.setdefault(element[1], {})[int(element[2])] = element[0]
    return {name: dict(sorted(elements.items())) for name, elements in found.items()}


def _total(parts: Iterable[Linear]) -> Linear:
    terms: dict[str, float] = {}
    constant = 0.0
    for part in parts:
        constant += part.constant
        for name, coefficient in part.terms.items():
            terms[name] = terms.get(name, 0.0) + coefficient
    return Linear(terms, constant)


def unreadable(text: str, cause: str) -> ValueError:
    """The error for a text that cannot be parsed."""
    shown = text if len(text) <= 80 else text[:77] + "..."
    return ValueError(f"Cannot read {shown!r}: {cause}{'' if cause[-1] in '.?' else '.'}")


def _check_size(text: object) -> None:
    if not isinstance(text, str):
        raise TypeError(f"Expected an expression as text, not {text!r}.")
    if len(text) > MAX_LENGTH:
        raise unreadable(text, f"it is too long; the limit is {MAX_LENGTH:,} characters")
    depth = 0
    for bracket in re.findall(r"[()]", text):
        depth = depth + 1 if bracket == "(" else max(depth - 1, 0)
        if depth > MAX_NESTING:
            raise unreadable(text, f"it is nested too deeply; the limit is {MAX_NESTING} levels")


class Token(NamedTuple):
    """A name, a number or a symbol, and where it starts in the text."""

    text: str
    value: Linear | None = None  # None for an operator or a bracket
    at: int = 0


class Parser:
    """Recursive descent, in which each rule gives the linear form of what it has read."""

    def __init__(self, text: str, names: Iterable[str], arrays: Arrays | None = None) -> None:
        _check_size(text)
        self.text = text
        self.names = dict.fromkeys(names)
        self.arrays = {**lists_in(self.names), **(arrays or {})}
        self.lengths = sorted({len(name) for name in self.names if name}, reverse=True)
        self.pending = list(self._tokens())[::-1]

    def _tokens(self) -> Iterator[Token]:
        at = 0
        while at < len(self.text):
            if self.text[at].isspace() and not self._name_at(at).strip():
                at += 1
                continue
            token = self._token_at(at)
            yield token._replace(at=at)
            at += len(token.text)

    def _name_at(self, at: int) -> str:
        """Return the longest known name that starts here and does not end inside a word."""
        for length in self.lengths:
            name = self.text[at : at + length]
            if name in self.names:
                edge = self.text[at + len(name) - 1 : at + len(name) + 1]
                if not re.fullmatch(r"\w\w", edge):
                    return name
        return ""

    def _token_at(self, at: int) -> Token:
        text = self.text
        name, number = self._name_at(at), _NUMBER.match(text, at)
        if number and len(number[0]) >= len(name) and name != text.strip():
            word = _WORD.match(text, at)
            if word and word.end() > number.end():
                rest = text[number.end() : word.end()]
                if rest in self.names:
                    raise unreadable(text, f"write '{number[0]} * {rest}' for {word[0]!r}")
                raise self._unknown(word[0], at)
            return Token(number[0], Linear({}, float(number[0])))
        if (total := _SUM.match(text, at)) and len(total[0]) > len(name):
            return Token(total[0], self._array_sum(total[1] or total[2].strip()))
        if name:
            return Token(name, Linear({name: 1.0}))
        if text[at] == "`":
            name, closed, _ = text[at + 1 :].partition("`")
            if not closed:
                raise unreadable(text, "a backtick is not closed")
            if name not in self.names:
                raise self._unknown(name, len(text))
            return Token(f"`{name}`", Linear({name: 1.0}))
        if symbol := _SYMBOL.match(text, at):
            if symbol[0] in _MISTAKES:
                raise unreadable(text, _MISTAKES[symbol[0]])
            return Token(symbol[0])
        if word := _WORD.match(text, at):
            raise self._unknown(word[0], at)
        raise unreadable(text, f"{text[at]!r} has no meaning in a linear expression")

    def _array_sum(self, array: str) -> Linear:
        if array not in self.arrays:
            hint = did_you_mean(array, self.arrays)
            raise unreadable(self.text, f"sum() takes an array, and {array!r} is not one.{hint}")
        return Linear(dict.fromkeys(self.arrays[array].values(), 1.0))

    def _unknown(self, word: str, at: int) -> ValueError:
        if word in self.arrays:
            first = next(iter(self.arrays[word].values()))
            return unreadable(self.text, f"{word!r} is an array; write {first} or sum({word})")
        if word == "changes" and self.text.startswith("changes(", at):
            return unreadable(self.text, "a space has no start, so changes() belongs in subject_to")
        if word in ("and", "or"):
            return unreadable(
                self.text, f"{word!r} is not supported; give each comparison on its own"
            )
        # The misspelt name may go on past the word, as "mean wiat" does.
        phrase = re.split(r"[<>=*]|\s[-+/]\s", self.text[at:])[0].strip()[:100]
        hint = did_you_mean(phrase, self.names) or did_you_mean(word, self.names)
        if not hint and phrase.startswith(f"{word}("):
            return unreadable(self.text, f"the function {word}() is not linear (nonlinear)")
        known = ", ".join(map(repr, list(self.names)[:12])) + ", ..." * (len(self.names) > 12)
        return unreadable(self.text, f"unknown name {word!r}.{hint or f' The names are: {known}.'}")

    def take(self, *symbols: str) -> str:
        if self.pending and self.pending[-1].value is None and self.pending[-1].text in symbols:
            return self.pending.pop().text
        return ""

    def finish(self) -> None:
        if self.pending:
            raise unreadable(self.text, f"{self.pending[-1].text!r} is not expected there")

    def chain(self) -> list[Comparison]:
        left = self.sum()
        chain = []
        while operator := self.take(*COMPARISONS):
            right = self.sum()
            chain.append(Comparison(left, COMPARISONS[operator], right))
            left = right
        return chain

    def comparisons(self) -> list[Comparison]:
        """Read the whole text as a chain."""
        chain = self.chain()
        self.finish()
        if not chain:
            raise unreadable(self.text, _NO_COMPARISON)
        return chain

    def sum(self) -> Linear:
        parts = [self._product()]
        while sign := self.take("+", "-"):
            parts.append(self._product() * (1.0 if sign == "+" else -1.0))
        total = _total(parts)
        if not all(map(math.isfinite, [total.constant, *total.terms.values()])):
            raise unreadable(self.text, "a number in it is not finite")
        return total

    def _product(self) -> Linear:
        left = self._factor()
        while operator := self.take("*", "/"):
            right = self._factor()
            if operator == "*":
                if left.terms and right.terms:
                    raise unreadable(self.text, "a product of two names is not linear (nonlinear)")
                left = right * left.constant if right.terms else left * right.constant
            elif right.terms:
                left = self._ratio(left, right)
            elif divisor := right.constant:
                terms = {name: value / divisor for name, value in left.terms.items()}
                left = Linear(terms, left.constant / divisor)
            else:
                raise unreadable(self.text, "it divides by zero")
        return left

    def _ratio(self, numerator: Linear, denominator: Linear) -> Linear:
        raise unreadable(self.text, "dividing by a name is not linear (nonlinear)")

    def _factor(self) -> Linear:
        sign = 1.0
        while symbol := self.take("+", "-"):
            sign = -sign if symbol == "-" else sign
        return self._atom() * sign

    def _atom(self) -> Linear:
        if self.take("("):
            inner = self.sum()
            self._close()
            return inner
        if not self.pending:
            raise unreadable(self.text, "a name or a number is missing at the end")
        token = self.pending.pop()
        if token.value is None:
            raise unreadable(self.text, f"a name or a number is missing before {token.text!r}")
        return token.value

    def _close(self) -> None:
        if not self.take(")"):
            self.finish()
            raise unreadable(self.text, "a bracket is not closed")
