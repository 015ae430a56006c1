"""The set of designs that a search may try."""

import copy
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from adapters._model import Model, Parameters, parameters_of
from adapters._space._around import AroundDomain
from adapters._space._conditions import When
from adapters._space._constraints import (
    Constraint,
    RecordedPredicate,
    as_constraints,
    predicate_name,
)
from adapters._space._frames import is_pandas
from adapters._space._json import variable_from_json, variable_to_json
from adapters._space._layout import Design, Layout
from adapters._space._linear._rows import (
    EmptySpaceError,
    LinearSystem,
    Row,
    independent_groups,
    linear_system,
    merged,
    parse_rows,
)
from adapters._space._listed import ListedDomain, column_variable, named_rows
from adapters._space._product import ProductDomain
from adapters._spreadsheet import Source, read_scenarios, read_source
from adapters._validation import did_you_mean
from adapters._variables import Array, Scalar, Subset, Variable


class Space(Layout):
    """Named decision variables, and the constraints that a design must satisfy.

    A design is a dict with a value for each variable. `design in space` tells whether it belongs.

    Args:
        variables: An `Int`, `Real`, `Choice`, `Permutation`, `Array` or `Subset` for each of the
            model's parameters that the search may set.
        constraints: Each is a linear comparison in a string, such as "2 * tellers + desks <= 20",
            or a function that takes the dict of parameters and returns whether it is allowed.
        when: For each decision that matters only at times, the value or list of values that others
            must have, as in {"days": {"policy": "periodic"}}. Otherwise it is idle, and held at its
            lowest value or first label. A linear constraint on idle decisions alone does not apply.

    Attributes:
        variables: The variables, by name.
        names: Their names, in order.
        scalars: The variables with arrays and subsets spread out, as "x[0]" or "depots[A]".
        constraints: The constraints, as they were given.
        predicates: Those of them that are functions.
        when: The conditions, with a list of values for each decision that they name.
        listed: Whether the space is a list of designs, made by `from_designs` or `from_csv`.

    Raises:
        TypeError: A variable or a constraint is of the wrong kind.
        ValueError: A constraint is not linear or names no variable, or no design meets them all.
            A condition is circular, or names no such decision or value.

    Example:
        >>> from adapters import Int, Space
        >>> space = Space({"tellers": Int(1, 4), "desks": Int(1, 3)}, ["tellers + desks <= 4"])
        >>> int(space.size)
        6
        >>> {"tellers": 4, "desks": 1} in space
        False
    """

    listed = False
    walks = False  # whether it samples and repairs by walking from a study's start
    _domain: ProductDomain | ListedDomain | AroundDomain
    _whole: "Space | None" = None  # the space of which this is the part around a start
    # A file that is still to be matched to a model, and its column of names.
    _source: tuple[Source, str | None] | None = None

    def __init__(
        self,
        variables: Mapping[str, Variable],
        constraints: Iterable[Constraint] | Constraint = (),
        *,
        when: When | None = None,
    ) -> None:
        super().__init__(variables, when)
        self._constrain(constraints)
        groups = independent_groups(merged(self._lasting_rows()))
        self._domain = ProductDomain(self, self._rows, groups, self.predicates)

    def _constrain(self, constraints: Iterable[Constraint] | Constraint) -> None:
        self.constraints = as_constraints(constraints)
        self.predicates = tuple(c for c in self.constraints if not isinstance(c, str))
        texts = [c for c in self.constraints if isinstance(c, str)]
        self._rows = parse_rows(texts, self.scalars, self.arrays)
        for name, variable in self.variables.items():
            if isinstance(variable, Subset) and variable.size != (0, len(variable.items)):
                terms = tuple((position, 1.0) for position in self.spans[name])
                least, most = map(float, variable.size)
                self._rows.append(Row(terms, least, most, 0.0, f"the size of {name}"))

    def _lasting_rows(self) -> list[Row]:
        """The rows that apply to every design, since not all of their scalars can be idle."""
        conditional = self.conditions.needs if self.conditions else {}
        return [row for row in self._rows if any(at not in conditional for at, _ in row.terms)]

    @staticmethod
    def from_designs(
        designs: Iterable[Mapping[str, Any]],
        names: Iterable[str] | str | None = None,
        *,
        constraints: Iterable[Constraint] | Constraint = (),
    ) -> "Space":
        """Make a space of just these designs.

        Args:
            designs: Dicts with the same keys, or a DataFrame with a row for each design.
            names: A scenario name for each design, or the name of the column that holds them.
                By default, a DataFrame's index if it is text. A design may have two names.
            constraints: Designs that break one are left out.

        Returns:
            A listed space. Each variable is a `Choice` of the values in its column.

        Raises:
            TypeError: A value is not text, a number, a boolean, None or a list of them.
            ValueError: The designs differ in their keys, or none meets the constraints.
        """
        rows, row_names = named_rows(designs, names)
        space = Space.__new__(Space)
        Layout.__init__(space, {name: column_variable(name, rows) for name in rows[0]})
        space._constrain(constraints)
        scenarios = []
        for row, name in zip(rows, row_names, strict=True):
            key = space.key(design := space.canonical(row))
            if all(constraint.holds(key) for constraint in space._rows) and all(
                predicate(space.arguments(design)) for predicate in space.predicates
            ):
                scenarios.append((key, name))
        space.listed, space._domain = True, ListedDomain(space, scenarios)
        return space

    @staticmethod
    def from_csv(
        path: str | os.PathLike[str],
        model: Model | None = None,
        *,
        names: str | None = None,
        constraints: Iterable[Constraint] | Constraint = (),
        sheet: str | None = None,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
    ) -> "Space":
        """Make a space of the scenarios in a spreadsheet: one for each row.

        Args:
            path: A CSV file, or an .xlsx workbook, which needs the extra simtell[excel].
            model: Its parameters show which row is the header and how the columns are spelt, and
                their annotations and defaults settle the columns' types.
            names: The column of scenario names, where it is not found by itself.
            constraints: Rows that break one are left out.
            sheet: The name of a workbook's sheet, where several could hold the table.
            encoding: The text's encoding, where the file leaves it in doubt.
            delimiter: The character between cells, likewise.
            decimal: The decimal mark, "." or ",", likewise.

        Returns:
            A listed space, as from `from_designs`.

        Raises:
            ImportError: The file is a workbook, and openpyxl is not installed.
            OSError: The file cannot be opened.
            ValueError: The table cannot be read with certainty. The message names the row.
        """
        source = read_source(
            path, sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal
        )
        return Space._from_source(source, names, model, as_constraints(constraints))

    @staticmethod
    def _from_source(
        source: Source, names: str | None, model: Model | None, constraints: Iterable[Constraint]
    ) -> "Space":
        parameters = Parameters() if model is None else parameters_of(model)
        designs, scenario_names = read_scenarios(source, names, parameters)
        space = Space.from_designs(designs, scenario_names, constraints=constraints)
        if parameters == Parameters():
            space._source = source, names
        return space

    def for_model(self, model: Model) -> "Space":
        """Match a spreadsheet that was read without a model to this model's parameters.

        Any other space is returned as it is. `optimize` and `evaluate` call this themselves.

        Raises:
            ValueError: The columns do not fit the model.
        """
        if self._source is None:
            return self
        return Space._from_source(*self._source, model, self.constraints)

    @staticmethod
    def from_json(description: Mapping[str, Any]) -> "Space":
        """Rebuild a space from `to_json`. Labels stand for objects, and predicates always hold.

        Raises:
            ValueError: The description is not that of a space.
        """
        try:
            constraints: list[Constraint] = [
                c if isinstance(c, str) else RecordedPredicate(c["predicate"])
                for c in description["constraints"]
            ]
            variables = description["variables"]
            if "designs" not in description:
                declared = {v["name"]: variable_from_json(v) for v in variables}
                return Space(declared, constraints, when=description.get("when"))
            names = [variable["name"] for variable in variables]
            designs = [dict(zip(names, row, strict=True)) for row in description["designs"]]
            return Space.from_designs(designs, description["names"], constraints=constraints)
        except (KeyError, TypeError) as error:
            raise ValueError(f"This does not describe a space: {error!r}.") from None

    def to_json(self) -> dict[str, Any]:
        """Describe the space in JSON values. Objects and the code of predicates are left out."""
        if self._whole is not None:
            return self._whole.to_json()
        description: dict[str, Any] = {
            # A list, because the order of the variables must outlive sorted keys.
            "variables": [
                {"name": name, **({"type": "listed"} if self.listed else variable_to_json(v))}
                for name, v in self.variables.items()
            ],
            "constraints": [
                c if isinstance(c, str) else {"predicate": predicate_name(c)}
                for c in self.constraints
            ],
        }
        if self.when:
            description["when"] = copy.deepcopy(self.when)
        if self.listed:
            designs = self.enumerate() or []
            description["designs"] = [list(design.values()) for design in designs]
            description["names"] = [self.name_of(design) for design in designs]
        return description

    @cached_property
    def linear(self) -> LinearSystem:
        """The linear constraints as lower <= matrix @ x <= upper, with strict ones tightened.

        A subset's size is among them. Those on conditional decisions alone are left out.
        """
        return linear_system(self._lasting_rows(), self.scalars)

    @property
    def size(self) -> float:
        """The number of designs, or an upper bound on it; infinite when there are reals."""
        return self._domain.size

    def name_of(self, design: Mapping[str, Any]) -> str | None:
        """Return the design's scenario name, if it has one; the first, if it has several."""
        return self._domain.name_of(self.canonical(design) if is_pandas(design) else design)

    def __contains__(self, design: Any) -> bool:
        if type(design) is not dict and is_pandas(design):
            try:
                design = self.canonical(design)
            except (TypeError, ValueError):
                return False
        return design in self._domain

    def sample(self, rng: np.random.Generator) -> Design:
        """Draw one design, uniformly on each variable's scale, or nearly so."""
        return self._domain.sample(rng)

    def samples(self, n: int, rng: np.random.Generator) -> list[Design]:
        """Draw n designs independently, so some may be the same."""
        return self._domain.samples(n, rng)

    def enumerate(self, limit: float = 100_000) -> list[Design] | None:
        """List every design, or return None when there are more than `limit`."""
        return self._domain.enumerate(limit)

    def neighbors(self, design: Mapping[str, Any]) -> list[Design]:
        """List the designs one step away. A subset gains, loses or swaps a member.

        Among discrete designs the relation is symmetric, unless a step wakes conditional decisions
        with hundreds of settings, or a study counts `changes()`.
        """
        return self._domain.neighbors(design)

    def neighbor(self, design: Mapping[str, Any], rng: np.random.Generator) -> Design:
        """Draw a neighbour, or return the design if it has none. Reals move a random distance."""
        return self._domain.neighbor(design, rng)

    def repair(self, design: Mapping[str, Any], rng: np.random.Generator) -> Design:
        """Return a design of the space that is near the given one, which may lie outside."""
        return self._domain.repair(design, rng)

    def restrict(self, narrower: Mapping[str, Scalar]) -> "Space | None":
        """Return the part of the space in which these scalars are narrower; None if it is empty.

        Raises:
            ValueError: A name is not among `scalars`.
        """
        for name in narrower:
            if name not in self.scalars:
                hint = did_you_mean(name, self.scalars)
                raise ValueError(f"The space has no scalar {name!r}.{hint}")
        part = copy.copy(self)
        part.scalars = {**self.scalars, **narrower}
        part.variables = {name: part.scalars.get(name, v) for name, v in self.variables.items()}
        for name, variable in self.variables.items():
            if isinstance(variable, Array) and narrower.keys() & self.arrays[name].values():
                elements = [part.scalars[element] for element in self.arrays[name].values()]
                part.variables[name] = Array(elements, names=variable.names)
        part._source = part._whole = None  # going back to either would undo the restriction
        try:
            part._domain = self._domain.within(part)
            if part.predicates:
                part.sample(np.random.default_rng(0))
        except EmptySpaceError:
            return None
        return part

    def __repr__(self) -> str:
        if self.listed:
            return f"<Space of {self.size:,} listed designs over {', '.join(self.names)}>"
        shown = [c if isinstance(c, str) else predicate_name(c) for c in self.constraints]
        parts = {"constraints": shown, "when": self.when}
        options = "".join(f", {name}={part!r}" for name, part in parts.items() if part)
        return f"Space({self.variables!r}{options})"
