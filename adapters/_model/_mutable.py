"""Copies of a design's lists, so that one replication cannot change them for the next."""

import copy
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

_SCALARS = frozenset({bool, int, float, str, type(None)})
_MAPPINGS = frozenset({dict, defaultdict, OrderedDict, Counter})
_MUTABLE = _MAPPINGS | {list, deque, set, np.ndarray}


def own_copies(arguments: Mapping[str, Any]) -> Mapping[str, Any]:
    for value in arguments.values():
        if type(value) not in _SCALARS:
            return {name: own_copy(value) for name, value in arguments.items()}
    return arguments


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


def _items(container: Any) -> Iterable[Any]:
    if type(container) in (set, np.ndarray):
        return ()
    return container.values() if type(container) in _MAPPINGS else container  # type: ignore[no-any-return]
