"""The data behind a brief's controls: the designs that were run, and nothing between them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from optimizers._core import jsonable
from simtell._present._brief import limited, rounded, subject
from simtell._present._document import Controls, Trust
from simtell._present._names import Labels
from simtell._present._percent import SHARE, scale_of, shown_unit
from simtell._present._text import capital, count, printable, shorten, shorten_apart
from simtell._stats._estimates import Estimate
from simtell._stats._verdicts import LEAST_FOR_MET, Judgement

MOST_OPTIONS = 60
MOST_LIMITS = 3  # that can be moved; the others are judged as they stand


class Option(NamedTuple):
    """A design that was run. `estimates` are by the name that the reader sees."""

    name: str
    estimates: Mapping[str, Estimate]
    judgements: Mapping[str, Judgement]
    runs: int
    confirmed: bool
    tag: str = ""  # such as "today"


class Column(NamedTuple):
    """A figure without a limit. `sign` is 1 if less is better, -1 if more is, or else 0."""

    name: str
    unit: str
    sign: float


def controls(
    options: Sequence[Option],
    columns: Sequence[Column],
    limits: Sequence[str],
    label: Labels,
    doubts: Sequence[str],
    first: int = 0,
) -> Controls:
    """`first` is the option to show at the start. The first column ranks those that serve."""
    if not options:
        return Controls({})
    movable = [options[first].judgements[text] for text in limits[:MOST_LIMITS]]
    heads = [
        {"name": capital(shorten(name, 70)), "unit": printable(shown_unit(unit)), "sign": sign}
        for name, unit, sign in columns
    ]
    for each in movable:
        limit, unit = each.limit, _unit(each, label)
        heads.append(
            {
                "name": capital(subject(each, label)),
                "unit": printable(shown_unit(unit)),
                "sign": limit.sign,
                "bound": float(f"{scale_of(unit) * limit.bound:.12g}"),
                "strict": limit.strict,
            }
        )
    names = shorten_apart([capital(option.name) for option in options], 90)
    rows = [
        _row(option, name, columns, limits, label, doubts)
        for option, name in zip(options, names, strict=True)
    ]
    data = {"columns": heads, "options": rows, "first": first, "doubted": bool(doubts)}
    return Controls(jsonable(data))


def _row(
    option: Option,
    name: str,
    columns: Sequence[Column],
    limits: Sequence[str],
    label: Labels,
    doubts: Sequence[str],
) -> dict[str, Any]:
    def figure(text: str, small: str, found: Sequence[Estimate], sign: float, unit: str) -> Any:
        by = scale_of(unit)
        worst = max if sign > 0 else min  # of the elements of an each(...)
        ends = {end: by * worst(getattr(x, end) for x in found) for end in ("mean", "low", "high")}
        enough = all(x.n >= LEAST_FOR_MET and not x.failures for x in found)
        unknown = "" if math.isfinite(ends["high"] - ends["low"]) else "range unknown"
        return {
            "text": printable(text),
            "range": printable(small or unknown),
            "enough": enough,
            **ends,
        }

    figures = []
    for column in columns:
        found = option.estimates[column.name]
        figures.append(figure(*rounded(found, column.unit)[:2], [found], column.sign, column.unit))
    trust = Trust(doubts, option.judgements.values(), option.estimates.values())
    for each in (option.judgements[text] for text in limits[:MOST_LIMITS]):
        elements = [x.estimate for x in each.elements or [each]]
        own = figure(*limited(each, label)[:2], elements, each.limit.sign, _unit(each, label))
        figures.append({**own, "verdict": each.verdict, "words": trust.verdict(each).text})
    source = "Confirmed by" if option.confirmed else "Not confirmed: a rough figure from"
    return {
        "name": f"{name} ({option.tag})" if option.tag else name,
        "status": f"{source} {count(option.runs, 'run')}.",
        "confirmed": option.confirmed,
        "failed": any(x.failures for x in option.estimates.values()),
        "figures": figures,
        "others": [option.judgements[text].verdict for text in limits[MOST_LIMITS:]],
    }


def _unit(judged: Judgement, label: Labels) -> str:
    return SHARE if judged.limit.kind == "chance" else label.limit_unit(judged.limit)
