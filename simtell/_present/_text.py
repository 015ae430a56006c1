"""Numbers, names and designs as short, safe text."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice

from adapters._space import Design
from optimizers import Replication
from simtell._stats._digits import number as number
from simtell._stats._estimates import Estimate, margin_of

# Controls, lone surrogates, and the marks that would reverse the text around a name.
_UNPRINTABLE = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u2028-\u202e\u2066-\u2069]"
)


def printable(text: object) -> str:
    """Spell out the characters that would vanish or act, other than line breaks."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def shorten(text: object, width: int) -> str:
    """Fit text on one line of `width` letters, keeping both ends: names often differ last."""
    line = printable(text).replace("\n", " ")
    if len(line) <= width and _width(line) <= width:
        return line
    for keep in range(min(width, len(line)) - 1, 1, -1):
        tail = max(keep // 3, 1)
        short = f"{line[: keep - tail]}…{line[-tail:]}"
        if _width(short) <= width:
            return short
    return "…"


def _width(line: str) -> int:
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in line)


def tick(value: float) -> str:
    """Format a round number for an axis."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:.3g}".replace("e+0", "e")


def typical_margin(estimates: Iterable[Estimate | None]) -> float | None:
    """Return a margin to which a column of estimates can all be rounded."""
    halves = (margin_of(each) for each in estimates if each)
    margins = sorted(half for half in halves if 0 < half < math.inf)
    return margins[len(margins) // 4] if margins else None


def _is_exact(estimate: Estimate) -> bool:
    """Whether it has no noise. Pairing can cancel all of that, but for rounding."""
    return math.isclose(estimate.low, estimate.high)


def figure(estimate: Estimate) -> str:
    """A mean with its interval, or alone if it has no noise."""
    return plain(estimate.mean) if _is_exact(estimate) else str(estimate)


def plain(value: float) -> str:
    """A number without noise: in full if it is as round as a price, and else to four digits."""
    is_round = abs(value) < 1e12 and math.isclose(value, round(value, 2))
    return f"{value:z,.2f}".rstrip("0").rstrip(".") if is_round else number(value)


def negated(estimate: Estimate) -> Estimate:
    """A gain as a loss, or a loss as a gain."""
    return replace(estimate, mean=-estimate.mean, low=-estimate.high, high=-estimate.low)


def middle(estimate: Estimate, margin: float | None = None) -> str:
    """Format an estimate's mean, to the digits of its own margin or of another."""
    if not margin and _is_exact(estimate):
        return plain(estimate.mean)
    return number(estimate.mean, margin or margin_of(estimate))


def interval(estimate: Estimate, margin: float | None = None) -> str:
    """Format an estimate's interval, or say why it has none."""
    own = margin_of(estimate)
    if not math.isfinite(own):
        return "no interval"
    if own <= 1e-12 * abs(estimate.mean):
        return "did not vary"
    margin = margin or own
    return f"{number(estimate.low, margin)} to {number(estimate.high, margin)}"


def count(amount: int, noun: str) -> str:
    """Return "1 run" or "2,000 runs"."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def value_text(value: object, depth: int = 0) -> str:
    """Show any parameter, option or diagnostic in a bounded amount of text."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return f"{value:.6g}"
    if not isinstance(value, Mapping | list | tuple | set | frozenset):
        return str(value)
    if depth > 3:
        return "…"
    most = 12 if depth else 1000
    if isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
        most = 2  # a long list of records would bury the page
    if isinstance(value, Mapping):
        pairs = islice(value.items(), most)
        parts = [f"{key} = {value_text(item, depth + 1)}" for key, item in pairs]
    else:
        parts = [value_text(item, depth + 1) for item in islice(value, most)]
    if len(value) > most:
        parts.append(f"and {len(value) - most:,} more")
    return f"({', '.join(parts)})" if depth else ", ".join(parts)


def describe_design(design: Design) -> str:
    def show(value: object) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(show, value))}]"
        return value_text(value)

    return printable(", ".join(f"{name}={show(value)}" for name, value in design.items()))


def describe_failure(failure: Replication) -> str:
    arguments = ", ".join(f"{name}={value!r}" for name, value in failure.params.items())
    text = f"The first failure was at {arguments}, with seed {failure.seed}:\n{failure.error}"
    return printable(text.rstrip())
