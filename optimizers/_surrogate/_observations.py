"""Replications arranged in blocks: designs (rows) that were all run on the same seeds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple, Self

import numpy as np

from optimizers._core import Limit, Sample
from optimizers._surrogate._encoding import Encoding, Floats, Indices, Mask, Tags, tags_of

LARGEST = 1e100  # outputs are cut here, so that their squares stay finite
IMPUTING_ROUNDS = 6  # of alternating least squares; chosen by trial
# The responses are the losses, the limits' excesses, the chance limits' margins, and last this:
FAILURES = -1  # whether the run failed


class DesignTotals(NamedTuple):
    """Cells pooled by design."""

    design: Indices  # of each cell
    runs: Floats
    mean: Floats
    squares: Floats  # the sum of squared residuals about the mean


@dataclass(frozen=True)
class Cells:
    """One response, with one cell for each design in each block."""

    rows: Floats
    tags: Tags
    block: Indices
    seeds: Floats  # how many the block has
    count: Floats  # how many of them succeeded
    mean: Floats
    squares: Floats  # the sum of squared residuals about the mean
    residuals: list[tuple[Indices, Floats]]  # the cells of a block, and their residuals by seed
    tables: list[Floats]  # each block's values, by design and seed

    @classmethod
    def of(cls, blocks: Sequence["Block"], response: int) -> Self:
        parts = [part for block in blocks if (part := block.summary(response)) is not None]
        rows = np.concatenate([part.rows for part in parts])
        sizes = [len(part.rows) for part in parts]
        residuals = [
            (np.arange(end - size, end), part.residuals)
            for part, size, end in zip(parts, sizes, accumulate(sizes), strict=True)
            if part.residuals.shape[1] > 1
        ]
        block = np.repeat(np.arange(len(parts)), sizes)
        seeds, count, mean, squares = np.concatenate([part.table for part in parts], axis=1)
        tables = [part.values for part in parts]
        return cls(rows, tags_of(rows), block, seeds, count, mean, squares, residuals, tables)

    @cached_property
    def by_design(self) -> DesignTotals:
        _, first, design = np.unique(self.tags, return_index=True, return_inverse=True)
        runs: Any = np.bincount(design, self.count)
        base = self.mean[first]  # differences from it are exactly zero without noise
        mean = base + np.bincount(design, self.count * (self.mean - base[design])) / runs
        between = self.count * (self.mean - mean[design]) ** 2
        squares: Any = np.bincount(design, self.squares + between)
        return DesignTotals(design, runs, mean, squares)

    @property
    def varies(self) -> bool:
        """Whether any design has given two different values."""
        return bool(self.by_design.squares.any())


class _Summary(NamedTuple):
    rows: Floats
    table: Floats  # seeds, count, mean and squares, by design
    residuals: Floats
    values: Floats  # as they were run


class Block:
    def __init__(self, rows: Floats, values: Floats, number: int = 0) -> None:
        self.rows = rows
        self.number = number  # the parts of a block that was split share it
        self.values = values  # response x design x seed; NaN for the outputs of a failure
        self._summaries: dict[int, _Summary | None] = {}

    def only(self, kept: Mask) -> "Block":
        return Block(self.rows[kept], self.values[:, kept], self.number)

    @cached_property
    def scatter(self) -> tuple[Floats, Floats]:
        """The losses less each design's median, and their median size; zero after a failure."""
        losses = self.values[0]
        table = np.nan_to_num(losses - np.median(losses, axis=1, keepdims=True))
        return table, np.median(np.abs(table), axis=1, keepdims=True)

    def face_value(self, limits: slice) -> Floats:
        """Each cell's mean loss, its broken limits and whether it failed, in rising weight."""
        failed = self.values[FAILURES]
        means = np.nansum(self.values[:FAILURES], axis=2) / np.maximum((1 - failed).sum(axis=1), 1)
        violation = np.maximum(means[limits], 0.0).sum(axis=0)
        return np.array([means[0], violation, failed.mean(axis=1) > 0.5])

    def summary(self, response: int) -> _Summary | None:
        """Of the designs and seeds with a success; None if there is none."""
        if response not in self._summaries:
            self._summaries[response] = _summarize(self.rows, self.values[response])
        return self._summaries[response]


def _summarize(rows: Floats, values: Floats) -> _Summary | None:
    known = ~np.isnan(values)
    if not known.any():
        return None
    as_run = values
    if not known.all():
        alive = known.any(axis=1)
        rows, values = rows[alive], _impute(values[alive][:, known.any(axis=0)])
        known = known[alive]
    # Differences from the first seed are exactly zero without noise; from the mean, not.
    residuals = values - values[:, :1]
    residuals -= (shift := residuals.mean(axis=1))[:, None]
    seeds, squares = np.full(len(rows), values.shape[1]), np.square(residuals).sum(axis=1)
    table = np.array([seeds, known.sum(axis=1), values[:, 0] + shift, squares])
    return _Summary(rows, table, residuals, as_run)


def _impute(values: Floats) -> Floats:
    """Fill each gap with its design's mean plus its seed's effect, by alternating least squares."""
    known = ~np.isnan(values)
    data, effects = np.where(known, values, 0.0), np.zeros(values.shape[1])
    for _ in range(IMPUTING_ROUNDS):
        means = ((data - effects) * known).sum(axis=1, keepdims=True) / known.sum(axis=1)[:, None]
        effects = ((data - means) * known).sum(axis=0) / known.sum(axis=0)
    return np.where(known, values, means + effects)


class Observations:
    """The blocks that the surrogate still learns from, and totals for all that was ever run."""

    def __init__(self, encoding: Encoding, limits: int = 0, objectives: int = 1) -> None:
        self.encoding, self.limits, self.objectives = encoding, limits, objectives
        self.margins: list[int] = []  # the limits whose margins are responses too
        self.blocks: list[Block] = []
        self._added = 0  # blocks
        self.runs: Counter[int] = Counter()  # by tag
        self.failures: Counter[int] = Counter()
        self.noisy = False  # has a design given two different losses or excesses?
        self._first_output: dict[int, bytes] = {}

    @property
    def rows(self) -> Floats:
        return np.concatenate([block.rows for block in self.blocks])

    @property
    def size(self) -> int:
        return sum(len(block.rows) for block in self.blocks)

    @property
    def has_success(self) -> bool:
        return any(not block.values[FAILURES].all() for block in self.blocks)

    @property
    def exact(self) -> bool:
        """Whether designs were repeated, and no repeat differed."""
        return not self.noisy and self.runs.total() > len(self.runs)

    def at_face_value(self) -> Indices:
        """The cells, numbered like `rows`, from the best to the worst by their own runs."""
        limits = slice(self.objectives, self.objectives + self.limits)
        return np.lexsort(np.hstack([block.face_value(limits) for block in self.blocks]))

    def seen(self, rows: Floats) -> Mask:
        return np.array([tag in self.runs for tag in tags_of(rows).tolist()], dtype=bool)

    def expect(self, limits: Sequence[Limit]) -> None:
        """Take the goal's limits, which are known only once a replication has succeeded."""
        self.limits = len(limits)
        self.margins = [number for number, limit in enumerate(limits) if limit.allowed is not None]
        responses = self.objectives + self.limits + len(self.margins) + 1
        for number, block in enumerate(self.blocks):
            if len(block.values) != responses:  # it holds nothing but failures
                values = np.full((responses, *block.values.shape[1:]), np.nan)
                values[FAILURES] = 1.0
                self.blocks[number] = Block(block.rows, values, block.number)

    def outputs(self, sample: Sample) -> Floats:
        """Every response but the last, by seed."""
        losses, limits = self.objectives, self.objectives + self.limits
        outputs = np.full((len(sample.values), limits + len(self.margins)), np.nan)
        outputs[:, :losses] = sample.objectives
        if self.limits and not np.isnan(sample.losses).all():
            outputs[:, losses:limits] = sample.excess
            if self.margins:
                outputs[:, limits:] = sample.margins[:, self.margins]
        return outputs.clip(-LARGEST, LARGEST)

    def add(self, samples: Sequence[Sample]) -> None:
        """Arrange any samples in blocks: seeds that the same designs ran become one."""
        rows = self.encoding.rows(sample.design for sample in samples)
        by_seed: dict[int, dict[int, Floats]] = {}
        position: dict[int, int] = {}
        for number, (sample, tag) in enumerate(zip(samples, tags_of(rows).tolist(), strict=True)):
            design = position.setdefault(tag, number)
            for seed, output in zip(sample.seeds, self.outputs(sample), strict=True):
                by_seed.setdefault(seed, {})[design] = output
        tables: dict[tuple[int, ...], list[list[Floats]]] = {}
        for column in by_seed.values():
            designs = tuple(sorted(column))
            tables.setdefault(designs, []).append([column[design] for design in designs])
        for designs, table in tables.items():
            outputs = np.array(table).T
            values = np.concatenate([outputs, np.isnan(outputs[:1])])
            self.blocks.append(Block(rows[list(designs)], values, self._added))
            self._added += 1

    def count(self, samples: Sequence[Sample]) -> None:
        """Bring the totals up to date."""
        tags = tags_of(self.encoding.rows(sample.design for sample in samples))
        for sample, tag in zip(samples, tags.tolist(), strict=True):
            self._count(tag, self.outputs(sample))

    def _count(self, tag: int, outputs: Floats) -> None:
        self.runs[tag] += len(outputs)
        if failed := int(np.isnan(outputs[:, 0]).sum()):
            self.failures[tag] += failed
        for output in outputs:
            if self.noisy:
                break
            # A failure has no outputs, however many limits were known at the time.
            values = b"" if np.isnan(output[0]) else (output + 0.0).tobytes()
            if self._first_output.setdefault(tag, values) != values:
                self.noisy = True
                self._first_output.clear()

    def keep(self, kept: Mask) -> list[Block]:
        """Forget all cells but these, which are numbered like `rows`, and return the others."""
        ends = np.cumsum([len(block.rows) for block in self.blocks])
        masks = np.split(kept, ends[:-1])
        pairs = list(zip(self.blocks, masks, strict=True))
        self.blocks = [
            block if mask.all() else block.only(mask) for block, mask in pairs if mask.any()
        ]
        return [block.only(~mask) for block, mask in pairs if not mask.all()]
