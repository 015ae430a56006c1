"""Any Optuna sampler behind ask and tell."""

import math
from copy import deepcopy
from importlib import import_module
from typing import Any

import numpy as np

from adapters import Choice, Int, Permutation, Space
from adapters._space import Design
from adapters._validation import did_you_mean, positive_int
from optimizers._core import Optimizer, Request, Sample, Search
from optimizers._methods._selection._common_seeds import CommonSeeds

_SAMPLERS = {
    "tpe": "TPESampler",
    "cmaes": "CmaEsSampler",
    "gp": "GPSampler",
    "nsga2": "NSGAIISampler",
    "qmc": "QMCSampler",
    "random": "RandomSampler",
}
_MOST_TRIALS = 500  # by default; a model-based sampler slows down with every trial


class Optuna(Optimizer):
    """An Optuna (Akiba et al. 2019) sampler proposes designs, and is told their sample means.

    All designs run on the same seeds, and one that is proposed again gets further seeds.
    The answer is the lowest sample mean, and nothing is guaranteed.
    """

    def __init__(
        self, space: Space, *, sampler: Any = "tpe", replications: int | None = None, **common: Any
    ) -> None:
        super().__init__(space, **common)
        try:
            self._optuna = import_module("optuna")
        except ImportError as error:
            raise ImportError(
                "The optimizer 'optuna' needs Optuna, which the extra simtell[optuna] brings. "
                "Run: pip install optuna"
            ) from error
        if replications is None:
            replications = max(1, min(5, self.budget // 20), self.budget // _MOST_TRIALS)
        self.replications = positive_int("replications", replications)
        self._distributions = self._describe_space()
        self._study = self._new_study(self._new_sampler(sampler))
        self._trials = 0
        self._repaired = 0

    def search(self) -> Search:
        self._begin_from_earlier()
        seeds = CommonSeeds(self, self.replications)
        width = math.ceil((self.batch or 1) / self.replications)
        while self.remaining:
            affordable = self.remaining // self.replications
            if not affordable:  # a new design with less data than the others could only win by luck
                yield [Request(self.archive.leader() or self.start, self.new_seeds(self.remaining))]
                return
            trials = [self._study.ask(self._distributions) for _ in range(min(width, affordable))]
            samples = yield [seeds.request(self._decode(trial.params)) for trial in trials]
            self._trials += len(trials)
            for trial, sample in zip(trials, samples, strict=True):
                try:
                    self._study.tell(trial, self._score(sample))
                except RuntimeError as error:
                    if "Study.stop" in str(error):  # how a grid says that it has tried everything
                        return
                    raise

    def explain(self) -> dict[str, Any]:
        return {
            "guarantee": None,
            "sampler": type(self._study.sampler).__name__,
            "replications": self.replications,
            "trials": self._trials,
            "repaired": self._repaired,
        }

    def _new_sampler(self, sampler: Any) -> Any:
        samplers, seed = self._optuna.samplers, int(self.rng.integers(2**32))
        if isinstance(sampler, samplers.BaseSampler):
            return deepcopy(sampler)  # so that a second run starts from the same state
        if isinstance(sampler, str) and sampler in _SAMPLERS:
            sampler = getattr(samplers, _SAMPLERS[sampler])
        if callable(sampler) and isinstance(made := sampler(seed=seed), samplers.BaseSampler):
            return made
        raise ValueError(
            f"sampler must be one of {', '.join(_SAMPLERS)}, an Optuna sampler, or a class or "
            f"function that makes one from seed=, not {sampler!r}."
            f"{did_you_mean(str(sampler), list(_SAMPLERS))}"
        )

    def _new_study(self, sampler: Any) -> Any:
        logging = self._optuna.logging
        verbosity = logging.get_verbosity()
        logging.set_verbosity(logging.WARNING)
        try:
            return self._optuna.create_study(sampler=sampler, direction="minimize")
        finally:
            logging.set_verbosity(verbosity)

    def _describe_space(self) -> dict[str, Any]:
        """A permutation is a real key for each item, and lists the items by rising key."""
        kinds, found = self._optuna.distributions, {}
        for name, variable in self.space.scalars.items():
            if isinstance(variable, Permutation):
                for i in range(len(variable.items)):
                    found[f"{name}:{i}"] = kinds.FloatDistribution(0, 1)
            elif isinstance(variable, Choice):
                found[name] = kinds.CategoricalDistribution(variable.values)
            elif isinstance(variable, Int):
                high = variable.high - (variable.high - variable.low) % variable.step
                found[name] = kinds.IntDistribution(variable.low, high, step=variable.step)
            else:
                found[name] = kinds.FloatDistribution(variable.low, variable.high)
        return found

    def _encode(self, design: Design) -> dict[str, Any]:
        params = {}
        scalars = self.space.scalars.items()
        for (name, variable), value in zip(scalars, self.space.key(design), strict=True):
            if isinstance(variable, Permutation):
                for i, item in enumerate(variable.items):
                    params[f"{name}:{i}"] = (value.index(item) + 0.5) / len(value)
            else:
                params[name] = value
        return params

    def _decode(self, params: dict[str, Any]) -> Design:
        """The proposed design, or a feasible one near it, since Optuna sees only the bounds."""
        key: list[Any] = []
        for name, variable in self.space.scalars.items():
            if isinstance(variable, Permutation):
                keys = [params[f"{name}:{i}"] for i in range(len(variable.items))]
                key.append(tuple(variable.items[i] for i in np.argsort(keys, kind="stable")))
            else:
                key.append(params[name])
        design = self.space.canonical(self.space.from_key(tuple(key)))
        if design in self.space:
            return design
        self._repaired += 1
        return self.space.repair(design, self.rng)

    def _begin_from_earlier(self) -> None:
        for sample in self.history:
            self._study.add_trial(
                self._optuna.trial.create_trial(
                    params=self._encode(sample.design),
                    distributions=self._distributions,
                    value=self._score(sample),
                )
            )
        if self.has_start:
            self._study.enqueue_trial(self._encode(self.start))

    def _score(self, sample: Sample) -> float:
        """Samplers ignore a failed trial, so a design that fails is given a very poor score."""
        failed = np.isnan(sample.losses)
        if failed.all():
            return float(self.filled(sample).mean())
        if failed.any() and self.archive.veto_or_keep(sample.design, False) != sample.design:
            return float(self.filled(sample).mean())
        return float(sample.losses[~failed].mean())
