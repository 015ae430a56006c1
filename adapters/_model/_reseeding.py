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


@functools.cache
def _swaps() -> list[tuple[dict[str, Any], str, Any, Any]]:
    """Where each function is looked up, its name, the function, and what stands in for it."""
    python, numpy, real = vars(random), vars(np.random), np.random.mtrand
    return [
        (python, "seed", _SEED, _python_seed),
        (python, "setstate", _SETSTATE, _python_setstate),
        (numpy, "seed", real.seed, _numpy_seed),
        (numpy, "set_state", real.set_state, _numpy_set_state),
    ]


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
        self._swaps = _swaps()
        if "seed" in namespace:
            self._swaps = self._swaps + [(namespace, *swap[1:]) for swap in self._swaps]

    def __enter__(self) -> None:
        _seeds.append({})
        self._made: list[tuple[dict[str, Any], str, Any, Any]] = []
        for swap in self._swaps:
            namespace, name, real, watching = swap
            if namespace.get(name) is real:
                namespace[name] = watching
                self._made.append(swap)

    def __exit__(self, *exception: object) -> None:
        for namespace, name, real, watching in self._made:
            if namespace.get(name) is watching:
                namespace[name] = real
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
