"""The one rule for which modules are the user's own."""

import sys
from collections.abc import Collection, Iterable
from functools import partial
from pathlib import PurePath
from typing import Any

_COMMON = sys.stdlib_module_names | {
    *("adapters", "optimizers", "simtell"),
    *("cloudpickle", "matplotlib", "numpy", "pandas", "scipy", "simpy"),
}


def is_common(module_name: object) -> bool:
    """Whether a module is part of Python, of simtell or of a library that holds no model."""
    return str(module_name).partition(".")[0] in _COMMON


def is_users(module_name: object, packages: Collection[str] = ()) -> bool:
    """Whether a module is not installed, or lies in one of the `packages` that hold the model."""
    top = str(module_name).partition(".")[0]
    if top == "__main__" or is_common(top):
        return top == "__main__"
    modules = (sys.modules.get(name) for name in (str(module_name), top))
    file = next(filter(None, (getattr(m, "__dict__", {}).get("__file__") for m in modules)), "")
    installed = not {"site-packages", "dist-packages"}.isdisjoint(PurePath(file).parts)
    return top in packages or not (installed or top == "sim_models")


def packages_of(values: Iterable[Any]) -> set[str]:
    """The top-level packages that define these functions, classes, objects and globals."""
    names = set()
    for value in values:
        while isinstance(value, partial):
            value = value.func
        name = (
            value.get("__name__") if isinstance(value, dict) else getattr(value, "__module__", "")
        )
        names.add(str(name).partition(".")[0])
    return names - {"sim_models"}
