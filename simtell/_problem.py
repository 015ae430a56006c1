"""A model, its space and its objective, settled from what the caller gave."""

from collections.abc import Iterable
from numbers import Real
from typing import Any, NamedTuple

from adapters import Oracle, SimPyModel, Space, as_oracle
from adapters._model import FunctionModel, check_parameters, name_of
from optimizers._core import Goal, jsonable


class Problem(NamedTuple):
    oracle: Oracle
    space: Space
    goal: Goal
    name: str


def resolve_problem(
    model: Any,
    space: Space | None,
    minimize: str | None = None,
    maximize: str | None = None,
    subject_to: str | Iterable[str] = (),
) -> Problem:
    """What the caller leaves out comes from the model, if it carries a space or an objective."""
    oracle = as_oracle(model)
    if space is None:
        space = getattr(oracle, "space", None)
    if space is None:
        raise TypeError(
            "This model brings no space. Give one, such as "
            'simtell.Space({"servers": simtell.Int(1, 10)}).'
        )
    if not isinstance(space, Space):
        raise TypeError(f"space must be a simtell.Space, not a {type(space).__name__}.")
    if space.listed:
        from adapters._spreadsheet._scenarios import fitted

        space = fitted(space, oracle)
    check_parameters(oracle, space.names)
    if minimize is None and maximize is None:
        minimize, maximize = getattr(oracle, "minimize", None), getattr(oracle, "maximize", None)
    return Problem(oracle, space, Goal(space, minimize, maximize, subject_to), _name(oracle))


def constants_of(oracle: Oracle) -> dict[str, Any]:
    """The fixed numbers and words that a model is known to have been given."""
    constants = oracle._constants() if isinstance(oracle, FunctionModel) else {}
    return {k: jsonable(v) for k, v in constants.items() if isinstance(v, Real | str)}


def _name(oracle: Oracle) -> str:
    if isinstance(oracle, FunctionModel) and type(oracle) in (FunctionModel, SimPyModel):
        return name_of(oracle._signature.function)
    return type(oracle).__name__
