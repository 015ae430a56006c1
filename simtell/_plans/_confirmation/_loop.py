"""The one schedule of fresh runs: a few rounds, with a new fit and a new choice before each.

Every decision follows from the seed and the replications, so a replay takes the same path.
"""

import numpy as np

from adapters._space import Design
from optimizers import Replication
from optimizers._core import Purpose, Work, generator, leave_for
from optimizers._journal import Run
from simtell._plans._budget import LEAST_CONFIRMATION, LEAST_PAIRS, BudgetSplit, has_noisy_limits
from simtell._plans._confirmation._fresh import CutShort, FreshRuns, Order
from simtell._plans._confirmation._outlook import Outlook
from simtell._plans._confirmation._places import Place

ROUNDS, ROUNDS_WITHOUT_LIMITS = 4, 2
LEAST_ROUND = 10  # replications
BATCHES_A_ROUND = 2  # about what is still out when the next is planned
WORTH_A_TRY = 0.2  # the least chance, of a verdict or of a better answer, that is worth runs
TRIALS = 4  # of new designs, before a large round
# The last round is short, since nothing that it shows can be followed up.
LAST_ROUND = 0.4  # of another
# The time may run out long before a large budget does, so the first choice counts on no more.
FIRST_HOPE = 8  # times the fewest replications that can show a limit


class Confirmation:
    """Fills `places`, and notes in `run.state.findings` what the replications cannot say.

    Args:
        given: The replications of `history=`.
    """

    def __init__(
        self, run: Run, runs: FreshRuns, given: list[Replication], split: BudgetSplit
    ) -> None:
        self.runs, self.space, self.split = runs, runs.evidence.space, split
        self.evidence, self.goal, self.same = runs.evidence, runs.evidence.goal, runs.evidence.same
        self.settings, self.state, self.start = run.settings, run.state, run.settings.start
        self.limited = has_noisy_limits(self.goal)
        self.places: list[Place] = []
        self.first = True  # round
        self.first_hope = FIRST_HOPE * split.least
        self._given = given
        self._outlook: tuple[int, Outlook] | None = None
        self.rng = generator(run.settings.seed, Purpose.OUTLOOK)

    @property
    def outlook(self) -> Outlook:
        """Fitted anew whenever something has run."""
        count = len(self.evidence.replications)
        if self._outlook is None or self._outlook[0] != count:
            earlier = self._outlook[1] if self._outlook else None
            # With a batch no runs wait for a near successor, so a distant one would take over.
            wary = not self.settings.batch
            fit = Outlook(self.runs, self.space, self._given, self.rng, earlier, wary)
            self._outlook = count, fit
        return self._outlook[1]

    @property
    def readable(self) -> bool:
        """Whether there is anything to fit."""
        groups = self.evidence.groups.values()
        return self.goal.is_bound and any(x.values and x.design in self.space for x in groups)

    def confirm(self) -> Work[bool]:
        """Spend `runs.left`. Return False if the time cut that short."""
        runs, rounds = self.runs, ROUNDS if self.limited else ROUNDS_WITHOUT_LIMITS
        rounds = min(max(runs.left // LEAST_ROUND, ROUNDS_WITHOUT_LIMITS), rounds)
        if self.settings.batch:
            rounds = min(max(runs.left // (BATCHES_A_ROUND * self.settings.batch), 1), rounds)
        # With a batch, each round is planned while the end of the one before is still running.
        self.first, runs.leave = True, leave_for(self.settings.batch)
        try:
            for later in reversed(range(rounds)):
                if runs.left > 0:
                    share = 1 / (later + LAST_ROUND) if later else 1
                    yield from self._look_around(int(share * runs.left), later)
                    yield from self.round(max(int(share * runs.left), 1), later)
                    self.first = False
            yield from self.afterwards()
            yield from runs.wait()
        except CutShort:
            self.conclude()
            return False
        self.conclude()
        return True

    def _look_around(self, size: int, later: int) -> Work[None]:
        """Choose anew. Before a round is staked on a design that only the fit knows, try it."""
        self.pick(later)
        ample = size >= LEAST_ROUND * LEAST_PAIRS * len(self.places)
        for _ in range(0 if self.settings.batch or not later else TRIALS if ample else self.first):
            untried = [p.design for p in self.places if ample and not self.evidence.tried(p.design)]
            orders = [self.order(x, LEAST_PAIRS) for x in untried] or self.neighbors()
            if not (orders and self.limited and self.readable):
                return
            yield from self.runs.extend(*orders)
            self.pick(later)

    def pick(self, later: int) -> None:
        """Fill the places. So many `later` rounds follow this one."""
        raise NotImplementedError

    def neighbors(self) -> list[Order]:
        return []

    def round(self, size: int, later: int) -> Work[None]:
        """Run about `size` replications."""
        raise NotImplementedError

    def afterwards(self) -> Work[None]:
        yield from ()

    def conclude(self) -> None:
        raise NotImplementedError

    def order(self, design: Design, total: int, phase: str = "rival") -> Order:
        if self.same(design, *(place.design for place in self.places)):
            phase = "confirm"
        elif self.same(design, self.start):
            phase = "baseline"
        return design, total, phase

    def measured(self, design: Design) -> bool:
        return len(self.evidence.fresh(design)) >= LEAST_CONFIRMATION

    def chance_shown(self, design: Design, more: int) -> float:
        row = self.outlook.row(design)
        return float(np.exp(self.outlook.log_shown(more)[row]))
