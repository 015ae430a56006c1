"""One Markov chain, and the three papers' ways to run it and to read an answer from it."""

import math
from collections.abc import Generator, Sequence
from fractions import Fraction
from itertools import count
from typing import Any, ClassVar

import numpy as np

from adapters import Space
from adapters._space import Design
from adapters._validation import between
from optimizers._core import Optimizer, Request, Sample, Search
from optimizers._methods._rulers._lookahead import Lookahead
from optimizers._methods._rulers._neighborhoods import read_neighborhood
from optimizers._methods._rulers._options import Tests, read_ruler, read_tests, slowly_growing
from optimizers._methods._rulers._visits import Visits

PILOT = 20  # designs, or a fifth of the budget if that is less


class Ruler(Optimizer):
    """Yan and Mukai (1992): move to a neighbour that beats a random ruler M_k times in a row.

    The answer is where the chain stands. It converges in probability to an optimum of a finite
    space if M_k grows slowly enough, the neighbourhood is connected and symmetric, and the ruler
    covers all observations. Nothing is guaranteed for a finite budget.
    """

    default_tests: ClassVar[Tests] = slowly_growing
    answers_by_visits: ClassVar[bool] = False

    def __init__(
        self,
        space: Space,
        *,
        ruler: Sequence[float] | None = None,
        tests: Tests | None = None,
        neighborhood: Any = None,
        **common: Any,
    ) -> None:
        super().__init__(space, **common)
        self._ends = None if ruler is None else sorted(map(self.to_loss, read_ruler(ruler)))
        self._tests = read_tests(type(self).default_tests if tests is None else tests)
        self._moves_from = read_neighborhood(neighborhood, space, self.rng)
        self._visits = Visits(space)
        self._current = self.start
        self._margin = 0.1  # of the pilot's range, added at its good end
        self._pilot = self._iterations = self._accepted = self._off_the_scale = 0

    def search(self) -> Search:
        self.best = self.start
        if self._ends is None:
            self._ends = yield from self._run_pilot()
        a, b = self._ends
        ahead = Lookahead(self, self.batch) if self.batch and self.batch > 1 else None
        uniform, visits = self.rng.random, self._visits
        moves = None
        for k in count():
            # Step 1: choose a candidate.
            if moves is None:
                visits.arrive(self._current)
                moves = self._moves_from(self._current)
                if ahead:
                    moves = ahead.follow(moves)
            move = next(moves, None)
            if move is None:
                self.note(f"The search stopped at {self._current}, which has no neighbour.")
                self.best = self._current
                return
            candidate, draws, weight = move
            most_visited = visits.count(draws, weight)
            self.best = most_visited if self.answers_by_visits else self._current

            # Step 2: test it on fresh replications, until the outcome is certain.
            tests = self._tests(k)
            to_pass = self._passes_needed(tests)
            may_fail, highest = tests - to_pass, -math.inf
            while to_pass and may_fail >= 0:
                if ahead:
                    loss = yield from ahead.observe(candidate, to_pass)
                else:
                    loss = (yield [Request(candidate, self.new_seeds(1))])[0].values[0]
                if loss <= a + (b - a) * uniform():  # a failed replication, NaN, never passes
                    to_pass -= 1
                    highest = max(highest, loss)
                else:
                    may_fail -= 1

            # Step 3: move or stay.
            self._iterations = k + 1
            if not to_pass:
                self._current, moves = candidate, None
                self._accepted += 1
                if highest < a:
                    a = self._outgrown(a, b)

    def _passes_needed(self, tests: int) -> int:
        return tests

    def _outgrown(self, a: float, b: float) -> float:
        """Widen a ruler from the pilot, or warn: designs beyond its good end all pass alike."""
        if self._pilot:
            a -= self._margin * (b - a)
            self._ends = [a, b]
        else:
            self._off_the_scale += 1
            if self._off_the_scale > max(5, self._accepted / 2):
                self.note("Many designs lie beyond the ruler's good end. Give a wider ruler.")
        return a

    def _run_pilot(self) -> Generator[list[Request], list[Sample], list[float]]:
        """Observe random designs once each, to find the ruler's ends and a good place to start."""
        size = max(2, min(PILOT, self.budget // 5), min(self.batch or 0, self.budget // 5))
        designs = [self.start, *self.space.samples(size - 1, self.rng)]
        if self.space.size == 1:
            designs = [self.start]
        self.best = None
        seen: list[tuple[float, Design]] = []
        while not seen:
            samples = yield [Request(design, self.new_seeds(1)) for design in designs]
            self._pilot += len(samples)
            seen = [(s.values[0], s.design) for s in samples if not math.isnan(s.values[0])]
            designs = self.space.samples(size, self.rng)
        tried = {self.space.key(design) for _, design in seen}
        if not self.has_start or self.space.key(self.start) not in tried:
            self._current = min(seen, key=lambda pair: pair[0])[1]
        losses = [loss for loss, _ in seen]
        low, lower_quartile, median, high = np.quantile(losses, [0, 0.25, 0.5, 1]).tolist()
        if median > lower_quartile:
            # An output that explodes would stretch the ruler until every sane design passed.
            high = min(high, median + 6 * (median - lower_quartile))
        width = (high - low) or abs(low) or 1.0
        return [low - self._margin * width, low + width]

    def explain(self) -> dict[str, Any]:
        return {
            "ruler": self._ends and sorted(map(self.to_value, self._ends)),
            "pilot": self._pilot,
            "iterations": self._iterations,
            "accepted": self._accepted,
            "tests": self._tests(self._iterations),
            "current": dict(self._current),
            "visits": self._visits.table(),
            "guarantee": None,
        }


class ModifiedRuler(Ruler):
    """Alrefaei and Andradóttir (1996): a fixed number of tests, and the answer by visits.

    The answer has the most visits divided by D(x), the weight of its neighbourhood. It converges
    almost surely to an optimum of a finite space if the neighbourhood is connected and symmetric
    and the ruler covers all observations. Nothing is guaranteed for a finite budget.
    """

    default_tests = 10
    answers_by_visits = True


class RelaxedRuler(Ruler):
    """Ramamohan, Agrawal and Goyal (2022): accept a candidate that passes a share of its tests.

    It converges as the ruler does, on one more condition than the paper states: no design but an
    optimum may pass a single test with a probability above `alpha`.
    """

    def __init__(self, space: Space, *, alpha: float = 0.75, **common: Any) -> None:
        super().__init__(space, **common)
        self.alpha = 1.0 if alpha == 1 else between("alpha", alpha, 0, 1)
        # Let the pilot's best observation pass with probability alpha, as convergence demands.
        self._margin = max(self._margin, 1 / self.alpha - 1)
        # In floating point 0.55 * 100 is just over 55, and its ceiling is 56.
        self._share = Fraction(self.alpha).limit_denominator(10**9).as_integer_ratio()

    def _passes_needed(self, tests: int) -> int:
        numerator, denominator = self._share
        return max(1, -(-numerator * tests // denominator))
