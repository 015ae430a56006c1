"""The designs to run before there is anything to fit, or while nothing succeeds."""

import numpy as np

from optimizers._surrogate import Encoding, Floats, Frame, Moves, Table, distinct, squared_distances

MOST_SPREAD = 400  # designs that are spread evenly; more are simply drawn
# Random designs of many numbers all have about the same total, and a range may be far too wide.
# So some have every number at the same share of its range, in this order.
DIAGONAL = 0.5, 0.8, 0.2, 0.03, 1.0, 0.002
DESIGNS_PER_DIAGONAL = 4


def opening(table: Table, n: int, start: Floats, rng: np.random.Generator) -> Floats:
    """Up to n rows that have not run. They begin with `start`, and cover the space."""
    encoding = table.encoding
    first = distinct(np.vstack([start, _diagonal(encoding, n, rng)]))
    pool = distinct(np.vstack([first, untried(table, 2 * n, rng)]))
    if n < len(pool) and n <= MOST_SPREAD:
        points = Frame(encoding, pool).points(pool)
        place = np.hstack([2 * points.shares, points.others])
        squares = squared_distances(place, place, place @ place.T)
        chosen = list(range(len(first))) or [int(squares.sum(axis=0).argmin())]
        nearest = squares[chosen].min(axis=0)
        while len(chosen) < n:
            nearest[chosen] = -1.0
            chosen.append(int(nearest.argmax()))
            nearest = np.minimum(nearest, squares[chosen[-1]])
        pool = pool[chosen]
    return pool[~table.seen(pool)][:n]


def untried(table: Table, n: int, rng: np.random.Generator) -> Floats:
    """Up to n random rows that have not run; none only if none is left."""
    encoding, space = table.encoding, table.encoding.space
    # A space that is nearly used up must be listed, since draws would keep repeating.
    listing = space.enumerate(4 * (len(table.runs) + n))
    rows = rng.permutation(encoding.rows(listing or space.samples(2 * n, rng)))
    return distinct(rows[~table.seen(rows)])[:n]


def _diagonal(encoding: Encoding, n: int, rng: np.random.Generator) -> Floats:
    shares = np.array(DIAGONAL[: n // DESIGNS_PER_DIAGONAL * (not encoding.all_choices)])
    frame = Frame(encoding, encoding.rows([encoding.space.sample(rng)]))  # one row narrows nothing
    moves = Moves(frame, encoding.log_bend, rng)
    return encoding.members(moves.at(np.repeat(shares[:, None], encoding.width, axis=1)))
