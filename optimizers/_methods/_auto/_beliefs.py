"""One surrogate for the loss, one for each limit and one for failures, read together."""

import numpy as np
from scipy.special import ndtr

from optimizers._methods._auto._records import Records
from optimizers._methods._auto._reliability import Reliability
from optimizers._methods._auto._responses import Responses
from optimizers._surrogate import (
    FAILURES,
    Encoding,
    Floats,
    Guide,
    Mask,
    Observations,
    Posterior,
    distinct,
)

# Chosen by trial on the problems in benchmarks/quality.
VIOLATION_PRICE = 4.0  # typical losses per typical excess, when designs need one ranking
FORFEIT = 0.25  # the typical excesses at which a design has forfeited all its saving
CAUTION = 0.5  # standard errors held against a design that would be recommended
LIKELY = 0.55  # the least chance of keeping all limits that counts as evidence
BREACH_PRICE = 0.1  # typical losses that recommending an infeasible design costs
MOST_ZOOM = 10.0  # by how much that price may grow as the fit closes in
FINE_GRAIN = 0.02  # a step along a variable, as a share of its range, that counts as continuous
FINE_MARGIN = 4.0  # how much higher the price is on so fine a scale
MOST_PRICE = 0.3  # there, as a share of the loss itself
MOST_CUT = 8.0  # by which that may lower the price, since a loss may be near zero by chance
SOME_HOPE = 0.05  # the chance of keeping the limits below which designs rank by their excess
BENEFIT_OF_DOUBT = 2.0  # standard errors past a limit at which its own runs give a design even odds
FINALISTS = 16  # designs whose standard errors are compared for the recommendation


class Beliefs:
    """`ranked` holds the designs still observed, with the recommendation first."""

    def __init__(
        self,
        encoding: Encoding,
        observations: Observations,
        earlier: "Beliefs | None" = None,
        records: Records | None = None,
        trend: Guide | None = None,
    ) -> None:
        # A surface can overshoot where it has few data; the means of a list cannot.
        self._caution = 0.0 if encoding.all_choices else CAUTION
        self._records = records
        self._responses: Responses = Responses(
            encoding, observations, earlier._responses if earlier else None, trend
        )
        self.frame = self._responses.frame
        (self.loss,), self.limits = self._responses.losses, self._responses.limits
        self.models = [self.loss, *self.limits]
        self.noise = np.array([m.levels.scale * m.levels.variance**0.5 for m in self.models])
        self._largest_scale: float = max(
            self.loss.levels.scale, earlier._largest_scale if earlier else 0.0
        )
        self.reliability: Reliability | None = None
        if any(block.values[FAILURES].any() for block in observations.blocks):
            self.reliability = Reliability(
                encoding, observations, earlier.reliability if earlier else None
            )
        rows = distinct(observations.rows)
        self._least_feasible = self._least_feasible_loss(rows)
        if observations.exact:
            self.ranked: Floats = distinct(observations.rows[observations.at_face_value()])
        else:
            self.ranked = self._rank(rows, None if encoding.all_choices else earlier)

    def posteriors(self, rows: Floats) -> list[Posterior]:
        return [model.posterior(rows) for model in self.models]

    def _least_feasible_loss(self, rows: Floats) -> float:
        """Of the designs that seem to keep the limits; if none does, the highest loss."""
        loss, kept = self.loss.mean(rows), np.ones(len(rows), dtype=bool)
        for limit in self.limits:
            kept &= limit.mean(rows) <= 0
        return float(loss[kept].min(initial=loss.max()))

    def _combined(self, loss: Floats, excesses: list[Floats]) -> Floats:
        """An excess may be bounded, as a chance is, and then no fixed price outweighs every saving.
        So a design also forfeits its saving over the best feasible one, as its excess grows."""
        if not excesses:
            return loss
        violation = np.maximum(excesses, 0.0).sum(axis=0)
        saving = np.maximum(self._least_feasible - loss, 0.0)
        merit: Floats = loss + saving * np.minimum(violation / FORFEIT, 1.0)
        merit += VIOLATION_PRICE * violation
        return merit

    def merit(self, rows: Floats) -> Floats:
        """One number by which to rank designs; lower is better."""
        return self._combined(self.loss.mean(rows), [limit.mean(rows) for limit in self.limits])

    def lower_confidence_bounds(self, rows: Floats, optimism: Floats) -> Floats:
        """The merits (second axis) if all were `optimism` standard errors better than believed.

        The loss counts against that of the first row.
        """
        marginals = [self.loss.marginals(rows, paired=True)]
        marginals += [limit.marginals(rows) for limit in self.limits]
        loss, *excesses = (mean - optimism[:, None] * error for mean, error in marginals)
        return self._combined(loss, excesses)

    def unreliable(self, rows: Floats) -> Mask:
        if self.reliability is None:
            return np.zeros(len(rows), dtype=bool)
        return self.reliability.suspect(rows)

    def chances(self, rows: Floats) -> Floats:
        """The chance that each design keeps all limits, and fails no more than others."""
        chances = self.reliability.chances(rows) if self.reliability else np.ones(len(rows))
        for limit in self.limits:
            mean, error = limit.marginals(rows)
            chances *= ndtr(-mean / error)
        if self.limits and self._records is not None:
            own = ndtr(BENEFIT_OF_DOUBT - self._records.breaches(rows, self.noise))
            chances = np.minimum(chances, own)
        return chances

    def _rank(self, rows: Floats, earlier: "Beliefs | None") -> Floats:
        tier = self.unreliable(rows).astype(int)
        if self.reliability is not None:
            runs, failures = self.reliability.record(rows)
            tier[failures == runs] = 2
        order = np.lexsort([self.merit(rows), tier])
        rows = rows[order]
        eligible = rows[tier[order] == tier.min()]
        if self.limits or (self.reliability and self.reliability.uneven):
            best = self._cheapest_feasible(eligible)
        else:
            best = self._lowest(eligible[:FINALISTS])
            if earlier is not None and earlier._ranked_in_worse_half(eligible[best]):
                # Such a leap may be luck where the noise is loud, so it must last for one step.
                former = (eligible == earlier.ranked[0]).all(axis=1)
                best = int(former.argmax()) if former.any() else best
        return distinct(np.vstack([eligible[best], rows]))

    def _ranked_in_worse_half(self, row: Floats) -> bool:
        return bool(self.loss.mean(row[None])[0] > np.median(self.loss.mean(self.ranked)))

    def _lowest(self, rows: Floats) -> int:
        posterior = self.loss.posterior(rows)
        covariance = posterior.covariance
        variance = covariance.diagonal() - 2 * covariance.mean(axis=0) + covariance.mean()
        return int((posterior.mean + self._caution * np.sqrt(np.maximum(variance, 0.0))).argmin())

    def _cheapest_feasible(self, rows: Floats) -> int:
        """The lowest loss among those likely to keep the limits, so that a design in doubt wins
        only by a margin that is worth the doubt. If none is likely to, the nearest."""
        chances, loss = self.chances(rows), self.loss.mean(rows)
        if chances.max() >= LIKELY:
            # The price holds as the fit closes in, or the answer would end up right on a limit.
            price = BREACH_PRICE * min(self._largest_scale / self.loss.levels.scale, MOST_ZOOM)
            if self.limits and self.frame.grain < FINE_GRAIN:
                price *= FINE_MARGIN  # there is no exact optimum to miss, so a margin is cheap
                # Typical losses grow with the ranges, which may be far too wide.
                cost = abs(self.loss.restore(loss[chances >= LIKELY]).min())
                price = np.clip(MOST_PRICE * cost / self.loss.levels.scale, price / MOST_CUT, price)
            return int(np.where(chances >= LIKELY, loss + price * (1 - chances), np.inf).argmin())
        if chances.max() > SOME_HOPE or not self.limits:
            return int(chances.argmax())
        return int(np.argmin(sum(np.maximum(limit.mean(rows), 0.0) for limit in self.limits)))
