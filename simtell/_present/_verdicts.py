"""A verdict in words: its cause when it is open, its figure, and what would settle it."""

import math
import re
from collections.abc import Iterable

from optimizers._core import Limit
from simtell._present._names import Labels
from simtell._present._percent import of_a_change
from simtell._present._text import amount, count, figure, magnitude, middle, value_text
from simtell._stats._estimates import Estimate, margin_of
from simtell._stats._points import Point
from simtell._stats._verdicts import MET, NOT_MET, TOO_CLOSE, Judgement

_SIDES = {"<": "under", ">": "over", "==": "equal to"}
_SIDES |= {"<=": "at most", "≤": "at most", ">=": "at least", "≥": "at least"}
AT_ITS_WORST = " at its worst"
OPEN = {"close": TOO_CLOSE, "few": "too few runs to tell", "failures": "open, as some runs failed"}


def verdict_words(judged: Judgement) -> str:
    return OPEN[judged.cause or "close"] if judged.verdict == TOO_CLOSE else judged.verdict


def misses(point: Point) -> str:
    """The verb for a design that is not shown to meet its limits: only a verdict is a fact."""
    if point.ruled_out:
        return "misses"
    return "seems to miss" if point.missed else "is not shown to meet"


def worst_first(judged: Judgement) -> tuple[int, bool]:
    """A key for sorting."""
    return (NOT_MET, TOO_CLOSE, MET).index(judged.verdict), not judged.missed


def limited(judged: Judgement, label: Labels) -> str:
    """The limited figure with its interval, in enough digits to hold it against the bound."""
    return figure(judged.estimate, label.limit_unit(judged.limit), [judged.limit.bound])


def standing(judged: Judgement, label: Labels) -> str:
    """Such as "met, at 4.2 (3.9 to 4.6)", in the terms that the limit was written in."""
    limit = judged.limit
    words = f"{verdict_words(judged)}, at {limited(judged, label)}"
    if limit.kind != "mean" or limit.text != limit.written:
        words += f" against {amount(value_text(limit.bound), label.limit_unit(limit))}"
    if place := worst_place(judged, label):
        words += f" {place}, the worst of {len(judged.elements):,}"
    elif judged.elements:
        words += f" in all {len(judged.elements):,}"
    if quiet := rests_on(judged):
        words += f"; {quiet}"
    if judged.needed:
        words += f"; {more(judged.needed)} would settle it"
    return words


def worst_place(judged: Judgement, label: Labels) -> str:
    """The element of an `each(...)`, and the setting of `vary`, that a verdict's figure is from."""
    limit = judged.limit
    if len({each.estimate.mean for each in judged.elements}) < 2:  # none is the worst
        return ""
    element = "" if limit.index is None else f"for {label.within(limit.label)}"
    return f"{element} {limit.setting and f'with {setting_of(limit, label)}'}".strip()


def setting_of(limit: Limit, label: Labels) -> str:
    """The setting of `vary` that it is judged in."""
    return label.within(limit.setting).replace("=", label.equals)


def rests_on(judged: Judgement) -> str:
    """What replications that all gave the same value do bound."""
    if not judged.could_differ or judged.verdict == NOT_MET:
        return ""
    share = math.ceil(100 * judged.could_differ)
    return f"all {judged.estimate.n:,} runs gave this, so at most {share}% of runs could differ"


def more(replications: int, noun: str = "replication") -> str:
    """A forecast, rounded up to two digits because it is rough."""
    return f"about {count(rough(replications), f'more {noun}')}"


def rough(replications: int) -> int:
    unit: int = 10 ** max(len(str(replications)) - 2, 0)
    return -(-replications // unit) * unit


def limit_name(judged: Judgement, label: Labels) -> str:
    """What a limit is about, without its bound."""
    limit = judged.limit
    name = limit.label
    if limit.index is not None:  # the figure is of whichever element is the worst
        name = name.replace(f"[{limit.index}]", "").replace(f".{limit.index}", "")
    if limit.kind == "chance" and (event := re.fullmatch(r"P\s*\((.*)\)", name)):
        # The operators are the odd pieces.
        pieces = re.split(r"\s*([<>=]=|[<>≤≥])\s*", event[1])
        words = (_SIDES[x] if at % 2 else label.within(x) for at, x in enumerate(pieces))
        name = f"share of runs with {' '.join(words)}"
    elif quantile := re.fullmatch(r"quantile\s*\(\s*(.*?)\s*,\s*([\d.]+)\s*\)", name):
        name = f"{label.within(quantile[1])} (percentile {100 * float(quantile[2]):g} of runs)"
    else:
        name = label.within(name.replace(" / ", " per ") if limit.kind == "ratio" else name)
    return name + AT_ITS_WORST * bool(judged.elements)


def in_its_terms(judged: Judgement, label: Labels, value: float | None = None) -> str:
    """A limited figure, or another `value` of its kind. A chance reads best as a percentage."""
    limit, found = judged.limit, judged.estimate
    if limit.kind == "chance":
        return f"{100 * found.mean:.3g}%" if value is None else f"{100 * value:g}%"
    unit = label.limit_unit(limit)
    return middle(found, unit, [limit.bound]) if value is None else amount(f"{value:,.10g}", unit)


def aim(judged: Judgement, label: Labels) -> str:
    """Such as "at most 10 min"."""
    limit = judged.limit
    sides = ("under", "over") if limit.strict else ("at most", "at least")
    return f"{sides[limit.sign < 0]} {in_its_terms(judged, label, limit.bound)}"


def move(name: str, old: Point, new: Point, change: Estimate, label: Labels) -> str:
    """Such as "wait falls from 9.1 to 4.2", for a metric that paired runs show to."""
    unit, verb = label.unit(name), "rises" if change.mean > 0 else "falls"
    was, now = old.metrics[name], new.metrics[name]
    margin = max(margin_of(was), margin_of(now))
    # Both get the same digits, unless that would round the smaller one away.
    before, after = (middle(x, unit, margin=min(margin, abs(x.mean) or margin)) for x in (was, now))
    # One design may have run on fewer seeds, so that its mean is not the paired one.
    if (now.mean - was.mean) * change.mean <= 0 or before == after:
        return f"{label(name)} {verb} by {middle(magnitude(change), of_a_change(unit))}"
    return f"{label(name)} {verb} from {before} to {after}"


def stated(limits: Iterable[Limit]) -> str:
    """The limits as they were written, each after its name if it has one."""
    texts = (x.text if x.text == x.written else f"{x.text}: {x.written}" for x in limits)
    return "; ".join(dict.fromkeys(texts))
