"""What every kind of brief shares: the reader's words for our terms, and the limit on length.

To its reader a design is an option, a replication is a run, and a limit is a target.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from optimizers._core import Limit
from simtell._present._as_text import as_text
from simtell._present._charts._canvas import Chart
from simtell._present._charts._plot import Plot
from simtell._present._document import (
    Box,
    Cards,
    Cell,
    Controls,
    Document,
    Part,
    Table,
    Text,
    Where,
)
from simtell._present._names import Labels
from simtell._present._percent import SHARE, shown_unit
from simtell._present._text import (
    amount,
    capital,
    count,
    interval,
    is_exact,
    listing,
    middle,
    shorten,
)
from simtell._present._verdicts import aim, limit_name
from simtell._stats._estimates import Estimate, margin_of
from simtell._stats._verdicts import Judgement

MOST_WORDS = 350
OTHER_WORDS = 70  # the title, the chart, and the sentences of the controls
WORDS_OF_A_CONTROL = 10  # besides its name
MOST_DETAIL = 4
CAVEAT = "They allow for chance, not for errors in the model."
_METHOD = (
    "An option is a design, a run is one replication of the simulation, and a target is a "
    "limit. Confirmed figures come from seeds that had no part in the choice. A target is met "
    "when its whole interval is on the right side, from at least 20 such replications with "
    "none failed. Other figures come from the search, and favour designs that were lucky. A "
    "moved target is judged by the same intervals, with no allowance for trying many."
)

# By a phrase in a warning of the checks, what it means for the decision.
_DOUBTS = {
    "keeps state": "the model does not repeat its own results, so these figures may be wrong",
    "ignores or fixes its seed": "the model gave the same results in every run, so the ranges "
    "here are too narrow",
    "looks like a seed": "a part of the model's randomness never varies, so the ranges here are "
    "too narrow",
    "process disagree": "the model gave different results in different places, so these figures "
    "may be wrong",
    "changed no metric": "{names} made no difference in the model, which may be a mistake in it",
    "journal": "some runs may come from another version of the model",
}
_LEGENDS = {"Limit": "Target", "Missed a limit": "Missed a target", "Recommended": "Proposed"}
_BADGES = {
    "A limit is not met": "A target is missed",
    "A limit is still open": "Still open",
    "In doubt: read the warning": "Check the model first",
    "Failed on fresh seeds": "The model failed",
    "Measured on fresh seeds": "Confirmed",
    "Confirmed on fresh seeds": "Confirmed",
}


# Takes how many details to name. Gives the top of the page, and answers by the reader's question.
Body = Callable[[int], tuple[list[Part], dict[str, str]]]


def fitted(
    report: Document, headline: str, alerts: list[str], body: Body, notes: list[str], last: Controls
) -> Document:
    """The brief of a report, with as much detail as one sheet holds."""
    badge = _BADGES.get(report.badge.text, report.badge.text).replace("replication", "run")
    method = Box(
        [Text(_METHOD), Text(as_text(report), "pre"), report.parts[-1]], "Method, for a reviewer"
    )
    for detail in range(MOST_DETAIL, 0, -1):
        top, answers = body(detail)
        rows = [(question, capital(answer)) for question, answer in answers.items() if answer]
        parts = [*top, Table((), [*rows, *(("Note", x) for x in notes)], "facts"), last, method]
        brief = Document(
            report.kicker, report.badge._replace(text=badge), headline, alerts, parts, "brief"
        )
        texts = [headline, *alerts, *_texts(brief.shown(Where.PAGE))]
        if sum(len(re.findall(r"\S*\w\S*", text)) for text in texts) <= MOST_WORDS - OTHER_WORDS:
            break
    return brief


def _texts(parts: Iterable[Part]) -> Iterator[str]:
    for part in parts:
        if isinstance(part, Text):
            yield part.text
        elif isinstance(part, Cards):
            yield from (text for card in part.cards for text in card[:3])
        elif isinstance(part, Controls):
            yield part.data["options"][part.data["first"]]["name"]
            yield from (
                each["name"] + " word" * WORDS_OF_A_CONTROL for each in part.data["columns"]
            )
        elif isinstance(part, Box) and not part.fold:
            yield from _texts(part.parts)
        elif isinstance(part, Table):
            yield from part.head
            for cell in (cell for row in part.rows for cell in row):
                yield cell if isinstance(cell, str) else " ".join(map(str, cell[:2]))


def alerts(doubts: Sequence[str], failures: int, runs: int, label: Labels) -> list[str]:
    """What is wrong with the model. The warnings themselves are in the folded part."""
    meanings: dict[str, None] = {}
    for doubt in doubts:
        general = "a check of the model found a fault, which the method below describes"
        meaning = next((words for phrase, words in _DOUBTS.items() if phrase in doubt), general)
        names = [shorten(label(name), 40) for name in re.findall(r"'([^']+)' \(", doubt)]
        meanings[meaning.format(names=listing(names, most=3) or "an input")] = None
    found = [f"Ask the modeler before you act: {'; '.join(meanings)}."] if meanings else []
    if failures:
        found.append(
            f"The model failed in {failures:,} of {count(runs, 'run')}. The figures leave those "
            "out, so they may be too hopeful."
        )
    return found


def rounded(estimate: Estimate, unit: str = "", bounds: Sequence[float] = ()) -> Cell:
    """A mean above its range, with a digit fewer than the report gives."""
    own = margin_of(estimate)
    margin = 10 * own if 0 < own < math.inf else None
    ends = interval(replace(estimate, failures=0), unit, bounds, margin)
    if amount("0", unit)[0] == "0":  # a currency is there already
        ends = amount(ends, shown_unit(unit))
    known = not is_exact(estimate) and own < math.inf
    return Cell(middle(estimate, unit, bounds, margin), ends if known else "", style="figure")


def unit_of(judged: Judgement, label: Labels) -> str:
    """A chance reads best as a percentage."""
    return SHARE if judged.limit.kind == "chance" else label.limit_unit(judged.limit)


def limited(judged: Judgement, label: Labels) -> Cell:
    return rounded(judged.estimate, unit_of(judged, label), [judged.limit.bound])


def subject(judged: Judgement, label: Labels) -> str:
    return shorten(limit_name(judged, label), 100)


def aims(judgements: Iterable[Judgement], label: Labels) -> list[str]:
    """Such as "wait at most 10 min", after the limit's name if it has one."""
    told = [(x.limit, f"{subject(x, label)} {aim(x, label)}") for x in judgements]
    return [f"{name} ({words})" if (name := quoted(x)) else words for x, words in told]


def quoted(limit: Limit) -> str:
    """Its name, if it was given one."""
    return f"“{shorten(limit.text, 70)}”" * (limit.text != limit.written)


def target(judged: Judgement, label: Labels) -> str:
    """A limit's name, or else what it is about."""
    return quoted(judged.limit) or f"the target for {subject(judged, label)}"


def chart(
    original: Chart, title: str = "", caption: str = "Bars and bands are likely ranges."
) -> Chart:
    """One of the report's charts, in the reader's words."""

    def draw(axes: Plot) -> None:
        original.draw(axes)
        for text in (text for legend in axes.figure.legends for text in legend.get_texts()):
            text.set_text(_LEGENDS.get(text.get_text().lstrip("\u200b"), text.get_text()))

    return replace(original, title=capital(title or original.title), caption=caption, draw=draw)
