"""Hearing of changes to a SimPy resource, without a change to the code that uses it."""

from collections.abc import Callable
from functools import cache
from typing import Any


def watch_list(items: Any, listener: Callable[[Any, bool], None]) -> Any:
    """Return a copy of a SimPy list that reports each item that joins or leaves it."""
    if not hasattr(items, "listeners"):
        watched = _watched(type(items))()  # type: ignore[arg-type]
        watched.extend(items)
        vars(watched).update(getattr(items, "__dict__", {}), listeners=[])
        items = watched
    items.listeners.append(listener)
    return items


def watch_attributes(resource: Any, listener: Callable[[], None]) -> None:
    """Report each assignment to the resource, as `_capacity = 3` is how models resize one."""
    if not hasattr(resource, "_attribute_listeners"):
        resource._attribute_listeners = []
        kind: type = type(resource)
        resource.__class__ = _reporting(kind)
    resource._attribute_listeners.append(listener)


@cache
def _reporting(kind: type) -> type:
    def assign(self: Any, name: str, value: Any) -> None:
        kind.__setattr__(self, name, value)  # type: ignore[call-arg]
        for listener in self._attribute_listeners:
            listener()

    members = {"__setattr__": assign, "__module__": kind.__module__, "__slots__": ()}
    return type(kind.__name__, (kind,), members)


@cache
def _watched(kind: type) -> type:
    class Watched(kind):  # type: ignore[misc]
        def append(self, item: Any) -> None:
            super().append(item)
            for listener in self.listeners:
                listener(item, True)

        def remove(self, item: Any) -> None:
            super().remove(item)
            for listener in self.listeners:
                listener(item, False)

        def pop(self, index: int = -1) -> Any:
            item = super().pop(index)
            for listener in self.listeners:
                listener(item, False)
            return item

    return Watched
