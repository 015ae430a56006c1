"""A Gaussian process for replications on common seeds, which any method may use.

`Encoding` turns designs into rows of numbers. `Observations` collects samples, `Cells.of` picks one
response from them, and `fit` models it. The responses are the losses, then the limits' excesses.
"""

from optimizers._surrogate._encoding import (
    Encoding,
    Floats,
    Indices,
    Mask,
    distinct,
    tags_of,
)
from optimizers._surrogate._features import Frame
from optimizers._surrogate._fitting import Model, fit, one_thread
from optimizers._surrogate._kernel import squared_distances
from optimizers._surrogate._likelihood import MANY_VARIABLES, factorize
from optimizers._surrogate._linear import LinearModel
from optimizers._surrogate._observations import FAILURES, Block, Cells, Observations
from optimizers._surrogate._outliers import clip_outliers
from optimizers._surrogate._surrogate import Guide, Kind, Posterior, Surrogate
from optimizers._surrogate._warp import Warp

__all__ = [
    "FAILURES",
    "MANY_VARIABLES",
    "Block",
    "Cells",
    "Encoding",
    "Floats",
    "Frame",
    "Guide",
    "Indices",
    "Kind",
    "LinearModel",
    "Mask",
    "Model",
    "Observations",
    "Posterior",
    "Surrogate",
    "Warp",
    "clip_outliers",
    "distinct",
    "factorize",
    "fit",
    "one_thread",
    "squared_distances",
    "tags_of",
]
