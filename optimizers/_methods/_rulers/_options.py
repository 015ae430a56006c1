"""The ruler's range and the number of tests, as users give them."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from adapters._validation import positive_int
from adapters._variables import is_number

Tests = int | Sequence[int] | Callable[[int], int]


def slowly_growing(k: int) -> int:
    """M_k = floor(log2(k + 10))."""
    return (k + 10).bit_length() - 1


def read_tests(tests: Tests) -> Callable[[int], int]:
    """M_k from a number, a list whose last entry repeats, or a function of k = 0, 1, ..."""
    if tests is slowly_growing:
        return slowly_growing
    if callable(tests):

        def checked(k: int) -> int:
            number = tests(k)
            plain = type(number) is int and number > 0
            return number if plain else positive_int(f"tests({k})", number)

        checked(0)
        return checked
    entries = tests if isinstance(tests, list | tuple | range) and tests else [tests]
    numbers = [positive_int("tests", entry) for entry in entries]
    last = len(numbers) - 1
    return lambda k: numbers[k if k < last else last]


def read_ruler(ruler: Any) -> tuple[float, float]:
    try:
        a, b = ruler
    except (TypeError, ValueError):
        a = b = None
    if not (is_number(a) and is_number(b) and -math.inf < a < b < math.inf):
        raise ValueError(f"ruler must be two finite numbers (a, b) with a < b, not {ruler!r}.")
    return a, b
