"""The set of designs that a search may try."""

import copy
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from adapters._space._layout import Design, Key, Layout
from adapters._space._linear._region import Region
from adapters._space._linear._rows import (
    EmptySpaceError,
    LinearSystem,
    independent_groups,
    linear_system,
    merged,
    parse_rows,
)
from adapters._space._neighbors import Neighborhood, bridges
from adapters._space._sampling import Sampler
from adapters._validation import did_you_mean
from adapters._variables import Scalar, Variable

Predicate = Callable[[dict[str, Any]], Any]
Constraint = str | Predicate

MAX_CONSTRAINTS = 2_000
MAX_TRIES = 200_000  # designs put to the predicates in search of one that they accept
BRIDGED_UP_TO = 5_000


class Space(Layout):
    """Named decision variables, and the constraints that a design must satisfy.

    A constraint is a linear comparison in a string, such as "2 * tellers + desks <= 20", or a
    function that takes the dict of parameters and returns whether the design is allowed.
    """

    listed = False

    def __init__(
        self, variables: Mapping[str, Variable], constraints: Iterable[Constraint] | Constraint = ()
    ) -> None:
        super().__init__(variables)
        self.constraints = as_constraints(constraints)
        self.predicates = tuple(c for c in self.constraints if not isinstance(c, str))
        self._rows = parse_rows([c for c in self.constraints if isinstance(c, str)], self.scalars)
        self._groups = independent_groups(merged(self._rows))
        self._prepare(())

    def _prepare(self, reusable: Sequence[Region]) -> None:
        """Set up sampling, and raise if the space is empty."""
        scalars = list(self.scalars.values())
        known = {
            id(region.rows): region
            for region in reusable
            if all(scalars[p] is v for p, v in zip(region.positions, region.variables, strict=True))
        }
        regions = [known.get(id(rows)) or Region(rows, scalars) for rows in self._groups]
        self._sampler = Sampler(scalars, regions)
        if self.predicates:
            self.sample(np.random.default_rng(0))

    @staticmethod
    def from_designs(
        designs: Iterable[Mapping[str, Any]],
        names: Iterable[str] | None = None,
        *,
        constraints: Iterable[Constraint] | Constraint = (),
    ) -> "Space":
        """Make a space of just these designs, which `names` may give scenario names."""
        from adapters._space._listed import ListedSpace

        return ListedSpace(designs, names, constraints)

    @staticmethod
    def from_csv(
        path: str | os.PathLike[str],
        model: Any = None,
        *,
        names: str | None = None,
        constraints: Iterable[Constraint] | Constraint = (),
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
    ) -> "Space":
        """Make a space of the scenarios in a spreadsheet: one for each row.

        Args:
            model: Its parameters show which row is the header and how the columns are spelt.
            names: The column of scenario names, where it is not found by itself.
            constraints: Rows that break one are left out.
            encoding, delimiter, decimal: Needed only where the file is ambiguous.
        """
        from adapters._spreadsheet._scenarios import read_scenarios

        return read_scenarios(path, model, names, constraints, encoding, delimiter, decimal)

    @staticmethod
    def from_json(description: Mapping[str, Any]) -> "Space":
        """Rebuild a space from `to_json`. Labels stand for objects, and predicates always hold."""
        from adapters._space._json import space_from_json

        return space_from_json(description)

    def to_json(self) -> dict[str, Any]:
        """Describe the space in JSON values."""
        from adapters._space._json import space_to_json

        return space_to_json(self)

    @cached_property
    def linear(self) -> LinearSystem:
        """The linear constraints as lower <= matrix @ x <= upper, with strict ones tightened."""
        return linear_system(self._rows, self.scalars)

    @cached_property
    def size(self) -> float:
        """The number of designs, or an upper bound on it; infinite when there are reals."""
        return self._sampler.size()

    def name_of(self, design: Mapping[str, Any]) -> str | None:
        """Return the design's scenario name, if it has one."""
        return None

    def __contains__(self, design: Any) -> bool:
        if type(design) is not dict and not isinstance(design, Mapping):
            return False
        values = self._scalar_values(design)
        if values is None:
            return False
        for value, variable in zip(values, self._sampler.scalars, strict=False):
            if value not in variable:
                return False
        for row in self._rows:
            if not row.holds(values):
                return False
        return not self.predicates or self._accepts(design)

    def _accepts(self, design: Mapping[str, Any]) -> bool:
        return all(predicate(self.arguments(design)) for predicate in self.predicates)

    def _accepts_key(self, key: Key) -> bool:
        return self._accepts(self.from_key(key))

    def sample(self, rng: np.random.Generator) -> Design:
        """Draw one design, uniformly or nearly so."""
        design = self.from_key(self._sampler.one(rng))
        if not self.predicates or self._accepts(design):
            return design
        return self.samples(1, rng)[0]

    def samples(self, n: int, rng: np.random.Generator) -> list[Design]:
        """Draw n designs independently, so some may be the same."""
        if not self.predicates:
            return list(map(self.from_key, self._sampler.many(n, rng)))
        found: list[Design] = []
        refused = 0
        while missing := max(n - len(found), 0):
            if refused > 100 and self._keys is not None:
                if not self._keys:
                    raise EmptySpaceError(
                        "The feasible region is empty: no design satisfies the predicates."
                    )
                drawn = rng.integers(len(self._keys), size=missing)
                return found + [self.from_key(self._keys[index]) for index in drawn]
            if refused > MAX_TRIES / max(len(self.scalars) / 20, 1):
                raise EmptySpaceError(
                    f"The feasible region is empty or tiny: the predicates refused {refused:,} "
                    "random designs in a row. Narrow the bounds, or use linear constraints."
                )
            for key in self._sampler.many(min(missing + refused + 3, 2_000), rng):
                refused += 1
                if len(found) < n and self._accepts(design := self.from_key(key)):
                    found.append(design)
                    refused = 0
        return found

    @cached_property
    def _keys(self) -> list[Key] | None:
        """Every key that the predicates accept, unless there are too many to put to them."""
        keys = self._sampler.every(MAX_TRIES)
        return None if keys is None else list(filter(self._accepts_key, keys))

    def enumerate(self, limit: float = 100_000) -> list[Design] | None:
        """List every design, or return None when there are more than `limit`."""
        if not self.predicates:
            keys = self._sampler.every(limit)
            return None if keys is None else list(map(self.from_key, keys))
        designs = []
        for key in self._sampler.every(max(limit, MAX_TRIES)) or ():
            if self._accepts(design := self.from_key(key)):
                designs.append(design)
                if len(designs) > limit:
                    return None
        return designs or None

    @cached_property
    def _neighborhood(self) -> Neighborhood:
        allowed = self._accepts_key if self.predicates else None
        return Neighborhood(self._sampler.scalars, self._sampler.regions, allowed)

    @cached_property
    def _bridges(self) -> dict[Key, list[Key]]:
        if not self.predicates or self.size > BRIDGED_UP_TO:
            return {}
        return bridges(self._keys or [], self._neighborhood.all)

    def neighbors(self, design: Mapping[str, Any]) -> list[Design]:
        """List the designs one step away. Among discrete designs the relation is symmetric."""
        key = self.key(design)
        return list(map(self.from_key, self._neighborhood.all(key) + self._bridges.get(key, [])))

    def neighbor(self, design: Mapping[str, Any], rng: np.random.Generator) -> Design:
        """Draw a neighbour, or return the design if it has none. Reals move a random distance."""
        key = self.key(design)
        if key not in self._bridges and (other := self._neighborhood.one(key, rng)) is not None:
            return self.from_key(other)
        others = self.neighbors(design)
        return others[rng.integers(len(others))] if others else dict(design)

    def restrict(self, narrower: Mapping[str, Scalar]) -> "Space | None":
        """Return the part of the space in which these scalars are narrower; None if it is empty."""
        part = self._narrowed(narrower)
        try:
            part._prepare(self._sampler.regions)
        except EmptySpaceError:
            return None
        return part

    def _narrowed(self, narrower: Mapping[str, Scalar]) -> Self:
        """Copy the space with other scalars, and without what was worked out for the old ones."""
        for name in narrower:
            if name not in self.scalars:
                hint = did_you_mean(name, self.scalars)
                raise ValueError(f"The space has no scalar {name!r}.{hint}")
        part = copy.copy(self)
        for cached in ("size", "_keys", "_neighborhood", "_bridges", "_table", "_links"):
            vars(part).pop(cached, None)
        part.scalars = {**self.scalars, **narrower}
        part.variables = {name: part.scalars.get(name, v) for name, v in self.variables.items()}
        return part

    def repair(self, design: Mapping[str, Any], rng: np.random.Generator) -> Design:
        """Return a design of the space that is near the given one, which may lie outside."""
        values = self._scalar_values(design)
        if values is None:
            values = self._scalar_values(self.canonical(design)) or []
        key = self._sampler.near(values, rng)
        if not self.predicates or self._accepts_key(key):
            return self.from_key(key)
        if others := self._neighborhood.all(key):
            return self.from_key(others[rng.integers(len(others))])
        # Start from a member, and take over as many of the wanted values as it can bear.
        member = list(self.key(self.sample(rng)))
        for position in rng.permutation(len(key)).tolist():
            trial = [*member[:position], key[position], *member[position + 1 :]]
            if self.from_key(trial) in self:
                member = trial
        return self.from_key(member)

    def __repr__(self) -> str:
        shown = [c if isinstance(c, str) else predicate_name(c) for c in self.constraints]
        return f"Space({self.variables!r}{f', constraints={shown!r}' if shown else ''})"


def predicate_name(predicate: Predicate) -> str:
    return str(getattr(predicate, "__name__", type(predicate).__name__))


def as_constraints(given: Any) -> tuple[Constraint, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    constraints = tuple(given or ()) if several or given is None else (given,)
    if len(constraints) > MAX_CONSTRAINTS:
        raise ValueError(f"The space has too many constraints: the limit is {MAX_CONSTRAINTS:,}.")
    for constraint in constraints:
        if not isinstance(constraint, str) and not callable(constraint):
            raise TypeError(
                "A constraint is text such as 'x + y <= 10', or a function of the dict of "
                f"parameters, not {constraint!r}."
            )
    return constraints
