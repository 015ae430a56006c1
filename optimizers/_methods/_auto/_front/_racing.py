"""Which designs to run next, for all places on the front at once.

Each leader holds a place: the rays along which it is the best. Draws from the posterior name the
contenders for each place and for each end of the front. As with one objective, a step then runs
some contenders, and the designs that tell the most about the differences between them.
"""

from collections.abc import Sequence

import numpy as np

from optimizers._core import Box
from optimizers._methods._auto._front._beliefs import FrontBeliefs
from optimizers._methods._auto._front._rays import end_losses, reach
from optimizers._methods._auto._racing import Question, choose_designs
from optimizers._surrogate import Floats, Indices, LinearModel, Mask, Model, Posterior, factorize

# Chosen by trial on the problems in benchmarks/fronts. Gaps are in ranges of the front.
DRAWS = 24
STRETCH = 1.2  # of the draws, since fitted variances are too sure of themselves
END_WEIGHT = 0.3  # of an end, against a place
WIDEST_DOUBT = 0.2  # a gap whose standard error is larger counts as no more urgent
LIMIT_STAKE = 0.1  # the gap that a design which misses a limit leaves
WORTH_WIDENING = 1.03  # more designs make every later fit dearer, so they must pay


class Race:
    """The doubts about a pool of designs, of which the first `leaders` are the present answer."""

    def __init__(
        self, beliefs: FrontBeliefs, rows: Floats, leaders: int, box: Box, rng: np.random.Generator
    ) -> None:
        count = len(beliefs.objectives)
        models = [*beliefs.objectives, *(limit.model for limit in beliefs.limits)]
        posteriors = [model.posterior(rows) for model in models]
        draws = [_draws(*pair, rng) for pair in zip(models, posteriors, strict=True)]
        misses = [
            limit.shortfall(excess) + limit.walled_off(rows)
            for limit, excess in zip(beliefs.limits, draws[count:], strict=True)
        ]
        losses = [model.restore(x) for model, x in zip(beliefs.objectives, draws, strict=False)]
        scaled = box.scaled(np.stack(losses, axis=-1))
        won = _winners(scaled, sum(misses, np.zeros(scaled.shape[:2])), leaders)
        self._contenders: Indices = rng.permuted(won, axis=1).ravel()

        self._shares = np.zeros((won.shape[1], len(rows)))  # of the draws, by place and design
        np.add.at(self._shares, (np.arange(won.shape[1]), won), 1 / DRAWS)
        self._place, self._design = np.nonzero(self._shares)
        at_end = self._place >= won.shape[1] - count
        self._weights = self._shares[self._place, self._design] * np.where(at_end, END_WEIGHT, 1)
        self._asked = [
            self._about_gaps(model, posteriors[number], box.span[number])
            if number < count
            else self._about_limit(posteriors[number], misses[number - count] > 0)
            for number, model in enumerate(models)
            if not isinstance(model, LinearModel)
        ]

    def plan(self, size: int, widths: Sequence[int], wanted: Mask) -> list[int]:
        """The designs among which `size` replications are best shared: as many as one of the
        rising `widths`. Only `wanted` contenders run for their own sake."""
        contenders = self._contenders[wanted[self._contenders]].tolist()
        if not self._asked:  # every response is known, and running its winners tests that
            return list(dict.fromkeys(contenders))[: widths[-1]]
        best, most = choose_designs(self._asked, [], contenders, widths[0], size)
        for width in widths[1:]:
            chosen, gain = choose_designs(self._asked, [], contenders, width, size)
            if gain > most * WORTH_WIDENING:
                best, most = chosen, gain
        return best

    def _about_gaps(self, model: Model, posterior: Posterior, span: float) -> Question:
        """How each contender's loss stands to the average of its place."""
        place, design, covariance = self._place, self._design, posterior.covariance
        average = self._shares @ covariance
        variance = covariance.diagonal()[design] - 2 * average[place, design]
        error = np.sqrt(np.maximum(variance + (average * self._shares).sum(axis=1)[place], 1e-18))
        mean = posterior.mean[design]
        doubt = np.minimum((model.restore(mean + error) - model.restore(mean)) / span, WIDEST_DOUBT)
        scale = np.sqrt(self._weights * doubt) / error
        return Question(posterior, (covariance[design] - average[place]) * scale[:, None])

    def _about_limit(self, posterior: Posterior, missed: Mask) -> Question:
        """Each contender's own excess, as far as the draws disagree on its side."""
        error = np.sqrt(np.maximum(posterior.covariance.diagonal()[self._design], 1e-18))
        share = missed.mean(axis=0)[self._design]
        doubt = LIMIT_STAKE * (np.minimum(share, 1 - share) + 0.01)
        scale = np.sqrt(self._weights * doubt) / error
        return Question(posterior, posterior.covariance[self._design] * scale[:, None])


def _draws(model: Model, posterior: Posterior, rng: np.random.Generator) -> Floats:
    """Joint draws (first axis) of the designs' means, in the fit's units."""
    values = np.tile(posterior.mean, (DRAWS, 1))
    if not isinstance(model, LinearModel):
        factor = factorize(posterior.covariance.copy(), 1e-8)
        values += STRETCH * rng.standard_normal(values.shape) @ factor.T
    return values


def _winners(scaled: Floats, violation: Floats, leaders: int) -> Indices:
    """By draw, the best design for each place and then for each end."""
    volumes = np.maximum(reach(scaled), 0) ** scaled.shape[-1]
    holder = volumes[:, :leaders].mean(axis=0).argmax(axis=0)
    places = (holder[:, None] == np.unique(holder)).astype(np.float32)
    worth = np.concatenate([volumes @ places, -end_losses(scaled)], axis=-1)
    nearest = violation == violation.min(axis=1, keepdims=True)
    won: Indices = np.where(nearest[..., None], worth, -np.inf).argmax(axis=1)
    return won
