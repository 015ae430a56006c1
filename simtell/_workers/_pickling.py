"""Packing a model once, so that another process can load it and get the same results."""

from __future__ import annotations

import functools
import io
import linecache
import marshal
import pickle
import random
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import CodeType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import cloudpickle
import numpy as np

from simtell._workers._modules import CACHED_FUNCTION, home_of, is_importable, users_modules
from simtell._workers._places import SCALARS
from simtell._workers._runner import Job, loading
from simtell._workers._settings import Setting, counterpart, read_settings
from simtell._workers._sources import offer, offer_lines, read_sources

_packing = threading.Lock()  # cloudpickle's registry is global
_imported_for_models: set[str] = set()


class LoadError(RuntimeError):
    """A worker could not rebuild the model."""


def pack(job: Job) -> bytes:
    try:
        with _packing, ExitStack() as copying:
            while True:
                survey = _Pickler([])
                survey.dump(job)
                modules = users_modules(survey.imports)
                unreachable = [module for module in modules if not is_importable(module)]
                if not unreachable:
                    break
                for module in unreachable:
                    copying.enter_context(_copied(module))
            sources = read_sources(modules)
            settings = read_settings(modules, users_modules(sources), survey.held)
            pickler = _Pickler(settings)
            pickler.dump((job, settings))
    except Exception as error:
        raise TypeError(
            f"The model cannot be sent to a worker process: {type(error).__name__}: {error}. "
            "It holds or refers to something that cannot be pickled, such as an open file, a lock "
            "or a running SimPy process. Create that inside the model, or run with workers=1 and "
            "no timeout, which needs no other process."
        ) from error
    lines = {file: linecache.getlines(file) for file in pickler.files}
    return pickle.dumps((sources, lines, pickler.buffer.getvalue()))


def unpack(payload: bytes) -> Job:
    before = set(sys.modules)
    loading.active = True
    try:
        sources, lines, model = pickle.loads(payload)
        offer(sources)
        offer_lines(lines)
        job, settings = _Unpickler(model).load()
        _imported_for_models.update(set(sys.modules) - before)
        for setting in settings:
            # A module that the worker had before is not ours: an initializer may have set it up.
            if setting.held or setting.place.module in _imported_for_models:
                setting.apply()
    except (Exception, SystemExit):
        details = traceback.format_exc()
        raise LoadError(
            f"A worker could not load the model: {details.strip().splitlines()[-1]}\n"
            "Workers import the modules that the model comes from, so each of them needs the "
            f"packages and data files that those use. In the worker:\n{details}"
        ) from None
    finally:
        loading.active = False
    assert isinstance(job, Job)
    return job


def _global_generators() -> dict[str, object]:
    """`from random import expovariate` holds one of these, and a copy would never be seeded."""
    return {"random": random.seed.__self__, "numpy": np.random.normal.__self__}  # type: ignore[attr-defined]


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Refers to what the worker has its own of, and notes what the pickle holds and imports."""

    def __init__(self, settings: list[Setting]) -> None:
        self.buffer = io.BytesIO()
        super().__init__(self.buffer)
        self.held: set[int] = set()
        self.imports: set[str | None] = set()
        self.files: set[str] = set()  # of the code that travels as a copy
        self._copied = cloudpickle.list_registry_pickle_by_value()
        self._references: dict[int, object] = {
            id(setting.value): (setting.place, type(setting.value))
            for setting in settings
            if setting.contents is not None
        }
        self._references |= {id(obj): name for name, obj in _global_generators().items()}

    def persistent_id(self, obj: object) -> object:
        if type(obj) in SCALARS:
            return None
        self.held.add(id(obj))
        return self._references.get(id(obj))

    def reducer_override(self, obj: object) -> Any:
        if isinstance(obj, CodeType):  # cloudpickle would drop the name of its file
            self.files.add(obj.co_filename)
            return marshal.loads, (marshal.dumps(obj),)
        if isinstance(obj, CACHED_FUNCTION) and not self._importable(obj):
            return _cached, (obj.__wrapped__, obj.cache_parameters())
        if type(obj) is functools.cached_property:  # it holds a lock in Python 3.11
            return functools.cached_property, (obj.func,), {"attrname": obj.attrname}
        if type(obj) is WeakKeyDictionary:  # the cache of a functools.singledispatch
            return WeakKeyDictionary, (dict(obj),)
        reduced = super().reducer_override(obj)
        if reduced is NotImplemented and home_of(obj) not in self._copied:
            self.imports.add(home_of(obj))
        return reduced

    def _importable(self, function: Any) -> bool:
        """Whether a worker finds this function under its name."""
        home = function.__module__
        found = None if home == "__main__" or home in self._copied else sys.modules.get(home)
        for name in getattr(function, "__qualname__", "").split("."):
            found = getattr(found, name, None)
        return found is function


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> object:
    return functools.lru_cache(**options)(function)


class _Unpickler(pickle.Unpickler):
    def __init__(self, model: bytes) -> None:
        super().__init__(io.BytesIO(model))
        self._found: dict[Any, object] = dict(_global_generators())
        self._taken: set[int] = set()

    def persistent_load(self, reference: Any) -> object:
        if reference not in self._found:
            place, kind = reference
            self._found[reference] = counterpart(place, kind, self._taken)
        return self._found[reference]


@contextmanager
def _copied(module: ModuleType) -> Iterator[None]:
    cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(module)
