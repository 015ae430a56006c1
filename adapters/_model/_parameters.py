"""What a model says about itself: its parameters, constants, name and shared state."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from adapters._model._copies import Code
from adapters._model._description import (
    Description,
    Parameters,
    source_of,
    strings_in,
    typical_values,
)
from adapters._model._function import FunctionModel
from adapters._model._oracle import Model, Oracle, as_oracle
from adapters._model._wrappers import AsWritten, Wrapper, unwrapped
from adapters._threads import turn


def describe(oracle: Oracle) -> Description:
    model = unwrapped(oracle)
    if isinstance(model, FunctionModel):
        return model._describe()
    return Description(type(model).__name__, [model])


def parameters_of(model: Model) -> Parameters:
    oracle = unwrapped(as_oracle(model))
    if isinstance(oracle, FunctionModel):
        with turn():  # or another thread's study may have set them
            return oracle._parameters()
    space, words = getattr(oracle, "space", None), strings_in(source_of(type(oracle)))
    names = getattr(space, "names", ())
    return Parameters(names, names, bool(names), words, {}, typical_values(space))


def check_parameters(oracle: Oracle, names: Iterable[str], varied: Iterable[str] = ()) -> None:
    """Refuse a parameter that the model does not take, or the lack of one that it needs.

    The `varied` names are given too, and may take the place of fixed or uncertain inputs.
    """
    if isinstance(oracle, Wrapper) and not isinstance(oracle, AsWritten):
        check_parameters(oracle.oracle, names, varied)
    elif isinstance(oracle, FunctionModel):
        oracle._check(tuple(names), tuple(varied))


def stale_copies(oracle: Oracle, names: Iterable[str]) -> list[str]:
    """A warning for each value that was worked out from a parameter and does not follow it."""
    model = unwrapped(oracle)
    return model._stale_copies(names) if isinstance(model, FunctionModel) else []


def defaults_of(oracle: Oracle) -> dict[str, Any] | None:
    """The arguments' defaults, less any seed, or None if the model has no signature to read."""
    if (model := describe(oracle)).arguments is None:
        return None
    defaults = parameters_of(oracle).defaults
    return {
        n: defaults[n] for n in model.arguments if n in defaults and n not in model.unused_seeds
    }


def constants_of(oracle: Oracle) -> dict[str, Any]:
    """The fixed numbers and words that a model is known to have been given."""
    return {n: v for n, v in describe(oracle).constants.items() if isinstance(v, Real | str)}


def preset_seeds(oracle: Oracle) -> tuple[str, ...]:
    """The unused seeds whose default is a whole number. Each can be set as a parameter."""
    defaults = parameters_of(oracle).defaults  # it has none for what the user fixed
    values = {name: defaults.get(name) for name in describe(oracle).unused_seeds}
    return tuple(n for n, v in values.items() if type(v) is not bool and isinstance(v, Integral))


def twin_generators(oracle: Oracle, details: Mapping[str, Any]) -> list[str]:
    """The kinds of generator that its code makes, and that a global one repeated in this run."""
    if not (shared := details.get("shared_seed")):
        return []
    model = describe(oracle)
    code = Code(model.roots, model.holders)
    words = code.words | {name for _, name in code.reads}
    words |= {call.rpartition(".")[2] for call in model.seed_calls}
    if "rvs" in words:  # SciPy makes one of `random_state=seed`
        words.add("RandomState")
    kinds = {"random.seed": "Random", "np.random.seed": "RandomState"}
    return [kinds[call] for call in shared if kinds[call] in words]
