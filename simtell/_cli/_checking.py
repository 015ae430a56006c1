"""A space for `simtell check` when the user has given none."""

import math
from typing import Any

from adapters import Space, as_oracle
from adapters._model import AsWritten, defaults_of, parameters_of
from adapters._space import Design
from adapters._variables import is_number


def around_one_design(model: Any, given: Design) -> tuple[Any, Space, Design]:
    """Return the model, a space of the design and a slight change to it, and the design."""
    oracle, parameters = as_oracle(model), parameters_of(model)
    if missing := [name for name in parameters.required if name not in given]:
        raise ValueError(
            f"The model needs {', '.join(map(repr, missing))}. Give a design to check, as in "
            f"--start {missing[0]}=3, or its variables, as in --param {missing[0]}=1..12."
        )
    design = dict(given)
    if not design:
        if (defaults := defaults_of(oracle)) is None:
            raise ValueError("Give a design to check with --start, or its variables with --param.")
        for name, default in defaults.items():
            if name in parameters.known and is_number(default) and math.isfinite(default):
                design[name] = default
    if not design:
        design = {"parameters": "as written"}
        return AsWritten(oracle), Space.from_designs([design]), design
    designs = [design]
    if name := next((name for name, value in design.items() if is_number(value)), ""):
        value = design[name]
        designs.append({**design, name: value + 1 if isinstance(value, int) else value * 0.95})
    return model, Space.from_designs(designs), design
