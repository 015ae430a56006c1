"""The conformance suite: what every optimizer must do, for a plugin's tests to import.

class TestClimb(Conformance):
    optimizer = "climb"

pytest collects the checks from such a class. Without pytest, call `check("climb")`.
"""

import json
import random
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from optimizers._core import Optimizer
from optimizers._create import create
from optimizers._exercises import EXERCISES, GRID, LINE, TRADE, Exercise, Run, drive, require

__all__ = ["Conformance", "check"]

BUDGET = 60
LONG_BUDGET = 300  # enough for any method to make sense of eight designs


class Conformance:
    """Subclass this under a name that starts with `Test`, and set `optimizer` and `options`."""

    optimizer: ClassVar[str | type[Optimizer]]
    options: ClassVar[Mapping[str, Any]] = {}

    def test_budget(self) -> None:
        """It ends within any budget, even in the middle of a step, and recommends a design."""
        for budget in (1, 2, 7, 31):
            drive(self._create(GRID, budget), GRID)

    def test_feasibility(self) -> None:
        """Trials and recommendations stay in the space, whatever its variables and constraints.

        A method may refuse a kind of space with a ValueError when it is created.
        """
        for exercise in EXERCISES:
            try:
                search = self._create(exercise)
            except ValueError:
                if exercise.required:
                    raise
            else:
                drive(search, exercise)

    def test_determinism(self) -> None:
        """One seed gives one search, and the global generators are left alone."""
        before = _global_state()
        first, second = self._run(), self._run()
        require(_global_state() == before, "It draws from a global generator; use self.rng.")
        require(first == second, "Two searches with the same seed took different paths.")

    def test_tells_in_any_order(self) -> None:
        in_order, backwards = self._run(size=BUDGET), self._run(size=BUDGET, backwards=True)
        require(in_order == backwards, "The path depends on the order of the tells.")

    def test_asks_of_any_size(self) -> None:
        singly = self._run()
        for size in (3, 1000):
            require(self._run(size=size) == singly, "The path depends on the size of the asks.")

    def test_reading_changes_nothing(self) -> None:
        """`recommend()` and `diagnostics` work at any time, and diagnostics are plain data."""

        def read(search: Optimizer) -> None:
            GRID.admit(search.recommend(), "recommended")
            try:
                json.dumps(search.diagnostics)
            except TypeError as error:
                raise AssertionError(f"The diagnostics are not JSON values: {error}") from None

        require(self._run(watch=read) == self._run(), "Reading the search changed its path.")

    def test_failures(self) -> None:
        """It outlives failures, even of every trial, and avoids designs that always fail."""
        drive(self._create(GRID), GRID, fails=lambda trial: True)
        drive(self._create(GRID), GRID, fails=lambda trial: trial.seed % 3 == 0)
        search = self._create(LINE, LONG_BUDGET)
        run = drive(search, LINE, fails=lambda trial: trial.params["x"] <= 2)
        require(run.answer["x"] > 2, f"It recommends {run.answer}, which always fails.")

    def test_both_signs(self) -> None:
        """Maximising -f is the same search as minimising f."""
        mirrored = drive(self._create(GRID, maximize="value"), GRID, sign=-1.0)
        require(mirrored == self._run(), "Maximising -f differs from minimising f; read losses.")

    def test_progress(self) -> None:
        """With little noise, it ends in the better half of eight designs on most seeds."""
        ends = [
            drive(self._create(LINE, LONG_BUDGET, seed=seed, start={"x": 8}), LINE).answer["x"]
            for seed in range(3)
        ]
        require(sorted(ends)[1] <= 4, f"From x = 8 it ends at {ends}; the best is x = 1.")

    def test_ties_and_no_noise(self) -> None:
        drive(self._create(GRID), GRID, noise=0.0)
        drive(self._create(GRID), GRID, noise=0.0, sign=0.0)

    def test_common_arguments(self) -> None:
        """It takes `batch`, `start`, `history` and `subject_to`."""
        search = self._create(GRID, batch=16, start={"x": 5, "y": 0}, subject_to=["load <= 4"])
        require(search.batch == 16, "Its __init__ must pass **common on to Optimizer.")
        drive(search, GRID, size=16)
        drive(self._create(GRID, history=self._run().replications), GRID)

    def test_several_objectives(self) -> None:
        """A method that sets `handles_objectives` finds a front. Others pass untested."""
        if not self._create(TRADE).handles_objectives:
            return
        goal: dict[str, Any] = {"minimize": "value", "maximize": "gain", "points": 4}
        run = drive(self._create(TRADE, LONG_BUDGET, **goal), TRADE)
        mirrored = self._create(TRADE, LONG_BUDGET, minimize=["value", "lost"], points=4)
        require(
            drive(mirrored, TRADE, size=BUDGET, backwards=True) == run,
            "Its front depends on the objectives' signs, or on chance; read Sample.objectives.",
        )
        require(len(run.front) <= 4, f"Its front has {len(run.front)} designs, and points is 4.")
        good = {design["x"] for design in run.front if design["y"] <= 1}
        require(len(good) >= 3, f"Its front is {run.front}; the true one is y = 0, for every x.")
        for budget in (1, 7):
            drive(self._create(TRADE, budget, **goal), TRADE)
        drive(self._create(TRADE, **goal), TRADE, noise=0.0)
        drive(self._create(TRADE, **goal, subject_to=["load <= 3"]), TRADE)
        drive(self._create(TRADE, **goal), TRADE, fails=lambda trial: True)
        search = self._create(TRADE, LONG_BUDGET, **goal)
        front = drive(search, TRADE, fails=lambda trial: trial.params["x"] <= 2).front
        require(all(design["x"] > 2 for design in front), f"Part of {front} always fails.")

    def _create(self, exercise: Exercise, budget: int = BUDGET, **common: Any) -> Optimizer:
        arguments = {"seed": 0, **self.options, **common}
        if "maximize" not in arguments:
            arguments.setdefault("minimize", "value")
        return create(self.optimizer, exercise.space, budget=budget, **arguments)

    def _run(self, **how: Any) -> Run:
        return drive(self._create(GRID), GRID, **how)


def check(optimizer: str | type[Optimizer], **options: Any) -> None:
    """Run the whole suite on a name or a class. The first fault raises, and names its check."""
    suite = type("Suite", (Conformance,), {"optimizer": optimizer, "options": options})()
    for name in vars(Conformance):
        if name.startswith("test_"):
            try:
                getattr(suite, name)()
            except Exception as error:
                raise AssertionError(f"{name} failed: {error}") from error


def _global_state() -> tuple[object, str]:
    return random.getstate(), repr(np.random.get_state())
