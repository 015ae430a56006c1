"""Keeping what a model does to its arguments from reaching the next replication."""

import copy
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

_SCALARS = frozenset({bool, int, float, str, type(None)})
_MAPPINGS = frozenset({dict, defaultdict, OrderedDict, Counter})
_MUTABLE = _MAPPINGS | {list, deque, set, np.ndarray}
# Fixed data beyond this size is shared, since a copy would take about 0.1 ms or more every time.
_MOST_ENTRIES = 20_000
_ENTRIES_PER_CONTAINER = 100  # what handling a container costs, in entries


def own_copies(arguments: Mapping[str, Any]) -> Mapping[str, Any]:
    if _SCALARS.issuperset(map(type, arguments.values())):
        return arguments
    return {name: own_copy(value) for name, value in arguments.items()}


def own_copy(value: Any, made: dict[int, Any] | None = None) -> Any:
    """Copy lists, dicts, sets and arrays at any depth. Other objects keep their identity."""
    kind = type(value)
    made = {} if made is None else made
    if kind is tuple:
        return tuple(own_copy(item, made) for item in value)
    if kind not in _MUTABLE:
        return value
    if id(value) not in made:
        twin = made[id(value)] = copy.copy(value)
        if not _SCALARS.issuperset(map(type, _items(value))):
            for key, item in value.items() if kind in _MAPPINGS else enumerate(value):
                twin[key] = own_copy(item, made)
    return made[id(value)]


def containers_in(values: Iterable[Any]) -> list[Any]:
    """The containers in these fixed arguments that `Snapshot` should guard.

    An argument that is empty was given to be filled, as a log or a cache, and is left alone.
    """
    guarded: dict[int, Any] = {}
    for value in values:
        found, pending, size = {}, [value], 0
        while pending and size <= _MOST_ENTRIES:
            part = pending.pop()
            if (type(part) in _MUTABLE or type(part) is tuple) and id(part) not in found:
                found[id(part)] = part
                size += _ENTRIES_PER_CONTAINER + _size(part)
                pending += _items(part) if size <= _MOST_ENTRIES else ()
        if found and _size(value) and size <= _MOST_ENTRIES:
            guarded |= found
    return [part for part in guarded.values() if type(part) is not tuple]


class Snapshot:
    """The contents of some containers, to be put back in place.

    The model gets a fixed argument itself and not a copy, because `measure`, `reset` or a helper
    may reach the same object by another name.
    """

    def __init__(self, containers: list[Any]) -> None:
        self._pairs = [(container, container.copy()) for container in containers]

    def restore(self) -> None:
        for container, before in self._pairs:
            if type(container) is np.ndarray:
                if container.flags.writeable:
                    container[...] = before
            elif not _equal(container, before):
                container.clear()
                (container.extend if type(before) in (list, deque) else container.update)(before)


def _equal(container: Any, before: Any) -> bool:
    with suppress(ValueError, TypeError):  # an entry was replaced by an array or a table
        same_order = type(before) not in _MAPPINGS or list(container) == list(before)
        return bool(container == before) and same_order
    return False


def _size(container: Any) -> int:
    return int(container.size) if type(container) is np.ndarray else len(container)


def _items(container: Any) -> Iterable[Any]:
    if type(container) in (set, np.ndarray):
        return ()
    return container.values() if type(container) in _MAPPINGS else container  # type: ignore[no-any-return]
