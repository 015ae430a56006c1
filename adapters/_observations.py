"""Lists, arrays and tables of equally likely values, less the gaps in them."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def is_gap(value: Any) -> bool:
    """Whether this is how NumPy or pandas marks a missing value. None is a value."""
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(value != value)
    return value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def is_frame(value: Any) -> bool:
    """The type is asked, since a Series answers to its labels, and one may be "columns"."""
    return hasattr(type(value), "columns")


def is_listing(source: Any) -> bool:
    """Whether it is a sequence, an array, or one of pandas' tables and columns."""
    return isinstance(source, Sequence | np.ndarray) or hasattr(source, "dropna")


def listed_values(label: str, source: Any) -> Sequence[Any]:
    """The values to draw from. A range or an array is not made into a list, as it may be huge."""
    if isinstance(source, range):
        if source[sys.maxsize :]:
            raise ValueError(f"{label} is too long a range: the limit is {sys.maxsize:,} values.")
        return source
    if is_frame(source):
        source = source.dropna().to_numpy()
    if isinstance(source, np.ndarray) and (source.dtype.kind not in "OT" or source.ndim > 1):
        values: Any = np.asarray(source)
        gaps = np.ma.getmaskarray(source)
        if values.dtype.names:  # records, with a mask for each field
            gaps = (gaps != np.zeros((), gaps.dtype)) | (values != values)
        if values.ndim == 1 and values.dtype.kind in "fmM":
            gaps = gaps | (values != values)
        return values[~gaps.any(axis=tuple(range(1, gaps.ndim)))]  # type: ignore[no-any-return]
    given = source.tolist() if hasattr(source, "dropna") else list(source)
    kept = [value for value in given if not is_gap(value)]
    # pandas makes floats of a column of counts as soon as it has a gap.
    padded = len(kept) < len(given) and getattr(source, "dtype", None) == np.float64
    return list(map(int, kept)) if padded and all(map(float.is_integer, kept)) else kept


def shares_of(source: Any) -> tuple[list[Any], list[float]] | None:
    """The labels and their chances, in a Series of shares by label."""
    if not _is_numeric_series(source) or not (source >= 0).all():
        return None
    # value_counts(normalize=True) names its result so, and the name outlives rounding.
    counted = source.name == "proportion" and (
        _sums_to(source, 1, 0.02) or _sums_to(source, 100, 2)
    )
    if not (counted or (len(source) > 1 and _is_labelled(source) and _sums_to(source, 1))):
        return None
    pairs = [(key, share) for key, share in source.items() if not is_gap(key)]
    total = sum(share for _, share in pairs)
    return ([key for key, _ in pairs], [share / total for _, share in pairs]) if total else None


def may_be_weights(source: Any) -> bool:
    """Whether a Series that is not clearly one of shares could be one of weights by label."""
    if not _is_numeric_series(source) or len(source) < 2:
        return False
    is_tally = source.name == "count" or _sums_to(source, 100)
    return _sums_to(source, 1, 0.02) or (is_tally and _is_labelled(source))


def _is_numeric_series(source: Any) -> bool:
    return hasattr(source, "iloc") and source.ndim == 1 and source.dtype.kind in "iuf"


def _is_labelled(series: Any) -> bool:
    return bool(series.index.is_unique and series.index.tolist() != list(range(len(series))))


def _sums_to(series: Any, total: float, within: float = 1e-9) -> bool:
    return bool(abs(series.sum() - total) < within)


def columns_of(rows: Any) -> dict[str, list[Any]]:
    """The columns of a DataFrame or of a list of dicts, each with its own type."""
    if is_frame(rows):
        if not rows.columns.is_unique:
            raise ValueError("Two columns of uncertain have the same name.")
        columns = {name: rows[name].tolist() for name in rows.columns}
    else:
        names = dict.fromkeys(name for row in rows for name in row)
        columns = {name: [row.get(name, np.nan) for row in rows] for name in names}
    if not columns or not len(rows):
        raise ValueError("uncertain is empty. Give a row for each set of values that may hold.")
    for name, column in columns.items():
        if not isinstance(name, str):
            raise TypeError(f"The columns of uncertain are named after inputs, not {name!r}.")
        if gap := next((row for row, value in enumerate(column, 1) if is_gap(value)), None):
            raise ValueError(
                f"Row {gap} of uncertain has no value for {name!r}. Rows are drawn whole, so fill "
                "it in or leave the row out."
            )
    return columns


def is_table(given: Any) -> bool:
    """Whether it is a DataFrame or a list of dicts."""
    if isinstance(given, list | tuple):
        return all(isinstance(row, Mapping) for row in given)
    return is_frame(given) and hasattr(given, "iloc")
