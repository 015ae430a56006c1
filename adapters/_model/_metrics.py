"""Whatever a model returns, as numbers by name."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from numbers import Number
from types import SimpleNamespace
from typing import Any

import numpy as np

from adapters._validation import Remedy, advise

_SUPPORTED = "a number, a mapping, a namedtuple, a dataclass, a Series or a one-row DataFrame"


def numeric_metrics(output: Any) -> dict[str, float]:
    """Return the numeric entries of a model's output. A lone number is named "value"."""
    if type(output) is float:
        return {"value": output}
    metrics = {}
    for name, entry in output.items() if type(output) is dict else _entries(output):
        number = entry if type(entry) is float else _as_float(entry)
        if number is not None:
            metrics[str(name)] = number
    if not metrics:
        raise ValueError(f"The model's output holds no number: {output!r:.200}")
    return metrics


def _as_float(entry: Any) -> float | None:
    if isinstance(entry, np.ndarray):
        is_number = entry.size == 1 and entry.dtype.kind in "biuf"
        return float(entry.reshape(())) if is_number else None
    if isinstance(entry, (complex, np.complexfloating, np.timedelta64)):
        return None
    if not isinstance(entry, (float, int, Number, np.bool_)):
        return None
    number: Any = entry
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _entries(output: Any) -> Iterable[tuple[Any, Any]]:
    if (number := _as_float(output)) is not None:
        return [("value", number)]
    if isinstance(output, Mapping):
        return output.items()
    if isinstance(output, tuple) and hasattr(output, "_fields"):
        return zip(output._fields, output, strict=True)
    if dataclasses.is_dataclass(output) and not isinstance(output, type):
        return [(field.name, getattr(output, field.name)) for field in dataclasses.fields(output)]
    if isinstance(output, SimpleNamespace):
        return vars(output).items()
    if hasattr(output, "iloc"):  # pandas, recognised without importing it
        return _pandas_entries(output)
    if output is None:
        raise advise(
            TypeError(
                f"The model returned None. It must return {_SUPPORTED}. If a SimPy model collects "
                "its results elsewhere, use SimPyModel(process, until=..., measure=...)."
            ),
            Remedy.UNTIL,
        )
    raise TypeError(
        f"The model returned a value of type {type(output).__name__}. It must return {_SUPPORTED}."
    )


def _pandas_entries(table: Any) -> Iterable[tuple[Any, Any]]:
    if table.ndim == 1:
        names, values = table.index, table.tolist()
    elif len(table) == 1:
        names, values = table.columns, table.to_numpy(dtype=object)[0]
    else:
        raise ValueError(
            f"The model returned a DataFrame with {len(table)} rows, but one replication is one "
            "row. Summarise it first, for instance with frame.mean(numeric_only=True)."
        )
    if not names.is_unique:
        raise ValueError(f"The model returned two metrics named {names[names.duplicated()][0]!r}.")
    return zip(names, values, strict=True)
