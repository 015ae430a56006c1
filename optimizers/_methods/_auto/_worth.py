"""The one rule for what to run next: whatever is worth the most to the final answer.

Like the knowledge gradient (Frazier, Powell and Dayanik, 2009), it looks ahead to what will be
believed at the end. Each draw of that names a rival for a place in the answer. A rival raises
questions: is its loss below the leader's, and does it keep each limit? A question is worth what
knowing its answer would gain. A replication is worth the share of each question's variance that
it removes, which counts common seeds, uneven noise, and what other designs reveal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from optimizers._methods._auto._answer import Answer
from optimizers._surrogate import Floats, Indices, Mask, Posterior, factorize

DRAWS = 96
# At first the doubt about a loss counts this many times. A fit cannot tell how smooth the surface
# is between its designs, and rivals from afar call for the runs that show it. In the end it counts
# once, since nothing is left to follow up a surprise.
STRETCH = 3.0
FOCUS = 0.2  # the share of the remaining budget that one design can expect
MOST_RESPONSES = 24  # that a step is planned for: those with the most at stake
# A step's shapes: each design's seeds, as a multiple of the fewest, and whether they are shared.
SHAPES = (1, False), (1, True), (3, True)


class Questions(NamedTuple):
    """For each response (first axis): how the questions covary with the designs, times the root
    of their worth for each unit of variance; the designs' covariance; and their noise."""

    links: Floats
    covariance: Floats
    noise: Floats


class Step(NamedTuple):
    designs: list[int]
    seeds: int  # for each design
    common: bool  # whether the designs share them
    worth: float  # of a replication


def questions(answer: Answer, rows: Floats, remaining: int, rng: np.random.Generator) -> Questions:
    """The rows begin with the leaders."""
    losses = [model.posterior(rows) for model in answer.beliefs.losses]
    limits = [model.posterior(rows) for model in answer.beliefs.limits]
    spent = sum(answer.beliefs.table.runs.values())
    stretch = 1 + (STRETCH - 1) * remaining / (remaining + spent)
    drawn = _rivals(answer, losses, limits, remaining, stretch, rng)
    pairs = np.c_[np.tile(answer.holders, len(drawn)), drawn.ravel()]
    pairs, counts = np.unique(pairs, axis=0, return_counts=True)
    (leader, rival), weights = pairs.T, counts / len(drawn)

    links, stake, leaders = [], np.zeros(len(pairs)), np.arange(len(answer.leaders))
    for model, belief, unit in zip(answer.beliefs.losses, losses, answer.units, strict=True):
        value = model.restore(belief.mean) / unit
        slope = (model.restore(belief.mean + 1e-4) / unit - value) * 1e4
        link = belief.covariance * slope[:, None]
        link = link[rival] - link[leader]
        each = np.arange(len(pairs))
        error = _root(link[each, rival] * slope[rival] - link[each, leader] * slope[leader])
        gap = np.abs(value[rival] - value[leader]) / stretch
        stake += gap + error
        # A long shot is seldom drawn, but it is then the one that wins, and its gain counts whole.
        share = np.minimum(weights / (ndtr(-gap / error) + 1e-300), 1)
        link *= (np.sqrt(share * error * _overturn(gap / error)) / error)[:, None]
        links.append(np.vstack([link, np.zeros((len(leaders), len(rows)))]))
    if limits:
        rooms = answer.thresholds - [belief.mean for belief in limits]
        errors = _root(np.array([belief.covariance.diagonal() for belief in limits]))
        # A leader that breaks a limit costs a whole unit, and a rival that keeps them saves that.
        stake += 1 - ndtr(rooms / errors).prod(axis=0)[leader]
        stake, asked = np.append(weights * stake, np.ones(len(leaders))), np.append(rival, leaders)
        for belief, room, error in zip(limits, rooms[:, asked], errors[:, asked], strict=True):
            worth = stake * (ndtr(-np.abs(room) / error) + 1e-12)
            links.append(belief.covariance[asked] * (np.sqrt(worth) / error)[:, None])

    beliefs = losses + limits
    sizes = [
        (np.square(link).sum(axis=0) / _root(belief.covariance.diagonal()) ** 2).max()
        for link, belief in zip(links, beliefs, strict=True)
    ]
    kept = np.argsort(sizes)[::-1][: np.clip(np.count_nonzero(sizes), 1, MOST_RESPONSES)]
    # A run that fails tells nothing else, so it takes more of them to learn as much.
    lost = 1 + np.diag(1 / answer.beliefs.succeeding(rows).clip(1e-3, 1) - 1)
    measured = len(losses) + len(answer.beliefs.table.goal.limits)
    return Questions(
        np.array([links[at] for at in kept]),
        np.array([beliefs[at].covariance for at in kept]),
        np.array([beliefs[at].noise * (lost if at < measured else 1) for at in kept]),
    )


def _rivals(
    answer: Answer,
    losses: Sequence[Posterior],
    limits: Sequence[Posterior],
    remaining: int,
    stretch: float,
    rng: np.random.Generator,
) -> Indices:
    """Draws x places: the design, other than a leader, that would best hold each place."""
    holders, size = answer.holders, len(losses[0].mean)
    draws = max(DRAWS // len(holders), 1)
    latent, errors = [], []
    for at, belief in enumerate((*losses, *limits)):
        variance = np.maximum(belief.covariance.diagonal(), 0)
        luck = np.zeros((draws, size))
        if variance.any():
            root = factorize(belief.covariance + np.eye(size) * (1e-8 * variance.max()))
            luck = rng.standard_normal((draws, size)) @ root.T
        # A limit counts only as far as the rest of the budget can show it to be kept.
        noise = belief.noise.diagonal() / (FOCUS * remaining) * (at >= len(losses))
        unseen = noise / (variance + noise + 1e-300)
        if at < len(losses):
            luck *= stretch
        else:
            # No bold design is lucky on many limits at once, yet its runs teach each of them.
            luck -= np.outer(np.linspace(0, answer.leniency, draws), np.sqrt(variance))
        latent.append((belief.mean + luck * np.sqrt(1 - unseen)).ravel())
        errors.append(np.tile(np.sqrt(variance * unseen), draws))
    merits = answer.merits(np.array(latent), np.array(errors)).reshape(len(holders), draws, size)
    if size > len(answer.leaders):
        merits[..., : len(answer.leaders)] = np.inf
    rivals: Indices = merits.argmin(axis=2).T
    return rivals


def _root(variance: Floats) -> Floats:
    return np.sqrt(np.maximum(variance, 1e-24))


def _overturn(z: Floats) -> Floats:
    """By how much a standard normal is expected to exceed z. It never quite reaches zero."""
    found: Floats = np.maximum(np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z), 0) + 1e-12
    return found


class _Lookahead:
    """The questions as they would stand once some designs had run."""

    def __init__(self, asked: Questions, shared: Floats | float, most: int) -> None:
        """`shared` is the covariance that common seeds add between the designs' results."""
        self.links, self._matrix = asked.links.copy(), asked.covariance + shared
        self.variance = self._matrix.diagonal(axis1=1, axis2=2).copy()
        self._floor = 1e-7 * np.abs(self.variance) + 1e-24
        self._columns = np.zeros((len(self.links), most, self.variance.shape[1]))
        self._count = 0

    def worth(self, own: Floats) -> Floats:
        """Of running each design, if its result has this variance of its own."""
        strength = np.einsum("rqd,rqd->rd", self.links, self.links)
        worth: Floats = (strength / (np.maximum(self.variance, self._floor) + own)).sum(axis=0)
        return worth

    def run(self, design: int, own: Floats) -> None:
        columns = self._columns[:, : self._count]
        scale = (np.maximum(self.variance, self._floor) + own)[:, design, None] ** -0.5
        column = (self._matrix[:, design] - (columns[:, None, :, design] @ columns)[:, 0]) * scale
        self.links -= (self.links[:, :, design] * scale)[:, :, None] * column[:, None]
        self.variance -= column * column
        self._columns[:, self._count] = column
        self._count += 1

    def questions(self, noise: Floats) -> Questions:
        return Questions(self.links, self._matrix - self._columns.mT @ self._columns, noise)


def after(asked: Questions, out: Sequence[tuple[int, int]]) -> Questions:
    """The questions once these designs, which are still running, have had so many seeds each."""
    ahead, noise = _Lookahead(asked, 0.0, len(out)), asked.noise.diagonal(axis1=1, axis2=2)
    for design, seeds in out:
        ahead.run(design, noise / seeds)
    return ahead.questions(asked.noise)


def fill(
    asked: Questions, first: Sequence[int], barred: Mask, width: int, seeds: int, common: bool
) -> Step:
    """Choose `width` designs one by one, after the `first`. One may recur on seeds of its own."""
    own = asked.noise.diagonal(axis1=1, axis2=2) / seeds * (not common)
    ahead, barred = _Lookahead(asked, asked.noise / seeds * common, width), barred.copy()
    chosen: list[int] = []
    total = 0.0
    while len(chosen) < width and not barred.all():
        worth = np.where(barred, -1.0, ahead.worth(own))
        design = first[len(chosen)] if len(chosen) < len(first) else int(worth.argmax())
        chosen.append(design)
        total += worth[design]
        barred[design] = common
        ahead.run(design, own)
    return Step(chosen, seeds, common, total / max(len(chosen) * seeds, 1))


def best_step(asked: Questions, size: int, widest: int, first: Sequence[int] = ()) -> Step:
    """About `size` replications: few designs on many seeds or many on few, shared or not."""
    barred = np.zeros(asked.links.shape[2], dtype=bool)
    fewest, steps = -(-size // widest), []
    for multiple, common in SHAPES:
        seeds = max(min(multiple * fewest, size // 2), size // len(barred) * common, 1)
        steps.append(fill(asked, first, barred, size // seeds, seeds, common))
    return max(steps, key=lambda step: step.worth)
