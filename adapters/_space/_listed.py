"""A finite list of designs."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import islice, pairwise
from operator import contains
from typing import Any

import numpy as np

from adapters._space._frames import frame_design, frame_rows, is_pandas
from adapters._space._layout import Design, Key, Layout, scalar_values
from adapters._space._linear._rows import EmptySpaceError, Floats, is_numeric
from adapters._validation import did_you_mean
from adapters._variables import MAX_DESIGNS, Array, Choice, Variable, native, typed


class ListedDomain:
    """Its public methods are those of `Space`. Creating an empty one raises EmptySpaceError."""

    def __init__(self, layout: Layout, scenarios: Iterable[tuple[Key, str | None]]) -> None:
        self._layout, self.scenarios = layout, list(dict.fromkeys(scenarios))
        self._names: dict[Key, str | None] = {}  # the first, where a design has several
        for key, name in self.scenarios:
            self._names.setdefault(key, name)
        self._members = list(self._names)
        if not self._members:
            raise EmptySpaceError(
                "The feasible region is empty: no listed design satisfies the constraints."
            )

    def within(self, narrower: Layout) -> "ListedDomain":
        designs = ((self._layout.from_key(key), name) for key, name in self.scenarios)
        kept = [(narrower.key(each), name) for each, name in designs if _fits(narrower, each)]
        return ListedDomain(narrower, kept)

    @cached_property
    def size(self) -> float:
        return len(self._members)

    def name_of(self, design: Mapping[str, Any]) -> str | None:
        return self._names[self._layout.key(design)] if design in self else None

    def __contains__(self, design: Any) -> bool:
        return _fits(self._layout, design) and self._layout.key(design) in self._names

    def sample(self, rng: np.random.Generator) -> Design:
        return self._layout.from_key(self._members[int(rng.random() * len(self._members))])

    def samples(self, n: int, rng: np.random.Generator) -> list[Design]:
        drawn = rng.integers(len(self._members), size=max(n, 0))
        return [self._layout.from_key(self._members[index]) for index in drawn.tolist()]

    def enumerate(self, limit: float) -> list[Design] | None:
        return list(map(self._layout.from_key, self._members)) if self.size <= limit else None

    @cached_property
    def _table(self) -> Floats:
        """The designs as numbers: a number as it is, and a label as its place in its column."""
        columns = []
        for position, variable in enumerate(self._layout.scalars.values()):
            column = [key[position] for key in self._members]
            if not is_numeric(variable):
                places: dict[Any, int] = {}
                column = [places.setdefault(entry, len(places)) for entry in column]
            columns.append(column)
        return np.array(columns, float).T

    @cached_property
    def _links(self) -> dict[Key, list[Key]]:
        """Link designs that are adjacent in a sorted list, with each column in turn sorted last."""
        linked: list[set[int]] = [set() for _ in self._members]
        for last in range(min(len(self._layout.scalars), 20)):
            order = np.lexsort(np.roll(self._table, -last, axis=1).T).tolist()
            for one, other in pairwise(order):
                linked[one].add(other)
                linked[other].add(one)
        return {
            key: [self._members[index] for index in sorted(others)]
            for key, others in zip(self._members, linked, strict=True)
        }

    def neighbors(self, design: Mapping[str, Any]) -> list[Design]:
        return list(map(self._layout.from_key, self._links.get(self._layout.key(design), [])))

    def neighbor(self, design: Mapping[str, Any], rng: np.random.Generator) -> Design:
        others = self._links.get(self._layout.key(design))
        return (
            self._layout.from_key(others[int(rng.random() * len(others))])
            if others
            else dict(design)
        )

    def repair(self, design: Mapping[str, Any], rng: np.random.Generator) -> Design:
        if design in self:
            return self._layout.canonical(design)
        wanted = self._layout.key(self._layout.canonical(design))
        distance = np.zeros(len(self._members))
        for position, variable in enumerate(self._layout.scalars.values()):
            if is_numeric(variable) and isinstance(wanted[position], int | float):
                column = self._table[:, position]
                distance += np.abs(column - wanted[position]) / (np.ptp(column) or 1.0)
            else:
                distance += [key[position] != wanted[position] for key in self._members]
        return self._layout.from_key(self._members[distance.argmin()])


def _fits(layout: Layout, design: Any) -> bool:
    """Tell whether each of the design's values belongs to its variable."""
    values = scalar_values(layout, design) if isinstance(design, Mapping) else None
    return values is not None and all(map(contains, layout.scalars.values(), values))


def named_rows(designs: Any, names: Any) -> tuple[list[Mapping[str, Any]], list[str | None]]:
    """Return the rows and the names for the arguments of `Space.from_designs`."""
    if is_pandas(designs):
        indexed = isinstance(names, str) and names == designs.index.name and names not in designs
        designs, index = frame_rows(designs.reset_index() if indexed else designs)
        names = index if names is None else names
    rows = _as_rows(designs)
    if isinstance(names, str) and (names in rows[0] or len(names) != len(rows)):
        if (column := names) not in rows[0]:
            hint = did_you_mean(column, map(str, rows[0]))
            raise ValueError(f"The designs have no column {column!r} to take names from.{hint}")
        names = [row[column] for row in rows]
        rows = [{key: value for key, value in row.items() if key != column} for row in rows]
    return rows, _as_names(names, len(rows))


def _as_rows(designs: Any) -> list[Mapping[str, Any]]:
    if isinstance(designs, str | Mapping) or not isinstance(designs, Iterable):
        raise TypeError(f"from_designs takes a list of dicts, not a {type(designs).__name__}.")
    given = islice(designs, MAX_DESIGNS + 1)
    rows: list[Any] = [frame_design(row, ()) if is_pandas(row) else row for row in given]
    if not rows:
        raise ValueError("The list of designs is empty: it needs at least one.")
    if len(rows) > MAX_DESIGNS:
        raise ValueError(f"There are too many designs: the limit is {MAX_DESIGNS:,}.")
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            raise TypeError(f"Design {number} must be a dict of parameters, not {row!r}.")
        for name in row:
            if name not in rows[0]:
                hint = did_you_mean(name, map(str, rows[0]))
                raise ValueError(f"Design {number} has {name!r}, which the first one lacks.{hint}")
        for name in rows[0]:
            if name not in row:
                raise ValueError(f"Design {number} is missing a value for {name!r}.")
    return rows


def column_variable(name: str, rows: list[Mapping[str, Any]]) -> Variable:
    """Return a `Choice` of the values that a column holds, or an `Array` of one."""
    values = [row[name] for row in rows]
    names = None
    if all(isinstance(value, Mapping) for value in values):
        names = list(values[0])
        if any(value.keys() != values[0].keys() for value in values):
            raise ValueError(f"Where {name!r} is a dict, it needs the same keys in every design.")
        values = [[value[index] for index in names] for value in values]
    lengths = {len(v) if isinstance(v, list | tuple | np.ndarray) else None for v in values}
    if len(lengths) > 1:
        raise ValueError(f"Where {name!r} is a list, it needs the same length in every design.")
    length = lengths.pop()
    if length is not None:
        values = [item for value in values for item in value]
    values = list(map(native, values))
    for value in values:
        if not isinstance(value, str | int | float | None) or value != value:
            raise TypeError(
                f"A listed design holds text, numbers, booleans, None and lists of them, "
                f"but one has {value!r} for {name!r}."
            )
    distinct = [value for _, value in dict.fromkeys(map(typed, values))]
    if all(type(value) in (int, float) for value in distinct):
        distinct.sort()
    return Choice(distinct) if length is None else Array(Choice(distinct), length, names=names)


def _as_names(names: Iterable[str] | None, count: int) -> list[str | None]:
    if names is None:
        return [None] * count
    given: list[str | None] = [None if name is None else str(name) for name in names]
    if len(given) != count:
        raise ValueError(f"There are {count} designs but {len(given)} names.")
    return given
