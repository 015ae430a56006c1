"""Replications, summed up as cells: one design on one block of seeds."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from optimizers._core import Goal, Sample, with_hindsight
from optimizers._surrogate._encoding import Encoding, Floats, Indices, Mask, Tags, tags_of

CONTRASTS = 8  # kept of a cell's replications, to show how much noise designs share
RECENT = 1000  # replications that are kept whole, to show whether a response piles up at a floor
TELLING_REPEATS = 1, 6  # that show a response to be exact: if no two designs tie, and if some do
# Repeats that must all agree before a response counts as exact on them alone. If every design gives
# the same, only a rare event could tell them apart, so it takes the second number.
QUIET_REPEATS = 40, 100


@dataclass(frozen=True)
class Cells:
    """Every array has an entry for each cell. The last four have the responses as a last axis.

    `Table.responses` says which those are. `of` picks one, and drops that axis.
    """

    rows: Floats
    tags: Tags
    block: Indices  # cells of one block ran on the same seeds
    runs: Floats
    count: Floats  # the runs that succeeded
    mean: Floats
    squares: Floats  # sums of powers of the deviations from the mean
    fourths: Floats
    contrasts: Floats  # orthonormal combinations of those deviations, the same within a block

    @classmethod
    def apart(cls, rows: Floats, groups: Sequence[Floats]) -> Self:
        """One response, from each design's replications. No two designs share a seed."""
        summaries = zip(*(_summary(values[:, None]) for values in groups), strict=True)
        return cls(rows, tags_of(rows), np.arange(len(rows)), *map(np.array, summaries)).of(0)

    def __getitem__(self, which: Mask | Indices | slice) -> Self:
        return type(self)(*(getattr(self, each.name)[which] for each in fields(self)))

    def __len__(self) -> int:
        return len(self.tags)

    def of(self, response: int) -> Self:
        arrays = [getattr(self, each.name) for each in fields(self)]
        return type(self)(*arrays[:-4], *(array[..., response] for array in arrays[-4:]))

    def as_failures(self) -> Self:
        """Whether a run failed, less a half, as the only response. No seeds count as shared."""
        shares, freedom = 1 - self.count / self.runs, np.maximum(self.runs - 1, 1)
        deviation = np.sqrt(self.runs * shares * (1 - shares) / freedom)
        contrasts = deviation[:, None] * (np.arange(CONTRASTS) < freedom[:, None])
        sums = shares - 0.5, 0 * shares, 0 * shares, contrasts
        return type(self)(self.rows, self.tags, np.arange(len(self)), self.runs, self.runs, *sums)

    def by_design(self) -> tuple[Indices, Indices]:
        """Each design's first cell, and each cell's design."""
        _, first, design = np.unique(self.tags, return_index=True, return_inverse=True)
        return first, design


class Table:
    """All that has run. The responses are the losses, the limits' excesses, and their margins."""

    def __init__(self, encoding: Encoding, goal: Goal) -> None:
        self.encoding, self.goal = encoding, goal
        self._clear()

    def _clear(self) -> None:
        self.runs: dict[int, int] = defaultdict(int)  # by tag
        self._recent: deque[Floats] = deque(maxlen=RECENT)
        self._samples: list[Sample] = []
        self._cells: dict[tuple[int, int], tuple[Any, ...]] = {}  # by tag and block
        self._alone: dict[int, tuple[int, Floats]] = {}  # runs on seeds that no other design had
        self._blocks: dict[tuple[int, ...], int] = {}  # by their seeds
        self._first: dict[int, Floats] = {}  # each design's first success
        self._repeats: dict[int, int] = defaultdict(int)
        self._varied: Mask = np.zeros(0, dtype=bool)

    @property
    def responses(self) -> int:
        chances = any(limit.allowed is not None for limit in self.goal.limits)
        return len(self.goal.objectives) + len(self.goal.limits) * (1 + chances)

    @property
    def has_success(self) -> bool:
        return bool(self._first)

    def seen(self, rows: Floats) -> Mask:
        return np.array([tag in self.runs for tag in tags_of(rows).tolist()], dtype=bool)

    def add(self, samples: Sequence[Sample]) -> None:
        """Seeds that the same designs ran form a block."""
        if any(each.formula.ratios for each in self.goal.objectives):
            # A ratio's losses rest on its design's means, so later runs revise the earlier ones.
            every = [*self._samples, *samples]
            self._clear()
            self._samples = every
            samples = with_hindsight(every, self.goal.objectives, self.encoding.space.key)
        rows = self.encoding.rows(sample.design for sample in samples)
        row_of: dict[int, Floats] = {}
        by_seed: dict[int, dict[int, Floats]] = defaultdict(dict)
        for sample, row, tag in zip(samples, rows, tags_of(rows).tolist(), strict=True):
            row_of[tag], values = row, self._values(sample)
            self._count(tag, values)
            for seed, own in zip(sample.seeds, values, strict=False):
                by_seed[seed][tag] = own
        blocks: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for seed, found in by_seed.items():
            blocks[tuple(found)].append(seed)
        for tags, seeds in blocks.items():
            # A step's results may come in parts, which must still be one block.
            shared = self._blocks.setdefault((*seeds, len(tags) == 1), len(self._blocks))
            for tag in tags:
                block, values = shared, np.array([by_seed[seed][tag] for seed in seeds])
                if len(tags) == 1:
                    if tag in self._alone and self._alone[tag][1].shape[1] == values.shape[1]:
                        block, earlier = self._alone[tag]
                        values = np.vstack([earlier, values])
                    self._alone[tag] = block, values
                self._cells[tag, block] = row_of[tag], tag, block, *_summary(values)

    def _values(self, sample: Sample) -> Floats:
        values = np.hstack([sample.objectives, sample.excess, sample.margins])[:, : self.responses]
        values[np.isnan(sample.losses)] = np.nan
        return np.clip(values, -1e60, 1e60)  # so that fourth powers stay finite

    def _count(self, tag: int, values: Floats) -> None:
        self.runs[tag] += len(values)
        if not len(values := values[~np.isnan(values[:, 0])]):
            return
        if not self._first:
            self._varied = np.zeros(values.shape[1], dtype=bool)
        self._repeats[tag] += len(values) - (tag not in self._first)
        self._first.setdefault(tag, values[0])
        if self._repeats[tag]:
            self._varied |= (values != self._first[tag]).any(axis=0)
        self._recent.extend(values[-RECENT:])

    def recent(self) -> Floats:
        return np.array(self._recent)

    def cells(self) -> Cells:
        columns = [list(column) for column in zip(*self._cells.values(), strict=True)]
        for column in columns[-4:]:
            for at in np.flatnonzero(np.equal(columns[4], 0)):
                # It failed, perhaps before the number of limits was known.
                column[at] = np.zeros((*column[at].shape[:-1], self.responses))
        rows, tags, *others = columns
        arrays: list[Any] = [np.array(rows), np.array(tags, np.uint64), *map(np.array, others)]
        return Cells(*arrays)

    def exact(self) -> Mask:
        """Which responses have no noise, by designs that ran again and gave the same.

        A repeat at a response's lowest or highest value says little, since zeros repeat too.
        """
        if self._varied.all():
            return ~self._varied
        firsts = np.array(list(self._first.values()))
        repeats = np.array([self._repeats[tag] for tag in self._first])
        between = (firsts.min(axis=0) < firsts) & (firsts < firsts.max(axis=0))
        needed = np.where(np.diff(np.sort(firsts, axis=0), axis=0).all(axis=0), *TELLING_REPEATS)
        exact: Mask = ~self._varied & ((repeats @ between >= needed) | (not self.repeats_to_go))
        return exact

    @property
    def repeats_to_go(self) -> int:
        """How many more it takes to have shown any noise that is not very rare."""
        tied = len(self._first) > 1 and not np.ptp(self.recent(), axis=0).any()
        return max(QUIET_REPEATS[tied] - sum(self._repeats.values()), 0)


def _summary(values: Floats) -> tuple[float, float, Floats, Floats, Floats, Floats]:
    """The last six fields of a cell, from its replications (rows). A failure is a row of NaN."""
    runs, good = len(values), values[~np.isnan(values[:, 0])]
    if runs == 1:
        zero = np.zeros((CONTRASTS, values.shape[1]))
        return 1, len(good), good[0] if len(good) else zero[0], zero[0], zero[0], zero
    mean = good[0] + (good - good[0]).mean(axis=0) if len(good) else np.zeros(values.shape[1])
    deviations = np.nan_to_num(values - mean)
    orders = np.arange(1, CONTRASTS + 1)[:, None]
    cosines = np.cos(np.pi * orders * (np.arange(runs) + 0.5) / runs) * (orders < runs)
    contrasts = np.sqrt(2 / runs) * cosines @ deviations
    squares = np.square(deviations)
    return runs, len(good), mean, squares.sum(axis=0), np.square(squares).sum(axis=0), contrasts
