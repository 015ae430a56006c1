"""Whether a model uses its seed. A model that is constant in one region must not be blamed."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from adapters._model import takes_seed
from adapters._space import Design
from optimizers import Replication
from simtell._study._agreement import across_seeds, extremes, frozen, is_round
from simtell._study._repeats import Repeats

MOST_SEED_PROBES = 8


def varies(seen: Sequence[Replication], repeats: Repeats) -> bool:
    """Whether a seed has changed a metric, or decided between success and failure."""
    if any(repeats.changed(*pair) for pair in across_seeds(seen)):
        return True
    failed = {frozen(each.params) for each in seen if each.error is not None}
    return any(each.error is None and frozen(each.params) in failed for each in seen)


def unlike_the_constant(
    seen: Sequence[Replication],
    repeats: Repeats,
    corners: Iterable[Design],
    most: int,
    rng: np.random.Generator,
) -> Iterator[tuple[Design, int]]:
    """Designs at which a seed may yet matter, each with the further seeds that it needs."""
    tried = {frozen(first.params) for first, _ in across_seeds(seen)}
    lone = [each for each in seen if each.error is None and frozen(each.params) not in tried]
    names = repeats.judged(lone[0].metrics) if lone else ()
    odd = ((each.params, 1) for each in islice(extremes(lone, names), MOST_SEED_PROBES // 2))
    rest = ((lone[i].params, 1) for i in rng.permutation(len(lone))[:MOST_SEED_PROBES])
    left = min(most, MOST_SEED_PROBES)
    for design, needed in chain(odd, ((corner, 2) for corner in corners), rest):
        if frozen(design) not in tried and needed <= left:
            tried.add(frozen(design))
            left -= needed
            yield design, needed


def looks_quiet(seen: Sequence[Replication], repeats: Repeats) -> bool:
    """Whether constant metrics look like designs at which nothing is left to chance.

    Those give round numbers, such as a wait of 0, where a fixed seed gives irregular ones.
    """
    values = {value for each in seen for value in repeats.judged(each.metrics).values()}
    if not all(map(is_round, values)):
        return False
    runner = repeats.runner
    return bool(values & {0, 1}) or (runner is not None and takes_seed(runner.oracle))
