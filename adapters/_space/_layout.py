"""A design's three forms: the model's arguments, a dict of JSON values, and a flat key."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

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
    Variable,
    native,
    typed,
)

Design = dict[str, Any]
Key = tuple[Any, ...]


def entries(variable: Choice) -> Sequence[Any]:
    """Return a choice's values as they stand in a key."""
    return [_entry(variable, value) for value in variable.values]


def _entry(variable: Scalar, value: Any) -> Any:
    if isinstance(variable, Permutation):
        return tuple(value)
    if isinstance(variable, Choice) and variable.ambiguous:
        return typed(native(value))
    return value


def _value(variable: Scalar, entry: Any) -> Any:
    if isinstance(variable, Permutation):
        return list(entry)
    return entry[1] if isinstance(variable, Choice) and variable.ambiguous else entry


def _argument(variable: Variable, value: Any) -> Any:
    if isinstance(variable, Array):
        return list(map(_argument, variable.elements, value))
    if isinstance(variable, Permutation):
        return [variable.argument(item) for item in value] if variable.objects else list(value)
    return variable.argument(value) if isinstance(variable, Choice) else value


def _is_plain(variable: Variable) -> bool:
    """Tell whether the variable's value is the same in all three forms."""
    if isinstance(variable, Choice):
        return variable.objects is None and not variable.ambiguous
    return isinstance(variable, Int | Real)


class Layout:
    """Named variables, and the conversions between the forms of their designs."""

    def __init__(self, variables: Mapping[str, Variable]) -> None:
        if not isinstance(variables, Mapping):
            raise TypeError(
                "A space takes a dict of variables, such as {'tellers': Int(1, 12)}, "
                f"not {type(variables).__name__}."
            )
        if not variables:
            raise ValueError("A space needs at least one variable; this one is empty.")
        self.scalars: dict[str, Scalar] = {}
        for name, variable in variables.items():
            self._add(name, variable)
        self.variables = dict(variables)
        self.names = tuple(variables)
        self._special = {n: v for n, v in variables.items() if not _is_plain(v)}
        self._plain_arrays = {
            name
            for name, variable in variables.items()
            if isinstance(variable, Array) and all(map(_is_plain, variable.elements))
        }
        self._pick = itemgetter(*self.names) if len(self.names) > 1 and not self._special else None

    def _add(self, name: str, variable: Variable) -> None:
        if not isinstance(name, str) or not name.strip():
            raise TypeError(f"A variable's name must be some text, not {name!r}.")
        if not isinstance(variable, Variable):
            raise TypeError(
                f"The variable {name!r} must be an Int, Real, Choice, Permutation or Array, "
                f"such as Int(1, 12) or Choice(['a', 'b']), not {variable!r}."
            )
        if isinstance(variable, Array):
            added = {f"{name}[{index}]": each for index, each in enumerate(variable.elements)}
        else:
            added = {name: variable}
        if twice := [scalar for scalar in added if scalar in self.scalars]:
            raise ValueError(f"{twice[0]!r} names both a variable and an element of an array.")
        self.scalars.update(added)
        if len(self.scalars) > MAX_VARIABLES:
            raise ValueError(f"The space has too many variables: the limit is {MAX_VARIABLES:,}.")

    def key(self, design: Mapping[str, Any]) -> Key:
        """Return a hashable form of a design, with one entry for each scalar."""
        if self._pick is not None:
            return self._pick(design)  # type: ignore[no-any-return]
        if not self._special:
            return (design[self.names[0]],)
        key: list[Any] = []
        for name, variable in self.variables.items():
            if name not in self._special:
                key.append(design[name])
            elif not isinstance(variable, Array):
                key.append(_entry(variable, design[name]))
            elif name in self._plain_arrays:
                key.extend(design[name])
            else:
                key.extend(map(_entry, variable.elements, design[name]))
        return tuple(key)

    def from_key(self, key: Sequence[Any]) -> Design:
        """Return the design that has this key."""
        if not self._special:
            return dict(zip(self.names, key, strict=False))
        design: Design = {}
        at = 0
        for name, variable in self.variables.items():
            if isinstance(variable, Array):
                part, plain = key[at : at + variable.length], name in self._plain_arrays
                design[name] = list(part if plain else map(_value, variable.elements, part))
                at += variable.length
            else:
                design[name] = _value(variable, key[at]) if name in self._special else key[at]
                at += 1
        return design

    def arguments(self, design: Mapping[str, Any]) -> dict[str, Any]:
        """Return what the model gets: objects in place of labels, and lists of its own."""
        arguments = dict(design)
        for name, variable in self._special.items():
            value = design[name]
            plain = name in self._plain_arrays
            arguments[name] = list(value) if plain else _argument(variable, value)
        return arguments

    def canonical(self, params: Mapping[str, Any]) -> Design:
        """Return the design for a model's arguments, which may lie outside the space.

        They may also come as a pandas Series, or as a DataFrame of one row.
        """
        if not isinstance(params, Mapping) and is_pandas(params):
            params = frame_design(params, self.names)
        if not isinstance(params, Mapping):
            raise TypeError(f"A design is a dict of parameters, not {params!r}.")
        for name in params:
            if name not in self.variables:
                hint = did_you_mean(name, self.names)
                raise ValueError(f"The space has no parameter {name!r}.{hint}")
        design = {}
        for name, variable in self.variables.items():
            if name not in params:
                raise ValueError(f"The design is missing a value for {name!r}.")
            try:
                design[name] = variable.canonical(params[name])
            except (TypeError, ValueError) as error:
                raise type(error)(f"Bad value for {name!r}: {error}") from None
        return design


def scalar_values(layout: Layout, design: Mapping[str, Any]) -> list[Any] | None:
    """Spread out the arrays, or return None if the design has another shape."""
    if len(design) != len(layout.names):
        return None
    try:
        if not layout._special:
            return [design[name] for name in layout.names]
        values: list[Any] = []
        for name, variable in layout.variables.items():
            if not isinstance(variable, Array):
                values.append(design[name])
            elif len(design[name]) == variable.length and not isinstance(design[name], str):
                values.extend(design[name])
            else:
                return None
    except (KeyError, TypeError):
        return None
    return values
