"""From a study's runs to its Result or Front, whether they are fresh or read from a journal."""

from dataclasses import fields, replace
from typing import Any

from adapters import Space
from optimizers._journal import Run, RunSettings
from simtell._plans._study._rounds import calls_of
from simtell._results._best._result import Result
from simtell._results._common._run_fields import gather, run_fields
from simtell._results._common._scenario import varied
from simtell._results._front._assembly import assemble_front
from simtell._results._front._front import Front
from simtell._stats._answer import answer_fields
from simtell._stats._evidence import best_seen
from simtell._stats._moved import moved
from simtell._stats._points import Gap, Point
from simtell._stats._verdicts import Judgement


def assemble(space: Space, runs: list[Run], has_journal: bool = False) -> Result | Front:
    return _in_calls(_assemble(space, runs, has_journal), runs[-1].settings)


def _assemble(space: Space, runs: list[Run], has_journal: bool) -> Result | Front:
    settings, state = runs[-1].settings, runs[-1].state
    evidence = gather(space, runs)
    if len(evidence.goal.objectives) > 1:
        return assemble_front(evidence, runs)
    fields = run_fields(evidence, runs)
    goal = evidence.goal
    choice = state.best or best_seen(space, goal, fields["history"]) or {}
    findings = state.findings if state.confirmed else None
    answer = answer_fields(evidence, choice, settings.start, settings.tolerance, findings)
    return Result(
        **fields,
        **answer,
        moved=moved(evidence, answer["design"], settings.start) if answer["point"] else {},
        trail=[point for run in runs for point in run.state.trail],
        objective=goal.name or "value",
        maximize=goal.sign < 0,
        has_journal=has_journal,
    )


def _in_calls(result: Result | Front, settings: RunSettings) -> Result | Front:
    """Under `vary`, the result with its rounds counted as calls of the model."""
    if not (size := len(settings.vary)):
        return result
    history = calls_of(result.history, settings.vary, result.goal)
    own = {f.name: getattr(result, f.name) for f in fields(result) if f.init}
    own = {name: _with_calls_needed(value, size) for name, value in own.items()}
    own.update(
        vary=settings.vary,
        scenario=result.scenario | varied(settings.vary),
        history=history,
        spent=len(history),
        failures=sum(each.error is not None for each in history),
        budget=settings.calls,
    )
    if "needed" in own:
        own["needed"] = {name: more and more * size for name, more in own["needed"].items()}
    if "trail" in own:
        own["trail"] = [(spent * size, *rest) for spent, *rest in own["trail"]]
    return replace(result, **own)


def _with_calls_needed(value: Any, size: int) -> Any:
    if isinstance(value, Judgement):
        elements = _with_calls_needed(value.elements, size)
        return replace(value, needed=value.needed and value.needed * size, elements=elements)
    if isinstance(value, Point):
        return replace(value, judgements=_with_calls_needed(value.judgements, size))
    if isinstance(value, Gap):
        return replace(value, rivals=_with_calls_needed(value.rivals, size))
    if type(value) is dict:
        return {name: _with_calls_needed(item, size) for name, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(_with_calls_needed(item, size) for item in value)
    return value
