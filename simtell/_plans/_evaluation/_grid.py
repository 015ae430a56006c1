"""The settings of a model's other inputs that `vary` asks for."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence, Set
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from adapters import Oracle
from adapters._model import constants_of, describe, parameters_of
from adapters._observations import is_frame, listed_values
from adapters._variables import native
from simtell._present._text import shorten

Grid = Mapping[str, Any]
Vary = Grid | Sequence[Grid]

# At the usual 100 replications each, this is already an hour for a model that takes 20 ms.
MOST_CASES = 2_000


class Setting(NamedTuple):
    """One value for each of some inputs.

    Attributes:
        given: What the model gets.
        shown: The same with labels in place of objects, and with the model's own value for an
            input that only other settings give, where that is known.
    """

    given: dict[str, Any]
    shown: dict[str, Any]


def read_vary(vary: Vary | None, oracle: Oracle, designs: int) -> list[Setting]:
    """Every distinct setting, in the order given. With no `vary`, the one that sets nothing."""
    grids = [vary or {}] if isinstance(vary, Mapping | None) else vary
    if not isinstance(grids, list | tuple) or not all(isinstance(g, Mapping) for g in grids):
        raise TypeError(
            'vary is a dict of values by input, such as {"demand": [100, 110, 120]}, or a list of '
            f"such dicts, not {vary!r:.100}."
        )
    objects: dict[str, dict[str, Any]] = {}
    levels = [
        {name: _levels(name, values, objects.setdefault(name, {})) for name, values in grid.items()}
        for grid in grids or [{}]
    ]
    size = sum(math.prod(map(len, grid.values())) for grid in levels)
    if objects and size * designs > MOST_CASES:
        raise _too_large(f"{size:,} settings for each design, {size * designs:,} cases in all")
    own = usual_values(oracle)
    settings: dict[tuple[Any, ...], Setting] = {}
    for grid in levels:
        for chosen in itertools.product(*grid.values()):
            given = {name: value for name, (_, value) in zip(grid, chosen, strict=True)}
            known = own | {name: label for name, (label, _) in zip(grid, chosen, strict=True)}
            shown = {name: known[name] for name in objects if name in known}
            settings.setdefault(identity(shown), Setting(given, shown))
    return list(settings.values())


def usual_values(oracle: Oracle) -> dict[str, Any]:
    """The numbers and words that the model uses when it is given no others."""
    parameters, drawn = parameters_of(oracle), describe(oracle).inputs
    values = {
        name: value for name, value in parameters.defaults.items() if name in parameters.known
    }
    values |= constants_of(oracle)
    return {
        n: _native(v) for n, v in values.items() if isinstance(v, Real | str) and n not in drawn
    }


def identity(shown: Mapping[str, Any]) -> tuple[Any, ...]:
    """A key for a setting, in which 100 and 100.0 are the same, and 1 and True are not."""
    return tuple((name, key_of(value)) for name, value in shown.items())


def key_of(value: Any) -> Any:
    return value if is_number(value) else repr(value)


def is_number(value: Any) -> bool:
    """Whether the value has a place on an axis."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < math.inf


def _levels(name: Any, values: Any, objects: dict[str, Any]) -> list[tuple[Any, Any]]:
    """An input's values, each with what to show for it. `objects` are those labelled so far."""
    if not isinstance(name, str):
        raise TypeError(f"vary is keyed by the names of the model's inputs, not by {name!r}.")
    if hasattr(values, "canonical") or hasattr(values, "rvs"):  # a variable, or a distribution
        raise TypeError(f"vary takes a list of values for {name!r}, such as [100, 110, 120].")
    if isinstance(values, np.ndarray):
        values = values if values.ndim else values.item()
    if isinstance(values, str | bytes) or is_frame(values) or not isinstance(values, Iterable):
        values = [values]
    first = list(itertools.islice(values, MOST_CASES + 1))
    if len(first) > MOST_CASES:
        raise _too_large(f"more than {MOST_CASES:,} values of {name!r}")
    if isinstance(values, np.ma.MaskedArray) or hasattr(values, "dropna"):
        first = list(listed_values(f"vary[{name!r}]", values))  # a gap is no value to try
    if not first:
        raise ValueError(f"vary gives no value for {name!r}.")
    if isinstance(values, Mapping):
        return [(_label(values[label], objects, str(label)), values[label]) for label in first]
    if isinstance(values, Set):
        first.sort(key=lambda value: (0, value) if is_number(value) else (1, repr(value)))
    natives = map(native, first)
    return [(_native(v) if _is_plain(_native(v)) else _label(v, objects), v) for v in natives]


def _label(value: Any, objects: dict[str, Any], wanted: str = "") -> str:
    """A name for an object, which no other value of the same input has."""
    text = repr(value)
    wanted = wanted or getattr(value, "__name__", "")
    label = wanted = wanted or (
        type(value).__name__ if " at 0x" in text or "\n" in text else shorten(text, 60)
    )
    numbers = itertools.count(2)
    while objects.setdefault(label, value) is not value:
        label = f"{wanted} (#{next(numbers)})"
    return label


def _native(value: Any) -> Any:
    is_array = isinstance(value, np.ndarray) and value.dtype.kind not in "mM"
    return value.tolist() if is_array else native(value)


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return isinstance(value, int | float | str | None)


def _too_large(size: str) -> ValueError:
    return ValueError(
        f"vary asks for {size}, and the limit is {MOST_CASES:,} cases (designs times settings). "
        "Take fewer values, or vary one input at a time with a list of grids."
    )
