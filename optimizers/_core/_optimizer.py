"""The base class that turns a method's generator into ask and tell, and enforces the budget."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from adapters import Space
from adapters._space import Design
from adapters._validation import positive_int
from optimizers._core._archive import Archive
from optimizers._core._goal import Goal
from optimizers._core._history import absorb, read_history, told_metrics
from optimizers._core._objectives import Objectives
from optimizers._core._pending import PendingTrials, cut_evenly
from optimizers._core._sample_front import sample_front
from optimizers._core._seeds import Purpose, SeedSource, generator, resolve_seed
from optimizers._core._trials import (
    Ahead,
    Metrics,
    Replication,
    Request,
    Sample,
    Search,
    Trial,
    leave_for,
)

MOST_EMPTY_STEPS = 1000
MOST_POINTS = 50
MOST_AHEAD = 1 / 6  # of the budget, so that a small search still learns between its steps
_FAILED: Metrics = {}


class Optimizer:
    """A search method behind ask and tell. A subclass writes `search`, and may write `explain`.

    Options are keyword arguments of the subclass's `__init__`, which passes the rest on.

    Attributes:
        space: The designs to choose from. None of them breaks a limit on `changes()`.
        budget: The most trials.
        spent: How many of them are spent.
        seed: The seed that repeats the search.
        stop_reason: "budget", "converged" or "interrupted"; None while the search goes on.
        best: A method sets it to its answer. While it is None, the design with the lowest sample
            mean is recommended.
        rng: The generator for a method's own random choices.
        batch: The least replications wanted in a step, or None.
        start: A design in the space: the user's, or the best of the history, or else a random one.
        has_start: False when `start` is the random one.
        history: Earlier replications, as one `Sample` for each design.
    """

    handles_limits: ClassVar[bool] = False
    """True for a method that reads `Sample.excess` itself, and wants no penalty in its losses."""

    handles_objectives: ClassVar[bool] = False
    """True for a method that takes several objectives, and reads them in `Sample.objectives`."""

    # Set on the class, so that __init__ does not overwrite a plugin's attributes of these names.
    __front: Sequence[Design] = ()
    points: int = 10
    """With several objectives, the most designs that the caller wants in `front`."""

    def __init__(
        self,
        space: Space,
        *,
        budget: int,
        seed: int | None = None,
        minimize: Objectives | None = None,
        maximize: Objectives | None = None,
        subject_to: str | Iterable[str] = (),
        start: Mapping[str, Any] | None = None,
        batch: int | None = None,
        history: Iterable[Any] = (),
        points: int | None = None,
    ) -> None:
        if not isinstance(space, Space):
            raise TypeError(f"space must be a Space, not {type(space).__name__}.")
        self.budget = positive_int("budget", budget)
        self.batch = None if batch is None else min(positive_int("batch", batch), self.budget)
        self.seed = resolve_seed(seed)
        self.goal = Goal(space, minimize, maximize, subject_to, start)
        self.space = space = self.goal.space
        if len(self.goal.objectives) > 1 and not self.handles_objectives:
            raise ValueError(
                f"{type(self).__name__} takes one objective: one entry in minimize or maximize, "
                "not both. The methods that take several are auto, random and optuna, and any "
                "plugin that sets handles_objectives."
            )
        if points is not None:
            self.points = positive_int("points", points)
            if self.points > MOST_POINTS:
                raise ValueError(
                    f"points is at most {MOST_POINTS}, not {points}: a curve needs no more, and "
                    "each costs a confirmation."
                )
        self.archive = Archive(space, self.goal)
        self.best: Design | None = None
        self.spent = 0
        self.stop_reason: str | None = None

        earlier = read_history(history, space, self.goal)
        self.rng = generator(self.seed, Purpose.METHOD, len(earlier))
        self.__seeds = SeedSource(
            generator(self.seed, Purpose.SEARCH, len(earlier)), {r.seed for r in earlier}
        )
        self.history = self.__penalised(absorb(earlier, self.archive, self.goal.sign))
        chosen = self.__choose_start(start)
        self.has_start = chosen is not None
        self.start: Design = space.sample(self.rng) if chosen is None else chosen

        self.__diagnostics: dict[str, Any] = {}
        self.__steps: Search | None = None
        # The journal uses it too. The prefix keeps it apart from a plugin's own `_pending`.
        self._simtell_pending = PendingTrials(space)
        self.__last = False  # whether the search ends once its trials are told
        self.__informed = False  # whether the method has received any sample
        self._on_told: Callable[[int, Replication], None] | None = None
        self._on_end: Callable[[], None] | None = None

    # What a method writes

    def search(self) -> Search:
        """Yield lists of requests and receive their samples. Returning means convergence."""
        raise NotImplementedError(f"{type(self).__name__} must define search().")

    def explain(self) -> dict[str, Any]:
        """Diagnostics that are worked out only when somebody reads them."""
        return {}

    @property
    def front(self) -> Sequence[Design]:
        """With several objectives, the answer: designs, best first by the first objective.

        A method may set it. Until it does, it is the front of the sample means.
        """
        if self.handles_objectives and len(self.goal.objectives) > 1 and not self.__front:
            return sample_front(self.archive, self.points)
        return self.__front

    @front.setter
    def front(self, designs: Sequence[Design]) -> None:
        self.__front = designs

    # What a method uses

    @property
    def remaining(self) -> int:
        """How much of the budget is left."""
        return self.budget - self.spent

    def new_seeds(self, n: int) -> list[int]:
        """Seeds that this search has never used. Give two designs the same ones to pair them."""
        return self.__seeds.take(n)

    def to_value(self, loss: float) -> float:
        """A loss in the user's sign."""
        return self.goal.sign * float(loss)

    def to_loss(self, value: float) -> float:
        """A value of the user's objective as a loss."""
        return self.goal.sign * float(value)

    def filled(self, sample: Sample) -> NDArray[np.float64]:
        """The sample's losses, with each failure counted as worse than anything seen."""
        worst = self.archive.highest if math.isfinite(self.archive.highest) else 0.0
        margin = self.archive.spread * (3 if self.goal.limits else 1)
        return np.where(np.isnan(sample.losses), worst + margin, sample.losses)

    def note(self, text: str) -> None:
        """Say something that the user should see beside the result."""
        if text not in (notes := self.__diagnostics.setdefault("notes", [])):
            notes.append(text)

    # What the caller uses

    @property
    def done(self) -> bool:
        """Whether the search is over."""
        return self.stop_reason is not None

    def ask(self, n: int = 1) -> list[Trial]:
        """Up to n trials; none when the search is over or waits for trials that are still out."""
        if type(n) is not int or n < 1:
            n = positive_int("n", n)
        if self.__steps is None and self.stop_reason is None:
            self.__begin()
        return self._simtell_pending.issue(n)

    def tell(self, trial: Trial | int, result: Any) -> None:
        """Report a trial's number or metrics. NaN or infinity in the objective is a failure."""
        own = self._simtell_pending.find(trial)
        metrics = told_metrics(result, self.goal, self.space.names)
        value = self.goal.value(own.design, metrics)
        if value == value:
            self._accept(own, value, metrics, None)
        elif not metrics or any(name not in metrics for name in self.goal.needed()):
            raise ValueError(f"{self.goal.fault(metrics)} To report a failure, call fail(trial).")
        else:
            self._accept(own, value, metrics, self.goal.fault(metrics))

    def fail(self, trial: Trial | int, error: object = None) -> None:
        """Report that a trial failed. It counts against the budget."""
        self._accept(
            self._simtell_pending.find(trial),
            math.nan,
            _FAILED,
            str(error or "Reported as failed."),
        )

    def recommend(self) -> dict[str, Any]:
        """The design to choose, on what is known now, as the model takes it."""
        return self.space.arguments(self._choice())

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The method's own output, in the user's units and sign."""
        found = self.__diagnostics
        found.update(self.explain())
        overruled = found.get("guarantee") and self.best not in (None, self._choice())
        if overruled or (found.get("guarantee") and self.goal.limits and not self.handles_limits):
            found["guarantee"] = None
            self.note("The method's guarantee does not cover failures or limits on metrics.")
        if found.get("guarantee") and self.goal.objectives[0].kind == "ratio":
            found["guarantee"] = None
            self.note("The method's guarantee does not cover a ratio of means.")
        return found

    @diagnostics.setter
    def diagnostics(self, found: dict[str, Any]) -> None:
        self.__diagnostics = found

    def close(self) -> None:
        """End the search where it stands and let go of its journal, as leaving a `with` does."""
        if self.stop_reason is None:
            self.__end("interrupted")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # Shared with the journal and with `search_steps`

    def _choice(self) -> Design:
        if self.best is None:
            if len(self.goal.objectives) > 1:
                return next(iter(self.front), self.start)
            return self.archive.leader() or self.start
        if not self.__informed and self.best is self.start:
            return self.archive.best_replicated() or self.start
        return self.archive.veto_or_keep(self.best, judge_limits=not self.handles_limits)

    def _accept(self, trial: Trial, value: float, metrics: Metrics, error: str | None) -> None:
        if self._on_told is not None:
            told = Replication(trial.design, trial.seed, metrics, error, value=value)
            self._on_told(trial.id, told)
        pending = self._simtell_pending
        if pending.late and pending.late.pop(trial.id, None) is not None:
            return  # an earlier run's trial, which only the journal takes
        pending.receive(trial.id, self.goal.sign * value, metrics if error is None else _FAILED)
        self.spent += 1
        if pending.ready:
            if self.__last:
                self.__end("converged" if self.remaining else "budget")
            else:
                self.__informed = True
                self.__advance(self.__answer())

    # Driving the generator

    def __begin(self) -> None:
        steps = self.search()
        if not hasattr(steps, "send"):
            raise TypeError(f"{type(self).__name__}.search must yield lists of Request.")
        self.__steps = steps
        self.__advance(None)

    def __advance(self, samples: Any) -> None:
        """Hand the samples to the method, and turn its next requests into trials."""
        pending, empty = self._simtell_pending, 0
        try:
            while empty < MOST_EMPTY_STEPS:
                requests = self.__send(samples)
                if pending.issued == self.budget:
                    break
                empty += not self.__plan(requests)
                if not pending.ready:
                    return
                samples = self.__answer()
            else:
                raise RuntimeError(f"{type(self).__name__} keeps asking for no replications.")
        except StopIteration:
            self.__last = True
            pending.open_step([])
            if not pending.ready:
                return
        except BaseException:
            self.__end("interrupted")
            raise
        self.__end("converged" if self.remaining else "budget")

    def __send(self, samples: Any) -> Sequence[Request]:
        assert self.__steps is not None
        # To the method, a trial that is out is spent. How many are told by now is chance.
        told, self.spent = self.spent, self._simtell_pending.issued
        try:
            return self.__steps.send(samples)
        finally:
            self.spent = told

    def __plan(self, requests: Iterable[Request]) -> bool:
        if isinstance(requests, Request):
            raise TypeError(f"{type(self).__name__} must yield a list of Request, not one alone.")
        step, size = [], 0
        for design, seeds in requests:
            record = self.archive.admit(design)
            if record is None:
                raise ValueError(f"{type(self).__name__} asked for {design!r}, outside the space.")
            step.append((record, list(map(int, seeds))))
            size += len(seeds)
        left = self.budget - self._simtell_pending.issued
        if size > left:
            self.__last = True
            cut_evenly(step, left)
        self._simtell_pending.asks_ahead |= isinstance(requests, Ahead)
        ahead = isinstance(requests, Ahead) and 0 < size < left
        leave = min(leave_for(self.batch), MOST_AHEAD * self.budget)
        self._simtell_pending.open_step(step, int(leave) * ahead)
        return size > 0

    def __answer(self) -> list[Sample]:
        return self.__penalised(self._simtell_pending.take(self.archive))

    def __penalised(self, samples: list[Sample]) -> list[Sample]:
        if self.goal.limits and not self.handles_limits:
            for sample in samples:
                self.archive.penalise(sample)
        return samples

    def __end(self, reason: str) -> None:
        self.stop_reason = reason
        self._simtell_pending.clear(self.archive)
        try:
            if self.__steps is not None:
                self.__steps.close()
        finally:
            if self._on_end is not None:
                self._on_end()

    def __choose_start(self, start: Mapping[str, Any] | None) -> Design | None:
        if start is None:
            return self.archive.best_replicated()
        design = self.space.canonical(start)
        if design not in self.space:
            return self.archive.best_replicated() or self.space.repair(design, self.rng)
        return (self.archive.best_replicated() or design) if self.archive.tried(design) else design
