"""The first few replications, which catch a model that would spoil the study."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from adapters import Space
from adapters._space import Design
from adapters._validation import Remedy
from optimizers import Replication
from optimizers._core import Metrics, Purpose, SeedSource, Work, generator
from simtell._study._warnings import Warnings

FURTHER_SEEDS = 4  # tried when the first two agree
ENOUGH_AGREEMENT = 60  # different seeds; a rare event can hide in fewer

KEEPS_STATE = (
    "The same design on the same seed gave different results ({changed}), so the model keeps "
    "state between replications or has an unseeded generator. The usual causes: a list or "
    "counter on a class or module that is never cleared, a mutable default argument, an "
    "Environment or Resource made outside the model, numpy.random.default_rng() or "
    "random.Random() with no argument, and a metric that reads the wall clock."
)
IGNORES_SEED = (
    "Different seeds gave the same value for every metric, so the model ignores or fixes its "
    "seed, and its intervals mean nothing. Draw from `rng`, `streams` or `seed`, and remove calls "
    "such as random.seed(42). A deterministic model can pass check=False."
)


def changed_metrics(first: Metrics, second: Metrics, rounding: float = 1e-13) -> list[str]:
    """The metrics that differ by more than rounding. NaN equals NaN."""

    def same(a: float, b: float) -> bool:
        return math.isclose(a, b, rel_tol=rounding) or (a != a and b != b)

    return [
        name
        for name in {**first, **second}
        if not same(first.get(name, math.nan), second.get(name, math.nan))
    ]


class Checks:
    """Seed A, seed B, then seed A again; at another design when one of them fails.

    Two equal outcomes are only a suspicion: a count may be coarse, or nobody waits at this
    design. So the rest of the run is observed too before the seed is blamed.
    """

    def __init__(self, space: Space, seed: int, warn: Warnings) -> None:
        self._space = space
        self._rng = generator(seed, Purpose.CHECK)
        self._seeds = SeedSource(self._rng)
        self._warn = warn
        self._first_seen: dict[tuple[Any, ...], Replication] = {}
        self._agreeing_seeds: set[int] = set()
        self.suspicious = False
        self.repeats: bool | None = None  # None until a design has got through A, B, A
        self.uses_seed: bool | None = None

    def run(self, start: Design | None, most: int) -> Work[None]:
        """Ask for at most `most` replications, one at a time."""
        designs = self._designs(start)
        while most >= 3:
            design = next(designs)
            a, b = self._seeds.take(2)
            found = []
            for seed in (a, b, a):
                most -= 1
                (replication,) = yield [(design, seed, "check")]
                if replication is None:
                    return
                if replication.error is not None:
                    break
                found.append(replication)
            else:
                self._compare(*found)
                for seed in self._seeds.take(min(most, FURTHER_SEEDS)):
                    if not self.suspicious:
                        break
                    self.observe((yield [(design, seed, "check")]))
                return

    def observe(self, replications: Iterable[Replication | None]) -> None:
        """Weigh later replications for or against the suspicion that the seed is ignored."""
        for replication in replications:
            if not self.suspicious:
                return
            if replication is None or replication.error is not None:
                continue
            first = self._first_seen.setdefault(self._space.key(replication.params), replication)
            if first.seed == replication.seed:
                continue
            if changed_metrics(first.metrics, replication.metrics):
                self.suspicious, self.uses_seed = False, True
            else:
                self._agreeing_seeds.add(replication.seed)
                if len(self._agreeing_seeds) >= ENOUGH_AGREEMENT:
                    self.conclude()

    def conclude(self) -> None:
        if self.suspicious:
            self.suspicious, self.uses_seed = False, False
            self._warn.doubt(IGNORES_SEED, Remedy.NO_CHECK)

    def _compare(self, first: Replication, other: Replication, again: Replication) -> None:
        changed = changed_metrics(first.metrics, again.metrics)
        self.repeats = not changed
        if changed:
            name = changed[0]
            values = " then ".join(str(r.metrics.get(name, math.nan)) for r in (first, again))
            self._warn.doubt(KEEPS_STATE.format(changed=f"{name!r} was {values}"))
        else:
            self.suspicious = True
            self.observe([first, other])

    def _designs(self, start: Design | None) -> Iterator[Design]:
        tried = [start] if start is not None and start in self._space else []
        yield from tried
        while True:
            drawn = self._space.samples(8, self._rng)
            tried.append(next((design for design in drawn if design not in tried), drawn[0]))
            yield tried[-1]
