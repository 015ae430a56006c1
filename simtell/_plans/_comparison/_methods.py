"""The methods in a comparison, and one run of one of them."""

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from adapters import Oracle, Space
from adapters._model import Outcome, run_replication
from adapters._space import Design
from optimizers import Optimizer, Replication
from optimizers._core import Found, Goal, Task, carry_out, choice_of, search_steps
from optimizers._registry import check_options, find, name_of
from simtell._engine._failures import FailureWatch, judged

Method = str | type[Optimizer] | tuple[str | type[Optimizer], Mapping[str, Any]]


class MethodSpec(NamedTuple):
    """A method with its options, under the label that the table shows."""

    label: str
    method: type[Optimizer]
    options: dict[str, Any]


class Answer(NamedTuple):
    """What one run recommended. `clashes` are the judge's seeds that it happened to use."""

    design: Design
    spent: int
    clashes: list[int]
    seconds: float


def answer_of(search: Replication) -> Answer | None:
    return None if search.error else Answer(**search.details)


def read_methods(methods: Method | Iterable[Method] | Mapping[str, Method]) -> list[MethodSpec]:
    """Resolve every method and check its options' names."""
    if isinstance(methods, str | type) or _is_pair(methods):
        methods = [methods]  # type: ignore[list-item]
    if isinstance(methods, Mapping):
        specs = [_spec(method, str(label)) for label, method in methods.items()]
    elif isinstance(methods, Iterable):
        specs = [_spec(method) for method in methods]
    else:
        raise TypeError(f"methods must be a list of names or classes, not {methods!r}.")
    if not specs:
        raise ValueError("methods is empty: name at least one method to compare.")
    labels = [spec.label for spec in specs]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise ValueError(
            f"methods holds {twice[0]!r} twice. To tell variants apart, pass a dict of labels."
        )
    return specs


def _is_pair(method: object) -> bool:
    return isinstance(method, tuple | list) and len(method) == 2 and isinstance(method[1], Mapping)


def _spec(spec: Any, label: str | None = None) -> MethodSpec:
    method, options = spec if _is_pair(spec) else (spec, {})
    check_options(method, options)
    if label is None:
        listing = ", ".join(f"{k}={getattr(v, '__name__', v)}" for k, v in options.items())
        label = f"{name_of(method)}({listing})" if options else name_of(method)
    return MethodSpec(label, find(method), dict(options))


@dataclass(frozen=True)
class Searches:
    """An oracle whose one replication is a whole search, so that any workers can run it."""

    oracle: Oracle
    space: Space
    specs: list[MethodSpec]
    goal: Goal
    start: Design | None
    judge_seeds: frozenset[int]
    seed_globals: bool  # not in threads, which share them

    def create(self, spec: MethodSpec, budget: int, seed: int) -> Optimizer:
        return spec.method(
            self.space,
            budget=budget,
            seed=seed,
            start=self.start,
            **self.goal.arguments(),
            **spec.options,
        )

    def plan(self, budgets: list[int]) -> tuple[list[dict[str, int]], dict[str, str]]:
        """Pair the methods with the budgets, largest first, and say why any pair is left out."""
        pairings, skipped = [], {}
        for index, spec in enumerate(self.specs):
            reasons = {budget: self._misfit(spec, budget) for budget in budgets}
            pairings += [{"spec": index, "budget": b} for b in budgets if reasons[b] is None]
            unfit = {budget: reason for budget, reason in reasons.items() if reason is not None}
            if len(unfit) == len(budgets):
                skipped[spec.label] = unfit[budgets[-1]]
            else:
                skipped |= {f"{spec.label} at {b:,}": reason for b, reason in unfit.items()}
        if not pairings:
            listing = "".join(f"\n{label}: {reason}" for label, reason in skipped.items())
            raise ValueError(f"None of the methods fits this problem.{listing}")
        return sorted(pairings, key=lambda pairing: -pairing["budget"]), skipped

    def _misfit(self, spec: MethodSpec, budget: int) -> str | None:
        """Say why a method cannot run on this space at this budget. A bad option raises."""
        try:
            self.create(spec, budget, 0).close()
        except ValueError as error:
            if spec.options and self._misfit(spec._replace(options={}), budget) is None:
                raise ValueError(f"{spec.label}: {error}") from None
            return str(error)
        return None

    def replicate(self, params: Mapping[str, Any], seed: int) -> Outcome:
        """Run one whole search. Its `Answer` is in the outcome's details."""
        started = time.process_time()
        clashes, watch = set(), FailureWatch(least=math.inf)

        def run(tasks: list[Task]) -> Found:
            found: Found = []
            for task in tasks:
                design, own_seed, _ = task
                if own_seed in self.judge_seeds:
                    clashes.add(own_seed)
                outcome = run_replication(
                    self.oracle,
                    self.space.arguments(design),
                    own_seed,
                    seed_globals=self.seed_globals,
                )
                found.append(replication := judged(task, outcome, search.goal))
                watch.see(replication)
            return found

        with self.create(self.specs[params["spec"]], params["budget"], seed) as search:
            carry_out(search_steps(search), run)
            design = choice_of(search)
        watch.require_success()
        answer = Answer(design, search.spent, sorted(clashes), time.process_time() - started)
        return Outcome({}, None, answer.seconds, answer._asdict())
