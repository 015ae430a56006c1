"""Checksums of a model's inputs, by which a journal notices that they have changed."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, timedelta
from numbers import Real
from typing import Any

import numpy as np

from adapters._model._function import FunctionModel
from adapters._model._oracle import Oracle
from adapters._model._uncertain import UncertainInput
from adapters._model._wrappers import unwrapped
from adapters._observations import is_gap
from adapters._streams import preserved_globals, seed_global_generators

_DRAWS = 8  # that stand for a function; other parameters nearly always change one of them
_DEEPEST = 6


def checksums_of(oracle: Oracle) -> dict[str, str]:
    """One for each uncertain input, and for each fixed list, dict, array or table."""
    if not isinstance(model := unwrapped(oracle), FunctionModel):
        return {}
    # An empty container is a log for the model to fill, and no input.
    found = {
        f"fixed[{name!r}]": _checksum(value)
        for name, value in model._constants().items()
        if _parts(value)
    }
    for name, source in model._uncertain.items():
        with suppress(Exception):  # a draw that fails is reported by the replications
            found[f"uncertain[{name!r}]"] = _checksum(source.definition() or [*_draws(source)])
    return found


def _draws(source: UncertainInput) -> Iterator[Any]:
    with preserved_globals():
        for seed in range(_DRAWS):
            seed_global_generators(seed)
            yield source.draw(seed)[0]


def _checksum(value: Any) -> str:
    digest = hashlib.sha256()
    for word in _words(value, 0):
        digest.update(f"{word}\n".encode(errors="replace"))
    return digest.hexdigest()[:12]


def _words(value: Any, depth: int) -> Iterator[str]:
    """The value's content, in a form that other machines and library versions give too."""
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind in "mM":
        value = value.astype(f"{value.dtype.kind}8[us]")  # the usual unit changed in pandas 3
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        value = value.item()
    if is_gap(value):  # among texts, pandas 2 keeps a None that pandas 3 makes NaN
        value = None
    if isinstance(value, float):
        yield f"{value:.12g}"
    elif isinstance(value, Real | str | range | date | timedelta | None):
        yield str(value)
    elif depth < _DEEPEST and (parts := _parts(value)):
        for part in parts:
            yield from _words(part, depth + 1)
        yield "end"
    else:
        yield getattr(value, "__qualname__", type(value).__qualname__)


def _parts(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return sorted(value.items(), key=lambda item: str(item[0]))
    if hasattr(type(value), "iloc"):
        return [*(axis.to_numpy() for axis in value.axes), value.to_numpy()]
    if isinstance(value, np.ndarray) and value.ndim:
        if value.size > 100_000 and value.dtype.kind in "biuf":  # too slow number by number
            return [value.shape, hashlib.sha256(value.astype("<f4").tobytes()).hexdigest()]
        return list(value.tolist())
    return list(value) if isinstance(value, list | tuple) else []
