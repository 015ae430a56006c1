"""Each check of the conformance suite catches a plugin with the fault that it looks for."""

import random

import numpy as np
import pytest

from optimizers import Optimizer, Request, Trial
from optimizers.testing import Conformance, check


class Climb(Optimizer):
    def search(self):
        self.best = self.start
        while True:
            rival, seeds = self.rival(), self.new_seeds(3)
            old, new = yield [Request(self.best, seeds), Request(rival, seeds)]
            if self.better(new, old):
                self.best = rival

    def rival(self):
        return self.space.neighbor(self.best, self.rng)

    def better(self, new, old):
        return self.filled(new).mean() < self.filled(old).mean()


class Overspends(Climb):
    def ask(self, n=1):
        return super().ask(n) or [Trial(-1, self.start, 0, self.start)]


class NeedsABudget(Climb):
    def search(self):
        self.steps = 100 / (self.budget // 10)
        yield from super().search()


class NeverDone(Climb):
    done = False


class RecommendsOutside(Climb):
    def recommend(self):
        return dict.fromkeys(self.space.names, 99)


class IgnoresConstraints(Climb):
    def rival(self):
        return {**self.best, "x": self.space.scalars["x"].high}


class RefusesEverything(Climb):
    def __init__(self, space, **common):
        raise ValueError("not this space")


class UsesGlobalRandom(Climb):
    def rival(self):
        return random.choice(self.space.neighbors(self.best))


class UsesGlobalNumpy(Climb):
    def rival(self):
        np.random.random()
        return super().rival()


class Unseeded(Climb):
    def rival(self):
        return self.space.neighbor(self.best, np.random.default_rng())


class RemembersTheLastTell(Climb):
    def tell(self, trial, result):
        self.rng = np.random.default_rng(trial.id)
        super().tell(trial, result)


class DrawsOnEveryAsk(Climb):
    def ask(self, n=1):
        self.rng.random()
        return super().ask(n)


class AnswersTooMany(Climb):
    def ask(self, n=1):
        return super().ask(n + 1)


class DrawsWhenRead(Climb):
    def explain(self):
        return {"lot": self.rng.random()}


class KeepsArrays(Climb):
    def explain(self):
        return {"means": np.zeros(2)}


class TripsOnNan(Climb):
    def better(self, new, old):
        return round(new.losses.mean()) < round(old.losses.mean())


class LovesFailure(Climb):
    def recommend(self):
        return self.best

    def better(self, new, old):
        return np.nan_to_num(new.losses).mean() < np.nan_to_num(old.losses).mean()


class ReadsMetrics(Climb):
    def better(self, new, old):
        return new.metrics["value"].mean() < old.metrics["value"].mean()


class ClimbsTheWrongWay(Climb):
    def better(self, new, old):
        return super().better(old, new)


class DividesByTheSpread(Climb):
    def better(self, new, old):
        return float(np.mean(new.losses - old.losses)) / float(np.ptp(new.losses)) < 0


class DropsBatch(Climb):
    def __init__(self, space, *, batch=None, **common):
        super().__init__(space, **common)


class KnowsOneEnd(Climb):
    handles_objectives = True

    def search(self):
        self.front = [self.start]
        yield from super().search()


BROKEN = [
    (Overspends, "test_budget", "overran"),
    (NeedsABudget, "test_budget", "division by zero"),
    (NeverDone, "test_budget", "not done"),
    (RecommendsOutside, "test_feasibility", "recommended .* outside"),
    (IgnoresConstraints, "test_feasibility", "outside the space"),
    (RefusesEverything, "test_feasibility", "not this space"),
    (UsesGlobalRandom, "test_determinism", "global generator"),
    (UsesGlobalNumpy, "test_determinism", "global generator"),
    (Unseeded, "test_determinism", "different paths"),
    (RemembersTheLastTell, "test_tells_in_any_order", "order of the tells"),
    (DrawsOnEveryAsk, "test_asks_of_any_size", "size of the asks"),
    (AnswersTooMany, "test_asks_of_any_size", "gave 2 trials"),
    (DrawsWhenRead, "test_reading_changes_nothing", "changed its path"),
    (KeepsArrays, "test_reading_changes_nothing", "not JSON"),
    (TripsOnNan, "test_failures", "NaN"),
    (LovesFailure, "test_failures", "always fails"),
    (ReadsMetrics, "test_both_signs", "Maximising"),
    (ClimbsTheWrongWay, "test_progress", "the best is"),
    (DividesByTheSpread, "test_ties_and_no_noise", "division by zero"),
    (DropsBatch, "test_common_arguments", "pass"),
    (KnowsOneEnd, "test_several_objectives", "the true one"),
]


class TestASoundPlugin(Conformance):
    optimizer = Climb


@pytest.mark.parametrize(("plugin", "name", "message"), BROKEN)
def test_the_fault_is_caught(plugin, name, message):
    suite = Conformance()
    suite.optimizer = plugin
    with pytest.raises((AssertionError, ValueError, ZeroDivisionError), match=message):
        getattr(suite, name)()


def test_every_check_has_a_broken_plugin():
    assert {name for _, name, _ in BROKEN} == {n for n in dir(Conformance) if n.startswith("test")}


def test_check_names_the_first_fault_and_passes_options_on():
    with pytest.raises(AssertionError, match="test_determinism failed"):
        check(Unseeded)
    with pytest.raises(AssertionError, match="tests must be"):
        check("ruler", tests=0)


def test_check_passes_a_sound_method():
    check("random")
