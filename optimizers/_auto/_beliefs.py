"""One surrogate for the loss, one for each limit and one for failures, read together."""

import numpy as np
from scipy.special import bdtrc, ndtr

from optimizers._auto._coding import Coding, Floats, Mask, distinct, tags_of
from optimizers._auto._evidence import FAILURES, Cells, Evidence
from optimizers._auto._outliers import tamed
from optimizers._auto._surrogate import Surrogate

VIOLATION_PRICE = 4.0  # typical losses per typical excess, when designs need one ranking
CAUTION = 0.25  # standard errors held against a design that would be recommended
LIKELY, SAFE = 0.55, 0.9  # chances of keeping all limits
CLEARLY = 0.03  # the level at which a design fails more often than the reliable ones


class Beliefs:
    """`ranked` holds the designs still in evidence, with the recommendation first."""

    def __init__(
        self, coding: Coding, evidence: Evidence, limits: int, earlier: "Beliefs | None" = None
    ) -> None:
        self._evidence = evidence
        self.models: list[Surrogate] = [
            Surrogate(
                coding,
                Cells.of(evidence.blocks if response else tamed(evidence.blocks), response),
                "excess" if response else "loss",
                earlier=earlier.models[response] if earlier else None,
            )
            for response in range(1 + limits)
        ]
        self.loss, self.limits = self.models[0], self.models[1:]
        rows = distinct(evidence.rows)
        self._risk: Surrogate | None = None
        self._background = 0.0
        if any(block.values[FAILURES].any() for block in evidence.blocks):
            cells = Cells.of(evidence.blocks, FAILURES)
            self._risk = Surrogate(coding, cells, "failure", earlier._risk if earlier else None)
            mean, error = self._risk.marginals(rows)
            lowest = self._risk.restore(mean)[(mean + error).argmin()]
            self._background = float(
                np.clip(lowest, 0.0, np.average(cells.mean, weights=cells.count))
            )
        self.ranked = self._rank(rows)

    def merit(self, rows: Floats) -> Floats:
        """One number by which to rank designs; lower is better."""
        merit = self.loss.mean(rows)
        for limit in self.limits:
            merit += VIOLATION_PRICE * np.maximum(limit.mean(rows), 0.0)
        return merit if self._risk is None else merit + 1e3 * self.unreliable(rows)

    def hopes(self, rows: Floats, optimism: Floats) -> Floats:
        """The merits (second axis) if all were `optimism` standard errors better than believed.

        The loss counts against that of the first row.
        """
        mean, error = self.loss.marginals(rows, paired=True)
        hopes: Floats = mean - optimism[:, None] * error
        for limit in self.limits:
            mean, error = limit.marginals(rows)
            hopes += VIOLATION_PRICE * np.maximum(mean - optimism[:, None] * error, 0.0)
        return hopes

    def unreliable(self, rows: Floats, tolerance: float = 0.25) -> Mask:
        """Which designs fail more often than the reliable ones, by their record or their place.

        A place counts when its rate is surely higher, or is believed to be by `tolerance`.
        """
        if self._risk is None:
            return np.zeros(len(rows), dtype=bool)
        mean, error = self._risk.marginals(rows)
        rate, hopeful = self._risk.restore(mean), self._risk.restore(mean - 1.5 * error)
        by_place = (rate > self._background + tolerance) | (hopeful > self._background + 0.05)
        runs, failures = self._record(rows)
        by_record = bdtrc(failures - 1, runs, max(self._background, 0.005)) < CLEARLY
        unreliable: Mask = by_place | by_record
        return unreliable

    def _record(self, rows: Floats) -> tuple[Floats, Floats]:
        runs, failures = self._evidence.runs, self._evidence.failures
        counts = np.array([(runs[tag], failures[tag]) for tag in tags_of(rows).tolist()])
        return counts[:, 0], counts[:, 1]

    def chances(self, rows: Floats) -> Floats:
        """The chance that each design keeps all limits."""
        chances = np.ones(len(rows))
        for limit in self.limits:
            mean, error = limit.marginals(rows)
            chances *= ndtr(-mean / error)
        if self._risk is not None:
            mean, error = self._risk.marginals(rows)
            room = self._background + 0.1 - self._risk.restore(mean)
            chances *= ndtr(room / (error * self._risk.levels.scale))
        return chances

    def _rank(self, rows: Floats) -> Floats:
        runs, failures = self._record(rows)
        merit = self.merit(rows) + 1e6 * (failures == runs)
        order = np.argsort(merit, kind="stable")
        rows, merit = rows[order], merit[order]
        eligible = rows[merit < merit[0] + 500]
        best = (
            self._cheapest_feasible(eligible)
            if self.limits or self._risk
            else self._lowest(eligible[:16])
        )
        return np.vstack([rows[best], np.delete(rows, best, axis=0)])

    def _lowest(self, rows: Floats) -> int:
        posterior = self.loss.posterior(rows)
        covariance = posterior.covariance
        variance = covariance.diagonal() - 2 * covariance.mean(axis=0) + covariance.mean()
        return int((posterior.mean + CAUTION * np.sqrt(np.maximum(variance, 0.0))).argmin())

    def _cheapest_feasible(self, rows: Floats) -> int:
        """The lowest expected loss, where breaking a limit costs what the safe design would lose
        twice over. So a design in doubt wins only by a margin that is worth the doubt."""
        chances, loss = self.chances(rows), self.loss.mean(rows)
        if chances.max() < LIKELY:
            violation = sum(np.maximum(limit.mean(rows), 0.0) for limit in self.limits)
            return int(
                chances.argmax()
                if chances.max() > 0.05 or not self.limits
                else np.argmin(violation)
            )
        return int(np.where(chances >= LIKELY, loss + 0.1 * (1 - chances), np.inf).argmin())
