"""Noticing that a model seeds a global generator itself, as a leftover `random.seed(42)` does."""

import functools
import random
import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from adapters._threads import turn

_SEED, _SETSTATE = random.seed, random.setstate
# What each global generator was last seeded with by the model, for the innermost replication.
_seeds: list[dict[str, Any]] = [{}]


def _python_seed(a: Any = None, version: int = 2) -> None:
    _SEED(a, version)
    _seeds[-1]["random.seed"] = a


def _python_setstate(state: Any) -> None:
    _SETSTATE(state)
    _seeds[-1].pop("random.seed", None)


def _numpy_seed(seed: Any = None) -> None:
    np.random.mtrand.seed(seed)
    _seeds[-1]["np.random.seed"] = seed


def _numpy_set_state(state: Any) -> None:
    np.random.mtrand.set_state(state)
    _seeds[-1].pop("np.random.seed", None)


_Functions = tuple[Any, ...]  # in the order of `_NAMES`
_NAMES = ("seed", "setstate", "seed", "set_state")
_WATCHING = _python_seed, _python_setstate, _numpy_seed, _numpy_set_state


@functools.cache
def _real() -> _Functions:
    return _SEED, _SETSTATE, np.random.mtrand.seed, np.random.mtrand.set_state


def _swap(old: _Functions, new: _Functions) -> _Functions:
    """Replace the libraries' functions, except any that is not `old`. Return what they were."""
    numpy = np.random
    if (found := (random.seed, random.setstate, numpy.seed, numpy.set_state)) != old:
        new = tuple(b if own is a else own for own, a, b in zip(found, old, new, strict=True))
    random.seed, random.setstate, numpy.seed, numpy.set_state = new
    return found


def _swap_in(namespace: dict[str, Any], old: _Functions, new: _Functions) -> None:
    for name, a, b in zip(_NAMES, old, new, strict=True):
        if namespace.get(name) is a:
            namespace[name] = b


@contextmanager
def watching_seeds() -> Iterator[None]:
    """Keep the watchers in place for a whole run, which spares each replication two swaps."""
    with turn():
        before = _swap(_real(), _WATCHING)
    try:
        yield
    finally:
        with turn():
            _swap(_WATCHING, before)


def begin_watch(namespace: dict[str, Any]) -> _Functions | None:
    """Pass the model's calls on unchanged, and note them. Return the functions to put back.

    `namespace` has the model's globals, which `from random import seed` may have set.
    """
    _seeds.append({})
    if "seed" in namespace:
        _swap_in(namespace, _real(), _WATCHING)
    if random.seed is _python_seed and np.random.seed is _numpy_seed:
        return None
    return _swap(_real(), _WATCHING)


def end_watch(namespace: dict[str, Any], before: _Functions | None) -> dict[str, Any]:
    """Return what the model last seeded each generator with."""
    if before is not None:
        _swap(_WATCHING, before)
    if "seed" in namespace and len(_seeds) == 2:  # or an outer replication still watches
        _swap_in(namespace, _WATCHING, _real())
    return _seeds.pop()


def note_seeds(seeds: dict[str, Any], own: int, shared: bool, details: dict[str, Any]) -> None:
    """Note the seeds that the model set and then drew from.

    They go in `details["reseeded"]`, unless they are the replication's `own`. Where the model
    `shared` its seed with the global generators, `details["shared_seed"]` has those it drew from.
    """
    for call in ("random.seed", "np.random.seed") if shared else ():
        if call not in seeds and _drew_since(call, own):
            details.setdefault("shared_seed", []).append(call)
    for call, seed in seeds.items():
        is_plain = isinstance(seed, int | float | str | np.integer)
        if is_plain and seed != own and _drew_since(call, seed):
            text = reprlib.repr(seed) if isinstance(seed, str) else str(seed)
            details.setdefault("reseeded", {})[call] = text


def _drew_since(call: str, seed: Any) -> bool:
    """This spoils the generator's state, which nothing uses once a replication is over."""
    generator: Any = _SEED.__self__ if call == "random.seed" else np.random.mtrand  # type: ignore[attr-defined]
    following = generator.random()
    generator.seed(seed)
    return bool(generator.random() != following)
