"""A verdict in words: its cause when it is open, its figure, and what would settle it."""

import math
import re

from simtell._present._names import Labels
from simtell._present._text import amount, count, figure, middle, value_text
from simtell._stats._estimates import CONFIDENCE
from simtell._stats._proportions import unseen_share
from simtell._stats._verdicts import MET, NOT_MET, TOO_CLOSE, Judgement

OPEN = {"close": TOO_CLOSE, "few": "too few runs to tell", "failures": "open, as some runs failed"}


def verdict_words(judged: Judgement) -> str:
    return (
        OPEN[getattr(judged, "cause", "") or "close"]
        if judged.verdict == TOO_CLOSE
        else judged.verdict
    )


def worst_first(judged: Judgement) -> tuple[int, bool]:
    """A key for sorting."""
    return (NOT_MET, TOO_CLOSE, MET).index(judged.verdict), not judged.missed


def limited(judged: Judgement, label: Labels) -> str:
    """The limited figure with its interval, in enough digits to hold it against the bound."""
    return figure(judged.estimate, label.limit_unit(judged.limit), [judged.limit.bound])


def standing(judged: Judgement, label: Labels, confidence: float = CONFIDENCE) -> str:
    """Such as "met, at 4.2 (3.9 to 4.6)", in the terms that the limit was written in."""
    limit = judged.limit
    words = f"{verdict_words(judged)}, at {limited(judged, label)}"
    if limit.kind != "mean":
        words += f" against {value_text(limit.bound)}"
    if judged.elements:
        words += f" for {label.within(limit.label)}, the worst of {len(judged.elements):,}"
    if quiet := rests_on(judged, confidence):
        words += f"; {quiet}"
    if judged.needed:
        words += f"; {more(judged.needed)} would settle it"
    return words


def rests_on(judged: Judgement, confidence: float = CONFIDENCE) -> str:
    """What replications that all gave the same value do bound."""
    found = judged.estimate
    if found.low != found.high or not judged.limit.quantity.metrics or judged.verdict == NOT_MET:
        return ""
    share = math.ceil(100 * unseen_share(found.n, confidence))
    return f"all {found.n:,} runs gave this, so at most {share}% of runs could differ"


def more(replications: int, noun: str = "replication") -> str:
    """A forecast, rounded up to two digits because it is rough."""
    return f"about {count(rough(replications), f'more {noun}')}"


def rough(replications: int) -> int:
    unit: int = 10 ** max(len(str(replications)) - 2, 0)
    return -(-replications // unit) * unit


def limit_name(judged: Judgement, label: Labels) -> str:
    """What a limit is about, without its bound."""
    name = label.within(judged.limit.label)
    if judged.limit.kind == "chance" and (event := re.fullmatch(r"P\s*\((.*)\)", name)):
        name = f"share of runs with {event[1]}"
    return "worst " + re.sub(r" ?\[\d+\]", "", name) if judged.elements else name


def in_its_terms(judged: Judgement, label: Labels, value: float | None = None) -> str:
    """A limited figure, or another `value` of its kind. A chance reads best as a percentage."""
    limit, found = judged.limit, judged.estimate
    if limit.kind == "chance":
        return f"{100 * found.mean:.3g}%" if value is None else f"{100 * value:g}%"
    unit = label.limit_unit(limit)
    return middle(found, unit, [limit.bound]) if value is None else amount(f"{value:,.10g}", unit)
