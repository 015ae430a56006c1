"""The variables of a module, the objects inside them, and the way to each in another process."""

from __future__ import annotations

import functools
import importlib
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from importlib.machinery import PathFinder
from types import FunctionType, MappingProxyType, ModuleType
from typing import Any, NamedTuple

from adapters._model import is_users

CACHED_FUNCTION = type(functools.cache(abs))
SCALARS = (bool, int, float, str, bytes, type(None))
# Objects of these modules' classes, such as argparse.Namespace, may hold a user's settings.
_HOLDER_MODULES = ("argparse", "collections", "types")
# From Python 3.14 on, annotations are a function that holds the whole namespace of its class.
_PYTHONS_OWN = ("_abc_impl", "__annotate__", "__annotate_func__")


class Place(NamedTuple):
    """The way from a module to a value, as in `settings.depots[0]`. An item's step is [key].

    With no module, it starts from an argument of the model, and leads nowhere in another process.
    """

    module: str
    steps: tuple[Any, ...] = ()

    def __str__(self) -> str:
        steps = (f".{step}" if type(step) is str else repr(list(step)) for step in self.steps)
        return (self.module + "".join(steps)).removeprefix(".")

    def then(self, step: Any) -> Place:
        return Place(self.module, (*self.steps, step))

    def get(self, absent: Any = None) -> Any:
        value: Any = importlib.import_module(self.module)
        try:
            for step in self.steps:
                if type(step) is not str:
                    value = value[step[0]]
                else:  # a class's own staticmethod, and not the function that it gives
                    value = vars(value)[step] if isinstance(value, type) else getattr(value, step)
        except (AttributeError, LookupError, TypeError):
            return absent
        return value

    def put(self, value: Any) -> None:
        """Set a variable of a module or of a class, unless this process has no such class."""
        owner, name = Place(self.module, self.steps[:-1]).get(), self.steps[-1]
        if isinstance(owner, ModuleType):
            vars(owner)[name] = value
        elif isinstance(owner, type) and vars(owner).get(name, self) is not value:
            with suppress(TypeError):  # a compiled metaclass
                type.__setattr__(owner, name, value)  # that of an Enum would refuse


def variables(module: ModuleType, of_classes: bool = True) -> Iterator[tuple[Place, Any]]:
    """The variables of a module and of the classes that it defines, with their functions."""
    owners: list[tuple[Place, Any]] = [(Place(module.__name__), module)]
    for place, owner in owners:
        for name, value in list(vars(owner).items()):
            if not isinstance(name, str) or (name[:2] == "__" and type(value) is not FunctionType):
                continue
            if name in _PYTHONS_OWN or home_of(value) == f"{module.__name__}.{name}":
                continue  # Python's own, or a package's module, which is sent only if it is used
            yield place.then(name), value
            is_own = isinstance(value, type) and value.__module__ == module.__name__
            if of_classes and is_own and value.__qualname__ == ".".join([*place.steps, name]):
                owners.append((place.then(name), value))


def parts(place: Place, value: Any) -> Iterator[tuple[Place, Any]]:
    """The items and attributes of a container or of a user's object, less plain values."""
    found: list[tuple[Any, Any]] = []
    if isinstance(value, dict | MappingProxyType):
        found += (([key], item) for key, item in value.items() if _is_portable(key))
    elif isinstance(value, list | tuple | deque):
        found += (([index], item) for index, item in enumerate(value))
    home = type(value).__module__
    if home_of(value) is None and (home in _HOLDER_MODULES or is_users(home)):
        with suppress(TypeError):  # a compiled class
            state: Any = object.__getstate__(value)  # no property is run
            for attributes in state if isinstance(state, tuple) else [state]:
                found += (attributes or {}).items()
    return ((place.then(step), part) for step, part in found if type(part) not in SCALARS)


def objects_in(place: Place, value: Any, most: int = 10_000) -> Iterator[tuple[Place, Any]]:
    """A value and its parts at any depth, the nearest first, less what has no identity to keep."""
    reached, seen = [(place, value)], set()
    for where, part in reached:
        if id(part) not in seen and type(part) not in SCALARS and home_of(part) is None:
            seen.add(id(part))
            if not isinstance(part, tuple):
                yield where, part
            if len(reached) < most:
                reached += parts(where, part)


def home_of(obj: object) -> str | None:
    """The name of a module, or of the module that defines a class or a function."""
    kind = type(obj)  # a proxy may answer `isinstance` by running code
    if issubclass(kind, ModuleType):
        return getattr(obj, "__name__", None)
    return str(obj.__module__) if issubclass(kind, (type, FunctionType, CACHED_FUNCTION)) else None


def is_importable(module: ModuleType) -> bool:
    """Whether importing this name elsewhere gives this module, and does not start the study."""
    spec = module.__spec__
    if getattr(spec, "_initializing", False):
        return False
    if hasattr(module, "__path__") or spec is None:
        return hasattr(module, "__path__")
    top, *rest = module.__name__.split(".")
    finders = (finder for finder in sys.meta_path if hasattr(finder, "find_spec"))
    found = next(filter(None, (finder.find_spec(top, None) for finder in finders)), None)
    for part in rest:
        if found is not None:
            found = PathFinder.find_spec(part, list(found.submodule_search_locations or ()))
    return found is not None and found.origin == spec.origin


def _is_portable(key: object) -> bool:
    """Whether a copy of this key finds the same item in another process."""
    if type(key) is tuple:
        return all(map(_is_portable, key))
    return type(key) in SCALARS or isinstance(key, Enum)
