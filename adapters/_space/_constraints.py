"""The two kinds of constraint: linear comparisons in text, and predicates."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

Predicate = Callable[[dict[str, Any]], Any]
Constraint = str | Predicate

MAX_CONSTRAINTS = 2_000


class RecordedPredicate:
    """Stands in for a predicate of which only the name was stored."""

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, params: Mapping[str, Any]) -> bool:
        return True


def predicate_name(predicate: Predicate) -> str:
    return str(getattr(predicate, "__name__", type(predicate).__name__))


def as_constraints(given: Any) -> tuple[Constraint, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    constraints = tuple(given or ()) if several or given is None else (given,)
    if len(constraints) > MAX_CONSTRAINTS:
        raise ValueError(f"The space has too many constraints: the limit is {MAX_CONSTRAINTS:,}.")
    for constraint in constraints:
        if not isinstance(constraint, str) and not callable(constraint):
            raise TypeError(
                "A constraint is text such as 'x + y <= 10', or a function of the dict of "
                f"parameters, not {constraint!r}."
            )
    return constraints
