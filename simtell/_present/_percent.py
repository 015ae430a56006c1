"""Percentages. A share of 0.8 reads "80%", and a figure that is in percent stays as it is."""

import re
import warnings
from collections.abc import Iterable
from decimal import Decimal

SHARE = "share"  # the unit of a figure that is 1 for 100%
_SHARE_POINTS = "points of a share"
POINTS = "percentage points"
_SHOWN_AS = {SHARE: "%", _SHARE_POINTS: POINTS}
SURELY_PERCENT = 2  # a share can pass 1, as a utilization with overtime does

_NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?(?<!,)")
_SHARE_BY_FORM = re.compile(r"P\s*\([^()]*\)|[^\W\d][\w.\[\]]*\s*/\s*[^\W\d][\w.\[\]]*")


def scale_of(unit: str) -> int:
    return 100 if unit in _SHOWN_AS else 1


def shown_unit(unit: str) -> str:
    """The unit of a figure once it is multiplied by `scale_of`."""
    return _SHOWN_AS.get(unit, unit)


def of_a_change(unit: str) -> str:
    """From 40% to 80% is a rise of 40 percentage points, not of 40%."""
    return {SHARE: _SHARE_POINTS, "%": POINTS}.get(unit, unit)


def in_percent(text: str, sign: str = "") -> str:
    """Each number in the text times 100, with the digits that it had."""
    return _NUMBER.sub(lambda x: f"{Decimal(x[0].replace(',', '')).scaleb(2):,f}{sign}", text)


def settled(name: str, unit: str, formula: str, values: Iterable[float]) -> str:
    """The unit to use. "%" on a small figure may mean either kind, and we do not guess."""
    if unit != "%":
        return "%" if unit == "percent" else unit
    sizes = [size for value in values if (size := abs(value)) > 0]
    if not sizes or (typical := sorted(sizes)[len(sizes) // 2]) >= SURELY_PERCENT:
        return "%"
    if _SHARE_BY_FORM.fullmatch(formula.strip()):
        return SHARE
    digits = f"{typical:.2g}"
    warnings.warn(
        f"{name!r} has the unit '%' and values near {digits}, so the page shows it without a unit. "
        f"Give it the unit 'share' if that means {in_percent(digits, '%')}, or 'percent' if it "
        f"means {digits}%.",
        stacklevel=2,
    )
    return ""
