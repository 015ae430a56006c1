"""Cutting a long list down to what the surrogate can hold, by successive halving.

Each round runs the designs that are left on common seeds, and drops the worse half.
"""

import math
from collections.abc import Callable, Generator, Sequence

import numpy as np

from optimizers._core import Request, Sample

Field = list[list[Sample]]  # the samples of each design


def screen(
    samples: Sequence[Sample],
    room: int,
    budget: int,
    new_seeds: Callable[[int], list[int]],
    rank: Callable[[Field], Field] | None = None,
) -> Generator[Sequence[Request], list[Sample], tuple[list[Sample], list[Sample]]]:
    """From one sample a design: all the samples of the best `room` designs, and of the others.

    `rank` orders the designs, best first. By default their mean losses and their limits do.
    """
    field = [[sample] for sample in samples]
    beaten: list[Sample] = []
    rounds = math.ceil(math.log2(len(field) / room))
    for left in range(rounds, 0, -1):
        if seeds := new_seeds(budget // left // len(field)):
            budget -= len(seeds) * len(field)
            answers = yield [Request(own[0].design, seeds) for own in field]
            for own, answer in zip(field, answers, strict=True):
                own.append(answer)
        field = rank(field) if rank else sorted(field, key=_standing)
        staying = room * 2 ** (left - 1)
        beaten += [sample for own in field[staying:] for sample in own]
        del field[staying:]
    return [sample for own in field for sample in own], beaten


def _standing(samples: list[Sample]) -> tuple[bool, float, float]:
    """Whether most runs failed, how far the design is surely past the limits, and its mean loss."""
    succeeded = [sample for sample in samples if not np.isnan(sample.losses).all()]
    if not succeeded:
        return True, math.inf, math.inf
    losses = np.concatenate([sample.losses for sample in samples])
    excess = np.concatenate([sample.excess for sample in succeeded])
    violation = 0.0
    if excess.size:
        error = np.nanstd(excess, axis=0) / math.sqrt(len(excess))
        violation = float(np.maximum(np.nanmean(excess, axis=0) - error, 0.0).sum())
    return bool(np.isnan(losses).mean() > 0.5), violation, float(np.nanmean(losses))
