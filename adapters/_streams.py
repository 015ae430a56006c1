"""Where a replication's randomness comes from: named streams and the global generators."""

import hashlib
import operator
import random
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np

from adapters._threads import turn

StreamName = str | int | tuple[str | int, ...]

# During a replication the names in `random` and `numpy.random` lead to watchers of the model.
_PYTHONS: Any = random.getstate.__self__  # type: ignore[attr-defined]
_seed_python = super(random.Random, _PYTHONS).seed  # takes an int, and skips the tests of its type
_APART = 0x6C1F93D7_A54E0B29 << 32  # arbitrary, and far above any seed that a model would derive
_saved: dict[object, tuple[Any, Any]] = {}  # by each open `preserved_globals`, oldest first


class Streams:
    """One independent generator per name, such as `streams["arrivals"]` or `streams["bed", 3]`.

    A stream depends on the seed and its name alone, so two designs run on one seed see the same
    arrivals however many service times each of them draws. A model gets one by naming an argument
    `streams`. Each stream is a `numpy.random.Generator`.

    Args:
        seed: The replication's seed.

    Raises:
        TypeError: If a stream's name is not text, an integer or a tuple of those.

    Example:
        >>> Streams(7)["arrivals"].random() == Streams(7)["arrivals"].random()
        True
    """

    __iter__ = None  # Python would otherwise iterate for ever over streams[0], streams[1], ...

    def __init__(self, seed: int) -> None:
        self._seed = operator.index(seed)
        self._generators: dict[StreamName, np.random.Generator] = {}

    def __getitem__(self, name: StreamName) -> np.random.Generator:
        generator = self._generators.get(name)
        if generator is None:
            sequence = np.random.SeedSequence(self._seed, spawn_key=(_spawn_key(name),))
            generator = self._generators[name] = np.random.Generator(np.random.PCG64(sequence))
        return generator

    def __repr__(self) -> str:
        return f"Streams({self._seed})"


@lru_cache(maxsize=4096)
def _spawn_key(name: StreamName) -> int:
    # hash() of text differs from one process to the next; a digest does not.
    digest = hashlib.blake2b(_spelling(name).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def _spelling(name: object) -> str:
    if isinstance(name, str):
        return str.__repr__(name)
    if isinstance(name, int | np.integer):
        return str(int(name))
    if isinstance(name, tuple):
        return f"({','.join(map(_spelling, name))})"
    raise TypeError(f"A stream is named by text, an integer or a tuple of those, not {name!r}.")


def seed_global_generators(seed: int, apart: bool = False) -> None:
    """Seed `random` and `numpy.random`, which expand one seed into unrelated sequences.

    Args:
        apart: Whether the model is given the seed too. Its `random.Random(seed)` or
            `RandomState(seed)` would be the twin of a global generator, so those get other seeds.
    """
    if not 0 <= seed < 2**32:
        raise ValueError(f"A replication's seed must be from 0 to 2**32 - 1, not {seed}.")
    # A checksum of four bytes maps seeds one to one. The start value is arbitrary.
    np.random.mtrand.seed(zlib.crc32(int(seed).to_bytes(4), 0x51A7E11) if apart else seed)
    _seed_python(int(seed) + _APART * apart)
    _PYTHONS.gauss_next = None


@contextmanager
def preserved_globals() -> Iterator[None]:
    """Put the state of `random` and `numpy.random` back on leaving."""
    key = object()
    with turn():
        _saved[key] = random.getstate(), np.random.get_state(legacy=False)
    try:
        yield
    finally:
        with turn():
            keys = list(_saved)
            python_state, numpy_state = _saved.pop(key)
            if later := keys[keys.index(key) + 1 :]:  # other threads' studies, which go on
                _saved[later[0]] = python_state, numpy_state
            else:
                _PYTHONS.setstate(python_state)
                np.random.mtrand.set_state(numpy_state)
