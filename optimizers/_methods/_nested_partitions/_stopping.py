"""The conductance estimate (15) and stopping rule (20) of Ólafsson and Shi."""

import math
from typing import NamedTuple


def conductance(departures: int, visits: int, depth: int) -> float:
    """Equation 15, from the counts of the most visited design and the depth of the tree.

    With p = D / N and C = (1 - p) / p it is p / (1 + C + ... + C ** (depth - 1)), which is
    1 / (2 depth) at p = 1/2, where the paper's form is 0/0, and tends to 0 with p.
    """
    if departures == 0:
        return 0.0
    if departures == visits:
        return 1.0
    if 2 * departures == visits:
        return 1 / (2 * depth)
    drift = (2 * departures - visits) / visits
    exponent = depth * math.log((visits - departures) / departures)
    return 0.0 if exponent > 700 else drift / -math.expm1(exponent)


class Rule(NamedTuple):
    """Both sides of rule 20 at one iteration."""

    iteration: int
    conductance: float
    factor: float  # the square root in equation 16
    lead: float  # Psi, equation 18

    @classmethod
    def at(cls, iteration: int, root_visits: int, lead_in_visits: int, phi: float) -> "Rule":
        """The start is iteration 1, and a visit to the root."""
        factor = math.sqrt((iteration - root_visits) / (4 * root_visits))
        return cls(iteration, phi, factor, lead_in_visits / (2 * iteration))

    @property
    def distance(self) -> float:
        """Equation 16: the estimated bound on the distance from the stationary law."""
        return self.factor * math.exp(self.iteration * self._rate)

    @property
    def met(self) -> bool:
        return self.lead > 0 and self.distance <= self.lead

    @property
    def bound(self) -> int | None:
        """The iterations that the rule demands on these estimates, or None if none will do."""
        if self.lead <= 0:
            return None
        if self.factor <= self.lead:
            return 0
        needed = math.log(self.lead / self.factor) / self._rate if self._rate else math.inf
        return math.ceil(needed) if needed < 1e300 else None

    @property
    def _rate(self) -> float:
        return math.log1p(-(self.conductance**2) / 2)
