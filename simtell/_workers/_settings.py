"""The state of the user's modules, which a worker's fresh import would silently miss.

After `import clinic; clinic.g.run_length = 500`, a worker that only imported `clinic` would
simulate something else. And with `on=clinic.settings.depot` it would set parameters on a copy that
the module never reads. So plain settings travel with the model, and an object that both the model
and a module hold stays one object, however deep in the module it lies.
"""

from __future__ import annotations

from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterator
from dataclasses import is_dataclass
from itertools import islice
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from simtell._workers._modules import home_of, is_importable, is_installed, users_modules
from simtell._workers._places import SCALARS, Place, attributes, parts, variables

_CONTAINERS = (dict, defaultdict, OrderedDict, Counter, list, set, deque)
# A variable with more parts than this is data, which a worker's import builds again.
_MOST_PARTS = 10_000


class Setting(NamedTuple):
    place: Place
    value: Any
    held: bool  # by the model too
    contents: tuple[Any, dict[str, Any]] | None  # to fill in, where `value` is the worker's own

    def apply(self) -> None:
        if self.contents is not None:
            items, named = self.contents
            if items is not None:
                self.value.clear()
                if isinstance(self.value, list | deque):
                    self.value.extend(items)
                else:
                    self.value.update(items)
            for name, value in named.items():
                object.__setattr__(self.value, name, value)
        self.place.put(self.value)


def read_settings(
    modules: list[ModuleType], imported: list[ModuleType], held: set[int]
) -> list[Setting]:
    """What to send of these modules, and of the user's own modules that they refer to.

    Args:
        modules: Those that the model comes from.
        imported: Those that they import anywhere, even in a function. Only what the model holds
            of these is sent, so that a worker imports no more than it needs.
        held: The ids of the objects in the model.
    """
    found = list(modules)
    for module in found:
        if not is_installed(module):
            for other in users_modules({home_of(value) for value in list(vars(module).values())}):
                if other not in found and not is_installed(other) and is_importable(other):
                    found.append(other)
    further = [module for module in imported if module not in found and is_importable(module)]
    filled: set[int] = set()
    settings = []
    for module in (*found, *further):
        for place, value in variables(module):
            is_setting = module in found and not place.steps[-1].key.startswith("_")
            whole = id(value) in held or (is_setting and _is_plain(value))
            for where, part in _to_send(place, value, whole, held):
                contents = None if id(part) in filled else _contents(part)
                filled.add(id(part))
                settings.append(Setting(where, part, id(part) in held, contents))
    return settings


def counterpart(place: Place, kind: type, taken: set[int]) -> Any:
    """The worker's own object at this place, or an empty one if the import made none.

    `taken` has the ids of those that already stand for another of the caller's objects.
    """
    value = place.get()
    if type(value) is kind and id(value) not in taken:
        taken.add(id(value))
        return value
    return kind() if kind in (*_CONTAINERS, SimpleNamespace) else object.__new__(kind)


def _to_send(place: Place, value: Any, whole: bool, held: set[int]) -> Iterator[tuple[Place, Any]]:
    """A variable that travels `whole`, and the objects inside any variable that must stay one."""
    if whole:
        yield place, value
    reached, seen = [(place, value, whole)], {id(value)}
    for above, parent, travels in reached:
        # Code that rebuilds an object may read its parts, so those cannot be filled in later.
        if travels and not _pickles_plainly(type(parent)):
            continue
        for step, part in islice(parts(parent), _MOST_PARTS):
            if type(part) in SCALARS or home_of(part) is not None:
                continue
            shared = id(part) in held and not isinstance(part, tuple)
            if _can_refill(type(part)) if travels else shared:
                yield above.then(step), part
            if id(part) not in seen and len(reached) < _MOST_PARTS:
                seen.add(id(part))
                reached.append((above.then(step), part, travels or shared))


def _contents(value: Any) -> tuple[Any, dict[str, Any]] | None:
    """The items and attributes of an object that can be refilled in place."""
    if type(value) in _CONTAINERS:
        return (dict(value) if isinstance(value, dict) else list(value)), {}
    return (None, attributes(value)) if _can_refill(type(value)) else None


def _can_refill(kind: Any) -> bool:
    # An object that is hashed by its value could not be a key while it is empty.
    return (
        _pickles_plainly(kind)
        and not issubclass(kind, tuple)
        and kind.__hash__ in (None, object.__hash__)
    )


def _pickles_plainly(kind: type) -> bool:
    if kind in (*_CONTAINERS, SimpleNamespace) or issubclass(kind, tuple):
        return True
    special = ("__new__", "__reduce__", "__reduce_ex__", "__getstate__", "__setstate__")
    return all(getattr(kind, name, None) is getattr(object, name, None) for name in special)


def _is_plain(value: object) -> bool:
    """Numbers, text, None, and small arrays, containers and parameter objects of them."""
    found: list[Any] = [value]
    for part in found:
        if type(part) in (list, tuple, dict):
            if len(found) + len(part) > _MOST_PARTS:
                return False
            found.extend(part.items() if type(part) is dict else part)
        elif isinstance(part, np.ndarray | np.number):
            if part.size > _MOST_PARTS or part.dtype.hasobject:
                return False
        elif type(part) not in SCALARS:
            if not _is_parameter_class(type(part)):
                return False
            found.append(attributes(part))
    return True


def _is_parameter_class(kind: type) -> bool:
    if kind is SimpleNamespace:
        return True
    homes = users_modules([kind.__module__])
    return (
        bool(homes)
        and (is_dataclass(kind) or _can_refill(kind))
        and getattr(homes[0], kind.__name__, None) is kind
        and not is_installed(homes[0])
        and is_importable(homes[0])
    )
