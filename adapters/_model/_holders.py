"""Parameters that live on a class, a module, an object or in a dict."""

import sys
from collections.abc import Callable, Iterable, MutableMapping, Sequence
from contextlib import ExitStack
from types import FunctionType, ModuleType
from typing import Any, Protocol, TypeAlias

# What `on=` takes. The last alternative of a target is an instance of any class.
_Target: TypeAlias = type | ModuleType | MutableMapping[str, Any] | object
Holders: TypeAlias = _Target | Sequence[_Target]

_ABSENT = object()


class Holder(Protocol):
    def names(self) -> Iterable[str]: ...

    def set(self, name: str, value: Any, undo: ExitStack) -> None:
        """Set a parameter, and leave on `undo` what puts it back."""


Homes = dict[str, list[Holder]]  # for each parameter, the holders that have it


def set_parameters(homes: Homes, values: dict[str, Any], undo: ExitStack) -> None:
    for name, holders in homes.items():
        for holder in holders:
            holder.set(name, values[name], undo)


def holders_of(on: Holders | None) -> list[Holder]:
    if on is None:
        return []
    targets = on if type(on) is list or type(on) is tuple else [on]
    return [_holder(target) for target in targets]


def _holder(target: Any) -> Holder:
    if isinstance(target, ModuleType):
        return _Globals(vars(target), target)
    if isinstance(target, dict) and "__builtins__" in target:
        module = sys.modules.get(target.get("__name__", ""))
        return _Globals(target, module if getattr(module, "__dict__", None) is target else None)
    if isinstance(target, MutableMapping):
        return _Items(target)
    frozen = getattr(getattr(type(target), "__dataclass_params__", None), "frozen", False)
    if frozen or isinstance(target, str | int | float | tuple):
        raise TypeError(
            "on= takes the class, module, object or dict that holds the parameters, "
            f"and nothing can be set on {target!r:.100}."
        )
    return _Attributes(target)


class _Attributes:
    def __init__(self, target: Any) -> None:
        self._target = target

    def names(self) -> Iterable[str]:
        return dir(self._target)

    def set(self, name: str, value: Any, undo: ExitStack) -> None:
        target = self._target
        own = getattr(target, "__dict__", {})
        restore: tuple[Callable[..., None], *tuple[Any, ...]]
        if name in own:
            restore = (setattr, target, name, own[name])
        elif hasattr(getattr(type(target), name, None), "__set__"):  # a slot or a property
            restore = (setattr, target, name, getattr(target, name))
        else:  # inherited, and must be so again
            restore = (delattr, target, name)
        setattr(target, name, value)
        undo.callback(*restore)


class _Items:
    def __init__(self, target: MutableMapping[str, Any]) -> None:
        self._target = target

    def names(self) -> Iterable[str]:
        return [name for name in self._target if isinstance(name, str)]

    def set(self, name: str, value: Any, undo: ExitStack) -> None:
        _set_item(self._target, name, value, undo)


class _Globals:
    """A module's variables, wherever the model's functions look them up.

    cloudpickle sends the functions of a script or a notebook by value, and in the worker they
    share a copy of their globals that belongs to no module. An empty function with the same
    globals travels with them, and so leads to that copy.
    """

    def __init__(self, namespace: dict[str, Any], module: ModuleType | None) -> None:
        self._anchor = FunctionType((lambda: None).__code__, namespace)
        self._module = module
        self._names = [name for name in namespace if isinstance(name, str)]

    def names(self) -> Iterable[str]:
        # The copy holds only the variables that the functions use.
        return {*self._names, *self._anchor.__globals__}

    def set(self, name: str, value: Any, undo: ExitStack) -> None:
        _set_item(self._anchor.__globals__, name, value, undo)
        if self._module is not None:
            _set_item(vars(self._module), name, value, undo)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_names": sorted(self.names())}


def _set_item(target: MutableMapping[str, Any], name: str, value: Any, undo: ExitStack) -> None:
    old = target.get(name, _ABSENT)
    target[name] = value
    if old is _ABSENT:
        undo.callback(target.pop, name, None)
    else:
        undo.callback(target.__setitem__, name, old)
