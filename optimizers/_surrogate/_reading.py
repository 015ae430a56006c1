"""The model of any replications, in the user's terms, for those who do not search."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from adapters import Space
from adapters._blas import one_blas_thread
from adapters._space import Design
from optimizers._core import Goal, Replication, samples_of
from optimizers._surrogate._beliefs import Beliefs
from optimizers._surrogate._cells import Table
from optimizers._surrogate._encoding import Encoding, Floats, distinct
from optimizers._surrogate._likelihood import factorize
from optimizers._surrogate._moves import Moves
from optimizers._surrogate._surface import Model


@dataclass(frozen=True)
class Forecast:
    """Each array has a row for each design, and a column for each objective or each limit.

    Attributes:
        loss: The objective's mean, with its sign such that lower is better.
        loss_error: Its standard error.
        excess: The mean of `Sample.excess`.
        excess_error: Its standard error; 0 for a limit without noise.
        noise: The standard deviation of one replication's excess.
        keeps: The chance that the true mean keeps the limit.
        works: For each design, the chance that it fails no more than the safer ones do.
    """

    loss: Floats
    loss_error: Floats
    excess: Floats
    excess_error: Floats
    noise: Floats
    keeps: Floats
    works: Floats


class Reading:
    """Fits the replications on creation. The goal must be bound, and one must have succeeded.

    An `earlier` reading of fewer replications makes the fit several times as fast.
    """

    def __init__(
        self,
        space: Space,
        goal: Goal,
        replications: Iterable[Replication],
        earlier: "Reading | None" = None,
    ) -> None:
        self._encoding: Encoding = earlier._encoding if earlier else Encoding(space)
        self._limits = len(goal.limits)
        table = Table(self._encoding, goal)
        table.add(samples_of(replications, space, goal))
        if not table.has_success:
            raise ValueError("No replication within the space has succeeded, so nothing is known.")
        with one_blas_thread():
            self._beliefs: Beliefs = Beliefs(table, earlier._beliefs if earlier else None)

    def predict(self, designs: Sequence[Design]) -> Forecast:
        rows, beliefs = self._encoding.rows(designs), self._beliefs
        losses = np.zeros((2, len(rows), len(beliefs.losses)))
        limits = np.zeros((4, len(rows), len(beliefs.limits)))
        with one_blas_thread():
            for at, model in enumerate(beliefs.losses):
                mean, error = model.marginals(rows)
                losses[..., at] = model.restore(mean), _restored(model, mean, error)
            for at, model in enumerate(beliefs.limits):
                mean, error = model.marginals(rows)
                keeps = ndtr((model.threshold - mean) / (error + 1e-300))
                keeps[(error == 0) & (mean <= model.threshold)] = 1.0
                unsure = _restored(model, mean, error) * (not model.exact)
                limits[..., at] = model.restore(mean), unsure, model.deviation(mean), keeps
        works = limits[-1, :, self._limits :].prod(axis=1)
        excess, error, noise, keeps = limits[..., : self._limits]
        return Forecast(losses[0], losses[1], excess, error, noise, keeps, works)

    def draws(self, designs: Sequence[Design], n: int, rng: np.random.Generator) -> Floats:
        """Joint draws of the true losses: n x designs x objectives."""
        rows, found = self._encoding.rows(designs), []
        with one_blas_thread():
            for model in self._beliefs.losses:
                belief = model.posterior(rows)
                luck = rng.standard_normal((n, len(rows))) @ factorize(belief.covariance.copy()).T
                found.append(model.restore(belief.mean + luck))
        return np.stack(found, axis=-1)

    def near(self, designs: Sequence[Design], n: int, rng: np.random.Generator) -> list[Design]:
        """Up to n other designs of the space around these, at distances from small to large."""
        encoding, rows = self._encoding, self._encoding.rows(designs)
        moves = Moves(self._beliefs.frame, self._beliefs.bend, rng)
        children = moves.nudge(rows[rng.integers(len(rows), size=2 * n)])
        found = distinct(np.vstack([rows, encoding.members(children)]))[len(distinct(rows)) :]
        return [encoding.design(row) for row in found[:n]]


def _restored(model: Model, mean: Floats, error: Floats) -> Floats:
    """A standard error in the response's own units."""
    return (model.restore(mean + error) - model.restore(mean - error)) / 2
