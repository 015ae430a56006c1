"""The one model of what a simulation returns. The search and the confirmation both read it.

A response is an objective's loss or a limit's excess, and lower is better. For a design x on a
seed s, one replication returns

    y(x, s) = mu(x) + mu's noise level * e(x, s)        the noise e has mean zero
    f(x)    = log(mu(x) - floor), standardized          the latent value            `_link`
    f       ~ a Gaussian process with covariance K      the surface                 `_kernel`
    e(., s) ~ covariance N between designs on one seed  the common random numbers   `_kernel`

The link acts on the mean and never on a replication, so zeros and long tails bias nothing. The
floor is learnt: one far below the data makes the link straight. The noise level is a power of
mu - floor. K has a term of each design's own, so that a design's replications can overrule the
surface. `_surface` fits all this by quasi-likelihood (Wedderburn, 1974), and treats
seeds as Pearce, Poloczek and Branke (2019) do.

A cell is one design's mean over a block of seeds that it shares with other designs (`_cells`).
`Beliefs` holds a model for every response, and `Reading` offers them in the user's terms.
"""

from optimizers._surrogate._beliefs import Beliefs, capacity_for
from optimizers._surrogate._cells import Table
from optimizers._surrogate._encoding import Encoding, Floats, Indices, Mask, distinct, tags_of
from optimizers._surrogate._frame import Frame, bent, squared_distances, unbent
from optimizers._surrogate._likelihood import factorize
from optimizers._surrogate._metrics import MetricSurface
from optimizers._surrogate._moves import Moves
from optimizers._surrogate._reading import Forecast, Reading
from optimizers._surrogate._surface import Model, Posterior

__all__ = [
    "Beliefs",
    "Encoding",
    "Floats",
    "Forecast",
    "Frame",
    "Indices",
    "Mask",
    "MetricSurface",
    "Model",
    "Moves",
    "Posterior",
    "Reading",
    "Table",
    "bent",
    "capacity_for",
    "distinct",
    "factorize",
    "squared_distances",
    "tags_of",
    "unbent",
]
