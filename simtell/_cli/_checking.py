"""A space for `simtell check` when the user has given none."""

import math
from typing import Any

from adapters import Space, as_oracle
from adapters._model import AsWritten, defaults_of, parameters_of
from adapters._space import Design
from adapters._variables import is_number


def around_one_design(model: Any, given: Design) -> tuple[Any, Space, Design]:
    """Return the model, a space of the design and changes to it, and the design."""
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
    numbers = [name for name, value in design.items() if is_number(value)]
    changed = [
        {**design, name: other}
        for name in (numbers if given else numbers[:1])
        for other in _others(design[name])
    ]
    return model, Space.from_designs([design, *changed]), design


def _others(value: float) -> list[float]:
    """A slight change, and then far ones, which are run only if the slight one does nothing."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        others: list[float] = [value + 1, min(value, 1), 3 * value or 10]
    else:
        others = [value * 0.95 or 0.05, value / 10, 3 * value or 1.0]
    return [other for other in dict.fromkeys(others) if other != value]
