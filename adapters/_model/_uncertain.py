"""Inputs that the modeler does not know, drawn anew for each replication."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, Protocol, TypeAlias

import numpy as np

from adapters._model._mutable import own_copy
from adapters._streams import Streams

_FORMS = (
    "a frozen SciPy distribution such as scipy.stats.norm(100, 10), a list of equally likely "
    "values, or a function of a NumPy generator such as lambda rng: rng.uniform(80, 120)"
)
_LONGEST_RECORD = 100  # entries of a drawn list that go in the journal with every replication
_OTHER_SEEDS = 64  # enough to meet, 24 times in 25, a value that has a chance of one in twenty


class Distribution(Protocol):
    def rvs(self, *, random_state: np.random.Generator) -> Any: ...


Uncertain: TypeAlias = Distribution | Sequence[Any] | Callable[[np.random.Generator], Any]


class UncertainInput:
    """Has a stream of its own, so a draw depends on the seed and the name and on nothing else."""

    def __init__(self, name: str, source: Any) -> None:
        self._name = name
        self._source = source
        self._values: list[Any] | None = None
        label = f"uncertain[{name!r}]"
        if isinstance(source, type) or (hasattr(source, "rvs") and hasattr(source, "freeze")):
            if not hasattr(source, "xk") and not hasattr(source, "_histogram"):
                raise TypeError(f"{label} needs its parameters. Give {_FORMS}.")
        elif isinstance(source, Sequence | np.ndarray) or hasattr(source, "iloc"):
            if isinstance(source, str | bytes) or getattr(source, "ndim", 1) == 0:
                raise TypeError(f"{label} must be {_FORMS}, not {source!r:.100}.")
            self._values = list(source.to_numpy() if hasattr(source, "iloc") else source)
            if not self._values:
                raise ValueError(f"{label} is empty. List the values that it may take.")
        elif not (hasattr(source, "rvs") or hasattr(source, "icdf") or _takes_one(source)):
            hint = " For a value that is known, use fixed." * isinstance(source, Real)
            raise TypeError(f"{label} must be {_FORMS}, not {source!r:.100}.{hint}")

    def draw(self, seed: int) -> tuple[Any, Any]:
        """The value for the model, and its record as a JSON value."""
        rng = Streams(seed)["simtell.uncertain", self._name]
        source, place = self._source, None
        if self._values is not None:
            place = int(rng.integers(len(self._values)))
            value = own_copy(self._values[place])
        elif hasattr(source, "rvs"):
            value = source.rvs(random_state=rng)
        elif hasattr(source, "icdf"):  # SciPy's newer classes, such as scipy.stats.Normal
            value = source.sample(rng=rng)
        else:
            value = source(rng)
        if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
            value = value.item() if value.dtype.kind in "biufU" else value
        try:
            return value, _record(value)
        except TypeError:
            return value, None if place is None else f"value {place + 1}"

    def other_than(self, seed: int) -> Any:
        """A possible value far from this seed's, for checking that the model reads the input."""
        value, record = self.draw(seed)
        draws = (self.draw(other) for other in range(_OTHER_SEEDS))
        others = [other for other, its_record in draws if its_record != record]
        if not others:
            raise LookupError(f"No other value of {self._name!r} was drawn.")
        if all(isinstance(other, Real) for other in [value, *others]):
            return max(others, key=lambda other: abs(other - value))
        return others[0]


def uncertain_inputs_of(uncertain: Mapping[str, Uncertain] | None) -> dict[str, UncertainInput]:
    if uncertain is None:
        return {}
    if not isinstance(uncertain, Mapping) or not all(isinstance(key, str) for key in uncertain):
        raise TypeError(f"uncertain must be a dict of inputs by name, not {uncertain!r:.100}.")
    return {name: UncertainInput(name, source) for name, source in uncertain.items()}


def _takes_one(function: Any) -> bool:
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature
        pass
    return True


def _record(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or type(value) in (bool, str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else str(float(value))
    if isinstance(value, list | tuple) and len(value) <= _LONGEST_RECORD:
        return [_record(item) for item in value]
    raise TypeError
