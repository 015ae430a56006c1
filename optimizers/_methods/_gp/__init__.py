"""A Gaussian process for replications on common seeds, which any method may use.

`Encoding` turns designs into rows of numbers. `Observations` collects samples, `Cells.of` picks one
response from them, and `Surrogate` fits it. Response 0 is the loss, then come the limits' excesses.
"""

from optimizers._methods._gp._encoding import (
    Encoding,
    Floats,
    Indices,
    Mask,
    Tags,
    distinct,
    tags_of,
)
from optimizers._methods._gp._features import Frame
from optimizers._methods._gp._kernel import squared_distances
from optimizers._methods._gp._likelihood import factorize
from optimizers._methods._gp._observations import FAILURES, Block, Cells, Observations
from optimizers._methods._gp._outliers import clip_outliers
from optimizers._methods._gp._surrogate import Posterior, Surrogate

__all__ = [
    "FAILURES",
    "Block",
    "Cells",
    "Encoding",
    "Floats",
    "Frame",
    "Indices",
    "Mask",
    "Observations",
    "Posterior",
    "Surrogate",
    "Tags",
    "clip_outliers",
    "distinct",
    "factorize",
    "squared_distances",
    "tags_of",
]
