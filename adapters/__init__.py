"""What a model is: its space of designs, its random streams and its oracle."""

from adapters._model import Oracle, Script, SimPyModel, as_oracle
from adapters._monitors import ResourceMonitor, Tally, TimeAverage
from adapters._space import Space
from adapters._streams import Streams
from adapters._variables import Array, Choice, Int, Permutation, Real

__all__ = [
    "Array",
    "Choice",
    "Int",
    "Oracle",
    "Permutation",
    "Real",
    "ResourceMonitor",
    "Script",
    "SimPyModel",
    "Space",
    "Streams",
    "Tally",
    "TimeAverage",
    "as_oracle",
]
