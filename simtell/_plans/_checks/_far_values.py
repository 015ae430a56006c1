"""The values and designs at which an input or a seed is likeliest to show an effect."""

from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from adapters import Array, Choice, Space, Subset
from adapters._space import Design
from adapters._variables import Range, is_number
from simtell._plans._checks._agreement import frozen


def ends_of(variable: Any) -> Sequence[Any]:
    """The bounds of a range, every value of a choice, and an order with its reverse."""
    if isinstance(variable, Range):
        return [variable.nearest(variable.low), variable.nearest(variable.high)]
    if isinstance(variable, Array):
        ends = [ends_of(element) for element in variable.elements]
        return [variable.gather(own[end] for own in ends) for end in (0, -1)]
    if isinstance(variable, Subset):
        items, (least, most) = list(variable.items), variable.size
        return [items[:least], items[len(items) - most :]]
    if isinstance(variable, Choice):
        return variable.values
    return [list(variable.items), list(reversed(variable.items))]


def corners(space: Space, rng: np.random.Generator) -> Iterator[Design]:
    """The designs nearest to all that is least and all that is most."""
    for end in (0, -1):
        corner = {name: ends_of(variable)[end] for name, variable in space.variables.items()}
        yield space.repair(corner, rng)


def beyond(values: list[Any]) -> list[Any]:
    """Ends for an input with no declared range: well beyond these numbers, and of their sign."""
    if not values or not all(is_number(value) and not isinstance(value, bool) for value in values):
        return values
    low, high = min(values), max(values)
    if low < 0:
        return [3 * low, max(3 * high, high)]
    return [min(low, 1) if all(isinstance(v, Integral) for v in values) else low / 10, 3 * high]


def distance(a: Any, b: Any) -> float:
    if is_number(a) and is_number(b):
        return abs(float(a) - float(b))
    if isinstance(a, list) and isinstance(b, list):
        return sum(map(distance, a, b)) + abs(len(a) - len(b))
    if isinstance(a, dict) and isinstance(b, dict):
        return distance(list(a.values()), list(b.values()))
    return float(frozen(a) != frozen(b))
