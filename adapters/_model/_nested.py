"""A parameter that lies deep inside what `on=` names, such as `pools[1].cores`."""

import re
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from contextlib import ExitStack
from typing import Any

import numpy as np

from adapters._model._holders import Holder, holder_of
from adapters._validation import did_you_mean

_LISTS = (list, tuple, np.ndarray)
_STEP = re.compile(r"\[(-?\d{1,9})\]|\.(\w+)")


class Nested:
    """Follows its path anew for each replication, since the model may have rebuilt a part."""

    def __init__(self, root: Holder, keys: list[Any]) -> None:
        self._root = root
        self.keys = keys

    def trail(self) -> list[Any]:
        """The holder's target, then what each key leads to."""
        trail = [self._root.target, self._root.get(self.keys[0])]
        for key in self.keys[1:]:
            is_item = isinstance(trail[-1], Mapping) or not isinstance(key, str)
            trail.append(trail[-1][key] if is_item else getattr(trail[-1], key))
        return trail

    def set(self, name: str, value: Any, undo: ExitStack) -> None:
        trail, depth = self.trail(), len(self.keys) - 1
        # A tuple cannot change, so a new one takes its place.
        while depth and isinstance(parent := trail[depth], tuple):
            key, items, fields = self.keys[depth], list(parent), getattr(parent, "_fields", ())
            items[fields.index(key) if isinstance(key, str) else key] = value
            value, depth = tuple.__new__(type(parent), items), depth - 1
        parent, key, old = trail[depth], self.keys[depth], trail[depth + 1]
        if not depth:
            self._root.set(key, value, undo)
        elif isinstance(parent, np.ndarray):
            undo.callback(parent.__setitem__, key, old.copy())
            parent[key] = value
            if parent.dtype.kind in "biu" and not np.array_equal(parent[key], value):
                raise ValueError(f"{name!r} lies in an array of {parent.dtype}, so not {value!r}.")
        elif isinstance(parent, Mapping) or not isinstance(key, str):
            parent[key] = value
            undo.callback(parent.__setitem__, key, old)
        elif _is_frozen(parent):  # in place, so that every other name for it sees the value
            object.__setattr__(parent, key, value)
            undo.callback(object.__setattr__, parent, key, old)
        else:
            holder_of(parent).set(key, value, undo)


def nested_in(holders: Iterable[Holder], name: str) -> Iterator[Nested]:
    """This path in each of the holders that has it."""
    for holder in holders:
        keys, rest, _ = _walk(holder, name)
        if len(keys) > 1 and not rest:
            yield Nested(holder, keys)


def no_such_path(holders: Iterable[Holder], name: str) -> str:
    """Where a path goes astray, as a sentence for an error, or ""."""
    for holder in holders:
        keys, rest, value = _walk(holder, name)
        if keys:
            start = name.removesuffix(rest)
            if isinstance(value, _LISTS) and not hasattr(value, "_fields"):
                return f" {start} has {len(value)} elements, counted from [0]."
            known = _spelt(value) if isinstance(value, Mapping) else (f".{n}" for n in dir(value))
            near = did_you_mean(name, (start + step for step in known if step[:2] != "._"))
            return f" {start} has no {rest.lstrip('.')}.{near}"
    return ""


def _walk(holder: Holder, name: str) -> tuple[list[Any], str, Any]:
    """The keys that the name spells, what is left of the name, and the value reached."""
    if not (root := _longest(holder.names(), name)):
        return [], name, None
    keys: list[Any] = [root]
    rest, value = name[len(root) :], holder.get(root)
    while rest:
        step = _STEP.match(rest)
        if isinstance(value, MutableMapping) and (text := _longest(spelt := _spelt(value), rest)):
            key, value = spelt[text], value[spelt[text]]
        elif step and step[1] and isinstance(value, _LISTS):
            if not -len(value) <= int(step[1]) < len(value):
                break
            text, key, value = step[0], int(step[1]) % len(value), value[int(step[1])]
        elif step and step[2] and _has_setting(value, step[2]):
            text, key, value = step[0], step[2], getattr(value, step[2])
        else:
            break
        keys.append(key)
        rest = rest[len(text) :]
    return keys, rest, value


def _has_setting(value: Any, name: str) -> bool:
    if isinstance(value, tuple):
        return name in getattr(value, "_fields", ())
    return not isinstance(value, Mapping | list | np.ndarray | str | float | int) and hasattr(
        value, name
    )


def _spelt(mapping: Mapping[Any, Any]) -> dict[str, Any]:
    """Each key as a path spells it. A member of an Enum goes by its name."""
    return {f"[{k}]" if type(k) is int else f".{getattr(k, 'name', k)}": k for k in mapping}


def _longest(steps: Iterable[str], text: str) -> str:
    """A key may hold spaces or dots, so the longest that fits is meant."""
    fitting = (s for s in steps if text.startswith(s) and text[len(s) : len(s) + 1] in ".[")
    return max(fitting, key=len, default="")


def _is_frozen(value: Any) -> bool:
    """Whether it is a frozen dataclass or pydantic model."""
    kind = type(value)
    is_frozen = getattr(getattr(kind, "__dataclass_params__", None), "frozen", False)
    return bool(is_frozen or getattr(kind, "model_config", {}).get("frozen"))
