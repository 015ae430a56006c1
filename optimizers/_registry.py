"""Methods by name: the built-in ones, and plugins that register an entry point."""

import inspect
from collections.abc import Iterable
from importlib import import_module
from typing import Any

from adapters._validation import did_you_mean
from optimizers._core import Optimizer

ENTRY_POINT_GROUP = "simtell.optimizers"

BUILT_IN = {
    "auto": "optimizers._methods._auto:Auto",
    "random": "optimizers._methods._random:RandomSearch",
    "ruler": "optimizers._methods._rulers:Ruler",
    "modified-ruler": "optimizers._methods._rulers:ModifiedRuler",
    "relaxed-ruler": "optimizers._methods._rulers:RelaxedRuler",
    "nested-partitions": "optimizers._methods._nested_partitions:NestedPartitions",
    "convex": "optimizers._methods._convex:Convex",
    "hybrid": "optimizers._methods._hybrid:Hybrid",
    "kn": "optimizers._methods._kn:KimNelson",
    "ocba": "optimizers._methods._ocba:Ocba",
    "optuna": "optimizers._methods._optuna:Optuna",
}


def available() -> list[str]:
    """The names that `create` takes: the built-in methods, then installed plugins."""
    return [*BUILT_IN, *sorted(_plugins().keys() - BUILT_IN.keys())]


def find(method: str | type[Optimizer]) -> type[Optimizer]:
    """The class behind a name. Only that method's module is imported."""
    if isinstance(method, type) and issubclass(method, Optimizer):
        return method
    if not isinstance(method, str):
        raise TypeError(f"An optimizer is a name or a subclass of Optimizer, not {method!r}.")
    if method in BUILT_IN:
        module, _, name = BUILT_IN[method].partition(":")
        found: type[Optimizer] = getattr(import_module(module), name)
        return found
    entry = _plugins().get(method)
    if entry is None:
        names = available()
        raise ValueError(
            f"There is no optimizer {method!r}.{did_you_mean(method, names)} "
            f"The optimizers are {', '.join(names)}."
        )
    try:
        plugin = entry.load()
    except Exception as error:
        raise ImportError(f"The plugin {method!r} ({entry.value}) did not load: {error}") from error
    if not (isinstance(plugin, type) and issubclass(plugin, Optimizer)):
        raise TypeError(f"The plugin {method!r} ({entry.value}) is not a subclass of Optimizer.")
    return plugin


def name_of(method: str | type[Optimizer]) -> str:
    return method if isinstance(method, str) else method.__name__


def option_names(method: type[Optimizer]) -> list[str]:
    """The keyword arguments that a method and its parents add to the base class's."""
    # A plugin may have had an option of this name before the base class took it.
    common = inspect.signature(Optimizer.__init__).parameters.keys() - {"points"}
    names: dict[str, None] = {}
    for cls in method.__mro__[: method.__mro__.index(Optimizer)]:
        if "__init__" not in vars(cls):
            continue
        parameters = inspect.signature(vars(cls)["__init__"]).parameters.values()
        named = (p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY))
        names.update((p.name, None) for p in named if p.name not in common)
        if not any(p.kind is p.VAR_KEYWORD for p in parameters):
            break
    return list(names)


def check_options(method: str | type[Optimizer], options: Iterable[str]) -> None:
    known = option_names(find(method))
    for option in options:
        if option not in known:
            listing = f"Its options are {', '.join(known)}." if known else "It takes none."
            raise ValueError(
                f"The optimizer {name_of(method)!r} has no option {option!r}."
                f"{did_you_mean(option, known)} {listing}"
            )


def _plugins() -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}
