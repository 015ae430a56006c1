"""Whether replications agree: on the same seed, where they must, and on others, where not."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from adapters._space import Design
from optimizers import Replication
from optimizers._core import Metrics

ROUNDING = 1e-13  # relative; a sum that is added up in another order differs by less
_PLAIN = frozenset([int, float, str])


def changed_metrics(first: Metrics, second: Metrics, rounding: float = ROUNDING) -> list[str]:
    """The metrics that differ by more than this relative `rounding`. NaN equals NaN."""

    def same(a: float, b: float) -> bool:
        return math.isclose(a, b, rel_tol=rounding) or (a != a and b != b)

    return [
        name
        for name in {**first, **second}
        if not same(first.get(name, math.nan), second.get(name, math.nan))
    ]


def frozen(value: Any) -> Hashable:
    """A design or any value in it as a key. Not every caller has a space to ask."""
    if type(value) in _PLAIN:
        plain: Hashable = value
        return plain
    if isinstance(value, (list, tuple)):
        return tuple(value if _PLAIN.issuperset(map(type, value)) else map(frozen, value))
    if isinstance(value, (dict, Mapping)):
        return frozenset(zip(value, map(frozen, value.values()), strict=True))
    if isinstance(value, bool):
        return "bool", value  # False is not 0
    try:
        hash(value)
    except TypeError:
        return "object", id(value)
    key: Hashable = value
    return key


def at_design(design: Design | None, rows: Iterable[Replication]) -> Iterator[Replication]:
    # The keys tell False from 0, and the cheaper test spares most rows that.
    return (r for r in rows if r.params == design and frozen(r.params) == frozen(design))


def across_seeds(replications: Iterable[Replication]) -> Iterator[tuple[Replication, Replication]]:
    """Pair each design's first success with each of its later ones on another seed."""
    firsts: dict[Hashable, Replication] = {}
    for replication in replications:
        if replication.error is None:
            first = firsts.setdefault(frozen(replication.params), replication)
            if first.seed != replication.seed:
                yield first, replication


def extremes(replications: Sequence[Replication], names: Iterable[str]) -> Iterator[Replication]:
    """Those with the most and the least of each metric: where a model is under strain."""
    for name in names:
        known = [r for r in replications if math.isfinite(r.metrics.get(name, math.nan))]
        values = [r.metrics[name] for r in known]
        if values and min(values) < max(values):
            yield from (known[values.index(end(values))] for end in (max, min))


def is_round(value: float) -> bool:
    """Whether a number is a simple fraction, as one that was drawn at random is not."""
    if not math.isfinite(value):
        return True
    return abs(value - Fraction(value).limit_denominator(1000)) <= 1e-12 * abs(value)
