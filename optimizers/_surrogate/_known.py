"""A response that needs no model, such as a price list."""

from collections.abc import Callable
from typing import Self

import numpy as np

from optimizers._surrogate._encoding import Encoding, Floats, tags_of
from optimizers._surrogate._frame import Frame
from optimizers._surrogate._surface import Posterior

SPARE = 3  # designs, beyond a linear formula's terms, that must fit it to rounding
SAMPLE = 26  # designs, and two for each variable, on which a stated formula is tried
ROUNDING = 1e-9


class Known:
    """Its latent value is the response itself."""

    threshold = 0.0
    exact = True

    def __init__(self, values: Callable[[Floats], Floats], size: float) -> None:
        """`size` is that of a usual value, to tell rounding from a difference."""
        self._values, self.threshold = values, ROUNDING * size

    @classmethod
    def linear(cls, frame: Frame, rows: Floats, values: Floats) -> Self | None:
        """The linear formula that gives these values of distinct rows, if they show one."""

        def terms(rows: Floats) -> Floats:
            numbers = frame.encoding.numbers(rows)[:, frame.numbers]
            others = (
                frame.points(rows).others if len(frame.group) > numbers.shape[1] else rows[:, :0]
            )
            return np.hstack([numbers, others, np.ones((len(rows), 1))])

        table = terms(rows)
        if len(rows) < len(frame.numbers) + 1 + SPARE or not np.ptp(values):
            return None
        sizes = np.abs(table).max(axis=0) + 1e-300
        weights, _, rank, _ = np.linalg.lstsq(table / sizes, values)
        miss = np.abs(table / sizes @ weights - values).max()
        if len(rows) < rank + SPARE or miss > ROUNDING * np.ptp(values):
            return None
        return cls(lambda rows: terms(rows) / sizes @ weights, float(np.ptp(values)))

    @classmethod
    def stated(cls, encoding: Encoding, formula: Callable[..., float]) -> Self:
        """A formula in the parameters alone. A linear one is worked out for all rows at once."""
        found: dict[int, float] = {}

        def values(rows: Floats) -> Floats:
            tags = tags_of(rows).tolist()
            for tag, row in zip(tags, rows, strict=True):
                if tag not in found:
                    found[tag] = formula(encoding.design(row), {})
            return np.array([found[tag] for tag in tags])

        if encoding.opaque:  # a sample of such a space may miss where the formula bends
            return cls(values, 0.0)
        draws = encoding.space.samples(2 * encoding.width + SAMPLE, np.random.default_rng(0))
        rows = np.unique(encoding.rows(draws), axis=0)
        return cls.linear(Frame(encoding, rows), rows, values(rows)) or cls(values, 0.0)

    def marginals(self, rows: Floats) -> tuple[Floats, Floats]:
        return self._values(rows), np.zeros(len(rows))

    def posterior(self, rows: Floats) -> Posterior:
        nothing = np.zeros((len(rows), len(rows)))
        return Posterior(self._values(rows), nothing, nothing)

    def deviation(self, latent: Floats) -> Floats:
        return np.zeros(len(latent))

    def restore(self, latent: Floats) -> Floats:
        return latent
