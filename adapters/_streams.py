"""Where a replication's randomness comes from: named streams and the global generators."""

import hashlib
import operator
import random
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np

StreamName = str | int | tuple[str | int, ...]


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


def seed_global_generators(seed: int) -> None:
    """Seed `random` and `numpy.random`, which expand one seed into unrelated sequences."""
    np.random.seed(seed)
    random.seed(seed)


@contextmanager
def preserved_globals() -> Iterator[None]:
    """Put the state of `random` and `numpy.random` back on leaving."""
    python_state, numpy_state = random.getstate(), np.random.get_state(legacy=False)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
