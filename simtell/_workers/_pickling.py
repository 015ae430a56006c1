"""Packing a model once, so that a worker has it as the caller does.

Every variable and function of the user's modules travels by value, whatever its type, in one pickle
with the model. So what is one object here is one there. A worker first imports those modules, where
it can. That repeats what they do to libraries, and makes what no pickle holds, such as a lock.
"""

from __future__ import annotations

import importlib
import io
import linecache
import pickle
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from itertools import islice
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from adapters._model import Code, describe, is_common, is_users, packages_of, turn
from simtell._workers._modules import Place, home_of, is_importable, objects_in, parts, variables
from simtell._workers._pickler import Pickler, Unpickler
from simtell._workers._runner import Job, loading
from simtell._workers._sources import Source, offer, offer_lines, read_sources

_MOST_LEFT_BEHIND = 20  # in one variable; with more, all of it is the worker's own
_DEEPEST = 8
_imported_for_models: set[str] = set()


class LoadError(RuntimeError):
    """A worker could not rebuild the model."""


def pack(job: Job, warn: Callable[[str], None] = warnings.warn, prepared: bool = False) -> bytes:
    """`prepared` workers may have set up a module themselves, as by an executor's initializer."""
    # The turn also guards cloudpickle's registry, which is global.
    with turn(), ExitStack() as registered:
        parcel = _Parcel(job, registered)
        try:
            payload = parcel.payload(prepared)
            texts = list(parcel.on_left_behind())
        except Exception as error:
            raise TypeError(
                f"The model cannot be sent to a worker process: {type(error).__name__}: {error}. "
                f"{parcel.obstacle()} Create that inside the model, or run with workers=1 and no "
                "timeout, which needs no other process."
            ) from error
    for text in texts:
        warn(text)
    return payload


class _Parcel:
    def __init__(self, job: Job, registered: ExitStack) -> None:
        self._job, self._registered = job, registered
        self._model = describe(job.oracle)
        classes = (holder for holder in self._model.holders if isinstance(holder, type | dict))
        self._packages = packages_of([*self._model.roots, *classes])
        self._as_copies = cloudpickle.list_registry_pickle_by_value()  # by the user's wish
        self._sources: dict[str, Source] = {}
        self._imported: list[str] = []
        self._copied: dict[str, dict[str, Any]] = {}  # those that no import would give
        self._variables: list[tuple[Place, Any]] = []
        self._libraries: set[str] = set()
        self._library_data: list[tuple[Place, bytes]] = []
        self._places: dict[int, Place] = {}
        self._left_behind: list[tuple[Place, Any]] = []

    def payload(self, prepared: bool) -> bytes:
        if not self._can_send(self._job):
            # An earlier run may have left its simulation there, which the next one replaces.
            for place, part in self._given():
                if any(kind.__module__.startswith("simpy.") for kind in type(part).__mro__):
                    self._places[id(part)] = place
        alone = pickler = self._dump(self._job)
        everything = self._job, self._variables
        while self._add(pickler.imports) or pickler is alone:
            try:
                pickler = self._dump(everything)
            except Exception:
                self._leave_behind()
                pickler = self._dump(everything)
        pickler.dump(dict(pickler.of_script))
        # Of a module that a worker has set up itself, only what the model holds is replaced.
        held = [
            not prepared or any(id(part) in alone.held for _, part in objects_in(*variable))
            for variable in self._variables
        ]
        lines = {file: linecache.getlines(file) for file in pickler.files}
        modules = self._sources, self._imported, self._copied, self._library_data
        return pickle.dumps((*modules, lines, held, pickler.buffer.getvalue()))

    def obstacle(self) -> str:
        """What cannot be pickled, by its name where we know one."""
        for place, part in self._given():
            if not (any(parts(place, part)) or self._can_send(part)):
                return f"{place} is the cause, a {type(part).__name__}."
        return (
            "It holds or refers to something that cannot be pickled, such as an open file, a lock "
            "or a running SimPy process."
        )

    def _given(self) -> Iterator[tuple[Place, Any]]:
        """The objects in `fixed=` and `on=`, and all that they hold. No module has them."""
        holders = [each for each in self._model.holders if not isinstance(each, type)]
        own = [("on", each) for each in holders if type(each) is not dict or "__name__" not in each]
        for name, value in (*self._model.constants.items(), *own):
            place = Place("", (name,))
            # Its attributes count even if its class is an installed package's.
            for key, part in () if home_of(value) else getattr(value, "__dict__", {}).items():
                yield from objects_in(place.then(key), part)
            yield from objects_in(place, value)

    def on_left_behind(self) -> Iterator[str]:
        """A warning for each thing that the model's code names, and that cannot travel."""
        code = Code(self._model.roots, self._model.holders) if self._left_behind else None
        for place, value in self._left_behind:
            assert code is not None
            namespace, (name, *rest) = vars(sys.modules[place.module]), place.steps
            named = (id(namespace), name) in code.reads
            if named and all(step in code.words for step in rest if type(step) is str):
                if place.module in self._copied:
                    raise TypeError(f"{place} is a {type(value).__name__}")
                if type(value).__module__ != "_thread":  # any lock will do
                    yield (
                        f"{place}, of type {type(value).__name__}, cannot be sent to workers, so "
                        f"each uses what its own import of {place.module} puts there. A change "
                        "that you made to it since does not reach them. Create it inside the "
                        "model, or run with workers=1 and no timeout."
                    )

    def _dump(self, value: object) -> Pickler:
        pickler = Pickler(self._places, self._imported)
        pickler.dump(value)
        return pickler

    def _add(self, names: set[str | None]) -> bool:
        """Take in these modules, and the user's modules that they import. Say if any is new."""
        known = len(self._sources) + len(self._libraries)
        loaded = [n for n in sorted(filter(None, names)) if n in sys.modules and n != "__main__"]
        for name, source in read_sources(loaded, self._is_own).items():
            if name not in self._sources:
                self._sources[name] = source
                self._add_own(sys.modules[name], name)
        for name in loaded:
            if not (is_common(name) or name in self._sources or name in self._libraries):
                self._libraries.add(name)
                self._add_library(sys.modules[name])
        return len(self._sources) + len(self._libraries) > known

    def _is_own(self, name: str) -> bool:
        return name != "__main__" and is_users(name, self._packages)

    def _add_own(self, module: ModuleType, name: str) -> None:
        if name in self._as_copies or not is_importable(module):
            kept = ("__file__", "__package__", "__path__")
            self._copied[name] = {k: vars(module)[k] for k in kept if vars(module).get(k)}
            if "__path__" in vars(module):
                self._copied[name]["__path__"] = list(module.__path__)
        else:
            self._imported.append(name)
        if name not in self._as_copies:
            cloudpickle.register_pickle_by_value(module)
            self._registered.callback(cloudpickle.unregister_pickle_by_value, module)
        self._places |= {id(module): Place(name), id(vars(module)): Place(name, ("__dict__",))}
        self._variables += variables(module, of_classes=name not in self._copied)

    def _add_library(self, module: ModuleType) -> None:
        """An installed module stays the worker's own. Only its public data is compared."""
        for place, value in variables(module):
            is_code = callable(value) or hasattr(type(value), "__get__")
            if is_code and type(value) is FunctionType and is_users(value.__module__):
                self._variables.append((place, value))  # the user has replaced a function
            elif not (
                is_code or type(value) is ModuleType or any(s[0] == "_" for s in place.steps)
            ):
                with suppress(Exception):
                    self._library_data.append((place, _fingerprint(value)))
                    for where, part in objects_in(place, value):
                        self._places.setdefault(id(part), where)

    def _leave_behind(self) -> None:
        """Let the worker's own stand for whatever cannot be pickled. Functions go last."""
        for place, value in sorted(self._variables, key=lambda pair: callable(pair[1])):
            found = list(islice(self._unsendable(place, value, set()), _MOST_LEFT_BEHIND + 1))
            if len(found) > _MOST_LEFT_BEHIND or not (not found or self._can_send(value)):
                self._places[id(value)], found = place, [(place, value)]
            self._left_behind += found

    def _unsendable(self, place: Place, value: Any, seen: set[int]) -> Iterator[tuple[Place, Any]]:
        if id(value) in seen or self._can_send(value):
            return
        seen.add(id(value))
        inside = list(parts(place, value)) if len(place.steps) < _DEEPEST else []
        for where, part in inside:
            for found in self._unsendable(where, part, seen):
                yield found
                if self._can_send(value):
                    return
        if not inside or len(place.steps) == 1:
            self._places[id(value)] = place
            yield place, value

    def _can_send(self, value: object) -> bool:
        try:
            self._dump(value)
        except Exception:
            return False
        return True


def _fingerprint(value: object) -> bytes:
    pickler = Pickler({})
    pickler.fast = True  # no note of which equal strings are one object, since that varies
    pickler.dump(value)
    return pickler.buffer.getvalue()


def unpack(payload: bytes) -> Job:
    loading.active = True
    try:
        sources, imported, copied, library_data, lines, held, model = pickle.loads(payload)
        offer(sources)
        offer_lines(lines)
        _imported_for_models.update(name for name in sources if name not in sys.modules)
        for name in imported:
            importlib.import_module(name)
        for name, attributes in copied.items():
            sys.modules[name] = ModuleType(name)
            vars(sys.modules[name]).update(attributes)
            _imported_for_models.add(name)
        for name in copied:
            package, _, last = name.rpartition(".")
            if package in sys.modules:
                setattr(sys.modules[package], last, sys.modules[name])
        for place, data in library_data:
            with suppress(Exception):  # the model may not need this library at all
                if _fingerprint(place.get()) != data:
                    place.put(Unpickler(io.BytesIO(data)).load())
        unpickler = Unpickler(io.BytesIO(model))
        job, settings = unpickler.load()
        for (place, value), is_held in zip(settings, held, strict=True):
            if is_held or place.module in _imported_for_models:
                place.put(value)
        # A pool that the model starts sends the script's functions by their names.
        for name, value in unpickler.load().items():
            vars(sys.modules["__main__"]).setdefault(name, value)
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
