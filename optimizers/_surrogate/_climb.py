"""The climb towards the likeliest settings, by resilient propagation (Riedmiller and Braun, 1993).

It needs only the gradient's signs, so a fixed handful of steps is safe from any start.
"""

import copy

import numpy as np

from optimizers._surrogate._encoding import Floats
from optimizers._surrogate._kernel import FIXED, NOISES, STEEPEST, Setting
from optimizers._surrogate._likelihood import Likelihood, Solution
from optimizers._surrogate._link import Link

STRIDES = 0.02, 0.3  # the range of a first stride, as a share of each prior's spread
GROWTH, SHRINKAGE = 1.3, 0.5  # of a stride, while a gradient keeps its sign and when it turns
REACH = 8.0  # spreads of the prior, beyond which no setting goes
FREEDOM = 8.0  # of the Student's t that each prior follows
LOUDNESS_TURN = 4  # steps, once in which each design's own noise is measured again
BEST = 5  # designs, whose places call for a bend
CROWDED = 3.0  # the change of bend that designs must call for, to be worth a trial


class Climb:
    """`state` holds the settings, their strides, and the signs of their last steps."""

    def __init__(self, fit: Likelihood, centre: Floats, spread: Floats) -> None:
        self.fit, self._centre, self._spread = fit, centre, spread
        self.state: Floats = np.array([centre, STRIDES[1] * spread, 0 * spread])

    def run(self, steps: int) -> Solution:
        fit, centre, spread = self.fit, self._centre, self._spread
        settings, strides, before = self.state
        strides = np.clip(strides, *np.outer(STRIDES, spread))
        least, most = centre - REACH * spread, centre + REACH * spread
        for step in range(steps):
            solution = fit.solve(settings, climbing=True)
            fit.move_means(solution)
            if not step % LOUDNESS_TURN:
                fit.learn_loudness(solution.working)
            away = settings - centre
            signs = np.sign(solution.gradient / 2 * (spread**2 + away**2 / FREEDOM) - away)
            turn = signs * before
            strides *= np.where(turn > 0, GROWTH, np.where(turn < 0, SHRINKAGE, 1))
            strides, before = np.minimum(strides, spread), signs
            settings = np.maximum(np.minimum(settings + signs * strides, most), least)
            if fit.levels.jump:
                self._hold_noise(settings, solution.working.link)
        self.state = np.array([settings, strides, before])
        solution = fit.solve(settings, climbing=False)
        fit.move_means(solution)
        away = (settings - centre) / (spread + 1e-300)
        solution.evidence -= FREEDOM / 2 * np.log1p(away**2 / FREEDOM).sum()
        return solution

    def _hold_noise(self, settings: Floats, link: Link) -> None:
        """What is mostly zero varies at least as a count of its jumps does."""
        faintest = np.log(link.levels.jump) - link.centre - 2 * np.log(link.spread)
        settings[NOISES] += max(faintest - np.log(np.exp(settings[NOISES]).sum()), 0.0)

    def afresh(self) -> "Climb":
        return Climb(copy.copy(self.fit), self._centre, self._spread)

    def rebent(self, solution: Solution) -> "Climb | None":
        """A climb from bends that put the best designs in the middle of their ranges.

        A pole at a bound needs a bend that small steps do not find. There is none to try unless
        those designs crowd towards an end.
        """
        fit, frame, encoding = self.fit, self.fit.frame, self.fit.frame.encoding
        first = np.unique(fit.design, return_index=True)[1]
        shares = np.median(fit.points.shares[first[np.argsort(fit.means[first])[:BEST]]], axis=0)
        inside = encoding.fine[frame.numbers] & (shares > 0) & (shares < 1)
        if not inside.any():
            return None
        odds = np.divide(1 - shares, shares, out=np.ones(len(shares)), where=inside)
        wanted = 2 * np.log(odds)
        if np.median(np.abs(wanted - solution.kernel.bend)[inside]) < CROWDED:
            return None
        wanted = np.arcsinh(wanted - encoding.log_bend[frame.numbers]).clip(-STEEPEST, STEEPEST)
        other = self.afresh()
        other.state[0, Setting.BEND] = shared = np.median(wanted[inside])
        other.state[0, Setting.FLOOR] -= self._spread[Setting.FLOOR]  # a pole makes huge values
        apart = inside & (np.abs(np.sinh(wanted) - np.sinh(shared)) > 2 * CROWDED)
        other.state[0, FIXED + frame.groups :] = (wanted - shared) * apart
        return other
