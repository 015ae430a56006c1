"""Whether the model is still the one that filled the journal."""

from collections.abc import Iterator, Mapping
from typing import Any

from adapters import Oracle
from adapters._model import describe, twin_generators
from adapters._validation import Remedy, advise
from optimizers import Replication
from optimizers._journal import Run, history_of
from simtell._engine._warnings import Warnings
from simtell._plans._checks._agreement import changed_metrics, frozen
from simtell._plans._problem import Problem
from simtell._present._names import describe_design
from simtell._workers import Runner

ROUNDING = 1e-6  # single precision, summed in another order on another processor


def refuse_changed_model(
    runs: list[Run], problem: Problem, runner: Runner, warn: Warnings, path: object
) -> None:
    """Run one of a search's stored replications again, outside the budget."""
    _, space, goal, _ = problem
    successes = [r for r in history_of(runs) if r.error is None]
    # A change matters most where the answer lies, and then in the newest replications.
    by_interest = sorted(successes, key=lambda r: r.params == runs[-1].state.best)
    if (stored := next((r for r in reversed(by_interest) if r.params in space), None)) is None:
        return  # the search takes none of them
    goal.bind(successes[0].metrics)
    refuse_change(stored, successes, list(goal.needed()), runner, warn, path)


def refuse_change(
    stored: Replication,
    successes: list[Replication],
    named: list[str],
    runner: Runner,
    warn: Warnings,
    path: object,
    may_retry: bool = False,
) -> None:
    """Run `stored` again, which is one of the journal's `successes`.

    Args:
        named: The metrics that the question names.
        may_retry: Whether a second run may show that the model repeats, where the journal does not.

    Raises:
        ValueError: The model repeats on a seed, and now gives something else.
    """
    oracle, task, twins = runner.oracle, (stored.params, stored.seed), list(_twins(successes))
    unsteady = {name for a, b in twins for name in changed_metrics(a.metrics, b.metrics)}
    if unsteady.intersection(named):
        return  # it never repeated, and was warned of that
    ((_, outcome),) = runner.run([task])
    warn_of_twins(oracle, outcome.details, warn)
    if outcome.error is not None:
        change = f"it now fails ({outcome.error.strip().splitlines()[-1]})"
    else:
        # Beside a metric that reads the clock, others may have been equal by luck.
        only_named = (unsteady and named) or describe(oracle).named_only
        shared = () if only_named else (stored.metrics.keys() & outcome.metrics.keys()) - unsteady
        changed = changed_metrics(stored.metrics, outcome.metrics, ROUNDING)
        names = [name for name in (*named, *sorted(shared)) if name in changed]
        if not names:
            return
        now = outcome.metrics.get(names[0], "missing")
        change = f"{names[0]!r} was {stored.metrics[names[0]]} and is now {now}"
    found = f"at {describe_design(stored.params)} with seed {stored.seed}, {change}"
    repeats = bool(twins)
    if may_retry and not repeats:
        ((_, again),) = runner.run([task])
        repeats = not changed_metrics(outcome.metrics, again.metrics)
    if not repeats:
        warn.doubt(
            f"The model does not repeat a replication in the journal {path}: {found}. It has "
            "changed, or it never repeats on a seed. If it has changed, name a new file."
        )
        return
    text = (
        f"The model has changed since the journal {path} was written: {found}. Name a new file "
        "for this model, or pass check=False to use the stored replications all the same."
    )
    raise advise(ValueError(text), Remedy.NO_CHECK)


def warn_of_twins(oracle: Oracle, details: Mapping[str, Any], warn: Warnings) -> None:
    """Whether an earlier release gave two generators the same numbers, by a replication of it."""
    if kinds := twin_generators(oracle, details):
        warn.doubt(
            "This journal was begun by an earlier release, which gave the global generators the "
            "same seed as the model, and it goes on so. The model draws from a global generator "
            f"and makes a {' and a '.join(kinds)} of its own. If that is made from the seed, the "
            "two are twins that give the same numbers, and the results are wrong. Name a new "
            "journal, in which they are unrelated."
        )


def _twins(successes: list[Replication]) -> Iterator[tuple[Replication, Replication]]:
    """Each check that repeats a design and a seed, after the replication that it repeats."""
    checked = {each.seed for each in successes if each.phase == "check"}
    firsts: dict[object, Replication] = {}
    for each in (each for each in successes if each.seed in checked):
        first = firsts.setdefault((each.seed, frozen(each.params)), each)
        if first is not each and each.phase == "check":
            yield first, each
