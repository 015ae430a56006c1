"""Packing a model once, so that another process can load it and get the same results."""

from __future__ import annotations

import io
import pickle
import random
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from simtell._workers._modules import (
    SCALARS,
    Setting,
    counterpart,
    home_of,
    is_importable,
    read_settings,
    users_modules,
)
from simtell._workers._runner import Job, loading
from simtell._workers._sources import offer, read_sources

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
            settings = read_settings(modules, survey.held)
            pickler = _Pickler(settings)
            pickler.dump((job, settings))
    except Exception as error:
        raise TypeError(
            f"The model cannot be sent to a worker process: {type(error).__name__}: {error}. "
            "It holds or refers to something that cannot be pickled, such as an open file, a lock "
            "or a running SimPy process. Create that inside the model, or run with workers=1 and "
            "no timeout, which needs no other process."
        ) from error
    return pickle.dumps((read_sources(modules), pickler.buffer.getvalue()))


def unpack(payload: bytes) -> Job:
    before = set(sys.modules)
    loading.active = True
    try:
        sources, model = pickle.loads(payload)
        offer(sources)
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
        reduced = super().reducer_override(obj)
        if reduced is NotImplemented and home_of(obj) not in self._copied:
            self.imports.add(home_of(obj))
        return reduced


class _Unpickler(pickle.Unpickler):
    def __init__(self, model: bytes) -> None:
        super().__init__(io.BytesIO(model))
        self._found: dict[Any, object] = dict(_global_generators())

    def persistent_load(self, reference: Any) -> object:
        if reference not in self._found:
            self._found[reference] = counterpart(*reference)
        return self._found[reference]


@contextmanager
def _copied(module: ModuleType) -> Iterator[None]:
    cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(module)
