"""What the built-in SimPy models share."""

import math
from collections.abc import Callable, Generator, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import simpy

from adapters import SimPyModel

Process = Generator[simpy.Event, Any, None]
Replication = Generator[simpy.Event, Any, dict[str, float]]


class StreamsOnlyModel(SimPyModel):
    """A model that draws only from `streams`, and so leaves the global generators alone."""

    def __init__(self, process: Callable[..., Replication], takes: Iterable[str] = ()) -> None:
        """`takes` names the parameters of a process that collects them with `**`."""
        super().__init__(process)
        self._signature.narrow(takes)

    def replicate(self, params: Mapping[str, Any], seed: int) -> Mapping[str, float]:
        return self._run(params, seed)

    def _constants(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"


def whole(name: str, value: int, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def positive(name: str, value: float, *, or_zero: bool = False) -> float:
    if not isinstance(value, Real) or not (0 < value < math.inf or (or_zero and value == 0)):
        kind = "zero or a positive number" if or_zero else "a positive number"
        raise ValueError(f"{name} must be {kind}, not {value!r}.")
    return float(value)
