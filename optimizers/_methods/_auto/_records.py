"""Each design's own replications. They are never forgotten, and they can overrule the fit."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from optimizers._core import Sample
from optimizers._surrogate import Floats, Mask, Observations, tags_of

# Chosen by trial on the problems in benchmarks/quality. Gaps are in standard errors.
ENOUGH = 5  # replications with which a design can overrule the fit
CLEARLY = 3.0  # the gap by which it must beat the fit's choice, and keep a limit
BEYOND_LUCK = 1.5  # by how much a decisive gap exceeds the largest that luck would give
SUSPICIOUS = 2.5  # the gap at which it is run again beside the leader
SUSPICIOUS_OF_FEW = 4.0  # the same with fewer replications, of which there are many more
DISTRUST = 4.0  # divided by n, the share by which a deviation from n replications may be too low
MOST_RIVALS = 8  # that are looked at
START_RUNS = 12  # the start is run again up to this many times, unless it is behind
START_BEHIND, START_AHEAD = -1.5, 1.0  # and beyond that for as long as it is ahead


class Winners(NamedTuple):
    rows: Floats
    decisive: Floats  # those whose lead is more than the luck of one design among many


class Records:
    """The count, mean and sum of squares of the loss (column 0) and of each limit's excess.

    Methods take `noise`: for each of those, the least standard deviation of one replication. A
    few replications that happen to agree prove nothing.
    """

    def __init__(self, observations: Observations) -> None:
        self._observations = observations
        self._index: dict[int, int] = {}  # by tag
        self._rows: list[Floats] = []
        self._losses: list[dict[int, float]] = []  # by seed
        self._count, self._mean, self._squares = np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0))

    def add(self, samples: Sequence[Sample]) -> None:
        samples = [sample for sample in samples if not np.isnan(sample.losses).all()]
        if not samples:
            return
        rows = self._observations.encoding.rows(sample.design for sample in samples)
        tags = tags_of(rows).tolist()
        for tag, row in zip(tags, rows, strict=True):
            if self._index.setdefault(tag, len(self._rows)) == len(self._rows):
                self._rows.append(row)
                self._losses.append({})
        responses, new = 1 + self._observations.limits, len(self._rows) - len(self._count)
        self._count = np.pad(self._count, (0, new))
        growth = (0, new), (0, responses - self._mean.shape[1])
        self._mean, self._squares = np.pad(self._mean, growth), np.pad(self._squares, growth)
        for tag, sample in zip(tags, samples, strict=True):
            design = self._index[tag]
            outputs = self._observations.outputs(sample)[:, :responses]
            for seed, output in zip(sample.seeds, outputs, strict=True):
                if output[0] == output[0]:
                    self._losses[design][seed] = float(output[0])
            self._pool(design, outputs[~np.isnan(outputs[:, 0])])

    def _pool(self, design: int, outputs: Floats) -> None:
        if not self._count[design]:
            self._mean[design] = outputs[0]
        shifts = outputs - self._mean[design]
        self._count[design] += len(outputs)
        step = shifts.sum(axis=0) / self._count[design]
        self._mean[design] += step
        self._squares[design] += np.square(shifts).sum(axis=0) - step**2 * self._count[design]

    def _find(self, rows: Floats) -> list[int]:
        return [self._index.get(tag, -1) for tag in tags_of(rows).tolist()]

    def _variances(self) -> Floats:
        variances: Floats = self._squares.clip(0) / np.maximum(self._count - 1, 1)[:, None]
        return variances

    def _breaches(self, noise: Floats) -> Floats:
        """By how many standard errors each design is past its worst limit."""
        own, count = self._variances()[:, 1:], self._count[:, None]
        # The common noise may come from far louder designs, so a long record outweighs it.
        most = np.where((count >= ENOUGH) & (own > 0), own * (1 + DISTRUST / count) ** 2, np.inf)
        error = np.sqrt(np.maximum(own, np.minimum(noise[1:] ** 2, most)) / count)
        excess = self._mean[:, 1:]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            gaps = np.where((error == 0) & (excess <= 0), -np.inf, excess / error)
        return np.asarray(gaps.max(axis=1, initial=-np.inf))

    def _keep_limits(self, noise: Floats) -> Mask:
        return self._breaches(noise) <= -CLEARLY

    def breaches(self, rows: Floats, noise: Floats) -> Floats:
        """The same for these rows; minus infinity for one that has not run."""
        return np.append(self._breaches(noise), -np.inf)[self._find(rows)]

    def proven(self, noise: Floats) -> Floats:
        """The designs that clearly keep every limit, from the lowest loss up."""
        designs = np.flatnonzero(self._keep_limits(noise) & (self._count >= ENOUGH))
        return self._stack(designs[np.argsort(self._mean[designs, 0], kind="stable")])

    def _stack(self, designs: Sequence[int] | np.ndarray) -> Floats:
        rows = [self._rows[design] for design in designs]
        return np.reshape(rows, (-1, self._observations.encoding.width))

    def _leads(self, answer: int, own: Floats, answers: float) -> Floats:
        """By how many standard errors each design beats the answer, given their variances."""
        error = np.sqrt(own / self._count + answers / self._count[answer])
        gaps = self._mean[answer, 0] - self._mean[:, 0]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(gaps == 0, 0.0, gaps / error)

    def _holds_on_common_seeds(self, design: int, answer: int) -> bool:
        """A lead may be the luck of its seeds. Those that both designs ran would show that."""
        own, other = self._losses[design], self._losses[answer]
        gaps = [other[seed] - loss for seed, loss in own.items() if seed in other]
        return not gaps or sum(gaps) > 0

    def counts(self, rows: Floats) -> Floats:
        """How many replications of each design have succeeded."""
        return np.append(self._count, 0.0)[self._find(rows)]

    def better(self, row: Floats, noise: Floats) -> Winners:
        """The designs that clearly keep the limits and clearly beat `row`, the best first."""
        if (answer := self._find(row[None])[0]) < 0:
            return Winners(self._stack([]), self._stack([]))
        variances = self._variances()[:, 0]
        larger = np.maximum(variances, variances[answer])
        leads = self._leads(answer, larger, variances[answer])
        if self._count[answer] < ENOUGH:
            leads = self._leads(answer, larger * (1 + self._count / self._count[answer]), 0.0)
        winners = (leads > CLEARLY) & (self._count >= ENOUGH) & self._keep_limits(noise)
        designs = np.flatnonzero(winners)
        bounds = self._mean[designs, 0] + np.sqrt(larger / self._count)[designs]
        ranked = designs[np.argsort(bounds, kind="stable")].tolist()
        ranked = [design for design in ranked if self._holds_on_common_seeds(design, answer)]
        # About the largest lead that luck gives one design among so many.
        luck = np.sqrt(2 * np.log(max((self._count >= ENOUGH).sum(), 1)))
        decisive = [design for design in ranked if leads[design] > luck + BEYOND_LUCK]
        return Winners(self._stack(ranked), self._stack(decisive))

    def lead(self, row: Floats, other: Floats, noise: Floats) -> float:
        """By how many standard errors `row` beats `other`; 0 if their common seeds disagree."""
        first, second = self._find(np.array([row, other]))
        variances = np.maximum(self._variances()[:, 0], noise[0] ** 2)
        few = self._count < ENOUGH
        variances[few] = variances[[first, second]].max()
        lead = float(self._leads(second, variances, variances[second])[first])
        winner, loser = (first, second) if lead > 0 else (second, first)
        return lead if self._holds_on_common_seeds(winner, loser) else 0.0

    def surprise(self, row: Floats, expected: float, noise: Floats) -> float:
        """By how many standard errors the design's mean loss is lower than was expected."""
        (design,) = self._find(row[None])
        variance = max(self._variances()[design, 0], noise[0] ** 2, 1e-300) / self._count[design]
        return float((expected - self._mean[design, 0]) / variance**0.5)

    def tie(self, row: Floats, other: Floats) -> bool:
        """Whether two designs have the same mean loss, as they often do with outputs of 0 or 1."""
        first, second = self._find(np.array([row, other]))
        return bool(self._mean[first, 0] == self._mean[second, 0])

    def is_lower(self, row: Floats, other: Floats) -> bool:
        """Whether `row` has enough replications, and the lower mean loss."""
        first, second = self._find(np.array([row, other]))
        return bool(self._count[first] >= ENOUGH and self._mean[first, 0] < self._mean[second, 0])

    def rivals(self, row: Floats, start: Floats, noise: Floats) -> Floats:
        """The designs that look better than `row` by their own runs, and so deserve more."""
        if (answer := self._find(row[None])[0]) < 0:
            return self._stack([])
        variances, few = self._variances()[:, 0], self._count < ENOUGH
        typical = max(variances[answer], noise[0] ** 2)
        own = np.where(few, np.maximum(variances, typical), variances)
        leads = self._leads(answer, own, typical if few[answer] else variances[answer])
        bars = np.where(few, SUSPICIOUS_OF_FEW, SUSPICIOUS)
        eligible = self._keep_limits(noise)
        if len(start) and (first := self._find(start)[0]) >= 0:
            bars[first] = START_BEHIND if self._count[first] < START_RUNS else START_AHEAD
            eligible[first] = self._breaches(noise)[first] < -START_BEHIND
        eligible[answer] = False
        designs = np.flatnonzero(eligible & (leads > bars))
        designs = designs[np.argsort((bars - leads)[designs], kind="stable")]
        lasting = (
            d for d in designs.tolist() if leads[d] <= 0 or self._holds_on_common_seeds(d, answer)
        )
        return self._stack(list(islice(lasting, MOST_RIVALS)))
