"""Checks on arguments, with messages that name the cause."""

import math
import os
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from enum import StrEnum, auto
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar


def did_you_mean(name: object, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the nearest known name, or "" when none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=0.5)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def and_more(left_out: int, what: str = "") -> str:
    """Such as "and 12 more cases", or nothing if none was left out."""
    return f"and {left_out:,} more {what}".rstrip() if left_out > 0 else ""


def listing(
    parts: Sequence[str], last: str = " and ", between: str = ", ", most: int = 5, what: str = ""
) -> str:
    """At most so many of the parts, joined as in a sentence. `what` names the rest."""
    if len(parts) > most:
        return f"{between.join(parts[: most - 1])} {and_more(len(parts) - most + 1, what)}"
    return f"{between.join(parts[:-1])}{last}{parts[-1]}" if parts[1:] else "".join(parts)


def positive_int(name: str, value: Any) -> int:
    """`value` as an int; 1e4 will do."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < 1:
        raise ValueError(f"{name} must be a whole number of 1 or more, not {value!r}.")
    return int(value)


def between(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """`value` as a float strictly between the bounds."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        upper = f" and below {high:g}" if high < math.inf else ""
        raise ValueError(f"{name} must be a number above {low:g}{upper}, not {value!r}.")
    return float(value)


def sample_size(name: str, value: Any) -> int:
    """A number of replications that gives a variance."""
    if positive_int(name, value) < 2:
        raise ValueError(f"{name} must be 2 or more, since one replication gives no variance.")
    return int(value)


def user_path(path: str | os.PathLike[str]) -> Path:
    """Expand a home folder, as in ~/plans.csv. A name such as ~plans.csv is a file like any."""
    given = Path(path)
    return Path(os.path.expanduser(given)) if len(given.parts) > 1 or given.name == "~" else given


class Remedy(StrEnum):
    """The argument that mends a mistake. The command line names its own flag for each."""

    FIXED = auto()
    ON = auto()
    UNTIL = auto()
    MAX_EVENTS = auto()
    SEED_AS = auto()
    NO_CHECK = auto()
    OBJECTIVE = auto()
    BASELINE = auto()


E = TypeVar("E", bound=BaseException)


def advise(error: E, *remedies: str) -> E:
    """Mark an error or a warning with the remedies that its text gives in Python's terms."""
    vars(error)["remedies"] = [*map(str, remedies)]
    return error


def remedies_of(error: object) -> list[str]:
    """What `advise` marked it with."""
    return list(getattr(error, "remedies", ()))
