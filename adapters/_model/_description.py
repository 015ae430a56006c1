"""The forms in which each kind of model describes itself. The defaults suit a user's own oracle."""

import ast
import inspect
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from adapters._model._uncertain import UncertainInput
from adapters._variables import Choice, Real

SEED_LIKE = re.compile(
    r"(?:^|[_.])(?:[a-z]*seed|random_?state|(?:random|rnd?)_?(?:number_?|no_?)?set|p?rng)"
    r"(?:_?(?:\d+|init|value|number|no))?$",
    re.IGNORECASE,
)
# Many models take the number of the run as an argument, and seed their generators with it.
RUN_NUMBER = re.compile(r"(?:rep|replication|run)(?:_?(?:number|num|no|id|index))?", re.IGNORECASE)


class Description(NamedTuple):
    name: str  # of the user's function or file, or else of the oracle's class
    roots: Sequence[Any]  # where its code starts
    holders: Sequence[Any] = ()  # what `on=` named
    constants: Mapping[str, Any] = {}
    inputs: Mapping[str, UncertainInput] = {}
    arguments: tuple[str, ...] | None = None  # None if it has no signature to read
    takes_seed: bool = True  # it is handed its randomness, and need not use the global generators
    unused_seeds: tuple[str, ...] = ()  # names that look like a seed, and would suit `seed_as`
    seed_calls: Sequence[str] = ()  # the functions with which a script makes or seeds generators
    shares_state: bool = False  # it sets or collects values in a place that threads would share
    named_only: bool = False  # the metrics are a script's variables, of which named ones count
    warnings: Sequence[str] = ()  # of how it differs from the model that runs alone
    outline: str = ""  # sentences for an error, which list a script's constants and functions


class Parameters(NamedTuple):
    known: tuple[str, ...] = ()
    required: tuple[str, ...] = ()
    closed: bool = False  # it takes no name that is not known
    words: frozenset[str] = frozenset()  # the strings in its source file
    annotations: Mapping[str, object] = {}  # as written, by parameter
    defaults: Mapping[str, object] = {}  # the value that each has when none is given


def typical_values(space: Any) -> dict[str, Any]:
    """A value of each variable in a model's own space, where that shows the variable's type."""
    typical: dict[str, Any] = {}
    for name, variable in getattr(space, "variables", {}).items():
        if isinstance(variable, Real):
            typical[name] = variable.low
        elif isinstance(variable, Choice) and len(set(map(type, variable.values))) == 1:
            typical[name] = variable.values[0]
    return typical


def source_of(definition: Any) -> list[str]:
    """The text of the file that defines a function or a class, if it can be found."""
    try:
        lines, _ = inspect.findsource(inspect.unwrap(getattr(definition, "func", definition)))
    except (OSError, TypeError, SyntaxError):
        return []
    return ["".join(lines)]


def strings_in(sources: Iterable[str]) -> frozenset[str]:
    return frozenset().union(*map(_strings, sources))


@lru_cache(maxsize=64)
def _strings(source: str) -> list[str]:
    try:
        constants = (n.value for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Constant))
    except SyntaxError:
        return []
    return [value for value in constants if isinstance(value, str)]
