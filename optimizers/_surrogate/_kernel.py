"""The covariances of the mean surface and of the noise, and the settings that shape them."""

from enum import IntEnum

import numpy as np

from optimizers._surrogate._encoding import Floats
from optimizers._surrogate._features import Frame, Points

ROOT5 = 5**0.5


class Hyperparameter(IntEnum):
    """Positions in the vector of logarithms. Two values for each group of columns follow."""

    # Variances of the mean surface
    SMOOTH = 0  # Matérn 5/2 in all variables together
    LINEAR = 1
    SQUARES = 2
    WAVES = 3  # a curve for each variable
    QUADRATIC = 4  # with all cross terms
    NUGGET = 5  # what a design does not share even with its neighbours
    # Variances of one replication
    OFFSET = 6  # shared by all designs on a seed
    DRIFT = 7  # shared by near designs, smoothly
    ROUGH = 8  # shared by near designs, roughly
    WHITE = 9  # not shared
    # Shapes
    LENGTH = 10
    WAVE_LENGTH = 11
    NOISE_LENGTH = 12
    SOFTNESS = 13  # of the compression
    SLACK = 14  # how loosely poor designs are fitted


COMMON = len(Hyperparameter)
VARIANCES = slice(Hyperparameter.SMOOTH, Hyperparameter.WHITE + 1)
NOISES = slice(Hyperparameter.OFFSET, Hyperparameter.WHITE + 1)


def squared_distances(a: Floats, b: Floats, products: Floats) -> Floats:
    squares = products * -2.0
    squares += np.square(a).sum(axis=1)[:, None]
    squares += np.square(b).sum(axis=1)
    return np.maximum(squares, 0.0, out=squares)


class Kernel:
    def __init__(self, frame: Frame, logs: Floats) -> None:
        self.values: list[float] = np.exp(logs[:COMMON]).tolist()
        stretch, strength = logs[COMMON:].reshape(2, -1)
        self.shrink: Floats = np.exp(-stretch)[frame.group]

        coordinates, waves = len(frame.group), len(frame.frequency)
        self.linear = slice(coordinates)
        self.squares = slice(coordinates, len(frame.feature_group) - waves)
        self.waves = slice(self.squares.stop, None)
        length = self.values[Hyperparameter.WAVE_LENGTH]
        damping = 1 / (1 + (frame.frequency * length) ** 2 / 3)
        self.wave_slope: Floats = 4 * damping - 3  # of the log weight, by the log length
        self.weights: Floats = np.exp(strength)[frame.feature_group] / frame.groups
        self.weights[self.linear] *= self.values[Hyperparameter.LINEAR]
        self.weights[self.squares] *= self.values[Hyperparameter.SQUARES]
        self.weights[self.waves] *= self.values[Hyperparameter.WAVES] * length * damping**2

    def parts(self, a: Points, b: Points) -> tuple[Floats, Floats, Floats, Floats]:
        """Inner products, squared distances, the Matérn correlation and its slope."""
        left, right = a.place * self.shrink, b.place * self.shrink
        products = left @ right.T
        squares = squared_distances(left, right, products)
        reach = np.sqrt(squares)
        reach *= -ROOT5 / self.values[Hyperparameter.LENGTH]
        decay = np.exp(reach)
        slope = 1 - reach
        slope *= decay
        reach *= reach
        reach *= decay
        reach /= 3
        reach += slope
        return products, squares, reach, slope

    def assemble(self, a: Points, b: Points, products: Floats, matern: Floats) -> Floats:
        total: Floats = (a.features * self.weights) @ b.features.T
        total += self.values[Hyperparameter.SMOOTH] * matern
        total += self.values[Hyperparameter.QUADRATIC] * np.square(products)
        if a.guide is not None and b.guide is not None:
            total += np.outer(a.guide, b.guide)
        total[a.tags[:, None] == b.tags] += self.values[Hyperparameter.NUGGET]
        return total

    def surface(self, a: Points, b: Points) -> tuple[Floats, Floats]:
        """The covariance of the mean surface, and the squared distances that it rests on."""
        products, squares, matern, _ = self.parts(a, b)
        return self.assemble(a, b, products, matern), squares

    def variance(self, a: Points) -> Floats:
        norms = np.square(a.place * self.shrink).sum(axis=1)
        total: Floats = np.square(a.features) @ self.weights
        total += self.values[Hyperparameter.QUADRATIC] * norms**2
        if a.guide is not None:
            total += a.guide**2
        return total + self.values[Hyperparameter.SMOOTH] + self.values[Hyperparameter.NUGGET]

    def shared_noise(self, squares: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The noise that two designs share on one seed, its two parts, and their reach."""
        reach = np.sqrt(squares) / self.values[Hyperparameter.NOISE_LENGTH]
        rough = np.exp(-reach)
        drift = (1 + reach) * rough * self.values[Hyperparameter.DRIFT]
        rough *= self.values[Hyperparameter.ROUGH]
        return drift + rough + self.values[Hyperparameter.OFFSET], drift, rough, reach
