"""What `minimize` and `maximize` ask for."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from adapters._expressions import Linear, unreadable
from adapters._space import Design
from adapters._validation import did_you_mean
from optimizers._core._forms import Element, FormParser, Quantile
from optimizers._core._formula import Compiler, Formula, Names
from optimizers._core._trials import Metrics

Objectives = str | Mapping[str, str] | Sequence[str | Mapping[str, str]]
"""A text, texts by their names, or a list of those."""

MOST_OBJECTIVES = 4  # past that, nearly every design is on the front


class Objective:
    """One thing to make small or large.

    Attributes:
        name: What to call it: the name that the user gave, or else its text.
        text: A metric or an expression. Both are "" while the model's only metric is unknown.
        sign: 1 to minimize and -1 to maximize, so that sign times value is a loss.
    """

    def __init__(self, name: str, text: str, sign: float) -> None:
        self.name = name
        self.text = text
        self.sign = sign
        self.formula = Formula(math.nan)
        self.past_the_end: dict[str, frozenset[str]] = {}

    @property
    def exact(self) -> bool:
        """Whether it reads parameters only. False until the goal is bound."""
        return not (math.isnan(self.formula.constant) or self.formula.metrics)

    @property
    def kind(self) -> str:
        """Once bound: "chance" for a lone `P(...)`, "ratio" if it has one, or "mean"."""
        formula = self.formula
        if formula.ratios and not self.exact:
            return "ratio"
        return "chance" if formula.is_chance else "mean"

    def value(self, design: Design, metrics: Metrics) -> float:
        """One replication's value, in the user's sign. An exact one needs no metrics.

        A ratio is the replication's own here, and the mean of those is not the ratio of the means.
        """
        value = metrics.get(self.text)
        return self.formula(design, metrics) if value is None else value

    def known(self, design: Design) -> float:
        """The part of the value that needs no run, such as a price on the decisions."""
        if self.exact:
            return self.formula(design, {})
        terms = self.formula.parameter_terms
        return self.formula.constant + sum(weight * read(design) for read, weight in terms)

    def read(self, names: Names, text: str) -> Formula:
        """The formula that `text` states."""
        parser = None
        try:
            if text in names.metrics or text in names.parameters:
                return Compiler(names.parser(""), names).formula(Linear({text: 1.0}))
            parser = names.parser(text)
            linear = parser.sum()
            parser.finish()
        except ValueError:
            hint = did_you_mean(text, [*names.metrics, *names.parameters])
            if parser or any(sign in text for sign in "+*/(") or not (hint or text.isidentifier()):
                raise
            hint = hint or " (Where one cannot be measured, return NaN, not None.)"
            raise ValueError(f"The model returns no numeric metric {text!r}.{hint}") from None
        if not linear.terms:
            raise ValueError(f"The objective {text!r} names no metric and no parameter.")
        self._refuse_limit_forms(parser, linear)
        self.past_the_end = parser.past_the_end
        return Compiler(parser, names).objective(linear)

    def _refuse_limit_forms(self, parser: FormParser, linear: Linear) -> None:
        verb, operator = ("minimize", ">") if self.sign > 0 else ("maximize", ">=")
        for form in [*map(parser.forms.get, linear.terms), *parser.forms.values()]:
            if isinstance(form, Element):
                cause = (
                    f"each() belongs in a limit. The nearest objective is sum({form.name}), or a "
                    "metric in which the model returns the worst element"
                )
            elif isinstance(form, Quantile):
                cause = (
                    f"a quantile cannot be an objective. The nearest is to {verb} "
                    f"P({form.source} {operator} x) for a number x of your choice, or to put "
                    f"quantile({form.source}, {form.level:g}) in a limit"
                )
            else:
                continue
            raise unreadable(parser.text, cause)


def objectives_from(minimize: Objectives | None, maximize: Objectives | None) -> list[Objective]:
    """Those to minimize, then those to maximize. With neither, one that has no text yet."""
    objectives = [
        Objective(name, text, sign)
        for given, sign in ((minimize, 1.0), (maximize, -1.0))
        if given is not None
        for name, text in _entries(given)
    ]
    if len(objectives) > MOST_OBJECTIVES:
        raise ValueError(
            f"There are {len(objectives)} objectives, and the most is {MOST_OBJECTIVES}. Turn "
            "some into limits, or add them up with weights."
        )
    for words in ([each.name for each in objectives], [each.text for each in objectives]):
        if twice := [word for word in words if words.count(word) > 1]:
            raise ValueError(f"The objective {twice[0]!r} is given twice.")
    if not objectives and (minimize is not None or maximize is not None):
        raise ValueError("minimize and maximize are empty: name at least one objective.")
    return objectives or [Objective("", "", 1.0)]


def _entries(given: Any) -> Iterator[tuple[str, str]]:
    for entry in given if isinstance(given, list | tuple) else [given]:
        for pair in entry.items() if isinstance(entry, Mapping) else [(entry, entry)]:
            if not all(isinstance(word, str) and word.strip() for word in pair):
                raise TypeError(
                    'minimize and maximize take the name of a metric, such as "cost" ("value" '
                    "when the model returns one number), a linear expression, or one with a name "
                    f'of its own, such as {{"cost": "120 * nurses"}}, not {entry!r}.'
                )
            yield pair
