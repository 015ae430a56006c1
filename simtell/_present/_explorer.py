"""The data behind a brief's controls: the designs that were run, and nothing between them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from optimizers._core import jsonable
from simtell._present._brief import limited, rounded, subject, unit_of
from simtell._present._document import Cell, Controls
from simtell._present._names import Labels
from simtell._present._percent import scale_of, shown_unit
from simtell._present._text import capital, count, printable, shorten, shorten_apart
from simtell._present._verdicts import verdict_words
from simtell._stats._estimates import Estimate
from simtell._stats._verdicts import LEAST_FOR_MET, Judgement

MOST_OPTIONS = 60
MOST_LIMITS = 3  # that can be moved; the others are judged as they stand


class Option(NamedTuple):
    """A design that was run. `estimates` has one for each `Column`."""

    name: str
    estimates: Sequence[Estimate]
    judgements: Mapping[str, Judgement]
    runs: int
    confirmed: bool = True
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
    movable, fixed = limits[:MOST_LIMITS], limits[MOST_LIMITS:]
    heads = [_head(shorten(name, 70), unit, sign) for name, unit, sign in columns]
    for each in (options[first].judgements[text] for text in movable):
        limit, unit = each.limit, unit_of(each, label)
        bound = {"bound": float(f"{scale_of(unit) * limit.bound:.12g}"), "strict": limit.strict}
        heads.append(_head(subject(each, label), unit, limit.sign) | bound)

    def row(option: Option, name: str) -> dict[str, Any]:
        figures = [
            _figure(rounded(found, unit), [found], sign, unit)
            for found, (_, unit, sign) in zip(option.estimates, columns, strict=True)
        ]
        for each in (option.judgements[text] for text in movable):
            elements = [x.estimate for x in each.elements or [each]]
            own = _figure(limited(each, label), elements, each.limit.sign, unit_of(each, label))
            figures.append({**own, "verdict": each.verdict, "words": verdict_words(each)})
        source = "Confirmed by" if option.confirmed else "Not confirmed: a rough figure from"
        return {
            "name": f"{name} ({option.tag})" if option.tag else name,
            "status": f"{source} {count(option.runs, 'run')}.",
            "confirmed": option.confirmed,
            "failed": any(x.failures for x in option.estimates),
            "figures": figures,
            "others": [option.judgements[text].verdict for text in fixed],
        }

    rows = [*map(row, options, shorten_apart([capital(option.name) for option in options], 90))]
    data = {"columns": heads, "options": rows, "first": first, "doubted": bool(doubts)}
    return Controls(jsonable(data))


def _head(name: str, unit: str, sign: float) -> dict[str, Any]:
    return {"name": capital(name), "unit": printable(shown_unit(unit)), "sign": sign}


def _figure(cell: Cell, found: Sequence[Estimate], sign: float, unit: str) -> dict[str, Any]:
    by, worst = scale_of(unit), max if sign > 0 else min  # of the elements of an each(...)
    ends = {end: by * worst(getattr(x, end) for x in found) for end in ("mean", "low", "high")}
    enough = all(x.n >= LEAST_FOR_MET and not x.failures for x in found)
    small = cell.small or ("" if math.isfinite(ends["high"] - ends["low"]) else "range unknown")
    return {"text": printable(cell.text), "range": printable(small), "enough": enough, **ends}
