"""The base class that turns a method's generator into ask and tell, and keeps the books."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from adapters._space import Design, Space
from optimizers._archive import Archive, Record
from optimizers._goal import Goal
from optimizers._history import read_history, told_metrics
from optimizers._seeds import Purpose, SeedSource, generator, settle_seed
from optimizers._trials import Metrics, Replication, Request, Sample, Search, Trial

MOST_EMPTY_STEPS = 1000
_FAILED: Metrics = {}


def positive_int(name: str, value: Any) -> int:
    """`value` as an int; 1e4 will do."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < 1:
        raise ValueError(f"{name} must be a whole number of 1 or more, not {value!r}.")
    return int(value)


class Optimizer:
    """A search method behind ask and tell. A subclass writes `search`, and may write `explain`.

    Options are keyword arguments of the subclass's `__init__`, which passes the rest on.
    """

    handles_limits: ClassVar[bool] = False
    """True for a method that reads `Sample.excess` itself, and wants no penalty in its losses."""

    def __init__(
        self,
        space: Space,
        *,
        budget: int,
        seed: int | None = None,
        minimize: str | None = None,
        maximize: str | None = None,
        subject_to: str | Iterable[str] = (),
        start: Mapping[str, Any] | None = None,
        batch: int | None = None,
        history: Iterable[Any] = (),
    ) -> None:
        if not isinstance(space, Space):
            raise TypeError(f"space must be a Space, not {type(space).__name__}.")
        self.space = space
        self.budget = positive_int("budget", budget)
        self.batch = None if batch is None else positive_int("batch", batch)
        self.seed = settle_seed(seed)
        self.goal = Goal(space, minimize, maximize, subject_to)
        self.archive = Archive(space, len(self.goal.limits))
        self.best: Design | None = None
        self.spent = 0
        self.stop_reason: str | None = None

        earlier = read_history(history, space, self.goal)
        self.rng = generator(self.seed, Purpose.METHOD, len(earlier))
        self.__seeds = SeedSource(
            generator(self.seed, Purpose.SEARCH, len(earlier)), {r.seed for r in earlier}
        )
        self.history = self.__absorb(earlier)
        chosen = self.__choose_start(start)
        self.has_start = chosen is not None
        self.start: Design = space.sample(self.rng) if chosen is None else chosen

        self.__diagnostics: dict[str, Any] = {}
        self.__steps: Search | None = None
        self.__step: list[tuple[Record, list[int]]] = []
        self.__cut = False
        self.__informed = False  # whether the method has received any sample
        self.__waiting: list[Trial] = []  # not yet asked for, last first
        self.__out: dict[int, Trial] = {}
        self.__told: dict[int, tuple[float, Metrics]] = {}
        self.__issued = 0
        self._on_told: Callable[[int, Replication], None] | None = None
        self._on_end: Callable[[], None] | None = None

    # What a method writes

    def search(self) -> Search:
        """Yield lists of requests and receive their samples. Returning means convergence."""
        raise NotImplementedError(f"{type(self).__name__} must define search().")

    def explain(self) -> dict[str, Any]:
        """Diagnostics that are worked out only when somebody reads them."""
        return {}

    # What a method uses

    @property
    def remaining(self) -> int:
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
        return self.stop_reason is not None

    def ask(self, n: int = 1) -> list[Trial]:
        """Up to n trials; none when the search is over or waits for trials that are still out."""
        if type(n) is not int or n < 1:
            n = positive_int("n", n)
        if self.__steps is None and self.stop_reason is None:
            self.__begin()
        trials = self.__waiting[: -n - 1 : -1]
        del self.__waiting[-n:]
        for trial in trials:
            self.__out[trial.id] = trial
        return trials

    def tell(self, trial: Trial | int, result: Any) -> None:
        """Report a trial's number or metrics. NaN or infinity in the objective is a failure."""
        own = self.__find(trial)
        metrics = told_metrics(result, self.goal)
        value = self.goal.value(own.design, metrics)
        if value == value:
            self._accept(own, value, metrics, None)
        elif not metrics or any(name not in metrics for name in self.goal.needed()):
            raise ValueError(f"{self.goal.fault(metrics)} To report a failure, call fail(trial).")
        else:
            self._accept(own, value, metrics, self.goal.fault(metrics))

    def fail(self, trial: Trial | int, error: object = None) -> None:
        """Report that a trial failed. It counts against the budget."""
        self._accept(self.__find(trial), math.nan, _FAILED, str(error or "Reported as failed."))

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
        return found

    @diagnostics.setter
    def diagnostics(self, found: dict[str, Any]) -> None:
        self.__diagnostics = found

    def close(self) -> None:
        """End the search where it stands, and let go of its journal."""
        if self.stop_reason is None:
            if self.__step:
                self.__answer()
            self.__end("interrupted")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # Shared with the journal and with simtell's run loop

    def _choice(self) -> Design:
        if self.best is None:
            return self.archive.leader() or self.start
        if not self.__informed and self.best is self.start:
            return self.archive.steadiest() or self.start
        return self.archive.vet(self.best, judge_limits=not self.handles_limits)

    def _accept(self, trial: Trial, value: float, metrics: Metrics, error: str | None) -> None:
        if self._on_told is not None:
            told = Replication(trial.design, trial.seed, metrics, error, value=value)
            self._on_told(trial.id, told)
        del self.__out[trial.id]
        self.__told[trial.id] = (self.goal.sign * value, metrics if error is None else _FAILED)
        self.spent += 1
        if self.spent == self.__issued:
            samples = self.__answer()
            if self.__cut:
                self.__end("budget")
            else:
                self.__informed = True
                self.__advance(samples)

    def _take_back(self) -> None:
        """Offer the trials that are out once more."""
        self.__waiting += reversed(self.__out.values())
        self.__out.clear()

    # The books

    def __find(self, trial: Trial | int) -> Trial:
        number = trial.id if isinstance(trial, Trial) else trial
        own = self.__out.get(number) if isinstance(number, int) else None
        if own is not None and (not isinstance(trial, Trial) or own.seed == trial.seed):
            return own
        if own is None and isinstance(number, int):
            if self.stop_reason == "interrupted":
                raise ValueError(f"Trial {number} comes too late: the search is closed.")
            if 0 <= number < self.__issued and all(t.id != number for t in self.__waiting):
                raise ValueError(f"Trial {number} has already been told.")
        raise ValueError(f"Unknown trial {trial!r}: this search did not hand it out.")

    def __begin(self) -> None:
        steps = self.search()
        if not hasattr(steps, "send"):
            raise TypeError(f"{type(self).__name__}.search must yield lists of Request.")
        self.__steps = steps
        self.__advance(None)

    def __advance(self, samples: Any) -> None:
        """Hand the samples to the method, and turn its next requests into trials."""
        assert self.__steps is not None
        try:
            for _ in range(MOST_EMPTY_STEPS):
                requests = self.__steps.send(samples)
                if self.spent == self.budget:
                    break
                if self.__plan(requests):
                    return
                samples = self.__answer()
            else:
                raise RuntimeError(f"{type(self).__name__} keeps asking for no replications.")
        except StopIteration:
            pass
        except BaseException:
            self.__end("interrupted")
            raise
        self.__end("converged" if self.remaining else "budget")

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
        if size > self.budget - self.spent:
            self.__cut = True
            _cut_evenly([seeds for _, seeds in step], self.remaining)
        trials, number, arguments = [], self.__issued, self.space.arguments
        for record, seeds in step:
            for seed in seeds:
                trials.append(Trial(number, arguments(record.design), seed, record.design))
                number += 1
        trials.reverse()
        self.__step, self.__waiting, self.__issued = step, trials, number
        return size > 0

    def __answer(self) -> list[Sample]:
        """Put the step's replications in the archive, in the order of its requests."""
        told, samples = self.__told, []
        number = self.__issued
        for _, seeds in self.__step:
            number -= len(seeds)
        for record, seeds in self.__step:
            losses, rows = [], []
            for _ in seeds:
                if (answer := told.pop(number, None)) is not None:
                    losses.append(answer[0])
                    rows.append(answer[1])
                number += 1
            samples.append(self.__sample(record, seeds, losses, rows))
        self.__penalise(samples)
        self.__step = []
        return samples

    def __sample(
        self, record: Record, seeds: Sequence[int], losses: list[float], rows: list[Metrics]
    ) -> Sample:
        excess = []
        if limits := self.goal.limits:
            excess = [
                [limit.excess(record.design, row) if loss == loss else loss for limit in limits]
                for loss, row in zip(losses, rows, strict=True)
            ]
        self.archive.add(record, losses, excess)
        return Sample(record.design.copy(), seeds, losses, rows, excess)

    def __penalise(self, samples: list[Sample]) -> None:
        if self.goal.limits and not self.handles_limits:
            for sample in samples:
                record = self.archive.admit(sample.design)
                if record is not None and (penalty := self.archive.penalty(record)):
                    sample.values = [loss + penalty for loss in sample.values]

    def __end(self, reason: str) -> None:
        self.stop_reason = reason
        self.__step, self.__waiting = [], []
        self.__out.clear()
        try:
            if self.__steps is not None:
                self.__steps.close()
        finally:
            if self._on_end is not None:
                self._on_end()

    def __absorb(self, earlier: list[Replication]) -> list[Sample]:
        by_design: dict[Record, dict[int, Replication]] = {}
        for replication in earlier:
            if (record := self.archive.admit(replication.params)) is not None:
                by_design.setdefault(record, {}).setdefault(replication.seed, replication)
        samples = [
            self.__sample(
                record,
                list(by_seed),
                [self.to_loss(r.value) for r in by_seed.values()],
                [r.metrics for r in by_seed.values()],
            )
            for record, by_seed in by_design.items()
        ]
        self.__penalise(samples)
        return samples

    def __choose_start(self, start: Mapping[str, Any] | None) -> Design | None:
        if start is None:
            return self.archive.steadiest()
        design = self.space.canonical(start)
        if design not in self.space:
            return self.archive.steadiest() or self.space.repair(design, self.rng)
        return (self.archive.steadiest() or design) if self.archive.tried(design) else design


def _cut_evenly(seed_lists: list[list[int]], total: int) -> None:
    """Shorten the lists in place to `total` seeds in all, taking from the longest first."""
    by_length = sorted(seed_lists, key=len)
    for position, seeds in enumerate(by_length):
        share = -(-total // (len(by_length) - position))
        del seeds[share:]
        total -= len(seeds)
