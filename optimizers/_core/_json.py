"""Any value as strict JSON: no NaN, no objects, and the same text in every process."""

import dataclasses
import math
from collections.abc import Mapping, Set
from typing import Any

import numpy as np


def jsonable(value: Any) -> Any:
    """NaN and infinity become None; a function or another object becomes its name."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [jsonable(item) for item in value]
    if isinstance(value, Set):
        return sorted(map(jsonable, value), key=repr)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {f.name: jsonable(getattr(value, f.name)) for f in dataclasses.fields(value)}
    # A repr would hold an address, which differs from run to run.
    return f"<{getattr(value, '__qualname__', type(value).__qualname__)}>"
