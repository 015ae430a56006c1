"""What a model says about itself: its parameters, constants, name and shared state."""

import ast
import inspect
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

from adapters._model._function import SUPPLIED, FunctionModel
from adapters._model._oracle import Model, Oracle, as_oracle
from adapters._model._signature import name_of
from adapters._model._simpy import SimPyModel


class Parameters(NamedTuple):
    known: tuple[str, ...] = ()
    required: tuple[str, ...] = ()
    closed: bool = False  # it takes no name that is not known
    words: frozenset[str] = frozenset()  # the strings in its source file


class AsWritten:
    """A model with nothing to vary, behind the one parameter that a space must have."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle

    def replicate(self, params: Mapping[str, Any], seed: int) -> Mapping[str, float]:
        return self._oracle.replicate({}, seed)


def parameters_of(model: Model) -> Parameters:
    oracle = as_oracle(model)
    if not isinstance(oracle, FunctionModel):
        names = getattr(getattr(oracle, "space", None), "names", ())
        return Parameters(names, names, bool(names), _words(type(oracle)))
    signature = oracle._signature
    taken = {*SUPPLIED, *oracle._fixed, oracle._seed_as}
    held = (name for holder in oracle._holders for name in holder.names() if name[:2] != "__")
    return Parameters(
        tuple(sorted({*oracle._accepted(), *held}.difference(taken))),
        tuple(name for name in signature.required if name not in taken),
        not signature.takes_any,
        _words(signature.function),
    )


def defaults_of(oracle: Oracle) -> dict[str, Any] | None:
    """The default of each argument that has one, or None if the model has no signature to read."""
    if not isinstance(oracle, FunctionModel):
        return None
    known = parameters_of(oracle).known
    arguments = inspect.signature(oracle._signature.function).parameters.values()
    return {a.name: a.default for a in arguments if a.name in known and a.default is not a.empty}


def constants_of(oracle: Oracle) -> dict[str, Any]:
    """The fixed numbers and words that a model is known to have been given."""
    constants = oracle._constants() if isinstance(oracle, FunctionModel) else {}
    return {name: value for name, value in constants.items() if isinstance(value, Real | str)}


def model_name(oracle: Oracle) -> str:
    """The name of the user's function, or else of the oracle's class."""
    if isinstance(oracle, FunctionModel) and type(oracle) in (FunctionModel, SimPyModel):
        return name_of(oracle._signature.function)
    return type(oracle).__name__


def check_parameters(oracle: Oracle, names: Iterable[str]) -> None:
    """Refuse a parameter that the model does not take, or the lack of one that it needs."""
    if isinstance(oracle, FunctionModel):
        oracle._check(tuple(names))


def uses_global_state(oracle: Oracle) -> bool:
    """Whether replications set or collect values in a place that threads would share."""
    if not isinstance(oracle, FunctionModel):
        return False
    return bool(oracle._holders) or getattr(oracle, "_reset", None) is not None


def _words(definition: Any) -> frozenset[str]:
    try:
        lines, _ = inspect.findsource(inspect.unwrap(getattr(definition, "func", definition)))
        nodes = ast.walk(ast.parse("".join(lines)))
    except (OSError, TypeError, SyntaxError):
        return frozenset()
    constants = (node.value for node in nodes if isinstance(node, ast.Constant))
    return frozenset(value for value in constants if isinstance(value, str))
