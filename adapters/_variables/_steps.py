"""The values of a Real with a step, held as fractions so that three steps of 0.1 make 0.3."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

DIGITS = 14  # of the larger bound; a float holds nearly 16, which leaves room for rounding
MAX_STEPS = 10**9  # from zero to the larger bound, so that the step keeps five of those digits
SIMPLE = 1_000  # the largest denominator that is recognised, as in a step of 1 / 3


@dataclass(frozen=True)
class Multiples(Sequence[float]):
    """Whole multiples of a unit. Like a range, it stores none of them."""

    counts: range
    unit: Fraction

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Multiples(self.counts[index], self.unit)
        return self.counts[index] * self.unit.numerator / self.unit.denominator

    def __contains__(self, value: Any) -> bool:
        return bool(self[0] <= value <= self[-1] and self.at(self.level(value)) == value)

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        if value not in self or self.level(value) not in range(len(self))[start:stop]:
            raise ValueError(f"{value!r} is not among the values.")
        return self.level(value)

    def level(self, value: float) -> int:
        """Return the number of steps, to the nearest, from the first value to this one."""
        return round((float(value) / float(self.unit) - self.counts.start) / self.counts.step)

    def at(self, level: Any) -> Any:
        """Return the value that is so many steps from the first, or an array of them."""
        many = isinstance(level, np.ndarray)
        # Python's integers divide with one rounding, however large they are.
        counts = self.counts.start + self.counts.step * (level.astype(object) if many else level)
        values = counts * self.unit.numerator / self.unit.denominator
        return values.astype(float) if many else values


def multiples(low: float, high: float, step: float) -> Multiples:
    """Return low, low + step, ... as far as high."""
    magnitude = max(abs(low), abs(high)) or step
    if not step > 0:
        raise ValueError(f"Real's step must be above 0, not {step}.")
    if magnitude / step > MAX_STEPS:
        raise ValueError(
            f"Real's step of {step} is below a billionth of its bounds. Leave the step out."
        )
    digits = DIGITS - math.ceil(math.log10(magnitude))
    meant = [round(Fraction(number), digits) for number in (low, step)]
    simple = [number.limit_denominator(SIMPLE) for number in meant]
    if magnitude <= MAX_STEPS and [round(number, digits) for number in simple] == meant:
        meant = simple
    start, gap = meant
    common = math.lcm(start.denominator, gap.denominator)
    unit = Fraction(math.gcd(int(start * common), int(gap * common)), common)
    steps = max(math.floor((Fraction(high) - start) / gap + Fraction(1, 10**6)), 0)
    first, stride = int(start / unit), int(gap / unit)
    return Multiples(range(first, first + steps * stride + 1, stride), unit)
