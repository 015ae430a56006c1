"""From a study's runs to its Result, whether they are fresh or read from a journal."""

import math
import os
from collections import defaultdict

from adapters import Space
from adapters._space import Design
from optimizers import Replication
from optimizers._core import Limit
from optimizers._journal import Run, history_of, live_runs, read_runs
from simtell._result import Result
from simtell._stats._by_design import best_seen
from simtell._stats._estimates import Estimate, estimate
from simtell._stats._verdicts import NOT_MET, guarded_estimate, verdict


def load(path: str | os.PathLike[str]) -> Result:
    """Read the study in a journal, finished or still running. It needs no model.

    Args:
        path: The journal's file. Reading does not change it.

    Returns:
        The result as it stands.

    Raises:
        FileNotFoundError: There is no such file.
        ValueError: The file is not a journal, is damaged, or holds no study yet.
    """
    stored = read_runs(path)
    if not stored:
        raise ValueError(f"The journal {path} holds no study yet.")
    runs = live_runs(stored) or stored[-1:]
    return assemble(Space.from_json(runs[-1].settings.space), runs)


def assemble(space: Space, runs: list[Run]) -> Result:
    settings, state = runs[-1].settings, runs[-1].state
    history = history_of(runs)
    goal = settings.goal(space)
    if success := next((r for r in history if r.error is None), None):
        goal.bind(success.metrics)
    design = state.best or best_seen(space, goal, history) or {}
    latest = runs[-1].in_order() if state.confirmed else []
    fresh = [r for r in latest if r.phase == "confirm"]
    limits = {
        limit.text: _limit_estimate(limit, fresh, history, space) for limit in goal.limits if fresh
    }
    verdicts = {limit.text: verdict(limit, limits[limit.text]) for limit in goal.limits if fresh}
    return Result(
        best=space.arguments(design) if design else {},
        design=design,
        estimate=estimate([r.value for r in fresh]) if fresh else None,
        metrics=_metric_estimates(fresh),
        limits=limits,
        verdicts=verdicts,
        feasible=NOT_MET not in verdicts.values() if fresh else None,
        improvement=_improvement(latest, goal.sign, settings.start),
        confirmed=state.confirmed,
        spent=len(history),
        failures=sum(r.error is not None for r in history),
        seed=settings.seed,
        stop_reason=str(state.stop_reason) if state.finished else "interrupted",
        diagnostics=state.diagnostics,
        history=history,
        warnings=state.warnings,
        trail=[point for run in runs for point in run.state.trail],
        space=space,
        goal=goal,
        objective=goal.name or "value",
        maximize=settings.maximize,
        subject_to=tuple(settings.subject_to),
        start=settings.start,
        budget=settings.budget,
        optimizer=settings.optimizer,
        options=settings.options,
        batch=settings.batch,
        model=settings.model,
        versions=settings.versions,
    )


def _metric_estimates(fresh: list[Replication]) -> dict[str, Estimate]:
    names = dict.fromkeys(name for r in fresh for name in r.metrics)
    rows = [r.metrics if r.error is None else {} for r in fresh]
    return {name: estimate([row.get(name, math.nan) for row in rows]) for name in names}


def _improvement(latest: list[Replication], sign: float, start: Design | None) -> Estimate | None:
    chosen = {r.seed: r for r in latest if r.phase == "confirm"}
    if start is None or not chosen:
        return None
    phase = "confirm" if next(iter(chosen.values())).params == start else "baseline"
    pairs = [(r, chosen[r.seed]) for r in latest if r.phase == phase and r.seed in chosen]
    return estimate([sign * (before.value - after.value) for before, after in pairs])


def _limit_estimate(
    limit: Limit, fresh: list[Replication], history: list[Replication], space: Space
) -> Estimate:
    values = [limit.quantity(r.params, r.metrics) if r.error is None else math.nan for r in fresh]
    plain = estimate(values)
    if not plain.n:
        return plain
    by_design: dict[object, list[float]] = defaultdict(list)
    for r in history:
        if r.error is None:
            by_design[space.key(r.params)].append(limit.quantity(r.params, r.metrics))
    varying = [seen for seen in by_design.values() if min(seen) < max(seen)]
    own = by_design[space.key(fresh[0].params)]
    if min(own) == max(own) and varying:
        own = min(varying, key=lambda seen: abs(sum(seen) / len(seen) - plain.mean))
    return guarded_estimate(values, (min(own), max(own)))
