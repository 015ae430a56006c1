"""A model, its space and its objective, settled from what the caller gave."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from adapters import Oracle, Space, as_oracle
from adapters._model import Model, asking_for, check_parameters, describe
from adapters._observations import is_frame
from adapters._validation import Remedy, advise
from optimizers._core import Goal, Objectives


class Problem(NamedTuple):
    oracle: Oracle
    space: Space
    goal: Goal
    name: str


def resolve_problem(
    model: Model,
    space: Space | None,
    minimize: Objectives | None = None,
    maximize: Objectives | None = None,
    subject_to: str | Iterable[str] = (),
    *,
    start: Mapping[str, Any] | None = None,
    several: bool = False,
    varied: bool = False,
) -> Problem:
    """What the caller leaves out comes from the model, if it carries a space or an objective.

    `several` allows more than one objective. With `varied`, the model gets further inputs, and its
    parameters are checked when those are read.
    """
    oracle = as_oracle(model)
    if space is None:
        space = getattr(oracle, "space", None)
    if space is None:
        raise TypeError(
            "This model brings no space. Give one, such as "
            'simtell.Space({"servers": simtell.Int(1, 10)}).'
        )
    if not isinstance(space, Space):
        listed = isinstance(space, list) or is_frame(space)
        hint = " To choose among listed designs, use Space.from_designs(...)." * listed
        raise TypeError(f"space must be a simtell.Space, not a {type(space).__name__}.{hint}")
    space = space.for_model(oracle)
    if not varied:
        check_parameters(oracle, space.names)
    if minimize is None and maximize is None:
        minimize, maximize = getattr(oracle, "minimize", None), getattr(oracle, "maximize", None)
    goal = Goal(space, minimize, maximize, subject_to, start)
    if len(goal.objectives) > 1 and not several:
        both = "give minimize or maximize, not both" if minimize and maximize else "give one"
        text = (
            f"There are {len(goal.objectives)} objectives: {both}. To see what one costs in the "
            "other, use tradeoff."
        )
        raise advise(ValueError(text), Remedy.OBJECTIVE)
    return Problem(asking_for(oracle, goal.texts), space, goal, describe(oracle).name)
