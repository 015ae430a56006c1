"""Variables whose values lie between two bounds: Int and Real."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

from adapters._variables._steps import Multiples, multiples
from adapters._variables._transform import Range
from adapters._variables._values import finite, is_number, native, whole

ROUNDING = 1e-6  # of a step: a number this near to a value was meant to be that value


@dataclass(frozen=True, repr=False)
class Int(Range):
    """The whole numbers low, low + step, ... up to and including high.

    Args:
        low: The least value.
        high: The greatest value. It is lowered to the last one that the steps reach.
        step: The gap between values.
        log: Search on a log scale, on which 1 to 10 gets about as much attention as 1,000 to
            10,000. Use it when you do not know the order of magnitude. `low` must be above 0.

    Raises:
        TypeError: A bound or the step is not a number.
        ValueError: One is not whole or not finite, or the bounds are reversed.

    Example:
        >>> list(Int(0, 22, step=5).values)
        [0, 5, 10, 15, 20]
        >>> Int(1, 10**6, log=True).from_unit(0.5)
        707
    """

    low: int
    high: int
    step: int = 1
    _: KW_ONLY
    log: bool = False

    def __post_init__(self) -> None:
        _refuse_infinite(self, "Int(1, 10**6, log=True)")
        low, high, step = (whole(getattr(self, n), f"Int's {n}") for n in ("low", "high", "step"))
        _check_scale(self, low, high)
        if step < 1:
            raise ValueError(f"Int's step must be at least 1, not {step}.")
        # `high` becomes the last value reached, so that it is always a member.
        vars(self).update(low=low, high=high - (high - low) % step, step=step, log=bool(self.log))

    @property
    def size(self) -> int:
        """The number of values."""
        return (self.high - self.low) // self.step + 1

    @property
    def values(self) -> range:
        """Every value, in order."""
        return range(self.low, self.high + 1, self.step)

    def __contains__(self, value: Any) -> bool:
        if type(value) is not int and type(value := native(value)) is not int:
            return False
        return self.low <= value <= self.high and (value - self.low) % self.step == 0

    def canonical(self, value: Any) -> int | float:
        if type(value) is int and self.low <= value <= self.high:
            return value
        number = finite(value, "it")
        return int(value) if number.is_integer() else number

    def between(self, low: int, high: int) -> Self:
        return replace(self, low=low, high=high)

    def _at(self, level: Any) -> Any:
        return self.low + self.step * level

    def __repr__(self) -> str:
        step = f", step={self.step}" if self.step > 1 else ""
        return f"Int({self.low}, {self.high}{step}{', log=True' * self.log})"


@dataclass(frozen=True, repr=False)
class Real(Range):
    """Any number from low to high, both included; or with a step, low, low + step and so on.

    Args:
        low: The least value.
        high: The greatest value. With a step, it is lowered to the last one that is reached.
        step: The gap between values. They come out as you would write them: 0.3, and not
            0.30000000000000004.
        log: Search on a log scale, on which 0.01 to 0.1 gets as much attention as 10 to 100. Use
            it when you do not know the order of magnitude. `low` must be above 0.

    Raises:
        TypeError: A bound or the step is not a number.
        ValueError: One is not finite, the bounds are reversed, or the step is not above 0.

    Example:
        >>> list(Real(0, 0.35, step=0.1).values)
        [0.0, 0.1, 0.2, 0.3]
        >>> round(Real(0.01, 100, log=True).from_unit(0.75), 6)
        10.0
    """

    low: float
    high: float
    step: float | None = None
    _: KW_ONLY
    log: bool = False

    def __post_init__(self) -> None:
        _refuse_infinite(self, "Real(0.001, 1e6, log=True)")
        low, high = finite(self.low, "Real's low"), finite(self.high, "Real's high")
        _check_scale(self, low, high)
        vars(self).update(low=low, high=high, log=bool(self.log))
        if self.step is not None:
            self._hold(multiples(low, high, finite(self.step, "Real's step")))
            _check_scale(self, self.low, self.high)

    def _hold(self, values: Multiples) -> None:
        step = float(values.counts.step * values.unit)
        vars(self).update(low=values[0], high=values[-1], step=step, _values=values)

    @property
    def size(self) -> float:
        """The number of values, which is infinite without a step."""
        if self.step is not None:
            return len(self.values)
        return 1 if self.low == self.high else math.inf

    @property
    def values(self) -> Multiples:
        """Every value, in order. A Real has these only if it has a step."""
        if self.step is None:
            raise AttributeError(f"{self!r} has no step, so its values cannot be listed.")
        values: Multiples = vars(self)["_values"]
        return values

    def __contains__(self, value: Any) -> bool:
        if type(value) is not float and not is_number(value):
            return False
        return bool(self.low <= value <= self.high) if self.step is None else value in self.values

    def canonical(self, value: Any) -> float:
        number = finite(value, "it")
        if self.step is None:
            return number
        nearest: float = self.nearest(number)
        return nearest if abs(number - nearest) <= ROUNDING * self.step else number

    def between(self, low: float, high: float) -> Self:
        if self.step is None:
            return replace(self, low=low, high=high)
        # The values are kept, since working them out anew could round them differently.
        part = replace(self, step=None)
        part._hold(self.values[self.values.index(low) : self.values.index(high) + 1])
        return part

    def _at(self, level: Any) -> Any:
        return self.values.at(level)

    def __repr__(self) -> str:
        step = "" if self.step is None else f", step={self.step}"
        return f"Real({self.low}, {self.high}{step}{', log=True' * self.log})"


def _refuse_infinite(variable: Range, example: str) -> None:
    for name in ("low", "high"):
        if is_number(bound := getattr(variable, name)) and abs(bound) == math.inf:
            raise ValueError(
                f"{type(variable).__name__}'s {name} must be finite, not {bound}. If you do not "
                f"know how large a value may be, give a wide range with log=True: {example}."
            )


def _check_scale(variable: Range, low: float, high: float) -> None:
    kind = type(variable).__name__
    if low > high:
        raise ValueError(f"{kind}({low}, {high}) has reversed bounds: low is above high.")
    if not isinstance(native(variable.log), bool):
        raise TypeError(f"{kind}'s log must be True or False, not {variable.log!r}.")
    if variable.log and low <= 0:
        raise ValueError(
            f"{kind}({low}, {high}) cannot have a log scale, which needs low to be above 0. "
            "Begin at the least value that differs from 0 in practice."
        )
