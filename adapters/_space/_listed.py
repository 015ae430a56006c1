"""A space that is a finite list of designs."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

import numpy as np

from adapters._space._layout import Design, Key, Layout
from adapters._space._linear._rows import EmptySpaceError, Floats, is_numeric, parse_rows
from adapters._space._space import Constraint, Space, as_constraints
from adapters._validation import did_you_mean
from adapters._variables import MAX_CHOICES, Array, Choice, Scalar, Variable, native, typed

MAX_DESIGNS = MAX_CHOICES


class ListedSpace(Space):
    """Each column is a `Choice` of the values that it holds, and only the listed rows belong."""

    listed = True

    def __init__(
        self,
        designs: Iterable[Mapping[str, Any]],
        names: Iterable[str] | None,
        constraints: Iterable[Constraint] | Constraint,
    ) -> None:
        rows = _as_rows(designs)
        Layout.__init__(self, {name: _column(name, rows) for name in rows[0]})
        self.constraints = as_constraints(constraints)
        self.predicates = tuple(c for c in self.constraints if not isinstance(c, str))
        self._rows = parse_rows([c for c in self.constraints if isinstance(c, str)], self.scalars)
        self._scenarios: dict[Key, str | None] = {}
        for design, name in zip(map(self.canonical, rows), _names(names, len(rows)), strict=True):
            key = self.key(design)
            if all(row.holds(key) for row in self._rows) and self._accepts(design):
                self._scenarios.setdefault(key, name)
        if not self._scenarios:
            raise EmptySpaceError(
                "The feasible region is empty: no listed design satisfies the constraints."
            )
        self._members = list(self._scenarios)

    @cached_property
    def size(self) -> float:
        return len(self._members)

    def name_of(self, design: Mapping[str, Any]) -> str | None:
        return self._scenarios[self.key(design)] if design in self else None

    def __contains__(self, design: Any) -> bool:
        values = self._scalar_values(design) if isinstance(design, Mapping) else None
        return (
            values is not None
            and all(a in b for a, b in zip(values, self.scalars.values(), strict=True))
            and self.key(design) in self._scenarios
        )

    def sample(self, rng: np.random.Generator) -> Design:
        return self.from_key(self._members[int(rng.random() * len(self._members))])

    def samples(self, n: int, rng: np.random.Generator) -> list[Design]:
        drawn = rng.integers(len(self._members), size=max(n, 0))
        return [self.from_key(self._members[index]) for index in drawn.tolist()]

    def enumerate(self, limit: float = 100_000) -> list[Design] | None:
        return list(map(self.from_key, self._members)) if self.size <= limit else None

    @cached_property
    def _table(self) -> Floats:
        """The designs as numbers: a number as it is, and a label as its place in its column."""
        columns = []
        for position, variable in enumerate(self.scalars.values()):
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
        for last in range(min(len(self.scalars), 20)):
            order = np.lexsort(np.roll(self._table, -last, axis=1).T).tolist()
            for one, other in pairwise(order):
                linked[one].add(other)
                linked[other].add(one)
        return {
            key: [self._members[index] for index in sorted(others)]
            for key, others in zip(self._members, linked, strict=True)
        }

    def neighbors(self, design: Mapping[str, Any]) -> list[Design]:
        return list(map(self.from_key, self._links.get(self.key(design), [])))

    def neighbor(self, design: Mapping[str, Any], rng: np.random.Generator) -> Design:
        others = self._links.get(self.key(design))
        return self.from_key(others[int(rng.random() * len(others))]) if others else dict(design)

    def restrict(self, narrower: Mapping[str, Scalar]) -> Space | None:
        part = self._narrowed(narrower)
        part._members = [key for key in self._members if self.from_key(key) in part]
        part._scenarios = {key: self._scenarios[key] for key in part._members}
        return part if part._members else None

    def repair(self, design: Mapping[str, Any], rng: np.random.Generator) -> Design:
        if design in self:
            return self.canonical(design)
        wanted = self.key(self.canonical(design))
        distance = np.zeros(len(self._members))
        for position, variable in enumerate(self.scalars.values()):
            if is_numeric(variable) and isinstance(wanted[position], int | float):
                column = self._table[:, position]
                distance += np.abs(column - wanted[position]) / (np.ptp(column) or 1.0)
            else:
                distance += [key[position] != wanted[position] for key in self._members]
        return self.from_key(self._members[distance.argmin()])

    def __repr__(self) -> str:
        return f"<Space of {len(self._members):,} listed designs over {', '.join(self.names)}>"


def _as_rows(designs: Any) -> list[Mapping[str, Any]]:
    if hasattr(designs, "to_dict") and hasattr(designs, "columns"):
        designs = designs.to_dict("records")
    if isinstance(designs, str | Mapping) or not isinstance(designs, Iterable):
        raise TypeError(f"from_designs takes a list of dicts, not a {type(designs).__name__}.")
    rows = list(islice(designs, MAX_DESIGNS + 1))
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


def _column(name: str, rows: list[Mapping[str, Any]]) -> Variable:
    values = [row[name] for row in rows]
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
    return Choice(distinct) if length is None else Array(Choice(distinct), length)


def _names(names: Iterable[str] | None, count: int) -> list[str | None]:
    if names is None:
        return [None] * count
    given: list[str | None] = [None if name is None else str(name) for name in names]
    if len(given) != count:
        raise ValueError(f"There are {count} designs but {len(given)} names.")
    return given
