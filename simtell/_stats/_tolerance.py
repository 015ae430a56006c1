"""`tolerance`: the gap that is small enough to stop at."""

import math
from numbers import Real


def read_tolerance(tolerance: object) -> float | str | None:
    """The user's tolerance as it is stored: a number, a percentage such as "1%", or None."""
    if tolerance is None:
        return None
    wanted = (
        "tolerance must be a positive number in the objective's units, or a share of the "
        f'objective such as "1%", not {tolerance!r}.'
    )
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real | str):
        raise TypeError(wanted)
    is_share = isinstance(tolerance, str) and tolerance.rstrip().endswith("%")
    try:
        size = float(str(tolerance).rstrip()[:-1] if is_share else tolerance)
    except ValueError:
        raise ValueError(wanted) from None
    if not 0 < size < math.inf:
        raise ValueError(wanted)
    return f"{size:.12g}%" if is_share else size


def in_units(tolerance: float | str, objective: float) -> float:
    """A stored tolerance in the objective's units, given the answer's estimate."""
    return float(tolerance[:-1]) / 100 * abs(objective) if isinstance(tolerance, str) else tolerance
