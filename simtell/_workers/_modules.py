"""The state of the user's modules, which a worker's fresh import would silently miss.

After `import clinic; clinic.g.run_length = 500`, a worker that only imported `clinic` would
simulate something else. And with `on=clinic.CONFIG` it would set parameters on a copy that the
module never reads. So plain settings travel with the model, and an object that both the model and
a module hold stays one object.
"""

from __future__ import annotations

import importlib
import sys
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import is_dataclass
from importlib.machinery import PathFinder
from pathlib import PurePath
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

_NOT_THE_USERS = sys.stdlib_module_names | {
    "__main__",  # cloudpickle copies what the model needs of it
    *("adapters", "optimizers", "sim_models", "simtell"),
    *("cloudpickle", "numpy", "pandas", "scipy", "simpy"),
}
SCALARS = (bool, int, float, str, bytes, type(None))
_CONTAINERS = (dict, defaultdict, OrderedDict, Counter, list, set, deque)
_MOST_PARTS = 10_000


class Place(NamedTuple):
    """A variable of a module, or of one of its classes."""

    module: str
    owner: str | None
    name: str

    def holder(self) -> Any:
        module = importlib.import_module(self.module)
        return module if self.owner is None else getattr(module, self.owner)


class Setting(NamedTuple):
    place: Place
    value: Any
    held: bool  # by the model too
    contents: tuple[Any, dict[str, Any]] | None  # to fill in, where `value` is the worker's own

    def apply(self) -> None:
        if self.contents is not None:
            items, attributes = self.contents
            if items is not None:
                self.value.clear()
                if isinstance(self.value, list | deque):
                    self.value.extend(items)
                else:
                    self.value.update(items)
            getattr(self.value, "__dict__", {}).update(attributes)
        holder = self.place.holder()
        if getattr(holder, self.place.name, ...) is not self.value:
            setattr(holder, self.place.name, self.value)


def home_of(obj: object) -> str | None:
    """The name of a module, or of the module that defines a class or a function."""
    if isinstance(obj, ModuleType):
        return obj.__name__
    return obj.__module__ if isinstance(obj, type | FunctionType) else None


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


def read_settings(modules: list[ModuleType], held: set[int]) -> list[Setting]:
    """What to send of these modules, and of the user's own modules that they refer to.

    `held` has the ids of the objects in the model.
    """
    found = list(modules)
    for module in found:
        if not is_installed(module):
            for other in users_modules({home_of(value) for value in list(vars(module).values())}):
                if other not in found and not is_installed(other) and is_importable(other):
                    found.append(other)
    return [
        Setting(place, value, id(value) in held, _contents(value))
        for module in found
        for place, value in _variables(module)
        if id(value) in held or (not place.name.startswith("_") and _is_plain(value))
    ]


def counterpart(place: Place, kind: type) -> Any:
    """The worker's own object at this place, or an empty one if the import made none."""
    value = getattr(place.holder(), place.name, None)
    if type(value) is kind:
        return value
    return kind() if kind in (*_CONTAINERS, SimpleNamespace) else object.__new__(kind)


def is_installed(module: ModuleType) -> bool:
    folders = PurePath(getattr(module, "__file__", None) or "").parts
    return "site-packages" in folders or "dist-packages" in folders


def _variables(module: ModuleType) -> Iterator[tuple[Place, Any]]:
    home = module.__name__
    for name, value in list(vars(module).items()):
        inside = isinstance(value, type) and value.__module__ == home
        for key, variable in vars(value).items() if inside else [(name, value)]:
            if not key.startswith("__") and home_of(variable) is None:
                yield Place(home, name if inside else None, key), variable


def _contents(value: Any) -> tuple[Any, dict[str, Any]] | None:
    """The items and attributes of an object that can be refilled in place."""
    kind: Any = type(value)
    if kind in _CONTAINERS:
        return (dict(value) if isinstance(value, dict) else list(value)), {}
    special = ("__new__", "__reduce__", "__reduce_ex__", "__getstate__")
    ordinary = (
        all(getattr(kind, name) is getattr(object, name) for name in special)
        and not hasattr(kind, "__slots__")
        and kind.__hash__ in (None, object.__hash__)  # or it could not be a key while empty
    )
    if kind is SimpleNamespace or (ordinary and hasattr(value, "__dict__")):
        return None, dict(vars(value))
    return None


def _is_plain(value: object) -> bool:
    """Numbers, text, None, and small arrays, containers and parameter objects of them."""
    parts: list[Any] = [value]
    for part in parts:
        if type(part) in (list, tuple, dict):
            if len(parts) + len(part) > _MOST_PARTS:
                return False
            parts.extend(part.items() if type(part) is dict else part)
        elif isinstance(part, np.ndarray | np.number):
            if part.size > _MOST_PARTS or part.dtype.hasobject:
                return False
        elif type(part) not in SCALARS:
            if part is not value or not _is_parameter_object(value):
                return False
            parts.append(dict(vars(value)))
    return True


def _is_parameter_object(value: object) -> bool:
    kind = type(value)
    if kind is SimpleNamespace:
        return True
    homes = users_modules([kind.__module__])
    return (
        bool(homes)
        and getattr(homes[0], kind.__name__, None) is kind
        and not is_installed(homes[0])
        and is_importable(homes[0])
        and hasattr(value, "__dict__")
        and (is_dataclass(kind) or _contents(value) is not None)
    )
