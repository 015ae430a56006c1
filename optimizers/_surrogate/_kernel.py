"""The covariances K of the surface and N of the noise, and the settings that shape them."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from optimizers._surrogate._encoding import Floats, Tags
from optimizers._surrogate._frame import Frame, Points, bent, squared_distances

STEEPEST = 3.2  # setting of a bend, which then spans five orders of magnitude
FARTHEST = 3.0  # a place outside the box, past which all places look alike
LEVEL = 4.0  # the variance of the surface's unknown constant


class Setting(IntEnum):
    """Positions in a vector of settings. Each group's relevance and each number's bend follow.

    Variances and lengths are held as logarithms.
    """

    SMOOTH = 0  # a Matérn term in all variables together
    LINEAR = 1
    SQUARES = 2
    CURVES = 3  # one for each variable
    QUADRATIC = 4  # with all cross terms
    ALIKE = 5  # a curve that all variables share, as a multiple of their own
    OWN = 6  # what a design does not share even with its neighbours
    COMMON = 7  # noise that all designs on a seed share
    DRIFT = 8  # noise that near designs share
    WHITE = 9  # noise that none do
    LENGTH = 10
    CURVE_LENGTH = 11
    DRIFT_LENGTH = 12
    FLOOR = 13  # how far it lies below the lowest cell
    POWER = 14  # of the mean's height, by which the variance of the noise grows
    BEND = 15  # that all numbers share


FIXED = len(Setting)
NOISES = slice(Setting.COMMON, Setting.WHITE + 1)


class Located(NamedTuple):
    tags: Tags
    units: Floats  # the numbers, from -1 to 1 across the box
    place: Floats  # all coordinates, each times its relevance
    features: Floats  # whose inner product is the sum of the linear terms and the curves


class Kernel:
    """`settings` has the `Setting`s, then the groups' relevances, then the numbers' bends."""

    def __init__(self, frame: Frame, settings: Floats) -> None:
        self.frame, self.settings = frame, settings
        self.values: list[float] = np.exp(settings[:FIXED]).tolist()
        self.relevance = np.exp(settings[FIXED : FIXED + frame.groups])[frame.group]
        self.relevance /= np.sqrt(frame.groups)
        self.count, self.frequency = len(frame.numbers), np.arange(1, frame.waves + 1) * (np.pi / 2)
        own = settings[FIXED + frame.groups :] + settings[Setting.BEND]
        self._bend = np.maximum(np.minimum(own, STEEPEST), -STEEPEST)
        self.bend: Floats = frame.encoding.log_bend[frame.numbers] + np.sinh(self._bend)
        self.bend[self.bend == 0] = frame.encoding.log_bend.min()
        # The cosines have the spectrum of a Matérn 3/2 process.
        length = self.values[Setting.CURVE_LENGTH]
        self.damping = 1 / (1 + (self.frequency * length) ** 2 / 3)
        curves = self.values[Setting.CURVES] * length * self.damping**2
        self.heights = np.sqrt([self.values[Setting.LINEAR], self.values[Setting.SQUARES], *curves])

    def units(self, points: Points, shift: float = 0.0) -> Floats:
        """`shift` moves the setting of every bend a little."""
        bend = self.bend + shift * np.cosh(self._bend) if shift else self.bend
        places = bent(np.concatenate([self.frame.ends, points.shares]), bend)
        units: Floats = 2 * (places[2:] - places[0]) / np.maximum(places[1] - places[0], 1e-300) - 1
        return np.maximum(np.minimum(units, FARTHEST), -FARTHEST)

    def basis(self, units: Floats, slopes: bool = False) -> Floats:
        """Designs x terms x numbers: each number, its square and its cosines, or their slopes."""
        found = np.empty((len(units), len(self.heights), self.count))
        # Single precision is ten times as fast, and any fixed function will do as a feature.
        angles = ((units[:, None] + 1) * self.frequency[:, None]).astype(np.float32)
        found[:, 0] = 1.0 if slopes else units
        found[:, 1] = 2 * units if slopes else units**2 - 1 / 3
        found[:, 2:] = -self.frequency[:, None] * np.sin(angles) if slopes else np.cos(angles)
        found *= self.heights[:, None]
        return found

    @property
    def alike(self) -> float:
        """The weight of each number in the curve that all share."""
        return math.sqrt(self.values[Setting.ALIKE] / self.count) if self.count > 1 else 0.0

    def locate(self, points: Points) -> Located:
        units = self.units(points)
        place, basis = np.concatenate([units, points.others], 1) * self.relevance, self.basis(units)
        own = (basis * self.relevance[: self.count]).reshape(len(units), -1)
        others = place[:, self.count :] * self.heights[0]
        features = np.concatenate([own, others, basis.sum(axis=2) * self.alike], 1)
        return Located(points.tags, units, place, features)

    def parts(self, a: Located, b: Located) -> tuple[Floats, Floats, Floats, Floats]:
        """Inner products, squared distances, the Matérn 5/2 correlation, and its slope."""
        products = a.place @ b.place.T
        squares = squared_distances(a.place, b.place, products)
        reach = np.sqrt(squares)
        reach *= -np.sqrt(5) / self.values[Setting.LENGTH]
        decay = np.exp(reach)
        slope = 1 - reach
        slope *= decay
        reach *= reach
        reach *= decay
        reach /= 3
        reach += slope
        return products, squares, reach, slope

    def assemble(self, a: Located, b: Located, products: Floats, matern: Floats) -> Floats:
        """K, without the designs' own terms."""
        total: Floats = a.features @ b.features.T
        total += self.values[Setting.SMOOTH] * matern
        total += self.values[Setting.QUADRATIC] * np.square(products)
        total += LEVEL
        return total

    def surface(self, a: Located, b: Located) -> Floats:
        products, _, matern, _ = self.parts(a, b)
        return self.assemble(a, b, products, matern)

    def variance(self, a: Located) -> Floats:
        total: Floats = np.square(a.features).sum(axis=1) + self.values[Setting.SMOOTH] + LEVEL
        total += self.values[Setting.QUADRATIC] * np.square(a.place).sum(axis=1) ** 2
        return total

    def drift(self, squares: Floats) -> tuple[Floats, Floats]:
        """The noise that designs at these squared distances share, and its slope by the length."""
        reach = np.sqrt(squares) / self.values[Setting.DRIFT_LENGTH]
        decay = self.values[Setting.DRIFT] * np.exp(-reach)
        return (1 + reach) * decay, reach**2 * decay
