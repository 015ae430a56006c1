"""A design's three forms: the model's arguments, a dict of JSON values, and a flat key."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

from adapters._space._conditions import Conditions, When, entry_of
from adapters._space._frames import frame_design, is_pandas
from adapters._validation import did_you_mean
from adapters._variables import (
    MAX_VARIABLES,
    Array,
    Choice,
    Int,
    Permutation,
    Real,
    Scalar,
    Subset,
    Variable,
)

Design = dict[str, Any]
Key = tuple[Any, ...]


def entries(variable: Choice) -> Sequence[Any]:
    """Return a choice's values as they stand in a key."""
    return [entry_of(variable, value) for value in variable.values]


def _value(variable: Scalar, entry: Any) -> Any:
    if isinstance(variable, Permutation):
        return list(entry)
    return entry[1] if isinstance(variable, Choice) and variable.ambiguous else entry


def _argument(variable: Variable, value: Any) -> Any:
    if isinstance(variable, Array):
        items = map(_argument, variable.elements, variable.spread(value))
        return dict(zip(variable.names, items, strict=True)) if variable.names else list(items)
    if isinstance(variable, Subset):
        return tuple(map(variable.argument, variable.gather(variable.spread(value))))
    if isinstance(variable, Permutation):
        return [variable.argument(item) for item in value] if variable.objects else list(value)
    return variable.argument(value) if isinstance(variable, Choice) else value


def _is_plain(variable: Variable) -> bool:
    """Tell whether the variable's value is the same in all three forms."""
    if isinstance(variable, Choice):
        return variable.objects is None and not variable.ambiguous
    return isinstance(variable, Int | Real)


class Layout:
    """Named variables, and the conversions between the forms of their designs.

    An idle decision is at rest in every form that this makes.

    Attributes:
        spans: The positions in a key that each variable takes up.
        arrays: For each array and subset, the names of its scalars by what is in their brackets.
    """

    def __init__(self, variables: Mapping[str, Variable], when: When | None = None) -> None:
        if not isinstance(variables, Mapping):
            raise TypeError(
                "A space takes a dict of variables, such as {'tellers': Int(1, 12)}, "
                f"not {type(variables).__name__}."
            )
        if not variables:
            raise ValueError("A space needs at least one variable; this one is empty.")
        self.scalars: dict[str, Scalar] = {}
        self.spans: dict[str, range] = {}
        self.arrays: dict[str, dict[Any, str]] = {}
        for name, variable in variables.items():
            self._add(name, variable)
        self.variables = dict(variables)
        self.names = tuple(variables)
        self._special = {n: v for n, v in variables.items() if not _is_plain(v)}
        self._plain_arrays = {
            name
            for name, variable in variables.items()
            if isinstance(variable, Array | Subset) and all(map(_is_plain, variable.elements))
        }
        self.conditions = None
        if when is not None and when != {}:
            self.conditions = Conditions(when, variables, self.scalars, self.spans)
        self.when = self.conditions.when if self.conditions else {}
        self._simple = not (self._special or self.when)
        self._pick = itemgetter(*self.names) if len(self.names) > 1 and self._simple else None

    def _add(self, name: str, variable: Variable) -> None:
        if not isinstance(name, str) or not name.strip():
            raise TypeError(f"A variable's name must be some text, not {name!r}.")
        if not isinstance(variable, Variable):
            raise TypeError(
                f"The variable {name!r} must be an Int, Real, Choice, Permutation, Array or "
                f"Subset, such as Int(1, 12) or Choice(['a', 'b']), not {variable!r}."
            )
        if isinstance(variable, Array | Subset):
            self.arrays[name] = {index: f"{name}[{index}]" for index in variable.indices}
            added = dict(zip(self.arrays[name].values(), variable.elements, strict=True))
        else:
            added = {name: variable}
        if twice := [scalar for scalar in added if scalar in self.scalars]:
            raise ValueError(f"{twice[0]!r} names both a variable and an element of an array.")
        self.spans[name] = range(len(self.scalars), len(self.scalars) + len(added))
        self.scalars.update(added)
        if len(self.scalars) > MAX_VARIABLES:
            raise ValueError(f"The space has too many variables: the limit is {MAX_VARIABLES:,}.")

    def key(self, design: Mapping[str, Any]) -> Key:
        """Return a hashable form of a design, with one entry for each scalar."""
        if self._pick is not None:
            return self._pick(design)  # type: ignore[no-any-return]
        if self._simple:
            return (design[self.names[0]],)
        key: list[Any] = []
        for name, variable in self.variables.items():
            if name not in self._special:
                key.append(design[name])
            elif not isinstance(variable, Array | Subset):
                key.append(entry_of(variable, design[name]))
            elif name in self._plain_arrays:
                key.extend(variable.spread(design[name]))
            else:
                key.extend(map(entry_of, variable.elements, variable.spread(design[name])))
        if self.conditions is None or len(key) != len(self.scalars):
            return tuple(key)
        return self.conditions.rested(key)

    def from_key(self, key: Sequence[Any]) -> Design:
        """Return the design that has this key."""
        if self.conditions is not None:
            key = self.conditions.rested(key)
        if not self._special:
            return dict(zip(self.names, key, strict=False))
        design: Design = {}
        for name, variable in self.variables.items():
            at, end = self.spans[name].start, self.spans[name].stop
            if isinstance(variable, Array | Subset):
                part, plain = key[at:end], name in self._plain_arrays
                design[name] = variable.gather(
                    part if plain else map(_value, variable.elements, part)
                )
            else:
                design[name] = _value(variable, key[at]) if name in self._special else key[at]
        return design

    def idle(self, design: Mapping[str, Any]) -> set[str]:
        """Return the names of the scalars that do not matter in this design.

        An array or a subset is named too, if the whole of it is idle.
        """
        if self.conditions is None:
            return set()
        idle = self.conditions.idle(self.key(design))
        whole = {name for name, span in self.spans.items() if idle.issuperset(span)}
        return whole | {name for at, name in enumerate(self.scalars) if at in idle}

    def arguments(self, design: Mapping[str, Any]) -> dict[str, Any]:
        """Return what the model gets: objects in place of labels, and lists of its own."""
        arguments = dict(design)
        if self._simple:
            return arguments
        if self.conditions is not None:
            arguments.update(self.from_key(self.key(design)))
        for name, variable in self._special.items():
            value = arguments[name]
            plain = (
                name in self._plain_arrays and isinstance(variable, Array) and not variable.names
            )
            arguments[name] = list(value) if plain else _argument(variable, value)
        return arguments

    def canonical(self, params: Mapping[str, Any]) -> Design:
        """Return the design for a model's arguments, which may lie outside the space.

        They may also come as a pandas Series, or as a DataFrame of one row. An idle decision may be
        left out, and an array or a subset may be given by its scalars, as a table has it.
        """
        if type(params) is not dict and not isinstance(params, Mapping):
            if not is_pandas(params):
                raise TypeError(f"A design is a dict of parameters, not {params!r}.")
            params = frame_design(params, self.names)
        if self.arrays and any(name not in self.variables for name in params):
            return self._from_scalars(params)
        for name in params:
            if name not in self.variables:
                hint = did_you_mean(name, self.names)
                raise ValueError(f"The space has no parameter {name!r}.{hint}")
        design: Design = {}
        faults: dict[str, Exception] = {}
        for name, variable in self.variables.items():
            if name not in params:
                faults[name] = ValueError(f"The design is missing a value for {name!r}.")
                continue
            try:
                design[name] = variable.canonical(params[name])
            except (TypeError, ValueError) as error:
                faults[name] = type(error)(f"Bad value for {name!r}: {error}")
        for name, fault in faults.items():
            if name not in self.when:
                raise fault
        if self.conditions is None:
            return design
        design |= {name: self._at_rest(name) for name in faults}
        for name in faults:
            if name not in self.idle(design):
                raise faults[name]
        return self.from_key(self.key(design))

    def _from_scalars(self, params: Mapping[str, Any]) -> Design:
        for name in params:
            if name not in self.variables and name not in self.scalars:
                hint = did_you_mean(name, [*self.names, *self.scalars])
                raise ValueError(f"The space has no parameter {name!r}.{hint}")
        resting = self.conditions.resting if self.conditions else {}
        blanks = {
            name: _value(variable, resting[at])
            for at, (name, variable) in enumerate(self.scalars.items())
            if at in resting and name not in params and name not in self.variables
        }
        for name in params.keys() & self.arrays.keys():
            blanks = {n: x for n, x in blanks.items() if n not in self.arrays[name].values()}
        design = self.canonical(self.gathered({**blanks, **params}))
        for name in sorted(blanks.keys() - self.idle(design)):
            raise ValueError(f"The design is missing a value for {name!r}.")
        return design

    def gathered(self, values: Mapping[str, Any]) -> Design:
        """Return the values with the scalars of each array and subset joined into one."""
        design = dict(values)
        for name, variable in self.variables.items():
            scalars = self.arrays.get(name, {}).values()
            if not isinstance(variable, Array | Subset) or design.keys().isdisjoint(scalars):
                continue
            if name in design:
                raise ValueError(f"The design has {name!r} both as a whole and by its elements.")
            for scalar in scalars:
                if scalar not in design:
                    raise ValueError(f"The design is missing a value for {scalar!r}.")
                if isinstance(variable, Subset) and design[scalar] not in (0, 1):
                    raise ValueError(f"{scalar!r} must be 0 or 1, not {design[scalar]!r}.")
            design[name] = variable.gather([design.pop(scalar) for scalar in scalars])
        return {name: design[name] for name in self.names if name in design}

    def _at_rest(self, name: str) -> Any:
        assert self.conditions is not None
        variable, rest = (
            self.variables[name],
            [self.conditions.resting[i] for i in self.spans[name]],
        )
        if isinstance(variable, Array | Subset):
            return variable.gather(map(_value, variable.elements, rest))
        return _value(variable, rest[0])


def scalar_values(layout: Layout, design: Mapping[str, Any]) -> list[Any] | None:
    """Spread out the arrays and subsets, or return None if the design has another shape."""
    if len(design) != len(layout.names):
        return None
    try:
        if not layout._special:
            return [design[name] for name in layout.names]
        values: list[Any] = []
        for name, variable in layout.variables.items():
            if not isinstance(variable, Array | Subset):
                values.append(design[name])
                continue
            part = variable.spread(design[name])
            if len(part) != len(layout.spans[name]) or isinstance(part, str):
                return None
            values.extend(part)
    except (KeyError, TypeError):
        return None
    return values
