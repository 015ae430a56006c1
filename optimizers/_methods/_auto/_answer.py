"""What the study would answer, given beliefs. Limits and fronts change only this rule."""

import numpy as np
from scipy.special import log_ndtr, ndtri

from optimizers._core import Box, best_few, gains, undominated
from optimizers._surrogate import Beliefs, Floats, Indices

SAFE = 0.9  # the least chance of keeping every limit, for an answer
SAFER = 5  # times less doubt than that
PRICE = 3.0  # of a broken limit, in standard deviations of the losses in the fit
HOPELESS = 0.05  # a chance below which the nearest design is a better answer than the likeliest
TIE = 0.01  # the weight of the other objectives, at an end of a front
BENDING = 0.3, 1.0  # of an objective's scale that is made logarithmic, for a short fall and a long
WAYS = 0.25, 0.5  # along one objective, where the other shows how long it falls and if it is gone
GONE = 0.02  # the share of a front's range at which a loss is all but gone
FINEST = 0.002  # of a front's range, below which that logarithm tells nothing apart


class Answer:
    """The answer has places: one, or on a front one for each point and for each end.

    An outlook holds latent means and their standard errors: 2 x responses x designs.

    Attributes:
        leaders: The rows that hold the places now.
        standing: Their losses.
        leniency: The standard errors of good luck on each limit with which a design that lies on
            all of their bounds would keep them half of the time. It is 0 for one limit.
        units: For each objective, a difference that is worth as much as a broken limit.
    """

    def __init__(
        self, beliefs: Beliefs, points: int, rows: Floats, outlook: Floats, sweeps: int
    ) -> None:
        self.beliefs, self._count, self._points = beliefs, len(beliefs.losses), points
        self.thresholds = np.array([model.threshold for model in beliefs.limits]).reshape(-1, 1)
        self.leniency = float(ndtri(2 ** (-1 / max(len(beliefs.limits), 1))))
        losses, doubt = self.losses(outlook[0]), self.doubt(*outlook)
        if doubt.min() > -np.log(HOPELESS):
            misses = np.maximum(outlook[0, self._count :] - self.thresholds, 0).sum(axis=0)
            doubt = doubt.min() + misses - misses.min()
        safe = np.flatnonzero(doubt <= max(-np.log(SAFE), doubt.min()))
        spread = losses[: len(beliefs.rows)].std(axis=0)
        # Ranges that are far too wide would make any doubt dearer than the whole objective.
        least = losses[safe].min(axis=0)
        spread = np.where(least > 0, np.minimum(spread, least / PRICE), spread)
        self.units: Floats = PRICE * np.where(spread > 0, spread, 1.0)
        if self._count == 1:
            chosen = safe[[(losses[safe, 0] / self.units + doubt[safe]).argmin()]]
        else:
            front = safe[undominated(losses[safe])]
            self._box = Box.around(losses[front])
            self.units, self._bending = self._box.span, self._overload(losses[front])
            # A design that is beaten only by less safe ones may still be the better choice.
            safer = safe[doubt[safe] < -np.log(SAFE) / SAFER]
            safe = np.union1d(front, safer[undominated(losses[safer])] if beliefs.limits else front)
            chances = np.exp(doubt.min() - doubt[safe])
            chosen = safe[best_few(self._scaled(losses[safe]), chances, points, sweeps)]
        self.chosen: Indices = chosen
        self.leaders, self.standing, self._doubt = rows[chosen], losses[chosen], doubt[chosen]

    @property
    def holders(self) -> Indices:
        """Which leader holds each place. One that is still empty counts as the first's."""
        if self._count == 1:
            return np.zeros(1, dtype=np.intp)
        empty = [0] * (len(self.leaders) < self._points)
        return np.array([*range(len(self.leaders)), *empty, *self.standing.argmin(axis=0)])

    def losses(self, latent: Floats) -> Floats:
        """Designs x objectives, in their own units."""
        return np.array([m.restore(f) for m, f in zip(self.beliefs.losses, latent, strict=False)]).T

    def doubt(self, latent: Floats, error: Floats) -> Floats:
        """Minus the logarithm of each design's chance of keeping every limit.

        For a safe design that is the chance of breaking one. It goes on rising for an unsafe one,
        and so shows the way back.
        """
        room = (self.thresholds - latent[self._count :]) / np.maximum(error[self._count :], 1e-12)
        room[(room == 0) & (error[self._count :] == 0)] = np.inf
        doubt: Floats = -log_ndtr(room).sum(axis=0)
        return doubt

    def merits(self, latent: Floats, error: Floats) -> Floats:
        """Places x designs: how the answer would stand with that design there. Lower is better."""
        losses, doubt = self.losses(latent), self.doubt(latent, error)
        if self._count == 1:
            return (losses[:, 0] / self.units + doubt)[None]
        scaled = self._scaled(np.vstack([self.standing, losses]))
        chances = np.exp(-np.append(self._doubt, doubt))
        held = [*range(len(self.leaders))]
        gone = range(len(self.holders) - self._count)
        found = TIE**2 * doubt - gains(scaled, chances, held, gone)[:, len(held) :]
        scaled = self._box.scaled(losses)
        return np.array([*found, *(scaled.T + TIE * scaled.sum(axis=1) + doubt)])

    def _overload(self, front: Floats) -> Floats:
        """For each objective, how much of its scale to make logarithmic.

        A wait falls so steeply while a system is overloaded that those designs would take all of
        the points. The sign of that is a loss which is all but gone halfway along the other.
        The longer its fall goes on before that, the more designs are overloaded.
        """
        scaled, found = self._box.scaled(front), np.zeros(self._count)
        # With a third objective, any one loss is soon gone at the expense of that.
        for at, model in enumerate(self.beliefs.losses if self._count == 2 else ()):
            others = scaled[:, 1 - at]
            early, left = (scaled[others <= way, at].min(initial=1.0) for way in WAYS)
            share = np.interp(early, (0, 1 / 2), BENDING)
            found[at] = share * np.exp(-((left / GONE) ** 2)) * (not model.exact)
        return found

    def _scaled(self, losses: Floats) -> Floats:
        scaled = self._box.scaled(losses)
        logs = np.sign(scaled) * np.log1p(np.abs(scaled) / FINEST) / np.log1p(1 / FINEST)
        found: Floats = scaled + self._bending * (logs - scaled)
        return found


def outlook_of(beliefs: Beliefs, rows: Floats) -> Floats:
    models = [*beliefs.losses, *beliefs.limits]
    return np.array([model.marginals(rows) for model in models]).swapaxes(0, 1)
