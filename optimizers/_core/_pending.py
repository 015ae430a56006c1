"""The trials that a method has asked for and not received: waiting, out or told."""

from collections import deque
from collections.abc import Callable
from numbers import Integral

from adapters import Space
from optimizers._core._archive import Archive, Record
from optimizers._core._trials import Metrics, Sample, Trial

Step = list[tuple[Record, list[int]]]  # each request's design and seeds


def id_of(trial: object) -> int | None:
    """A trial's id, given the trial or the id in any kind of integer; None for anything else."""
    number = trial.id if isinstance(trial, Trial) else trial
    if type(number) is int:
        return number
    return int(number) if isinstance(number, Integral) and not isinstance(number, bool) else None


class PendingTrials:
    """Numbers a search's trials, hands them out and collects their results.

    Attributes:
        issued: How many trials the steps so far hold.
        first_id: The id of the search's first trial. In a journal, earlier runs have the lower ids.
        requests: Those that the method has not received, oldest first.
        leave: How many of their last trials may still be out when the method goes on.
        late: The trials that those runs left out. They can be told, but the method does not see it.
        on_issue: Hears of trials before they are handed out.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self.requests: deque[tuple[Record, list[int]]] = deque()
        self.leave = 0
        self.asks_ahead = False
        self._waiting: list[Trial] = []  # last first
        self._out: dict[int, Trial] = {}
        self._told: dict[int, tuple[float, Metrics]] = {}
        self._received = 0  # how many trials the method has received
        self._answered = 0  # how many are told, from the first on with no gap
        self._kept = 0  # how many requests hold the trials to leave
        self.issued = 0
        self.first_id = 0
        self.late: dict[int, Trial] = {}
        self.on_issue: Callable[[list[Trial]], None] | None = None

    def open_step(self, step: Step, leave: int = 0) -> None:
        """Add a step. The method waits for all but the last requests that fit in `leave`."""
        trials, arguments = [], self._space.arguments
        number = self.first_id + self.issued
        for record, seeds in step:
            for seed in seeds:
                trials.append(Trial(number, arguments(record.design), seed, record.design))
                number += 1
        self._waiting[:0] = reversed(trials)
        self.issued += len(trials)
        self.requests += step
        self.leave = self._kept = 0
        for _, seeds in reversed(self.requests) if leave else ():
            if self.leave + len(seeds) > leave:
                break
            self.leave += len(seeds)
            self._kept += 1

    @property
    def ready(self) -> bool:
        """Whether all that the method waits for is told."""
        return self._answered >= self.issued - self.leave

    def issue(self, n: int) -> list[Trial]:
        trials = self._waiting[: -n - 1 : -1]
        if trials and self.on_issue is not None:
            self.on_issue(trials)
        del self._waiting[-n:]
        for trial in trials:
            self._out[trial.id] = trial
        return trials

    def reissue(self) -> None:
        """Offer the trials that are out once more. Until then they can still be told."""
        self._waiting += reversed(self._out.values())

    def find(self, trial: Trial | int) -> Trial:
        """Our own copy of a trial that is out."""
        if (number := id_of(trial)) is not None:
            own = self._out.get(number) or self.late.get(number)
            if own is not None and (not isinstance(trial, Trial) or own.seed == trial.seed):
                return own
            if own is None and 0 <= number < self.first_id:
                raise ValueError(
                    f"Trial {number} has already been told, or an earlier run of this journal "
                    "left no record of it."
                )
            if own is None and (
                number in self._told or 0 <= number - self.first_id < self._answered
            ):
                raise ValueError(f"Trial {number} has already been told.")
            if own is None and not self.requests and 0 <= number < self.first_id + self.issued:
                raise ValueError(f"Trial {number} has already been told, or the search is closed.")
        raise ValueError(f"Unknown trial {trial!r}: this search did not hand it out.")

    def receive(self, number: int, loss: float, metrics: Metrics) -> None:
        trial = self._out.pop(number)
        if self._waiting and self._waiting[-1].id <= number:  # it was to be offered once more
            self._waiting = [other for other in self._waiting if other is not trial]
        self._told[number] = (loss, metrics)
        while self.first_id + self._answered in self._told:
            self._answered += 1

    def clear(self, archive: Archive) -> None:
        """End the search. What was told of its last requests enters the archive."""
        self._waiting, self._kept = [], 0
        self._out.clear()
        self.take(archive)

    def take(self, archive: Archive) -> list[Sample]:
        """The samples that the method waits for. They enter the archive in the order asked."""
        told, samples, number = self._told, [], self.first_id + self._received
        while len(self.requests) > self._kept:
            record, seeds = self.requests.popleft()
            self._received += len(seeds)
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
