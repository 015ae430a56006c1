"""The Oracle protocol, and the way from a user's model to one."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeAlias, runtime_checkable

from adapters._model._function import NEEDS_ENV, FunctionModel
from adapters._model._holders import Holders
from adapters._model._signature import Signature
from adapters._model._simpy import SimPyModel
from adapters._model._uncertain import UncertainInputs


@runtime_checkable
class Oracle(Protocol):
    """A model: any object with a method `replicate(params, seed)`.

    It may also carry `space`, and `minimize` or `maximize`, which serve as defaults wherever a
    call leaves them out. `as_oracle` makes an oracle of a function.
    """

    def replicate(self, params: Mapping[str, Any], seed: int) -> Mapping[str, float]:
        """Run one replication: a pure function of the parameters and the seed.

        Args:
            params: The design, by name.
            seed: A whole number from 0 to 2**32 - 1, from which all randomness must come.

        Returns:
            The metrics, by name.
        """


Model: TypeAlias = Oracle | Callable[..., Any]  # what `model=` takes


def as_oracle(
    model: Model,
    *,
    fixed: Mapping[str, Any] | None = None,
    on: Holders | None = None,
    seed_as: str | None = None,
    measure: Callable[..., Any] | None = None,
    uncertain: UncertainInputs | None = None,
) -> Oracle:
    """Make an oracle of a plain function or a SimPy generator function.

    The function gets the parameters by name, and whichever of `env`, `seed`, `rng` and `streams`
    its signature names. An oracle is returned as it is.

    The metrics are the numbers in what it returns: a number, a dict, a tuple, an array, a table or
    an object. A nested one is named by its path, such as `ward.wait`, `wait[3]` or `waits.mean`.
    Where there are numbers at the top level, a nested one counts only if the question names it.

    Args:
        model: A function that returns its metrics, a SimPy generator function, or an oracle.
        fixed: Arguments that are the same in every replication. They are not copied, so what the
            model changes in one stays changed.
        on: The class, module, object or dict on which parameters live, or a list of those;
            `globals()` for the current script. They are set for one replication and put back.
        seed_as: The model's own name for its seed, as an argument or on `on`.
        measure: Gets whatever the function returned, and returns the metrics. Its further
            arguments may name any parameter. Where the function takes `env`, it is the `measure`
            of `SimPyModel`.
        uncertain: Inputs whose values are not known, by name. Each is a frozen SciPy distribution,
            a list of equally likely values, or a function of a `numpy.random.Generator`. It is
            drawn from the replication's seed, so all designs meet the same draws. For inputs that
            go together, give a list of dicts or a DataFrame instead: whole rows are drawn.

    Returns:
        An oracle, which every function that takes a model accepts.

    Raises:
        TypeError: If `model` is none of those, or if options are given with an oracle.
        ValueError: If an uncertain input is an empty list.

    Example:
        >>> class Shop:
        ...     clerks = 1
        >>> def wages(hours):
        ...     return {"cost": 15 * Shop.clerks * hours}
        >>> oracle = as_oracle(wages, on=Shop, fixed={"hours": 8})
        >>> oracle.replicate({"clerks": 3}, seed=1)
        {'cost': 360.0}
    """
    options: dict[str, Any] = {"fixed": fixed, "on": on, "seed_as": seed_as}
    options |= {"measure": measure, "uncertain": uncertain}
    if isinstance(model, Oracle):
        if isinstance(model, type):
            raise TypeError(f"{model.__name__} is a class. Pass an instance: {model.__name__}().")
        if given := [name for name, value in options.items() if value is not None]:
            raise TypeError(
                f"{type(model).__name__} is already an oracle, so {given[0]} cannot be added to "
                "it. Give that where the oracle is made; SimPyModel and Script take it too."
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
        return SimPyModel(model, **options)
    if inspect.isgeneratorfunction(model):
        raise TypeError(NEEDS_ENV)
    return FunctionModel(model, **options)
