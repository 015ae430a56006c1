"""Checks and conversions of single values, and the limits on a space's size."""

from collections.abc import Iterable, Mapping
from numbers import Real as RealNumber
from typing import Any

import numpy as np

MAX_VARIABLES = 5_000
MAX_CHOICES = 100_000
MAX_DESIGNS = MAX_CHOICES  # in a list, each of whose columns becomes a Choice
MAX_INTEGER = 2**53  # beyond it, neighbouring integers are one and the same float


def native(value: Any) -> Any:
    """Return Python's own type for a NumPy scalar, and anything else as it is."""
    # A time would become a bare count of nanoseconds.
    return value.item() if isinstance(value, np.generic) and value.dtype.kind not in "mM" else value


def is_number(value: object) -> bool:
    """Tell whether this is a number, which True and False are not."""
    if type(value) is int or type(value) is float:
        return True
    return isinstance(value, RealNumber) and not isinstance(value, (bool, np.timedelta64))


def typed(value: Any) -> tuple[str, Any]:
    """Pair a value with its type, because True, 1 and 1.0 are equal in a set."""
    return type(value).__name__, value


def whole(value: Any, what: str) -> int:
    if not is_number(value):
        raise TypeError(f"{what} must be a whole number, not {value!r}.")
    if abs(native(value)) > MAX_INTEGER:
        raise ValueError(f"{what} is beyond the limit of 2**53.")
    if value != value or value != int(value):
        raise ValueError(f"{what} must be a whole number, not {value!r}.")
    return int(value)


def finite(value: Any, what: str) -> float:
    if not is_number(value):
        raise TypeError(f"{what} must be a number, not {value!r}.")
    if not abs(native(value)) <= 1e300:
        raise ValueError(f"{what} must be finite, not {value!r}.")
    return float(value)


def as_list(value: Any, length: int) -> list[Any]:
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise TypeError(f"it must be a list of {length} values, not {value!r}.")
    items = list(value)
    if len(items) != length:
        raise ValueError(f"it must be a list of {length} values, not of {len(items)}.")
    return items
