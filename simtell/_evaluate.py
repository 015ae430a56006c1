"""Running given designs on common seeds, for a number of replications or to a precision."""

import itertools
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from adapters import Space, as_oracle
from adapters._model import Model, Outcome, check_parameters
from adapters._space import Design
from adapters._validation import Remedy, advise, did_you_mean, positive_int
from optimizers._core import SeedSource, resolve_seed
from simtell._evaluation import Evaluation, summarise
from simtell._stats._estimates import Estimate
from simtell._workers import Workers, open_runner

_REPLICATIONS = 100
_MOST_FOR_A_PRECISION = 10_000
_FIRST_STAGE = 30
_MOST_FOR_ALL_PAIRS = 50


def evaluate(
    model: Model,
    designs: Mapping[str, Any] | Sequence[Mapping[str, Any]] | Space | None = None,
    *,
    space: Space | None = None,
    replications: int | None = None,
    precision: float | str | None = None,
    metric: str | Sequence[str] | None = None,
    baseline: str | int | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    workers: Workers = 1,
    timeout: float | None = None,
    silence: bool = False,
) -> Evaluation:
    """Estimate a model's metrics at one design or several, and their paired differences.

    Args:
        model: A function, a SimPy generator function, or an oracle.
        designs: One dict of parameters, a list of them, a dict of them by name, or a small Space.
        space: Checks the designs and turns labels into objects. By default, the model's own.
        replications: For each design; 100 by default. With `precision`, the most (10,000).
        precision: Go on until every interval, of a mean or a difference, is within plus or minus
            this number; or, given as "5%", until each mean's is within that share of the mean.
        metric: The metric or metrics to report and to hold to `precision`. By default, all.
        baseline: The name or position of the design to compare with. By default, all pairs.
        confidence: Of each mean's interval, and of all of a metric's differences together.
        seed: Fixes the result. With none, one is drawn and reported.
        workers: A number of processes (-1 for all cores), an executor or a Dask client.
        timeout: Seconds for one replication. One that takes longer has failed.
        silence: Whether to hide what the model prints.

    Returns:
        Each design's means, and the differences between designs, with their intervals.

    Raises:
        ValueError: An argument, a design or a metric's name is wrong.
        TypeError: An argument is of the wrong kind.
        RuntimeError: The model failed in every replication.

    Example:
        >>> import simtell
        >>> def desk(rng, agents):
        ...     return {"wait": rng.uniform(18, 22) / agents}
        >>> found = simtell.evaluate(desk, {"today": {"agents": 2}, "new": {"agents": 4}}, seed=0)
        >>> round(found.differences["new", "today"]["wait"].mean)
        -5
    """
    oracle = as_oracle(model)
    if isinstance(designs, Space):
        designs = space = designs.for_model(oracle)
    else:
        space = getattr(oracle, "space", None) if space is None else space.for_model(oracle)
    named = _named(designs, space)
    for design in named.values():
        check_parameters(oracle, design)
    pairs = _pairs(list(named), baseline)
    target = None if precision is None else _Precision.parse(precision)
    if replications is None:
        replications = _MOST_FOR_A_PRECISION if target else _REPLICATIONS
    most = positive_int("replications", replications)
    if not isinstance(confidence, Real) or not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, not {confidence!r}.")
    chosen = [metric] if isinstance(metric, str) else list(metric or ())
    seed = resolve_seed(seed)

    source = SeedSource(np.random.default_rng(seed))
    seeds: list[int] = []
    outcomes: dict[str, list[Outcome]] = {name: [] for name in named}
    goal = min(most, _FIRST_STAGE)
    with open_runner(oracle, space, workers=workers, timeout=timeout, silence=silence) as runner:
        while goal > len(seeds):
            fresh = source.take(goal - len(seeds))
            finished = dict(runner.run([(d, s) for s in fresh for d in named.values()]))
            for index, name in zip(range(len(finished)), itertools.cycle(named)):
                outcomes[name].append(finished[index])
            seeds += fresh
            result = summarise(named, outcomes, seeds, pairs, chosen, confidence, seed)
            if result.failures == result.spent:
                error = RuntimeError(f"Every replication failed. {result.first_failure}")
                raise advise(error, *finished[0].details.get("remedies", ()))
            goal = most if target is None else min(most, target.replications_for(result))
    return _with_warnings(result, target)


@dataclass(frozen=True)
class _Precision:
    size: float
    relative: bool

    @classmethod
    def parse(cls, precision: float | str) -> "_Precision":
        text = str(precision).strip()
        try:
            size = float(text.removesuffix("%"))
        except ValueError:
            size = math.nan
        if not 0 < size < math.inf:
            raise ValueError(
                "precision is a positive half-width such as 0.5, or a share of the mean such as "
                f'"5%", not {precision!r}.'
            )
        return cls(size / 100, True) if text.endswith("%") else cls(size, False)

    def shortfall(self, estimate: Estimate) -> float:
        """How many times too wide an interval is."""
        half_width = (estimate.high - estimate.low) / 2
        allowed = self.size * abs(estimate.mean) if self.relative else self.size
        if half_width == 0:
            return 0.0
        return half_width / allowed if allowed > 0 and half_width > 0 else math.inf

    def estimates(self, result: Evaluation) -> list[tuple[str, Estimate]]:
        # A difference may well be zero, so no share of it can be demanded.
        groups = [*result.means.values(), *(() if self.relative else result.differences.values())]
        return [item for group in groups for item in group.items()]

    def replications_for(self, result: Evaluation) -> int:
        """The next total: what the noise so far asks for, approached in bounded steps."""
        # More replications cannot help a design that always fails, or a metric that is always NaN.
        worst = max((self.shortfall(e) for _, e in self.estimates(result) if e.n), default=0.0)
        if worst <= 1:
            return result.replications
        return math.ceil(result.replications * max(min(worst, 2) ** 2, 1.1))


def _named(designs: Any, space: Space | None) -> dict[str, Design]:
    given: list[tuple[Any, Any]]
    if isinstance(designs, Space):
        listed = designs.enumerate(limit=10_000)
        if listed is None:
            raise ValueError("The space is too large to evaluate whole. List some designs.")
        given = [(designs.name_of(design), design) for design in listed]
    elif designs is None or isinstance(designs, Mapping):
        mapping = designs or {}
        by_name = mapping and all(isinstance(value, Mapping) for value in mapping.values())
        given = list(mapping.items()) if by_name else [(None, mapping)]
    elif isinstance(designs, list | tuple) and all(isinstance(d, Mapping) for d in designs):
        given = [(None, design) for design in designs]
    else:
        raise TypeError(
            "designs is a dict of parameters, a list of them, a dict of them by name, or a Space, "
            f"not {designs!r:.100}."
        )
    if not given:
        raise ValueError("There is no design to evaluate.")

    named = {}
    for position, (name, params) in enumerate(given, 1):
        design = dict(params) if space is None else space.canonical(params)
        if space is not None and design not in space:
            raise ValueError(f"The design {design} is outside the model's space.")
        if name is None:
            name = ", ".join(f"{key}={value}" for key, value in design.items()) or "the model"
        named[f"{name} (#{position})" if str(name) in named else str(name)] = design
    return named


def _pairs(names: list[str], baseline: str | int | None) -> list[tuple[str, str]]:
    """Each comparison, as (design, the design that is subtracted from it)."""
    if baseline is None:
        if len(names) > _MOST_FOR_ALL_PAIRS:
            raise advise(
                ValueError(
                    f"All pairs are compared for up to {_MOST_FOR_ALL_PAIRS} designs, and there "
                    f"are {len(names)}. Give a baseline to compare them with, such as baseline=0."
                ),
                Remedy.BASELINE,
            )
        return [(later, earlier) for earlier, later in itertools.combinations(names, 2)]
    if isinstance(baseline, Integral) and -len(names) <= int(baseline) < len(names):
        baseline = names[int(baseline)]
    if baseline not in names:
        raise ValueError(
            f"baseline is the name of a design or its position from 0 to {len(names) - 1}, "
            f"not {baseline!r}.{did_you_mean(baseline, names)}"
        )
    return [(name, str(baseline)) for name in names if name != baseline]


def _with_warnings(result: Evaluation, target: _Precision | None) -> Evaluation:
    if result.failures:
        result.warnings.append(
            f"{result.failures:,} of {result.spent:,} replications failed, so the estimates are "
            f"conditional on success. {result.first_failure}"
        )
    if target is not None:
        wide = sorted({name for name, e in target.estimates(result) if target.shortfall(e) > 1})
        result.precise = not wide
        if wide:
            result.warnings.append(
                f"The precision was not reached for {', '.join(wide)} in "
                f"{result.replications:,} replications of each design."
            )
    for text in result.warnings:
        warnings.warn(text, stacklevel=3)
    return result
