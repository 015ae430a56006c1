"""The Oracle protocol, and the way from a user's model to one."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, Protocol, runtime_checkable

from adapters._model._function import NEEDS_ENV, FunctionModel
from adapters._model._signature import Signature
from adapters._model._simpy import SimPyModel


@runtime_checkable
class Oracle(Protocol):
    """A model. It may also carry `space`, and `minimize` or `maximize`, as defaults."""

    def replicate(self, params: Mapping[str, Any], seed: int) -> Mapping[str, float]:
        """Run one replication: a pure function of the parameters and the seed."""


def as_oracle(
    model: Oracle | Callable[..., Any],
    *,
    fixed: Mapping[str, Any] | None = None,
    on: Any = None,
    seed_as: str | None = None,
) -> Oracle:
    """Make an oracle of a plain function or a SimPy generator function.

    The function gets the parameters by name, and whichever of `env`, `seed`, `rng` and `streams`
    its signature names. An oracle is returned as it is.

    Args:
        fixed: Arguments that are the same in every replication.
        on: The class, module, object or dict on which parameters live, or a list of those;
            `globals()` for the current script. They are set for one replication and put back.
        seed_as: The model's own name for its seed, as an argument or on `on`.
    """
    if isinstance(model, Oracle):
        if isinstance(model, type):
            raise TypeError(f"{model.__name__} is a class. Pass an instance: {model.__name__}().")
        if fixed is not None or on is not None or seed_as is not None:
            raise TypeError(
                f"{type(model).__name__} is already an oracle, so fixed, on and seed_as cannot be "
                "added to it. Give them where it is made; SimPyModel takes them too."
            )
        return model
    if not callable(model):
        raise TypeError(
            "A model is a function, a SimPy generator function, or an object with a method "
            f"replicate(params, seed), not {model!r:.100}."
            + (" Pass the function without calling it." if inspect.isgenerator(model) else "")
        )
    if inspect.iscoroutinefunction(model):
        raise TypeError("An async function cannot be a model. Wrap it in asyncio.run.")
    if "env" in Signature(model).names:
        return SimPyModel(model, fixed=fixed, on=on, seed_as=seed_as)
    if inspect.isgeneratorfunction(model):
        raise TypeError(NEEDS_ENV)
    return FunctionModel(model, fixed=fixed, on=on, seed_as=seed_as)
