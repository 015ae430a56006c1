"""The arguments that `optimize`, `tradeoff` and `Study` share, checked and put in stored form."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from adapters import Space
from adapters._validation import positive_int
from optimizers import Optimizer, Replication, create
from optimizers._core import Goal
from optimizers._journal import Run, RunSettings, describe_call, reconcile, restated, resume
from optimizers._registry import check_options
from simtell._plans._budget import least_budget, out_of_reach
from simtell._plans._study._history import History, given_replications, stored_history
from simtell._stats._tolerance import read_tolerance

if TYPE_CHECKING:
    from optimizers._journal import Journal

POINTS = 10


@dataclass(frozen=True)
class Call:
    """A study's settings, and the objects that a journal holds only by name."""

    settings: RunSettings
    space: Space
    optimizer: str | type[Optimizer]
    options: Mapping[str, Any]
    open_fields: frozenset[str] = frozenset()  # the settings that a journal may fill in

    @property
    def least(self) -> int:
        """The smallest budget that leaves room to search and to confirm."""
        return least_budget(bool(self.settings.check), self.settings.start is not None)

    def arguments(self, earlier: list[Replication]) -> dict[str, Any]:
        """What every method takes, except its budget."""
        settings = self.settings
        return {
            "seed": settings.seed,
            "start": settings.start,
            "batch": settings.batch,
            "history": [*given_replications(settings), *earlier],
            "subject_to": settings.subject_to,
            **settings.objectives,
            **({} if settings.points is None else {"points": settings.points}),
        }

    def build(self, budget: int, earlier: list[Replication]) -> Optimizer:
        """The method, with the study's earlier replications as its history."""
        arguments = self.arguments(earlier)
        return create(self.optimizer, self.space, budget=budget, **arguments, **self.options)

    def against(self, journal: "Journal") -> tuple["Call", list[Run]]:
        """This call in the journal's terms, and the runs that it resumes or continues."""
        settings, space, runs = reconcile(self.settings, self.space, journal, {*self.open_fields})
        call = replace(self, settings=settings, space=space)
        if settings.history and "history" in self.open_fields:
            call.build(settings.budget, [])  # the stored history may not serve a new goal
        return call, restated(runs, settings, space, journal.path)

    def resume(self, runs: list[Run], journal: "Journal") -> list[Run]:
        """Those runs, ending with this call's own: the stored one, or a new one."""
        asked = self.least, bool(self.settings.check), self.settings.start is not None
        more = [out_of_reach(*asked, limit) or 0 for limit in self.settings.goal(self.space).limits]
        return resume(self.settings, runs, journal, self.least, self.least + max(more, default=0))


def check_call(
    space: Space,
    goal: Goal,
    *,
    budget: int,
    optimizer: str | type[Optimizer],
    options: Mapping[str, Any] | None,
    start: Mapping[str, Any] | None,
    seed: int | None,
    batch: int | None,
    check: bool,
    history: History | None,
    journal: str | os.PathLike[str] | None,
    tolerance: float | str | None = None,
    points: int | None = None,
    vary: Sequence[dict[str, Any]] = (),
    **of_model: Any,
) -> Call:
    """Refuse whatever is wrong with a call, before anything is spent or any file is made.

    `of_model` has the fields of `RunSettings` that describe the model, if there is one.
    """
    if not isinstance(options, Mapping | None):
        raise TypeError(f"options must be a dict of the method's options, not {options!r}.")
    options = dict(options or {})
    check_options(optimizer, options)
    goal = Goal(space, **goal.arguments(), start=start)
    size, calls = len(vary) or 1, positive_int("budget", budget)
    several = len(goal.objectives) > 1
    if several and tolerance is not None:
        raise ValueError("tolerance applies to one objective, not to a trade-off.")
    if points is not None and not several:
        raise ValueError("points is the size of a trade-off curve, so it needs several objectives.")
    settings = describe_call(
        space,
        goal,
        optimizer,
        options,
        seed=seed,
        start=start,
        budget=calls // size,
        batch=None if batch is None else -(-positive_int("batch", batch) // size),
        vary=list(vary),
        calls=calls if vary else None,
        check=bool(check),
        tolerance=read_tolerance(tolerance),
        points=positive_int("points", POINTS if points is None else points) if several else None,
        history=[] if history is None else stored_history(history, space, goal, journal, vary),
        **of_model,
    )
    left_open = {"seed": seed is None, "history": history is None}
    left_open["batch"] = batch is None and not of_model  # `simtell begin` may have chosen one
    open_fields = frozenset(name for name, is_open in left_open.items() if is_open)
    call = Call(settings, space, optimizer, options, open_fields)
    if settings.budget < call.least:
        where, each = (f" in {size:,} settings", " for each setting") if size > 1 else ("", "")
        raise ValueError(
            f"A budget of {budget} is too small to search and then confirm the answer{where}. "
            f"Give at least {call.least * size} replications; a few hundred{each} is usual."
        )
    call.build(settings.budget, [])  # refuses a bad option
    return call


def stored_call(settings: RunSettings, path: object) -> Call:
    """The call that a journal's run was begun with, if the journal holds all of it."""
    lacks = None
    if any(not isinstance(each, str) for each in settings.space["constraints"]):
        lacks = "a constraint that is a Python function"
    elif _names_an_object(settings.options):
        lacks = "an option that is a Python object"
    elif settings.vary:
        lacks = "the settings of vary"
    elif settings.check is None:
        lacks = "no checks and no confirmation, since optimizers.create began it"
    if lacks:
        raise ValueError(
            f"The study in {path} has {lacks}, so only the Python call that began it can ask for "
            "more trials."
        )
    return Call(settings, Space.from_json(settings.space), settings.optimizer, settings.options)


def _names_an_object(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_names_an_object, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and value.startswith("<") and value.endswith(">")
