"""The one format for a measured number. It sits here because an Estimate prints itself."""

import math


def number(value: float, margin: float | None = None) -> str:
    """Format a value to the digits that its margin of error supports, or else to four."""
    if not math.isfinite(value):
        return "n/a" if math.isnan(value) else "∞" if value > 0 else "-∞"
    size = abs(value)
    if size == 0:
        return "0"
    if margin and math.isfinite(margin) and margin > 1e-9 * size:
        decimals = 1 - math.floor(math.log10(margin))
        if decimals <= 6 and size < 1e12:
            return f"{value:z,.{max(decimals, 0)}f}"
        return f"{value:.{max(decimals + math.floor(math.log10(size)) + 1, 2)}g}"
    return f"{value:,.0f}" if 1e3 <= size < 1e12 else f"{value:.4g}"
