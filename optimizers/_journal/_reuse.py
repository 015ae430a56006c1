"""A change of mind: a journal's replications stay true when the question changes."""

import dataclasses
import math

from adapters import Space
from optimizers._core import Goal, Replication
from optimizers._journal._runs import Run, RunSettings, history_of


def restated(runs: list[Run], settings: RunSettings, space: Space, path: object) -> list[Run]:
    """The runs as the question in `settings` reads them. The journal keeps them as they were.

    Raises:
        ValueError: The question needs a metric that they do not have.
    """
    if not any(_changes(run.settings, settings) for run in runs):
        return runs
    goal = settings.goal(space)
    try:
        goal.bind(next((r.metrics for r in history_of(runs) if r.error is None), {}))
    except ValueError as error:
        raise ValueError(
            f"The replications in the journal {path} cannot answer this question. {error} To "
            "start anew, name another file."
        ) from None
    return [_restated(run, goal) if _changes(run.settings, settings) else run for run in runs]


def _restated(run: Run, goal: Goal) -> Run:
    replications = {number: judge_again(r, goal) for number, r in run.replications.items()}
    # The trail's recommendations answered another question, so it is dropped.
    state = dataclasses.replace(run.state, trail=[])
    return dataclasses.replace(run, replications=replications, state=state)


def judge_again(replication: Replication, goal: Goal) -> Replication:
    """One that failed only for lack of a metric may serve another goal, and the reverse."""
    if not replication.metrics:
        return replication
    value = goal.value(replication.params, replication.metrics)
    error = goal.fault(replication.metrics) if math.isnan(value) else None
    return dataclasses.replace(replication, value=value, error=error)


def describe_reuse(runs: list[Run], space: Space) -> str | None:
    """What the last run takes over from runs that asked something else."""
    *before, last = runs
    changes = dict.fromkeys(c for run in before for c in _changes(run.settings, last.settings))
    if not changes or not (earlier := history_of(before)):
        return None
    *others, final = changes
    changed = f"{', '.join(others)} and {final}" if others else final
    return (
        f"The journal's study had {changed}. {count_reused(earlier, space, 'its')} The "
        "confirmation takes new seeds."
    )


def count_reused(replications: list[Replication], space: Space, whose: str) -> str:
    """A sentence on how many of them the search learns from."""
    # A check that held an uncertain input at another value is no replication of a design.
    replications = [r for r in replications if len(r.params) == len(space.names)]
    inside = sum(r.params in space for r in replications)
    if inside == len(replications):
        return f"The search reused all of {whose} {inside:,} replications."
    return (
        f"The search reused {inside:,} of {whose} {len(replications):,} replications; the others "
        "lie outside the space."
    )


def _changes(old: RunSettings, new: RunSettings) -> list[str]:
    differences = {
        "another space": old.space != new.space,
        "another objective": old.objectives != new.objectives,
        "other limits": old.subject_to != new.subject_to,
        "another start": old.start != new.start and "changes" in str(new.objectives),
    }
    return [words for words, differs in differences.items() if differs]
