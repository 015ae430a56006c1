"""What the cells that have left the fit still say: a quadratic, which the fit uses as a guide.

The fit cannot hold enough cells to learn how several variables interact. A regression can
take thousands, and the fit gives it whatever weight its own cells support.
"""

import numpy as np

from optimizers._surrogate import Block, Encoding, Floats, Guide, Warp

# Chosen by trial on the problems in benchmarks/quality.
FEWEST_VARIABLES, MOST_VARIABLES = 3, 250
MOST_INTERACTING = 30  # with more variables, the quadratic has no cross terms
MOST_CELLS = 2500  # the latest that were forgotten
BEND = 0.2  # the size of the squares and cross terms, where the slopes have 1
RENEWAL = 0.1  # the share of new cells that is worth a new regression
RIDGES = np.logspace(-6, 1, 15)  # penalties to choose from, as shares of the mean eigenvalue


class Trend:
    def __init__(self, encoding: Encoding) -> None:
        fits = FEWEST_VARIABLES <= encoding.width <= MOST_VARIABLES
        self._useful = fits and encoding.ordered.all()
        self.guide: Guide | None = None
        self._parts: list[tuple[int, Floats, Floats]] = []  # a block, its rows, counts and means
        self._new = 0

    def absorb(self, forgotten: list[Block], warp: Warp) -> None:
        if not self._useful:
            return
        for block in forgotten:
            if (part := block.summary(0)) is not None:
                self._parts.append((block.number, part.rows, part.table[1:3]))
                self._new += len(part.rows)
        while (size := sum(len(part[1]) for part in self._parts)) > MOST_CELLS:
            del self._parts[0]
        if self._parts and self._new >= RENEWAL * size:
            self._new = 0
            self.guide = self._regress(warp)

    def _regress(self, warp: Warp) -> Guide | None:
        """Ridge regression, by generalized cross-validation (Golub, Heath and Wahba, 1979)."""
        numbers, rows, tables = zip(*self._parts, strict=True)
        block = np.unique(np.repeat(numbers, list(map(len, rows))), return_inverse=True)[1]
        count, mean = np.hstack(tables)
        place = warp.apply(np.vstack(rows))
        middle, spread = place.mean(axis=0), np.ptp(place, axis=0) / 4
        spread[spread == 0] = 1.0
        table = np.c_[_terms((place - middle) / spread), mean - mean[0]]
        freedom = len(table) - block.max() - 1
        if freedom < 3 * len(middle) or not np.ptp(mean):
            return None
        # Each block has the luck of its own seeds, so only differences within it count.
        member = (block == np.arange(block.max() + 1)[:, None]) * count
        table -= (member @ table / member.sum(axis=1, keepdims=True))[block]
        table *= np.sqrt(count)[:, None]
        table[:, -1] /= np.ptp(mean)
        products = table.T @ table
        sizes, axes = np.linalg.eigh(products[:-1, :-1])
        pulls = axes.T @ products[:-1, -1]
        shrink = 1 / (sizes.clip(0) + RIDGES[:, None] * sizes.mean() + 1e-300)
        residual = products[-1, -1] - (shrink * (2 - shrink * sizes)) @ pulls**2
        chosen = np.argmin(residual / (np.maximum(freedom - shrink @ sizes, 1.0)) ** 2)
        weights = axes @ (shrink[chosen] * pulls)
        return lambda rows: _terms((warp.apply(rows) - middle) / spread) @ weights


def _terms(place: Floats) -> Floats:
    """The ridge shrinks small terms most, so the fit leans to a round bowl with any centre."""
    terms = [place, np.square(place).sum(axis=1, keepdims=True), place**2 * BEND]
    if place.shape[1] <= MOST_INTERACTING:
        first, second = np.triu_indices(place.shape[1], 1)
        terms.append(place[:, first] * place[:, second] * BEND)
    return np.hstack(terms)
