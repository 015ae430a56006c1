"""From a study's runs to its Result or Front, whether they are fresh or read from a journal."""

from adapters import Space
from optimizers._journal import Run
from simtell._results._best._result import Result
from simtell._results._common._run_fields import gather, run_fields
from simtell._results._common._settings import in_calls
from simtell._results._front._assembly import assemble_front
from simtell._results._front._front import Front
from simtell._stats._answer import answer_fields
from simtell._stats._evidence import best_seen
from simtell._stats._moved import moved


def assemble(space: Space, runs: list[Run], has_journal: bool = False) -> Result | Front:
    return in_calls(_assemble(space, runs, has_journal), runs[-1].settings)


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
