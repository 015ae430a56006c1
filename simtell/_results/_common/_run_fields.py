"""What any kind of result takes from a study's runs."""

from typing import Any

from adapters import Space
from optimizers._journal import Run, history_of
from simtell._results._common._scenario import in_brief, scenario_of
from simtell._stats._evidence import Evidence, evidence_of


def gather(space: Space, runs: list[Run]) -> Evidence:
    """The study's replications, with the goal of its last run bound to their names."""
    goal = runs[-1].settings.goal(space)
    if success := next((r for r in history_of(runs) if r.error is None), None):
        goal.bind(success.metrics)
    return evidence_of(space, goal, runs)


def run_fields(evidence: Evidence, runs: list[Run]) -> dict[str, Any]:
    """The fields of `RunData`."""
    settings, state = runs[-1].settings, runs[-1].state
    history, start = history_of(runs), settings.start
    measured = start is not None and state.confirmed and evidence.fresh(start)
    return {
        "confirmed": state.confirmed,
        "spent": len(history),
        "failures": sum(r.error is not None for r in history),
        "seed": settings.seed,
        "stop_reason": str(state.stop_reason) if state.finished else "interrupted",
        "diagnostics": state.diagnostics,
        "warnings": state.warnings,
        "doubts": state.doubts,
        "history": history,
        "today": evidence.point(start) if start is not None and measured else None,
        "space": evidence.space,
        "goal": evidence.goal,
        "subject_to": evidence.goal.subject_to,
        "start": start,
        "budget": settings.budget,
        "optimizer": settings.optimizer,
        "options": settings.options,
        "batch": settings.batch,
        "model": settings.model,
        "versions": settings.versions,
        "scenario": scenario_of(settings.scenario or in_brief(settings.constants), history),
    }
