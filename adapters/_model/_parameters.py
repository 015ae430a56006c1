"""What a model reveals about the parameters that it takes."""

import ast
import inspect
from collections.abc import Mapping
from typing import Any, NamedTuple

from adapters._model._function import SUPPLIED, FunctionModel
from adapters._model._oracle import Oracle, as_oracle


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


def parameters_of(model: Any) -> Parameters:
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


def _words(definition: Any) -> frozenset[str]:
    try:
        lines, _ = inspect.findsource(inspect.unwrap(getattr(definition, "func", definition)))
        nodes = ast.walk(ast.parse("".join(lines)))
    except (OSError, TypeError, SyntaxError):
        return frozenset()
    constants = (node.value for node in nodes if isinstance(node, ast.Constant))
    return frozenset(value for value in constants if isinstance(value, str))
