"""Parameters that live on a class, a module, an object or in a dict."""

import inspect
import sys
from collections.abc import Callable, Iterable, Mapping, MutableMapping, Sequence
from contextlib import ExitStack, suppress
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import Any, Protocol, TypeAlias

# What `on=` takes. The last alternative of a target is an instance of any class.
_Target: TypeAlias = type | ModuleType | MutableMapping[str, Any] | object
Holders: TypeAlias = _Target | Sequence[_Target]

_ABSENT = object()


class Home(Protocol):
    def set(self, name: str, value: Any, undo: ExitStack) -> None:
        """Set a parameter, and leave on `undo` what puts it back."""


class Holder(Home, Protocol):
    @property
    def target(self) -> Any:
        """The object, class or dict; for a module, the dict of its variables."""

    def names(self) -> Iterable[str]: ...

    def get(self, name: str, absent: Any = None) -> Any:
        """A parameter's present value. No property is evaluated."""


Homes = dict[str, Sequence[Home]]  # for each parameter, the places that have it


def set_parameters(homes: Homes, values: dict[str, Any], undo: ExitStack) -> None:
    for name, holders in homes.items():
        for holder in holders:
            holder.set(name, values[name], undo)


def holders_of(on: Holders | None) -> list[Holder]:
    if on is None:
        return []
    targets = on if type(on) is list or type(on) is tuple else [on]
    return [holder_of(target) for target in targets]


def only_in_constructor(holder: Holder, name: str) -> bool:
    return isinstance(holder, _Class) and name not in dir(holder.target)


def annotations_of(holder: Holder) -> dict[str, Any]:
    target = holder.target
    if isinstance(target, Mapping):
        return dict(target.get("__annotations__") or {})
    found: dict[str, Any] = {}
    for kind in reversed((target if isinstance(target, type) else type(target)).__mro__):
        with suppress(NameError):  # from Python 3.14 they are evaluated only now
            found |= inspect.get_annotations(kind)
    return found


def holder_of(target: Any) -> Holder:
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
    return _Class(target) if isinstance(target, type) else _Attributes(target)


class _Attributes:
    def __init__(self, target: Any) -> None:
        self.target = target

    def names(self) -> Iterable[str]:
        return dir(self.target)

    def get(self, name: str, absent: Any = None) -> Any:
        value = inspect.getattr_static(self.target, name, absent)
        is_slot = type(value) is MemberDescriptorType
        return getattr(self.target, name, absent) if is_slot else value

    def set(self, name: str, value: Any, undo: ExitStack) -> None:
        target = self.target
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


class _Class(_Attributes):
    """A class's attributes, and the defaults that its constructor gives to new instances.

    A dataclass copies each default into its `__init__`, which never reads the class again.
    """

    def __init__(self, target: type) -> None:
        super().__init__(target)
        self._constructors: dict[str, list[FunctionType]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.target,)  # a worker finds the constructors of its own class

    def names(self) -> Iterable[str]:
        return {*dir(self.target), *defaults_by_name(constructor_of(self.target))}

    def get(self, name: str, absent: Any = None) -> Any:
        if self._constructors_with(name):
            return defaults_by_name(constructor_of(self.target)).get(name, absent)
        return super().get(name, absent)

    def set(self, name: str, value: Any, undo: ExitStack) -> None:
        constructors = self._constructors_with(name)
        for constructor in constructors:
            set_default(constructor, name, value, undo)
        present = inspect.getattr_static(self.target, name, _ABSENT) if constructors else None
        # A slot or a tuple's field is how instances reach their own value, so it must stay.
        if not (constructors and (present is _ABSENT or hasattr(present, "__set__"))):
            super().set(name, value, undo)

    def _constructors_with(self, name: str) -> list[FunctionType]:
        if name not in self._constructors:
            kinds = [self.target]
            if field := getattr(self.target, "__dataclass_fields__", {}).get(name):
                for kind in kinds:
                    heirs = type.__subclasses__(kind)
                    kinds += [heir for heir in heirs if heir.__dataclass_fields__[name] is field]
            elif name in dir(self.target) and not _has_fields(self.target):
                kinds = []  # an argument of a custom __init__ may only share the name
            found = dict.fromkeys(filter(None, map(constructor_of, kinds)))
            self._constructors[name] = [made for made in found if name in defaults_by_name(made)]
        return self._constructors[name]


def _has_fields(kind: type) -> bool:
    return hasattr(kind, "_fields") or hasattr(kind, "__attrs_attrs__")


def constructor_of(kind: type) -> FunctionType | None:
    function = inspect.unwrap(getattr(kind, "__new__" if issubclass(kind, tuple) else "__init__"))
    return function if isinstance(function, FunctionType) else None


def defaults_by_name(function: FunctionType | None) -> dict[str, Any]:
    if function is None:
        return {}
    positional = function.__code__.co_varnames[: function.__code__.co_argcount]
    defaults = zip(reversed(positional), reversed(function.__defaults__ or ()), strict=False)
    return {**dict(defaults), **(function.__kwdefaults__ or {})}


def set_default(function: FunctionType, name: str, value: Any, undo: ExitStack) -> None:
    if name in (function.__kwdefaults__ or ()):
        undo.callback(setattr, function, "__kwdefaults__", function.__kwdefaults__)
        function.__kwdefaults__ = {**(function.__kwdefaults__ or {}), name: value}
    else:
        defaults = list(function.__defaults__ or ())
        code = function.__code__
        defaults[code.co_varnames.index(name) - code.co_argcount] = value
        undo.callback(setattr, function, "__defaults__", function.__defaults__)
        function.__defaults__ = tuple(defaults)


class _Items:
    def __init__(self, target: MutableMapping[str, Any]) -> None:
        self.target = target

    def names(self) -> Iterable[str]:
        return [name for name in self.target if isinstance(name, str)]

    def get(self, name: str, absent: Any = None) -> Any:
        return self.target.get(name, absent)

    def set(self, name: str, value: Any, undo: ExitStack) -> None:
        _set_item(self.target, name, value, undo)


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

    @property
    def target(self) -> dict[str, Any]:
        return self._anchor.__globals__ if self._module is None else vars(self._module)

    def get(self, name: str, absent: Any = None) -> Any:
        return self._anchor.__globals__.get(name, absent)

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
