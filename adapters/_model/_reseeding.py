"""Noticing that a model seeds a global generator itself, as a leftover `random.seed(42)` does."""

import functools
import random
import reprlib
from typing import Any

import numpy as np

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


class Reseeding:
    """Passes the model's calls on unchanged, and notes the seeds that it then drew from.

    They go in `details["reseeded"]`, unless they are the replication's own. Where the model
    `shared` its seed with the global generators, `details["shared_seed"]` has those it drew from.
    """

    def __init__(
        self, seed: int, details: dict[str, Any], namespace: dict[str, Any], shared: bool
    ) -> None:
        """`namespace` has the model's globals, which `from random import seed` may have set."""
        self._seed, self._details, self._shared = seed, details, shared
        self._namespace = namespace

    def __enter__(self) -> None:
        _seeds.append({})
        self._before = _swap(_real(), _WATCHING)
        if "seed" in self._namespace:
            _swap_in(self._namespace, _real(), _WATCHING)

    def __exit__(self, *exception: object) -> None:
        _swap(_WATCHING, self._before)
        if "seed" in self._namespace:
            _swap_in(self._namespace, _WATCHING, self._before)
        if (seeds := _seeds.pop()) or self._shared:
            self._note(seeds)

    def _note(self, seeds: dict[str, Any]) -> None:
        for call in ("random.seed", "np.random.seed") if self._shared else ():
            if call not in seeds and _drew_since(call, self._seed):
                self._details.setdefault("shared_seed", []).append(call)
        for call, seed in seeds.items():
            is_plain = isinstance(seed, int | float | str | np.integer)
            if is_plain and seed != self._seed and _drew_since(call, seed):
                text = reprlib.repr(seed) if isinstance(seed, str) else str(seed)
                self._details.setdefault("reseeded", {})[call] = text


def _drew_since(call: str, seed: Any) -> bool:
    """This spoils the generator's state, which nothing uses once a replication is over."""
    generator: Any = _SEED.__self__ if call == "random.seed" else np.random.mtrand  # type: ignore[attr-defined]
    following = generator.random()
    generator.seed(seed)
    return bool(generator.random() != following)
