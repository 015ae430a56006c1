"""From a study's runs to its Result, whether they are fresh or read from a journal."""

import os

from adapters import Space
from optimizers._journal import Run, live_runs, read_runs
from simtell._result import Result
from simtell._stats._answer import answer_fields
from simtell._stats._by_design import best_seen
from simtell._stats._run_fields import gather, run_fields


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
    evidence = gather(space, runs)
    fields = run_fields(evidence, runs)
    goal = evidence.goal
    choice = state.best or best_seen(space, goal, fields["history"]) or {}
    findings = state.findings if state.confirmed else None
    return Result(
        **fields,
        **answer_fields(evidence, choice, settings.start, settings.tolerance, findings),
        trail=[point for run in runs for point in run.state.trail],
        objective=goal.name or "value",
        maximize=goal.sign < 0,
    )
