"""DataFrames and Series as designs. They are known by their methods, so pandas is never loaded."""

from collections.abc import Collection
from typing import Any

from adapters._observations import is_frame
from adapters._spreadsheet import NAME_HEADERS, NOTE_HEADERS, folded, with_arrays
from adapters._variables import MAX_DESIGNS, MAX_INTEGER, native

Rows = list[dict[str, Any]]

_NAMES = (*NAME_HEADERS, "plan")


def is_pandas(given: object) -> bool:
    return all(hasattr(given, name) for name in ("to_dict", "isna", "index"))


def frame_rows(given: Any, known: Collection[str] = ()) -> tuple[Rows, list[str] | None]:
    """Return the designs in a DataFrame or a Series, and their names if it has any.

    Names stand in an index of text or, where the `known` parameters show that it is not one of
    them, in a column such as "scenario".
    """
    frame = given if is_frame(given) else _as_frame(given)
    if len(frame) > MAX_DESIGNS:
        raise ValueError(f"There are too many designs: the limit is {MAX_DESIGNS:,}.")
    if levels := [name for name in frame.index.names if name in known and name not in frame]:
        frame = frame.reset_index(levels)
    # As in a file, "Num Servers" stands for num_servers, and a column of notes is left out.
    spelt = {folded(name): name for name in known if name not in frame}
    others = {name: folded(str(name)) for name in frame.columns if known and name not in known}
    frame = frame.drop(
        columns=[n for n, x in others.items() if x in NOTE_HEADERS and x not in spelt]
    )
    frame = frame.rename(columns={name: spelt[x] for name, x in others.items() if x in spelt})
    if twice := frame.columns[frame.columns.duplicated()].tolist():
        raise ValueError(f"The table of designs has the column {twice[0]!r} twice.")
    columns = {name: list(map(native, frame[name].tolist())) for name in frame.columns}
    index = frame.index.tolist()
    names = index if all(isinstance(entry, str) for entry in index) else None
    spare = [name for name in columns if known and name not in known]
    if label := next((name for name in spare if folded(str(name)) in _NAMES), None):
        names = [str(name) for name in columns.pop(label)]
    for name, column in columns.items():
        # None is a value that a design may have. The others mean that a cell is empty.
        for row, value, absent in zip(index, column, frame[name].isna().tolist(), strict=True):
            if absent and value is not None:
                raise ValueError(f"Row {row!r} of the table of designs has no value for {name!r}.")
    if any(str(name).endswith("]") and name.partition("[")[0] in known for name in spare):
        columns = with_arrays(columns)
    return [
        dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
    ], names


def frame_design(given: Any, known: Collection[str]) -> dict[str, Any]:
    """Return the one design in a Series, or in a DataFrame of one row."""
    rows, _ = frame_rows(given, known)
    if len(rows) != 1:
        raise ValueError(f"One design is needed here, but the table has {len(rows)} rows.")
    return rows[0]


def _as_frame(series: Any) -> Any:
    """A Series is one row if text indexes it, and otherwise one column."""
    if not all(isinstance(entry, str) for entry in series.index):
        if not isinstance(series.name, str):
            raise TypeError(
                "A Series of designs needs parameters as its index, or one as its name."
            )
        return series.to_frame()
    row = series.astype(object)
    if series.dtype.kind == "f":  # pandas makes floats of a row's whole numbers if it has any float
        for place, value in enumerate(row.tolist()):
            if isinstance(value, float) and value.is_integer() and abs(value) <= MAX_INTEGER:
                row.iloc[place] = int(value)
    return row.to_frame().T
