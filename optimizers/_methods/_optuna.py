"""Any Optuna sampler behind ask and tell."""

import math
import threading
from copy import deepcopy
from importlib import import_module
from importlib.util import find_spec
from inspect import signature
from typing import Any

import numpy as np

from adapters import Choice, Int, Permutation, Real, Space
from adapters._space import Design, entries
from adapters._validation import did_you_mean, positive_int
from adapters._variables import Range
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
# Optuna imports these only once a sampler's first random trials have been spent.
_PACKAGES = {"CmaEsSampler": "cmaes", "GPSampler": "torch"}
_MOST_TRIALS = 500  # by default; a model-based sampler slows down with every trial
_FAILURE_SPREADS = 3  # past the worst loss, since a broken limit adds up to two


class Optuna(Optimizer):
    """An Optuna (Akiba et al. 2019) sampler proposes designs, and is told their sample means.

    All designs run on the same seeds, and one that is proposed again gets further seeds.
    The answer is the lowest sample mean, or with several objectives the front of the sample
    means. Nothing is guaranteed.
    """

    handles_objectives = True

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
        self._genetic = self._optuna.samplers.NSGAIISampler, self._optuna.samplers.NSGAIIISampler
        self._study = self._new_study(self._new_sampler(sampler))
        self._check_sampler(type(self._study.sampler))
        self._lowest = np.full(len(self.goal.objectives), np.inf)
        self._highest = -self._lowest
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
            trials = [self._ask() for _ in range(min(width, affordable))]
            samples = yield [seeds.request(self._decode(trial.params)) for trial in trials]
            self._trials += len(trials)
            for trial, sample in zip(trials, samples, strict=True):
                try:
                    self._study.tell(trial, self._scores(sample))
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
            # A second run then starts from the same state.
            return deepcopy(sampler, self._new_locks(sampler))
        if isinstance(sampler, str) and sampler in _SAMPLERS:
            sampler = getattr(samplers, _SAMPLERS[sampler])
        settings = {"seed": seed}
        if isinstance(sampler, type):  # older releases import a package as the sampler is made
            self._check_sampler(sampler)
            if (
                issubclass(sampler, self._genetic)
                and "population_size" in signature(sampler).parameters
            ):
                trials = self.budget // self.replications
                settings["population_size"] = population(trials, len(self.goal.objectives))
        if callable(sampler) and isinstance(made := sampler(**settings), samplers.BaseSampler):
            return made
        raise ValueError(
            f"sampler must be one of {', '.join(_SAMPLERS)}, an Optuna sampler, or a class or "
            f"function that makes one from seed=, not {sampler!r}."
            f"{did_you_mean(str(sampler), list(_SAMPLERS))}"
        )

    def _new_locks(self, sampler: Any) -> dict[int, Any]:
        """A genetic sampler holds a lock, which cannot be copied. A sampler may wrap one."""
        locks = {}
        for part in vars(sampler).values():
            if isinstance(part, type(threading.Lock())):
                locks[id(part)] = threading.Lock()
            elif isinstance(part, self._optuna.samplers.BaseSampler):
                locks |= self._new_locks(part)
        return locks

    def _ask(self) -> Any:
        trial = self._study.ask(self._distributions)
        if isinstance(self._study.sampler, self._genetic):
            # A trial joins a generation only when it is sampled, which a queued design is not.
            _ = trial.relative_params
        return trial

    def _check_sampler(self, sampler: type) -> None:
        kinds = [kind.__name__ for kind in sampler.__mro__]
        if "CmaEsSampler" in kinds and len(self.goal.objectives) > 1:
            raise ValueError("Optuna's CMA-ES takes one objective. Use sampler='tpe' or 'nsga2'.")
        for kind in kinds:
            if kind in _PACKAGES and find_spec(package := _PACKAGES[kind]) is None:
                raise ImportError(
                    f"Optuna's {kind} needs the package {package}. Run: pip install {package}"
                )

    def _new_study(self, sampler: Any) -> Any:
        logging = self._optuna.logging
        verbosity = logging.get_verbosity()
        logging.set_verbosity(logging.WARNING)
        try:
            directions = ["minimize"] * len(self.goal.objectives)
            return self._optuna.create_study(sampler=sampler, directions=directions)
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
                labels = range(variable.size) if variable.ambiguous else variable.values
                found[name] = kinds.CategoricalDistribution(labels)
            elif _by_share(variable):
                found[name] = kinds.FloatDistribution(0, 1)
            elif isinstance(variable, Int):
                low, high = variable.low, variable.high
                found[name] = kinds.IntDistribution(low, high, log=variable.log, step=variable.step)
            elif variable.discrete:
                found[name] = kinds.IntDistribution(0, variable.size - 1)
            else:
                found[name] = kinds.FloatDistribution(variable.low, variable.high, log=variable.log)
        return found

    def _encode(self, design: Design) -> dict[str, Any]:
        params = {}
        scalars = self.space.scalars.items()
        for (name, variable), value in zip(scalars, self.space.key(design), strict=True):
            if isinstance(variable, Permutation):
                for i, item in enumerate(variable.items):
                    params[f"{name}:{i}"] = (value.index(item) + 0.5) / len(value)
            else:
                params[name] = _to_optuna(variable, value)
        return params

    def _decode(self, params: dict[str, Any]) -> Design:
        """The proposed design, or a feasible one near it, since Optuna sees only the bounds."""
        key: list[Any] = []
        for name, variable in self.space.scalars.items():
            if isinstance(variable, Permutation):
                keys = [params[f"{name}:{i}"] for i in range(len(variable.items))]
                key.append(tuple(variable.items[i] for i in np.argsort(keys, kind="stable")))
            else:
                key.append(_from_optuna(variable, params[name]))
        design = self.space.canonical(self.space.from_key(tuple(key)))
        if design in self.space:
            return design
        self._repaired += 1
        return self.space.repair(design, self.rng)

    def _begin_from_earlier(self) -> None:
        for sample in self.history:
            params, scores = self._encode(sample.design), self._scores(sample)
            if isinstance(
                self._study.sampler, self._genetic
            ):  # it never breeds from an added trial
                self._study.enqueue_trial(params)
                self._study.tell(self._ask(), scores)
            else:
                self._study.add_trial(
                    self._optuna.trial.create_trial(
                        params=params, distributions=self._distributions, values=scores
                    )
                )
        if self.has_start:
            self._study.enqueue_trial(self._encode(self.start))

    def _scores(self, sample: Sample) -> list[float]:
        """Each objective's mean, made worse by as many of its spreads as `_score` is."""
        if len(self.goal.objectives) == 1:
            return [self._score(sample)]
        losses = sample.objectives[~np.isnan(sample.losses)]
        if len(losses):
            self._lowest = np.minimum(self._lowest, losses.min(axis=0))
            self._highest = np.maximum(self._highest, losses.max(axis=0))
        spreads = np.where(self._highest > self._lowest, self._highest - self._lowest, 1.0)
        if len(losses) and not self._fails_often(sample):
            penalty = max(self._score(sample) - losses[:, 0].mean(), 0.0) / self.archive.spread
            scores = losses.mean(axis=0) + penalty * spreads
        else:
            scores = np.nan_to_num(self._highest, neginf=0.0) + _FAILURE_SPREADS * spreads
        return list(scores.tolist())

    def _score(self, sample: Sample) -> float:
        """Samplers ignore a failed trial, so a design that fails is given a very poor score."""
        failed = np.isnan(sample.losses)
        if failed.all() or self._fails_often(sample):
            return float(self.filled(sample).mean())
        return float(sample.losses[~failed].mean())

    def _fails_often(self, sample: Sample) -> bool:
        if not np.isnan(sample.losses).any():
            return False
        kept = self.archive.veto_or_keep(sample.design, False)
        return self.space.key(kept) != self.space.key(sample.design)


def population(trials: int, objectives: int) -> int:
    """A size that leaves many generations. With Optuna's 50, a short search is mostly random."""
    return min(max(round(math.sqrt(trials * objectives)), 4), 50)


def _by_share(variable: Range) -> bool:
    """Optuna refuses a log scale with a step, so it proposes a share of such a scale."""
    return (
        variable.log and variable.discrete and (variable.step != 1 or not isinstance(variable, Int))
    )


def _to_optuna(variable: Choice | Int | Real, entry: Any) -> Any:
    if isinstance(variable, Choice):  # Optuna takes False and 0 for one value
        return entries(variable).index(entry) if variable.ambiguous else entry
    if _by_share(variable):
        return float(variable.to_unit(entry))
    return (
        variable.values.index(entry) if isinstance(variable, Real) and variable.discrete else entry
    )


def _from_optuna(variable: Choice | Int | Real, param: Any) -> Any:
    if isinstance(variable, Choice):
        return entries(variable)[param] if variable.ambiguous else param
    if _by_share(variable):
        return variable.from_unit(param)
    return variable.values[param] if isinstance(variable, Real) and variable.discrete else param
