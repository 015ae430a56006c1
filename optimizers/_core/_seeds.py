"""Seeds for replications: scattered over [0, 2**32), and never the same one twice."""

import secrets
from collections.abc import Collection
from enum import IntEnum
from numbers import Integral

import numpy as np


class Purpose(IntEnum):
    """Each use of a run's seed has a stream of its own."""

    METHOD = 0
    SEARCH = 1
    CHECK = 2
    CONFIRM = 3
    OUTLOOK = 4  # the candidates that the confirmation weighs


def resolve_seed(seed: int | None) -> int:
    """The run's seed: the user's, or a new one that can be reported."""
    if seed is None:
        return secrets.randbits(32)
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise ValueError(f"seed must be a whole number of 0 or more, not {seed!r}.")
    return int(seed)


def generator(seed: int, purpose: Purpose, earlier: int = 0) -> np.random.Generator:
    """`earlier` counts the replications of a study so far, so a continuation draws anew."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, earlier)))


class SeedSource:
    """Passes a counter through a keyed bijection, so it need not remember what it gave out."""

    _BLOCK = 256

    def __init__(self, rng: np.random.Generator, taken: Collection[int] = ()) -> None:
        self._keys = rng.integers(2**32, size=3, dtype=np.uint32)
        self._taken = taken
        self._counter = 0
        self._ready: list[int] = []

    def take(self, n: int) -> list[int]:
        if n < 0:
            raise ValueError(f"Cannot draw {n} seeds.")
        while len(self._ready) < n:
            self._refill()
        seeds = self._ready[:n]
        del self._ready[:n]
        return seeds

    def _refill(self) -> None:
        block = np.arange(self._counter, self._counter + self._BLOCK, dtype=np.uint32)
        self._counter += self._BLOCK
        for key in self._keys:
            block = (block ^ key) * np.uint32(0x9E3779B1)
            block ^= block >> np.uint32(15)
        self._ready += [seed for seed in block.tolist() if seed not in self._taken]
