"""Draws from a likelihood over a space of numbers, with every value equally likely beforehand.

It is sequential Monte Carlo (Del Moral, Doucet and Jasra, 2006). Particles move along the
differences between others (ter Braak, 2006), so they follow a ridge and keep linear equalities.
"""

from collections.abc import Callable

import numpy as np

from adapters import Space
from optimizers._surrogate import Encoding, Floats, bent, unbent

MOST_STAGES = 40


class Cube:
    """A space as shares of each range, from 0 to 1, on the logarithmic scale where it has one."""

    def __init__(self, space: Space) -> None:
        self.encoding = encoding = Encoding(space)
        self._low = encoding.low - encoding.whole / 2
        self._span = np.maximum(encoding.high - encoding.low + encoding.whole, 1e-300)

    def rows(self, shares: Floats) -> Floats:
        encoding = self.encoding
        rows = self._low + self._span * unbent(shares, encoding.log_bend)
        return np.where(encoding.whole, rows.round(), rows).clip(encoding.low, encoding.high)

    def shares(self, rows: Floats) -> Floats:
        return bent((rows - self._low) / self._span, self.encoding.log_bend)

    def spread(self, n: int, rng: np.random.Generator) -> Floats:
        """A Latin hypercube, unless the space has constraints."""
        encoding = self.encoding
        if encoding.space.constraints:
            rows = encoding.rows(encoding.space.samples(n, rng))
            return self.shares(rows + encoding.whole * rng.uniform(-0.49, 0.49, rows.shape))
        strata = rng.permuted(np.tile(np.arange(n), (encoding.width, 1)), axis=1).T
        shares: Floats = (strata + rng.random(strata.shape)) / n
        return shares


def draw(
    cube: Cube,
    likelihood: Callable[[Floats], Floats],
    n: int,
    rng: np.random.Generator,
    power: float = 1.0,
    rounds: int = 1,
) -> tuple[Floats, Floats]:
    """n times `rounds` draws as shares, and their log likelihoods. A low `power` widens them."""
    points = cube.spread(3 * n, rng)
    logs, reached, stride = likelihood(cube.rows(points)), 0.0, 1.0
    moves = 2 + points.shape[1] // 2

    def move(times: int) -> None:
        nonlocal stride
        for _ in range(times):
            a, b = rng.integers(n, size=(2, n))
            sizes = stride * 2 ** rng.uniform(-2, 1, (n, 1))
            new = points + sizes * (points[a] - points[b])
            allowed = ((new >= 0) & (new <= 1)).all(axis=1)
            allowed &= ~cube.encoding.overshoot(cube.rows(new.clip(0, 1))).any(axis=1)
            found = np.full(n, -np.inf)
            if allowed.any():
                found[allowed] = likelihood(cube.rows(new[allowed]))
            taken = reached * (found - logs) > -rng.exponential(size=n)
            points[taken], logs[taken] = new[taken], found[taken]
            stride = min(stride * np.exp(2 * (taken.mean() - 0.3)), 1.5)

    for stage in range(MOST_STAGES):
        # The longest step that leaves the weights as good as half as many equal ones.
        steps = (power - reached) * 0.7 ** np.arange(1 if stage == MOST_STAGES - 1 else 80)
        weights = np.exp(steps[:, None] * (logs - logs.max()))
        worth = weights.sum(axis=1) ** 2 / np.square(weights).sum(axis=1)
        at = int(np.argmax(worth >= min(n / 2, worth[-1])))
        edges = np.cumsum(weights[at]) / weights[at].sum()
        kept = edges[:-1].searchsorted((np.arange(n) + rng.random()) / n)
        points, logs, reached = points[kept], logs[kept], reached + steps[at]
        move(moves)
        if not at:
            break
    found = [(points.copy(), logs.copy())]
    for _ in range(rounds - 1):
        move(moves)
        found.append((points.copy(), logs.copy()))
    return np.vstack([each for each, _ in found]), np.concatenate([each for _, each in found])
