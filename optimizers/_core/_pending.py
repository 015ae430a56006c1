"""The trials of the current step: those waiting, those that are out, and those told."""

from adapters import Space
from optimizers._core._archive import Archive, Record
from optimizers._core._trials import Metrics, Sample, Trial

Step = list[tuple[Record, list[int]]]  # each request's design and seeds


class PendingTrials:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._step: Step = []
        self._waiting: list[Trial] = []  # last first
        self._out: dict[int, Trial] = {}
        self._told: dict[int, tuple[float, Metrics]] = {}
        self._first = 0
        self.issued = 0

    def open_step(self, step: Step) -> None:
        trials, arguments = [], self._space.arguments
        self._first = number = self.issued
        for record, seeds in step:
            for seed in seeds:
                trials.append(Trial(number, arguments(record.design), seed, record.design))
                number += 1
        trials.reverse()
        self._step, self._waiting, self.issued = step, trials, number

    def issue(self, n: int) -> list[Trial]:
        trials = self._waiting[: -n - 1 : -1]
        del self._waiting[-n:]
        for trial in trials:
            self._out[trial.id] = trial
        return trials

    def reissue(self) -> None:
        """Offer the trials that are out once more."""
        self._waiting += reversed(self._out.values())
        self._out.clear()

    def find(self, trial: Trial | int) -> Trial:
        """Our own copy of a trial that is out."""
        number = trial.id if isinstance(trial, Trial) else trial
        own = self._out.get(number) if isinstance(number, int) else None
        if own is not None and (not isinstance(trial, Trial) or own.seed == trial.seed):
            return own
        if own is None and isinstance(number, int):
            if number in self._told or 0 <= number < self._first:
                raise ValueError(f"Trial {number} has already been told.")
            if not self._step and 0 <= number < self.issued:
                raise ValueError(f"Trial {number} has already been told, or the search is closed.")
        raise ValueError(f"Unknown trial {trial!r}: this search did not hand it out.")

    def receive(self, number: int, loss: float, metrics: Metrics) -> None:
        del self._out[number]
        self._told[number] = (loss, metrics)

    def clear(self, archive: Archive) -> list[Sample]:
        """End the step. What was told enters the archive in the order of the requests."""
        told, samples, number = self._told, [], self._first
        step, self._step, self._waiting = self._step, [], []
        self._out.clear()
        for record, seeds in step:
            losses, rows = [], []
            for _ in seeds:
                if (answer := told.pop(number, None)) is not None:
                    losses.append(answer[0])
                    rows.append(answer[1])
                number += 1
            samples.append(archive.observe(record, seeds, losses, rows))
        return samples


def cut_evenly(step: Step, total: int) -> None:
    """Shorten the lists of seeds in place to `total` in all, taking from the longest first."""
    by_length = sorted((seeds for _, seeds in step), key=len)
    for position, seeds in enumerate(by_length):
        share = -(-total // (len(by_length) - position))
        del seeds[share:]
        total -= len(seeds)
