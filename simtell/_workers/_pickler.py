"""cloudpickle, mended where its copy of a model would not behave as the model does."""

from __future__ import annotations

import copyreg
import functools
import io
import marshal
import pickle
import sys
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import cloudpickle

from adapters._model import is_common
from simtell._workers._modules import CACHED_FUNCTION, SCALARS, Place, home_of

# The modules whose variables hold no object of their own making, but what the user last saw.
_SESSION = ("builtins", "sys")
# pickle calls a subclass of these with the arguments that its base class takes.
_CALLED_AGAIN = (BaseException, OrderedDict, defaultdict, deque, set)


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Refers to what the worker has its own of, and notes what the pickle holds and imports.

    Attributes:
        held: The ids of the objects in the pickle.
        imports: The modules that it refers to.
        files: Those of the code that travels as a copy.
        of_script: The functions and classes that the running script defines, by name.
    """

    def __init__(self, places: Mapping[int, Place], imported: Collection[str] = ()) -> None:
        """`places` has the worker's own objects by id, and `imported` the user's such modules."""
        self.buffer = io.BytesIO()
        super().__init__(self.buffer)
        self.held: set[int] = set()
        self.imports: set[str | None] = set()
        self.files: set[str] = set()
        self.of_script: dict[str, Any] = {}
        self._places = places
        self._imported = imported
        self._by_value = cloudpickle.list_registry_pickle_by_value()
        self._libraries: dict[str, dict[int, Place]] = {}

    def persistent_id(self, obj: object) -> object:
        if type(obj) in SCALARS:
            return None
        self.held.add(id(obj))
        place = self._places.get(id(obj)) or self._in_library(obj)
        return place and (place.module, place.steps, type(obj).__name__)

    def _in_library(self, obj: object) -> Place | None:
        """A copy of the global generator would never be seeded, and a marker's never matched."""
        kind = type(obj)
        home = "simpy.events" if kind is object else kind.__module__
        if home in _SESSION or not is_common(home) or home_of(obj) is not None:
            return None
        if home not in self._libraries:
            found = getattr(sys.modules.get(home), "__dict__", {})
            self._libraries[home] = {id(v): Place(home, (name,)) for name, v in list(found.items())}
        return self._libraries[home].get(id(obj))

    def reducer_override(self, obj: Any) -> Any:
        kind, home = type(obj), home_of(obj)
        if kind is CodeType:  # cloudpickle would drop the name of its file
            self.files.add(obj.co_filename)
            return marshal.loads, (marshal.dumps(obj),)
        if kind is CellType:  # filled later, since a function may be in its own closure
            with suppress(ValueError):
                return _new_cell, (), [obj.cell_contents], None, None, _fill_cell
            return _new_cell, ()
        if kind is functools.cached_property:  # it holds a lock in Python 3.11
            return functools.cached_property, (obj.func,), {"attrname": obj.attrname}
        if kind is WeakKeyDictionary:  # the cache of a functools.singledispatch
            return WeakKeyDictionary, (dict(obj),)
        if home is None:
            return _instance(obj)
        if home == "__main__" and _is_at_its_name(obj):
            self.of_script[obj.__qualname__] = obj
        if kind is CACHED_FUNCTION and (self._is_copied(home) or not _is_at_its_name(obj)):
            return _cached, (obj.__wrapped__, obj.cache_parameters())
        if isinstance(obj, type) and home in self._imported and _is_at_its_name(obj):
            return NotImplemented  # the worker's own class, whose variables are then set
        reduced = super().reducer_override(obj)
        if reduced is NotImplemented or isinstance(obj, ModuleType) or _is_at_its_name(obj):
            self.imports.add(home)
        is_function = kind is FunctionType and reduced is not NotImplemented
        return self._function(obj, reduced) if is_function else reduced

    def _is_copied(self, home: str) -> bool:
        return home == "__main__" or home in self._by_value

    def _function(self, function: FunctionType, reduced: Any) -> Any:
        """Keep it in its module, and let it share the variables of its closure with others."""
        make, (code, namespace, name, defaults, _), (attributes, slots), *rest = reduced
        if place := self._places.get(id(function.__globals__)):
            namespace = function.__globals__
            if place.module in self._imported:
                slots["__globals__"] = {}
        arguments = code, namespace, name, defaults, function.__closure__
        return make, arguments, (attributes, slots), *rest


class Unpickler(pickle.Unpickler):
    def persistent_load(self, reference: Any) -> object:
        module, steps, kind = reference
        found = Place(module, steps).get() if module else None
        return found if type(found).__name__ == kind else _Missing(Place(module, steps))


class _Missing:
    def __init__(self, place: Place) -> None:
        self._place = place

    def __getattr__(self, name: str) -> Any:
        if name[0] == "_":
            raise AttributeError(name)
        why = "its import makes none" if self._place.module else "the model must create it anew"
        raise RuntimeError(f"{self._place} cannot be sent to a worker, and {why}.")


def _is_at_its_name(obj: Any) -> bool:
    found = sys.modules.get(obj.__module__) if hasattr(obj, "__qualname__") else None
    for name in getattr(obj, "__qualname__", "").split("."):
        found = getattr(found, name, None)
    return found is obj


def _instance(obj: Any) -> Any:
    """Rebuild an object past its `__new__`, `__init__` and `__getattr__`, where those go wrong."""
    kind: Any = type(obj)
    if issubclass(kind, _CALLED_AGAIN) and type(kind.__init__) is FunctionType:
        make, arguments, state, items, pairs, _ = _recipe(obj)
        if make is kind and type(kind.__reduce__) is not FunctionType:
            state = state or getattr(obj, "__dict__", None)
            return _as_its_base, (kind, arguments), state, items, pairs
    has_new, is_own_dict = type(kind.__new__) is FunctionType, False
    if isinstance(obj, dict) and kind.__dictoffset__:
        is_own_dict = vars(obj) is obj  # as after `self.__dict__ = self`
    has_getattr = type(getattr(kind, "__getattr__", None)) is FunctionType
    if not (has_new or has_getattr or is_own_dict) or kind in copyreg.dispatch_table:
        return NotImplemented
    make, arguments, state, items, pairs, setter = _recipe(obj)
    if make is None:
        return NotImplemented
    if has_new and make is copyreg.__newobj__ and len(arguments) == 1:  # type: ignore[attr-defined]
        # With no arguments, scipy.stats.Normal makes a StandardNormal.
        with suppress(Exception):
            has_new = type(kind.__new__(kind)) is not kind
        make = _bare if has_new else make
    if type(state) is dict or is_own_dict:
        setter = setter or (None if hasattr(kind, "__setstate__") else _set_attributes)
    return make, arguments, obj if is_own_dict else state, items, pairs, setter


def _recipe(obj: Any) -> list[Any]:
    """The six parts of what `__reduce__` gives; all None for an object that goes by its name."""
    reduced = obj.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
    return [*(() if isinstance(reduced, str) else reduced), *[None] * 6][:6]


def _bare(kind: Any) -> object:
    base = next(base for base in kind.__mro__ if type(base.__new__) is not FunctionType)
    return base.__new__(kind)


def _as_its_base(kind: Any, arguments: tuple[Any, ...]) -> object:
    base = next(base for base in kind.__mro__ if type(base.__init__) is not FunctionType)
    base.__init__(obj := _bare(kind), *arguments)
    return obj


def _set_attributes(obj: object, state: dict[str, Any]) -> None:
    object.__setattr__(obj, "__dict__", state)


def _new_cell() -> CellType:
    return CellType()


def _fill_cell(cell: CellType, contents: list[Any]) -> None:
    (cell.cell_contents,) = contents


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> object:
    return functools.lru_cache(**options)(function)
