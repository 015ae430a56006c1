"""Which modules are the user's own, and whether a worker can import them."""

from __future__ import annotations

import functools
import sys
from collections.abc import Iterable
from importlib.machinery import PathFinder
from pathlib import PurePath
from types import FunctionType, ModuleType

_NOT_THE_USERS = sys.stdlib_module_names | {
    "__main__",  # cloudpickle copies what the model needs of it
    *("adapters", "optimizers", "sim_models", "simtell"),
    *("cloudpickle", "numpy", "pandas", "scipy", "simpy"),
}
CACHED_FUNCTION = type(functools.cache(abs))


def home_of(obj: object) -> str | None:
    """The name of a module, or of the module that defines a class or a function."""
    if isinstance(obj, ModuleType):
        return obj.__name__
    return obj.__module__ if isinstance(obj, (type, FunctionType, CACHED_FUNCTION)) else None


def users_modules(names: Iterable[str | None]) -> list[ModuleType]:
    known = sorted(name for name in names if name is not None and name in sys.modules)
    return [sys.modules[name] for name in known if name.partition(".")[0] not in _NOT_THE_USERS]


def is_importable(module: ModuleType) -> bool:
    """Whether importing this name elsewhere gives this module, and does not start the study."""
    if is_installed(module) or hasattr(module, "__path__"):
        return True
    spec = module.__spec__
    if spec is None or getattr(spec, "_initializing", False):
        return False
    top, *rest = module.__name__.split(".")
    finders = (finder for finder in sys.meta_path if hasattr(finder, "find_spec"))
    found = next(filter(None, (finder.find_spec(top, None) for finder in finders)), None)
    for part in rest:
        if found is not None:
            found = PathFinder.find_spec(part, list(found.submodule_search_locations or ()))
    return found is not None and found.origin == spec.origin


def is_installed(module: ModuleType) -> bool:
    folders = PurePath(getattr(module, "__file__", None) or "").parts
    return "site-packages" in folders or "dist-packages" in folders
