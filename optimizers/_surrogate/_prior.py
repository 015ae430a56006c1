"""What is expected of the settings before any data: a centre and a spread for each."""

import numpy as np

from optimizers._surrogate._encoding import Floats
from optimizers._surrogate._frame import Frame
from optimizers._surrogate._kernel import NOISES, Setting

# A usual value, and the spread of its logarithm. The cells' latent values have a variance of 1.
SURFACE = 0.3, 2.0  # each term's variance
CURVES = 0.1, 2.5
ALIKE = 0.3, 2.0
OWN = 3e-4, 2.0
# Near its optimum an objective is flat, and a lucky design's own term would keep it in the lead.
OBJECTIVES_OWN = 1e-5, 2.5
LISTED = 0.1, 2.0  # the own term in a list of designs, whose numbers may be mere labels
NOISE = 0.05, 2.5  # each part's variance
LENGTH = 1.0, 0.8
CURVE_LENGTH = 0.4, 1.0
FLOOR = 0.5, 2.5
RELEVANCE = 1.0, 0.6
SPARSE = 1.5  # the spread of the relevances' logarithms, where few variables are expected to matter
# A usual value and its spread.
POWER = 1.5, 0.7
# Counts that are mostly zero vary much as Poisson's do. This is not learnt: a higher power would
# make the zeros look ever more certain.
PILED_POWER = 1.1, 0.0
BEND = 0.5, 0.35  # the spread of the bend that all numbers share, and of one's own
STRAIGHT = 1e4  # a depth of the floor that leaves the link straight
QUIET = 1e-9  # the noise of an exact response, which keeps its covariance invertible


def prior(
    frame: Frame, piled: bool, exact: bool, straight: bool, sparse: bool, objective: bool
) -> tuple[Floats, Floats]:
    """A spread of 0 holds a setting at its centre."""
    table = np.ones((len(Setting) + frame.groups + len(frame.numbers), 2))
    table[: Setting.ALIKE], table[Setting.CURVES], table[Setting.ALIKE] = SURFACE, CURVES, ALIKE
    table[Setting.OWN] = (
        LISTED if frame.encoding.all_choices else OBJECTIVES_OWN if objective else OWN
    )
    table[NOISES] = (QUIET, 0.0) if exact else NOISE
    table[[Setting.LENGTH, Setting.DRIFT_LENGTH]] = LENGTH
    table[Setting.CURVE_LENGTH] = CURVE_LENGTH
    table[Setting.FLOOR] = (STRAIGHT, 0.0) if straight else FLOOR
    table[len(Setting) :] = RELEVANCE
    if sparse:
        table[len(Setting) :, 1], table[Setting.ALIKE] = SPARSE, (QUIET, 0.0)
    centre, spread = np.log(table[:, 0]), table[:, 1]
    centre[Setting.POWER], spread[Setting.POWER] = (
        (2.0, 0.0) if exact else PILED_POWER if piled else POWER
    )
    spread[Setting.BEND], spread[len(Setting) + frame.groups :] = BEND
    return centre, spread
