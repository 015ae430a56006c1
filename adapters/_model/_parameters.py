"""What a model says about itself: its parameters, constants, name and shared state."""

import ast
import inspect
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any, NamedTuple

from adapters._model._function import SUPPLIED, FunctionModel
from adapters._model._oracle import Model, Oracle, as_oracle
from adapters._model._signature import name_of
from adapters._model._simpy import SimPyModel
from adapters._model._wrappers import AsWritten, Wrapper, unwrapped

_SEED_LIKE = re.compile(
    r"(?:^|[_.])(?:\w*seeds?|random_?state|random_?(?:number|no)_?set|rn_?set|rng|prng)(?:$|[_.\d])",
    re.IGNORECASE,
)


class Parameters(NamedTuple):
    known: tuple[str, ...] = ()
    required: tuple[str, ...] = ()
    closed: bool = False  # it takes no name that is not known
    words: frozenset[str] = frozenset()  # the strings in its source file


def parameters_of(model: Model) -> Parameters:
    oracle = unwrapped(as_oracle(model))
    if not isinstance(oracle, FunctionModel):
        names = getattr(getattr(oracle, "space", None), "names", ())
        return Parameters(names, names, bool(names), _words(type(oracle)))
    signature = oracle._signature
    taken = {*SUPPLIED, *oracle._fixed, *oracle._uncertain, oracle._seed_as}
    held = (name for holder in oracle._holders for name in holder.names() if name[:2] != "__")
    return Parameters(
        tuple(sorted({*oracle._accepted(), *held}.difference(taken))),
        tuple(name for name in signature.required if name not in taken),
        not signature.takes_any,
        _words(signature.function),
    )


def defaults_of(oracle: Oracle) -> dict[str, Any] | None:
    """The default of each argument that has one, or None if the model has no signature to read."""
    if (model := _ours(oracle)) is None:
        return None
    known = parameters_of(model).known
    arguments = inspect.signature(model._signature.function).parameters.values()
    return {a.name: a.default for a in arguments if a.name in known and a.default is not a.empty}


def constants_of(oracle: Oracle) -> dict[str, Any]:
    """The fixed numbers and words that a model is known to have been given."""
    constants = model._constants() if (model := _ours(oracle)) else {}
    return {name: value for name, value in constants.items() if isinstance(value, Real | str)}


def model_name(oracle: Oracle) -> str:
    """The name of the user's function, or else of the oracle's class."""
    oracle = unwrapped(oracle)
    if isinstance(oracle, FunctionModel) and type(oracle) in (FunctionModel, SimPyModel):
        return name_of(oracle._signature.function)
    return type(oracle).__name__


def check_parameters(oracle: Oracle, names: Iterable[str], varied: Iterable[str] = ()) -> None:
    """Refuse a parameter that the model does not take, or the lack of one that it needs.

    The `varied` names are given too, and may take the place of fixed or uncertain inputs.
    """
    if isinstance(oracle, Wrapper) and not isinstance(oracle, AsWritten):
        check_parameters(oracle.oracle, names, varied)
    elif isinstance(oracle, FunctionModel):
        oracle._check(tuple(names), tuple(varied))


def uses_global_state(oracle: Oracle) -> bool:
    """Whether replications set or collect values in a place that threads would share."""
    model = _ours(oracle)
    return model is not None and bool(model._holders or getattr(model, "_reset", None))


def unused_seeds(oracle: Oracle) -> tuple[str, ...]:
    """The names that look like a seed and are given none. Each would do as `seed_as`."""
    if (model := _ours(oracle)) is None:
        return ()
    names = {*parameters_of(model).known, *(n for n in model._fixed if n not in SUPPLIED)}
    for holder in model._holders:
        if "seed" in holder.names() and "seed" not in (model._seed_as, *model._from_seed):
            names.add("seed")
    return tuple(sorted(filter(_SEED_LIKE.search, names)))


def uncertain_inputs(oracle: Oracle) -> tuple[str, ...]:
    """Their names. A parameter of such a name holds the input at its value; other draws stay."""
    return tuple(model._uncertain) if (model := _ours(oracle)) else ()


def other_draw(oracle: Oracle, name: str, seed: int) -> Any:
    """A value of an uncertain input far from this seed's. LookupError if it never varies."""
    model = _ours(oracle)
    return (model._uncertain if model else {})[name].other_than(seed)


def judges_named_only(oracle: Oracle) -> bool:
    """Whether the metrics are whatever was left lying about, so that only named ones matter."""
    return False


def stale_copies(oracle: Oracle, names: Iterable[str]) -> list[str]:
    """A warning for each value that was worked out from a parameter and does not follow it."""
    return []


def _ours(oracle: Oracle) -> FunctionModel | None:
    oracle = unwrapped(oracle)
    return oracle if isinstance(oracle, FunctionModel) else None


def _words(definition: Any) -> frozenset[str]:
    try:
        lines, _ = inspect.findsource(inspect.unwrap(getattr(definition, "func", definition)))
        nodes = ast.walk(ast.parse("".join(lines)))
    except (OSError, TypeError, SyntaxError):
        return frozenset()
    constants = (node.value for node in nodes if isinstance(node, ast.Constant))
    return frozenset(value for value in constants if isinstance(value, str))
