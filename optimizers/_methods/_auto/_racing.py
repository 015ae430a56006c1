"""Which designs to run next, and on how many seeds: a race sized by what is still in doubt.

Draws from the posterior name the contenders (Thompson sampling). A step runs some contenders,
and otherwise whichever designs tell the most about the differences between them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from optimizers._surrogate import Floats, Indices, Posterior, factorize

# Chosen by trial on the problems in benchmarks/quality.
DRAWS = 96  # from the posterior, in each step
NEGLIGIBLE = 0.02  # of a typical loss
# Draws are widened by the first of these, since fitted variances are too small and would starve
# other basins. Draws that the leader keeps winning are widened by the next.
STRETCHES = 1.2, 2.0, 4.0, 16.0
LIST_STRETCHES = (1.0,)  # a list has no basins to find, and wider draws would rerun its worst
LEADER_SHARE = 0.5  # the least weight of the leader, among the designs whose limits are in doubt
LIMIT_WEIGHT = 2.0  # of doubt about a limit, against doubt about the loss
MOST_QUESTIONS = 8  # responses that a step is planned for: those most in doubt
CONTENDER_TURN = 3  # one design in so many is a contender
WORTH_WIDENING = 1.06  # more designs make every later fit dearer, so they must pay


def winners(
    posteriors: Sequence[Posterior],
    rng: np.random.Generator,
    stretches: Sequence[float] = STRETCHES,
) -> Indices:
    """The best design in each draw. Posteriors are the loss, then each limit's excess.

    Design 0 is the leader. It may win half of the draws; any more are stretched until a rival does.
    """
    deviations = [
        rng.standard_normal((DRAWS, len(p.mean))) @ factorize(p.covariance.copy(), 1e-8).T
        for p in posteriors
    ]
    won = np.zeros(DRAWS, dtype=np.intp)
    undecided = np.arange(DRAWS)
    for turn, stretch in enumerate((*stretches, 0.0)):
        loss, *excesses = (
            p.mean + stretch * deviation[undecided]
            for p, deviation in zip(posteriors, deviations, strict=True)
        )
        if excesses:
            violation = np.maximum(excesses, 0.0).sum(axis=0)
            loss = np.where(violation > 0, loss.max() + 1 + violation, loss)
        if not stretch:
            loss[:, 0] = np.inf
        won[undecided] = loss.argmin(axis=1)
        undecided = undecided[won[undecided] == 0][0 if turn else DRAWS // 2 :]
        if not len(undecided):
            break
    return won


@dataclass(frozen=True)
class Question:
    """What one response should settle. `links` is quantities in doubt x designs: their covariance,
    scaled so that a column's squares add up to the worth of knowing that design's mean."""

    posterior: Posterior
    links: Floats


def questions(posteriors: Sequence[Posterior], won: Indices) -> list[Question]:
    """Of the loss, how each contender stands to their average; of a limit, each one's excess."""
    field, wins = np.unique(np.append(won, 0), return_counts=True)
    shares = wins / wins.sum()
    loss = posteriors[0]
    rows = loss.covariance[field]
    among = rows[:, field]
    gap_error = _root(among.diagonal() - 2 * among[0] + among[0, 0])[1:]
    upsets = ndtr(-np.abs(loss.mean[field[1:]] - loss.mean[0]) / gap_error)
    doubt = np.average(upsets, weights=shares[1:]) + 1e-9
    error = _root(among.diagonal() - 2 * shares @ among + shares @ among @ shares)
    # Doubt about a negligible gap, as between two equal costs, must not crowd out the limits.
    weights = shares * error * (doubt / (shares @ error + NEGLIGIBLE))
    found = [Question(loss, (rows - shares @ rows) * (np.sqrt(weights) / error)[:, None])]
    shares[0] = max(shares[0], LEADER_SHARE)  # the leader is the answer so far, and needs evidence
    for limit in posteriors[1:]:
        error = _root(limit.covariance.diagonal()[field])
        weights = LIMIT_WEIGHT * shares * (ndtr(-np.abs(limit.mean[field]) / error) + 1e-9)
        links = limit.covariance[field] * (np.sqrt(weights) / error)[:, None]
        found.append(Question(limit, links))
    return found


def _doubt(question: Question) -> float:
    """The most that knowing one design's mean would be worth."""
    variance = np.maximum(question.posterior.covariance.diagonal(), 1e-18)
    return float((np.square(question.links).sum(axis=0) / variance).max())


def _root(variance: Floats) -> Floats:
    root: Floats = np.sqrt(np.maximum(variance, 1e-18))
    return root


class _Lookahead:
    """A question as it would stand once some designs had been run on `seeds` common seeds."""

    def __init__(self, question: Question, seeds: float, width: int) -> None:
        self._posterior, self._seeds = question.posterior, seeds
        self._links = question.links
        p = question.posterior
        self._variance = p.covariance.diagonal() + p.noise.diagonal() / seeds + p.misfit
        self._floor = 1e-7 * np.abs(self._variance) + 1e-18
        self._strength = np.square(self._links).sum(axis=0)
        self._columns = np.empty((width, len(p.mean)))
        self._answers = np.empty((width, len(self._links)))
        self._count = 0

    def worth(self) -> Floats:
        """How much of the doubt each further design would remove."""
        worth: Floats = self._strength / np.maximum(self._variance, self._floor)
        return worth

    def run(self, design: int) -> None:
        p = self._posterior
        columns, answers = self._columns[: self._count], self._answers[: self._count]
        past = columns[:, design]
        scale = max(self._variance[design], self._floor[design]) ** -0.5
        column = (p.covariance[design] + p.noise[design] / self._seeds - past @ columns) * scale
        answer = (self._links[:, design] - past @ answers) * scale
        overlap = answer @ self._links - (answers @ answer) @ columns
        self._strength += column * ((answer @ answer) * column - 2 * overlap)
        self._variance -= column * column
        self._columns[self._count], self._answers[self._count] = column, answer
        self._count += 1


def choose_designs(
    asked: Sequence[Question], sure: Sequence[int], contenders: Sequence[int], width: int, size: int
) -> tuple[list[int], float]:
    """`width` designs to share `size` replications, and how much doubt they would remove."""
    lookaheads = [_Lookahead(question, size / width, width) for question in asked]
    taken = np.zeros(len(asked[0].posterior.mean), dtype=bool)
    queue = iter(contenders)
    chosen: list[int] = []
    gain = 0.0
    for turn in range(width):
        worth = lookaheads[0].worth()
        for lookahead in lookaheads[1:]:
            worth += lookahead.worth()
        design = sure[turn] if turn < len(sure) else None
        if design is None and (turn - len(sure)) % CONTENDER_TURN == 0:
            design = next((rival for rival in queue if not taken[rival]), None)
        if design is None:
            design = int(np.where(taken, -np.inf, worth).argmax())
        gain += worth[design]
        taken[design] = True
        chosen.append(design)
        for lookahead in lookaheads:
            lookahead.run(design)
    return chosen, gain


def plan(
    posteriors: Sequence[Posterior],
    sure: Sequence[int],
    size: int,
    widths: tuple[int, int],
    rng: np.random.Generator,
    stretches: Sequence[float] = STRETCHES,
) -> list[int]:
    """The designs among which `size` replications are best shared. The `sure` ones come first.

    Their number lies within `widths`: few designs get many seeds, and many designs few.
    """
    won = winners(posteriors, rng, stretches)
    asked = questions(posteriors, won)
    if len(asked) > MOST_QUESTIONS:
        asked.sort(key=lambda question: -_doubt(question))
        del asked[MOST_QUESTIONS:]
    widest = min(widths[1], len(posteriors[0].mean), size)
    width = min(widths[0], widest)
    best, most = choose_designs(asked, sure, won.tolist(), width, size)
    while width < widest:
        width = min(size // max(size // (2 * width), 1), widest)
        chosen, gain = choose_designs(asked, sure, won.tolist(), width, size)
        if gain < most * WORTH_WIDENING:
            break
        best, most = chosen, gain
    return best
