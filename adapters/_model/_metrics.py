"""Whatever a model returns, as numbers by name."""

import itertools
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from adapters._model._paths import (
    as_float,
    attribute,
    is_list,
    is_percentile,
    is_summary,
    named_in,
    numbers_in,
    parts_of,
    words_in,
)
from adapters._validation import Remedy, advise

# Every metric is stored with every replication, so a larger result must say which ones count.
MOST_UNNAMED = 1000
_MOST_BESIDE_A_SUMMARY = 168  # a profile, such as the hours of a week, and not yet a log
_SUPPORTED = "a number, or a dict, tuple, array, table or object that holds numbers"
_NAME_OR_MEASURE = (
    "Name those that matter by their paths, as in 'ward.wait' or 'waits.mean', or pick them out "
    "with as_oracle(model, measure=...)."
)


class NoNumber(ValueError):
    """An output of a kind that could hold numbers holds none."""


def numeric_metrics(
    output: Any, texts: Iterable[str] = (), params: Collection[str] = ()
) -> dict[str, float]:
    """Return the numbers in a model's output. A lone number is named "value".

    Where there are numbers at the top level, a nested one is added only if it is named.

    Args:
        output: What the model returned.
        texts: Objectives and limits, which may name nested numbers by their paths.
        params: The parameters' names. In `texts` they mean the parameters, and not paths.
    """
    if type(output) is float:
        return {"value": output}
    if type(output) is dict and output:
        for name, entry in output.items():
            if type(entry) is not float or type(name) is not str:
                break
        else:
            return output.copy()
    texts = tuple(texts)
    if hasattr(output, "iloc"):
        output = _as_columns(output, texts)
    metrics, nested = {}, {}
    for name, entry in output.items() if type(output) is dict else _entries(output):
        number = entry if type(entry) is float else as_float(entry)
        if number is not None:
            metrics[str(name)] = number
        if number is None or type(entry) is np.ndarray:  # an array of one is a number and a list
            nested[str(name)] = entry
    if metrics and not (texts and (nested or type(output) is not dict)):
        return metrics

    named = _named(output, nested, texts, metrics, params)
    # None in place of a metric that is asked for marks a failure, and not a nested result.
    gave_up = any(
        entry is None and name in text for name, entry in nested.items() for text in texts
    )
    if not metrics and not gave_up:
        metrics = _all_nested(output, nested, optional=bool(named))
        if any(map(is_percentile, named)) or (
            len(metrics) > _MOST_BESIDE_A_SUMMARY and any(map(is_summary, named))
        ):
            # The lists are observations, so their rows mean nothing from one run to the next.
            metrics = {name: number for name, number in metrics.items() if "[" not in name}
    metrics |= {name: number for name, number in named.items() if name not in metrics}
    if not metrics:
        raise _no_number(output)
    return metrics


def _as_columns(table: Any, texts: tuple[str, ...]) -> Any:
    """A Series, or a log that happens to have one row, is not a record if its summary is named."""
    if table.ndim == 1:
        columns = {table.name: table, "value": table}
    else:
        columns = dict(table.items()) if len(table) == 1 else {}
    summarised = {
        name: column
        for name, column in columns.items()
        if isinstance(name, str)
        for text in texts
        for path, _ in named_in(name, column, text, (), ())
        if is_percentile(path) or is_summary(path)
    }
    if not summarised or table.ndim == 1:
        return summarised or table
    return dict(_pandas_entries(table)) | summarised


def _named(
    output: Any,
    nested: dict[str, Any],
    texts: tuple[str, ...],
    metrics: Collection[str],
    params: Collection[str],
) -> dict[str, float]:
    named: dict[str, float] = {}
    is_object = not (isinstance(output, Mapping) or is_list(output) or hasattr(output, "iloc"))
    for text in texts:
        roots = {name: entry for name, entry in nested.items() if name in text}
        for word in words_in(text) if is_object else ():
            if not (word in roots or word in metrics or word in params):
                roots[word] = attribute(output, word)  # it may be a property
        for name, entry in roots.items():
            named.update(named_in(name, entry, text, metrics, params))
    return named


def _all_nested(output: Any, nested: dict[str, Any], optional: bool) -> dict[str, float]:
    if hasattr(output, "iloc") and output.ndim > 1 and len(output) != 1:
        if optional:
            return {}
        raise ValueError(
            f"The model returned a DataFrame with {len(output)} rows, but one replication is one "
            "row. Name a summary of a column, as in 'wait.mean', or summarise it first, for "
            "instance with measure=lambda frame: frame.mean(numeric_only=True)."
        )
    numbers = (found for name, entry in nested.items() for found in numbers_in(name, entry))
    first = dict(itertools.islice(numbers, MOST_UNNAMED + 1))
    if len(first) <= MOST_UNNAMED:
        return first
    if optional:
        return {}
    raise ValueError(
        f"The model's output holds more than {MOST_UNNAMED:,} numbers, under "
        f"{', '.join(map(repr, nested)):.200}. {_NAME_OR_MEASURE}"
    )


def _entries(output: Any) -> Iterable[tuple[Any, Any]]:
    if as_float(output) is not None or is_list(output):
        return [("value", output)]
    if hasattr(output, "iloc"):  # pandas, recognised without importing it
        return _pandas_entries(output)
    return parts_of(output)


def _pandas_entries(table: Any) -> Iterable[tuple[Any, Any]]:
    names = table.index if table.ndim == 1 else table.columns
    if not names.is_unique:
        raise ValueError(f"The model returned two metrics named {names[names.duplicated()][0]!r}.")
    if table.ndim == 1:
        return zip(names, table.tolist(), strict=True)
    if len(table) == 1:
        return zip(names, table.to_numpy(dtype=object)[0], strict=True)
    return parts_of(table)


def _no_number(output: Any) -> Exception:
    if output is None:
        message = (
            f"The model returned None. It must return {_SUPPORTED}. If it collects its results "
            "elsewhere, say how to read them: as_oracle(model, measure=...), or for a SimPy "
            "process SimPyModel(process, until=..., measure=...)."
        )
        return advise(TypeError(message), Remedy.UNTIL)
    if isinstance(output, Mapping) or is_list(output) or any(parts_of(output)):
        return NoNumber(f"The model's output holds no number: {output!r:.200}")
    return TypeError(
        f"The model returned a value of type {type(output).__name__}. It must return {_SUPPORTED}."
    )
