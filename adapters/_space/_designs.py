"""Several designs, in whichever form a user gives them."""

from collections.abc import Collection, Mapping
from typing import Any

from adapters._space._frames import frame_design, frame_rows, is_pandas
from adapters._space._listed import ListedDomain
from adapters._space._space import Space


def named_designs(
    given: object, known: Collection[str] = (), limit: float = 10_000
) -> list[tuple[str | None, Mapping[str, Any]]]:
    """List designs with their names, or None. A design with two names is listed under both.

    Args:
        given: A dict of parameters or a Series, a list of those, a dict of them by name, a
            DataFrame with a design in each row, or a small Space.
        known: The names of the parameters, which tell a DataFrame's column of names from them.
        limit: The most designs that a Space may have.
    """
    if isinstance(given, Space):
        if (designs := given.enumerate(limit)) is None:
            raise ValueError("The space is too large to evaluate whole. List some designs.")
        if isinstance(domain := given._domain, ListedDomain):
            return [(name, given.from_key(key)) for key, name in domain.scenarios]
        return [(None, design) for design in designs]
    if is_pandas(given):
        rows, names = frame_rows(given, known)
        return [(names[i] if names else None, row) for i, row in enumerate(rows)]
    if isinstance(given, Mapping):
        # A named array's value is a dict too, so the parameters' names show which is meant.
        if all(name in known for name in given) or not all(map(_is_design, given.values())):
            return [(None, given)]
        return [(str(name), _design(design, known)) for name, design in given.items()]
    if isinstance(given, list | tuple) and all(map(_is_design, given)):
        return [(None, _design(design, known)) for design in given]
    raise TypeError(
        "designs is a dict of parameters, a list of them, a dict of them by name, a DataFrame or "
        f"a Space, not {given!r:.100}."
    )


def _is_design(given: Any) -> bool:
    # A Series of plain numbers in a dict of parameters is an array's value, not a design.
    by_name = is_pandas(given) and all(isinstance(key, str) for key in given.keys())  # noqa: SIM118
    return by_name or isinstance(given, Mapping)


def _design(given: Any, known: Collection[str]) -> Mapping[str, Any]:
    return given if isinstance(given, Mapping) else frame_design(given, known)
