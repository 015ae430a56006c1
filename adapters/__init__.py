"""What a model is: its space of designs, its random streams and its oracle."""

from typing import TYPE_CHECKING

from adapters._model import Oracle, Script, SimPyModel, as_oracle
from adapters._monitors import LevelMonitor, ResourceMonitor, Tally, TimeAverage
from adapters._parts._arrivals import Arrivals
from adapters._space import Space
from adapters._streams import Streams
from adapters._variables import Array, Choice, Int, Permutation, Real, Subset

if TYPE_CHECKING:
    from adapters._parts._shifts import ShiftResource
else:

    def __getattr__(name: str) -> type:
        # It is a class of SimPy's, which is loaded on first use.
        if name == "ShiftResource":
            from adapters._parts._shifts import ShiftResource

            return ShiftResource
        raise AttributeError(f"module 'adapters' has no attribute {name!r}")


__all__ = [
    "Array",
    "Arrivals",
    "Choice",
    "Int",
    "LevelMonitor",
    "Oracle",
    "Permutation",
    "Real",
    "ResourceMonitor",
    "Script",
    "ShiftResource",
    "SimPyModel",
    "Space",
    "Streams",
    "Subset",
    "Tally",
    "TimeAverage",
    "as_oracle",
]
