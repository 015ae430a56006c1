"""The way from a module to a value inside it, such as `settings.depots[0]`."""

from __future__ import annotations

import importlib
from collections import deque
from collections.abc import Iterator
from enum import Enum
from types import MappingProxyType, ModuleType
from typing import Any, NamedTuple

from simtell._workers._modules import home_of, users_modules

SCALARS = (bool, int, float, str, bytes, type(None))
# Objects of these modules' classes, such as argparse.Namespace, may hold a user's settings.
_HOLDER_MODULES = ("__main__", "argparse", "collections", "types")


class Step(NamedTuple):
    key: Any
    is_item: bool = False  # otherwise an attribute

    def take(self, parent: Any) -> Any:
        if isinstance(parent, dict) and self.is_item:
            return parent.get(self.key)  # a defaultdict must not grow
        return parent[self.key] if self.is_item else getattr(parent, self.key)


class Place(NamedTuple):
    module: str
    steps: tuple[Step, ...] = ()

    def then(self, step: Step) -> Place:
        return Place(self.module, (*self.steps, step))

    def get(self) -> Any:
        """What this process has here, or None."""
        value = importlib.import_module(self.module)
        try:
            for step in self.steps:
                value = step.take(value)
        except (AttributeError, LookupError, TypeError):
            return None
        return value

    def put(self, value: Any) -> None:
        """Put `value` here, unless this process lacks the way here, and so cannot read it."""
        above, (key, is_item) = Place(self.module, self.steps[:-1]), self.steps[-1]
        parent = above.get()
        if parent is None or (value is not None and self.get() is value):
            return
        if not is_item:
            is_namespace = isinstance(parent, ModuleType | type)
            (setattr if is_namespace else object.__setattr__)(parent, key, value)
        elif isinstance(parent, dict) or (isinstance(parent, list | deque) and key < len(parent)):
            parent[key] = value
        elif isinstance(parent, tuple) and key < len(parent):
            above.put(tuple.__new__(type(parent), (*parent[:key], value, *parent[key + 1 :])))


def variables(module: ModuleType) -> Iterator[tuple[Place, Any]]:
    """The variables of a module and of its classes, without functions, classes and modules."""
    owners: list[tuple[Place, Any]] = [(Place(module.__name__), module)]
    for place, owner in owners:
        for name, value in list(vars(owner).items()):
            if not isinstance(name, str) or name.startswith("__"):
                continue
            if (home := home_of(value)) is None:
                yield place.then(Step(name)), value
            elif (
                isinstance(value, type)
                and home == module.__name__
                and (owner is module or value.__qualname__ == f"{owner.__qualname__}.{name}")
            ):
                owners.append((place.then(Step(name)), value))


def parts(value: Any) -> Iterator[tuple[Step, Any]]:
    """The items and attributes of a container or of a user's object."""
    if isinstance(value, dict | MappingProxyType):
        yield from ((Step(key, True), item) for key, item in value.items() if _is_portable(key))
    elif isinstance(value, list | tuple | deque):
        yield from ((Step(index, True), item) for index, item in enumerate(value))
    home = type(value).__module__
    if home_of(value) is None and (home in _HOLDER_MODULES or users_modules([home])):
        yield from ((Step(name), item) for name, item in attributes(value).items())


def attributes(value: object) -> dict[str, Any]:
    """What an object keeps in its dict and its slots. No property is run."""
    try:
        state: Any = object.__getstate__(value)
    except TypeError:  # a compiled class
        return {}
    own, slots = state if isinstance(state, tuple) else (state, None)
    return {**(own or {}), **(slots or {})}


def _is_portable(key: object) -> bool:
    """Whether a copy of this key finds the same item in another process."""
    if type(key) is tuple:
        return all(map(_is_portable, key))
    return type(key) in SCALARS or isinstance(key, Enum)
