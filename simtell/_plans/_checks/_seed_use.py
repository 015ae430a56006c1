"""Whether a model uses its seed. A model that is constant in one region must not be blamed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from adapters._model import describe
from adapters._space import Design
from optimizers import Replication
from optimizers._core import Work
from simtell._plans._checks import _diagnoses
from simtell._plans._checks._agreement import (
    across_seeds,
    changed_metrics,
    extremes,
    frozen,
    is_round,
)
from simtell._plans._checks._repeats import Repeats

MOST_SEED_PROBES = 8
_OTHER_SEED = 1009  # any number will do that a model is unlikely to have chosen
LEAST_PAIRS = 8  # of seeds, before the named metrics are blamed although others vary


def varies(seen: Sequence[Replication], repeats: Repeats) -> bool:
    """Whether a seed has changed a metric, or decided between success and failure."""
    if any(repeats.changed(*pair) for pair in across_seeds(seen)):
        return True
    failed = {frozen(each.params) for each in seen if each.error is not None}
    return any(each.error is None and frozen(each.params) in failed for each in seen)


def unchanged(seen: Sequence[Replication], repeats: Repeats) -> list[str]:
    """The judged metrics that no seed has changed."""
    pairs = list(across_seeds(seen))
    changed = {name for a, b in pairs for name in changed_metrics(a.metrics, b.metrics)}
    return [name for name in repeats.judged(pairs[0][0].metrics) if name not in changed]


def fixed_seeds(seen: Sequence[Replication]) -> dict[str, str]:
    """The calls that gave a global generator the same seed in all replications, with that seed."""
    if not any("reseeded" in each.details for each in seen):
        return {}
    fixed: dict[str, str] = {}
    varied = set()
    for pair in across_seeds(seen):
        first, later = (each.details.get("reseeded", {}) for each in pair)
        for call in first.keys() & later.keys():
            fixed.setdefault(call, first[call])
            varied.update([call] * (first[call] != later[call]))
    return {call: fixed[call] for call in sorted(fixed.keys() - varied)}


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


def probe_presets(first: Replication, names: Sequence[str], repeats: Repeats) -> Work[list[str]]:
    """Give each name that holds a preset seed another one. Return a warning if that matters."""
    if not names:
        return []
    found = yield [({**first.params, name: _OTHER_SEED}, first.seed, "check") for name in names]
    for name, again in zip(names, found, strict=True):
        if again is not None and again.error is None:
            # A run's number may be only a label in the results, or a script's own variable.
            changed = repeats.changed(first, again)
            moved = [n for n in changed if n != name and again.metrics.get(n) != _OTHER_SEED]
            if moved:
                return [_diagnoses.preset_seed(name, moved[0])]
    return []


def looks_quiet(seen: Sequence[Replication], repeats: Repeats) -> bool:
    """Whether constant metrics look like designs at which nothing is left to chance.

    Those give round numbers, such as a wait of 0, where a fixed seed gives irregular ones.
    """
    values = {value for each in seen for value in repeats.judged(each.metrics).values()}
    if not all(map(is_round, values)):
        return False
    runner = repeats.runner
    return bool(values & {0, 1}) or (runner is not None and describe(runner.oracle).takes_seed)


def has_a_plateau(seen: Sequence[Replication], repeats: Repeats) -> bool:
    """Whether the metrics are coarse, and one rests at 0 or 1 in a part of the space.

    Chance then decides only in a narrow band of designs, which the study may have stepped over.
    """
    by_design = {frozen(r.params): repeats.judged(r.metrics) for r in seen if r.error is None}
    counts: dict[str, Counter[float]] = defaultdict(Counter)
    for metrics in by_design.values():
        for name, value in metrics.items():
            counts[name][value] += 1
    if not all(is_round(value) for values in counts.values() for value in values):
        return False
    seeded = repeats.runner is None or describe(repeats.runner.oracle).takes_seed
    return any(
        set(values) == {0, 1} or (seeded and len(values) > 1 and max(values[0], values[1]) > 1)
        for values in counts.values()
    )


def frozen_answer(seen: Sequence[Replication], repeats: Repeats) -> list[str]:
    """The named metrics, if no seed changes any although they look as if drawn at random."""
    named, pairs = list(repeats.named()), 0
    for a, b in across_seeds(seen):
        if not set(repeats.changed(a, b)).isdisjoint(named):
            return []
        pairs += 1
    # A real decision gives an irregular value by itself.
    whole = (r for r in seen if r.error is None and not _has_irregular(list(r.params.values())))
    drawn = any(_has_irregular([r.metrics.get(name) for name in named]) for r in whole)
    return named if drawn and pairs >= LEAST_PAIRS else []


def _has_irregular(value: object) -> bool:
    if isinstance(value, list):
        return any(map(_has_irregular, value))
    return isinstance(value, float) and not is_round(value)
