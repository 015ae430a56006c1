"""A space for `simtell check` when the user has given none."""

import inspect
from collections.abc import Mapping
from typing import Any

from adapters._function import FunctionModel
from adapters._oracle import Oracle, as_oracle
from adapters._parameters import parameters_of
from adapters._space import Design, Space
from adapters._variables import is_number


class _AsWritten:
    """A model with nothing to vary, behind the one parameter that a space must have."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle

    def replicate(self, params: Mapping[str, Any], seed: int) -> Mapping[str, float]:
        return self._oracle.replicate({}, seed)


def around_one_design(model: Any, given: Design) -> tuple[Any, Space, Design]:
    """Return the model, a space of the design and a slight change to it, and the design."""
    oracle, parameters = as_oracle(model), parameters_of(model)
    if missing := [name for name in parameters.required if name not in given]:
        raise ValueError(
            f"The model needs {', '.join(map(repr, missing))}. Give a design to check, as in "
            f"--start {missing[0]}=3, or its variables, as in --param {missing[0]}=1..12."
        )
    design = dict(given)
    if not design and isinstance(oracle, FunctionModel):
        for name, parameter in inspect.signature(oracle._signature.function).parameters.items():
            if name in parameters.known and is_number(parameter.default):
                design[name] = parameter.default
    design = {name: value for name, value in design.items() if name in given or abs(value) < 1e300}
    if not design:
        design = {"parameters": "as written"}
        return _AsWritten(oracle), Space.from_designs([design]), design
    designs = [design]
    if name := next((name for name, value in design.items() if is_number(value)), ""):
        value = design[name]
        designs.append({**design, name: value + 1 if isinstance(value, int) else value * 0.95})
    return model, Space.from_designs(designs), design
