"""Replications arranged in blocks: designs (rows) that were all run on the same seeds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from optimizers._auto._coding import Coding, Floats, Indices, Mask, Tags, tags_of
from optimizers._trials import Sample

FAILURES = -1  # responses are the loss, each limit's excess, and last whether the run failed


@dataclass(frozen=True)
class Block:
    rows: Floats
    values: Floats  # response x design x seed

    @classmethod
    def of(cls, rows: Floats, outputs: Floats) -> Self:
        """From outputs (response x design x seed) that hold NaN for a failure."""
        return cls(rows, np.concatenate([outputs, np.isnan(outputs[:1])]))

    def only(self, kept: Mask) -> "Block":
        return Block(self.rows[kept], self.values[:, kept])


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

    @classmethod
    def of(cls, blocks: Sequence[Block], response: int) -> Self:
        rows, parts, residuals, first = [], [], [], 0
        for number, block in enumerate(blocks):
            values, own_rows = block.values[response], block.rows
            count = np.full(len(values), values.shape[1])
            if (failed := np.isnan(values)).any():
                if failed.all():
                    continue
                alive = ~failed.all(axis=1)
                values = values[alive][:, ~failed.all(axis=0)]
                own_rows, count = own_rows[alive], (~np.isnan(values)).sum(axis=1)
                values = _impute(values)
            mean = values.mean(axis=1)
            # Differences from the first seed are exactly zero without noise; from the mean, not.
            centred = values - values[:, :1]
            centred -= centred.mean(axis=1, keepdims=True)
            part = np.empty((5, len(mean)))
            part[0], part[1], part[2], part[3] = number, values.shape[1], count, mean
            part[4] = np.square(centred).sum(axis=1)
            if values.shape[1] > 1:
                residuals.append((np.arange(first, first + len(mean)), centred))
            rows.append(own_rows)
            parts.append(part)
            first += len(mean)
        stacked, table = np.concatenate(rows), np.concatenate(parts, axis=1)
        numbers, seeds, counts, means, squares = table
        return cls(
            stacked, tags_of(stacked), numbers.astype(np.intp), seeds, counts, means, squares,
            residuals,
        )  # fmt: skip


def _impute(values: Floats) -> Floats:
    """Fill each gap with its design's mean plus its seed's effect."""
    means = np.nanmean(values, axis=1, keepdims=True)
    return np.where(np.isnan(values), means + np.nanmean(values - means, axis=0), values)


class Evidence:
    """The blocks that the surrogate still learns from, and totals for all that was ever run."""

    def __init__(self, coding: Coding) -> None:
        self._coding = coding
        self.blocks: list[Block] = []
        self.runs: Counter[int] = Counter()  # by tag
        self.failures: Counter[int] = Counter()
        self.noisy = False  # has a design given two different losses or excesses?
        self.agreements = 0  # repeats that gave the same ones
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

    def seen(self, rows: Floats) -> Mask:
        return np.array([tag in self.runs for tag in tags_of(rows).tolist()], dtype=bool)

    def add(self, samples: Sequence[Sample], limits: int) -> None:
        """Take in any samples: seeds that the same designs ran become one block."""
        rows = self._coding.rows(sample.design for sample in samples)
        tags = tags_of(rows).tolist()
        by_seed: dict[int, dict[int, Floats]] = {}
        position: dict[int, int] = {}
        for number, (sample, tag) in enumerate(zip(samples, tags, strict=True)):
            outputs = np.full((len(sample.values), 1 + limits), np.nan)
            outputs[:, 0] = sample.values
            if limits and sample.excess.size:
                outputs[:, 1:] = sample.excess
            self._count(tag, outputs)
            design = position.setdefault(tag, number)
            for seed, output in zip(sample.seeds, outputs, strict=True):
                by_seed.setdefault(seed, {})[design] = output
        tables: dict[tuple[int, ...], list[list[Floats]]] = {}
        for column in by_seed.values():
            designs = tuple(sorted(column))
            tables.setdefault(designs, []).append([column[design] for design in designs])
        for designs, table in tables.items():
            self.blocks.append(Block.of(rows[list(designs)], np.array(table).T))

    def _count(self, tag: int, outputs: Floats) -> None:
        self.runs[tag] += len(outputs)
        if failed := int(np.isnan(outputs[:, 0]).sum()):
            self.failures[tag] += failed
        for output in outputs:
            if self.noisy:
                break
            known = self._first_output.get(tag)
            if known is None:
                self._first_output[tag] = output.tobytes()
            elif not np.array_equal(np.frombuffer(known), output, equal_nan=True):
                self.noisy = True
                self._first_output.clear()
            elif output[0] == output[0]:
                self.agreements += 1

    def keep(self, kept: Mask) -> None:
        """Forget all cells but these, which are numbered like `rows`."""
        ends = np.cumsum([len(block.rows) for block in self.blocks])
        masks = np.split(kept, ends[:-1])
        self.blocks = [
            block if mask.all() else block.only(mask)
            for block, mask in zip(self.blocks, masks, strict=True)
            if mask.any()
        ]
