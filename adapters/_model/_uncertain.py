"""Inputs that the modeler does not know, drawn anew for each replication."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from numbers import Integral, Real
from typing import Any, Protocol, TypeAlias

import numpy as np

from adapters._model._mutable import own_copy
from adapters._observations import (
    columns_of,
    is_gap,
    is_listing,
    is_table,
    listed_values,
    may_be_weights,
    shares_of,
)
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
# Inputs by name, or rows of values that go together: a list of dicts or a DataFrame.
UncertainInputs: TypeAlias = Mapping[str, Uncertain] | Sequence[Mapping[str, Any]]


class Calibrated(dict[str, Any]):
    """A row of inputs from `calibrate`. A study that draws from such rows says so."""


class UncertainInput:
    """Has a stream of its own, so a draw depends on the seed and the name and on nothing else.

    The columns of a table share one `stream`, and so all take the same row.
    """

    calibrated = False
    warning = ""

    def __init__(self, name: str, source: Any, stream: str | None = None) -> None:
        self._name = name
        self._stream = stream or name
        self._source = source
        self._values: Sequence[Any] | None = None
        self._chances: list[float] | None = None
        label = f"uncertain[{name!r}]"
        if isinstance(source, type) or (hasattr(source, "rvs") and hasattr(source, "freeze")):
            if not hasattr(source, "xk") and not hasattr(source, "_histogram"):
                raise TypeError(f"{label} needs its parameters. Give {_FORMS}.")
        elif is_listing(source):
            if isinstance(source, str | bytes) or getattr(source, "ndim", 1) == 0:
                raise TypeError(f"{label} must be {_FORMS}, not {source!r:.100}.")
            shares = shares_of(source)
            if not shares and may_be_weights(source):
                self.warning = (
                    f"{label} looks like shares or counts by label, but its numbers are drawn, as "
                    'observations. To draw the labels, give (s / s.sum()).rename("proportion"). If '
                    "the numbers are meant, give them as a list."
                )
            self._values, self._chances = shares or (listed_values(label, source), None)
            if not len(self._values):
                raise ValueError(f"{label} is empty. List the values that it may take.")
        elif not (hasattr(source, "rvs") or hasattr(source, "icdf") or _takes_one(source)):
            hint = " For a value that is known, use fixed." * isinstance(source, Real)
            raise TypeError(f"{label} must be {_FORMS}, not {source!r:.100}.{hint}")
        elif hasattr(source, "icdf") and np.isnan(source.support()).any():
            raise ValueError(f"{label} has parameters that its distribution cannot have.")

    def definition(self) -> list[Any] | None:
        """The values or the parameters that say what is drawn, where they are known."""
        if self._values is not None:
            return [self._values, self._chances]
        family: Any = getattr(self._source, "dist", None)
        if hasattr(family, "_parse_args"):
            # Unlike a frozen distribution's draws, these stay the same when SciPy changes.
            source = self._source
            parameters = family._parse_args(*source.args, **source.kwds)
            tabled = hasattr(family, "xk") or hasattr(family, "_histogram")
            # All families that users define have the same name by default.
            is_own = not type(family).__module__.startswith("scipy.")
            return None if tabled or is_own else [family.name, parameters]
        return None

    def draw(self, seed: int) -> tuple[Any, Any]:
        """The value for the model, and its record as a JSON value."""
        rng = Streams(seed)["simtell.uncertain", self._stream]
        place = None
        if self._values is None:
            value = _sample(self._source, rng)
            if is_gap(value) and not isinstance(value, float):
                raise ValueError(f"The draw of uncertain[{self._name!r}] is a missing value.")
        else:
            size, chances = len(self._values), self._chances
            place = int(rng.integers(size) if chances is None else rng.choice(size, p=chances))
            value = own_copy(self._values[place])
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


def uncertain_inputs_of(uncertain: UncertainInputs | None) -> dict[str, UncertainInput]:
    if uncertain is None:
        return {}
    if is_table(uncertain):
        columns = columns_of(uncertain)
        inputs = {name: UncertainInput(name, column, "(row)") for name, column in columns.items()}
        for each in inputs.values():
            each.calibrated = all(isinstance(row, Calibrated) for row in uncertain)
        return inputs
    if not isinstance(uncertain, Mapping) or not all(isinstance(key, str) for key in uncertain):
        raise TypeError(
            "uncertain must be a dict of inputs by name, a list of dicts or a DataFrame, not "
            f"{uncertain!r:.100}."
        )
    return {name: UncertainInput(name, source) for name, source in uncertain.items()}


def _sample(source: Any, rng: np.random.Generator) -> Any:
    """One value from any of SciPy's kinds of distribution, or from a function."""
    kinds = {kind.__name__ for kind in type(source).__mro__}
    if "gaussian_kde" in kinds:
        return source.resample(1, seed=rng).squeeze()
    if hasattr(source, "rvs"):
        value = source.rvs(random_state=rng)
        if "multi_rv_frozen" in kinds and isinstance(value, np.ndarray) and value.shape[:1] == (1,):
            # Some of these give one draw as a batch of one, with as many axes as a batch of two.
            return (
                value[0]
                if np.ndim(source.rvs(size=2, random_state=rng)) == value.ndim > 1
                else value
            )
        return value
    if hasattr(source, "icdf"):  # the newer classes, such as Normal, which give counts as floats
        value = source.sample(rng=rng)
        return value.astype(int) if "DiscreteDistribution" in kinds else value
    return source(rng)


def _takes_one(function: Any) -> bool:
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature
        pass
    return True


def _record(value: Any) -> Any:
    if isinstance(value, date | timedelta | np.datetime64 | np.timedelta64):
        return str(value)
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
