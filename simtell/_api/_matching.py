"""What `validate` and `calibrate` share: the engine, the journal and the checks."""

import os
import time
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from adapters import Oracle, Space
from adapters._model import asking_for, describe, model_name
from optimizers._core import Replication, Work, resolve_seed
from optimizers._journal import Recall, Run, history_of
from optimizers._versions import versions
from simtell._api._keeping import open_ledger, settings_of, sign_off, take_up
from simtell._engine._course import Course
from simtell._engine._engine import open_engine
from simtell._engine._warnings import Warnings
from simtell._plans._checks._around_search import check_afterwards
from simtell._plans._evaluation._stored import Writer
from simtell._plans._matching._matching import Matching
from simtell._plans._matching._question import Question
from simtell._results._common._scenario import in_brief
from simtell._results._matching._assembly import assemble_calibration, assemble_validation
from simtell._results._matching._calibration import Calibration
from simtell._results._matching._validation import Validation

# Of `max_time`, the shares after which the waves and the validation end.
FOR_WAVES, FOR_VALIDATION = 0.8, 0.95


def run_matching(
    oracle: Oracle,
    plan_of: Callable[[int, list[Replication]], Matching],
    stored: dict[str, Any],
    *,
    seed: int | None,
    check: bool,
    journal: str | os.PathLike[str] | None,
    **how: Any,
) -> tuple[Matching, dict[str, Any]]:
    """Return the plan as it ended, and the fields that any result has.

    Args:
        plan_of: Takes the seed and the journal's replications.
        stored: The `kind`, the `budget` and any `space`, for the journal.
        how: The arguments of `open_engine`.
    """
    write = Writer(None)
    with closing(open_ledger(journal, stored["kind"], write)) as ledger:
        if ledger.earlier and seed is None:
            seed = ledger.earlier[-1].settings.seed
        plan = plan_of(resolve_seed(seed), history_of(ledger.earlier))
        question = plan.question
        # Some metrics exist only when they are named, and all rows must have the same ones.
        earlier = (
            x for run in ledger.earlier for x in run.settings.question["observed"]["columns"]
        )
        asked = asking_for(oracle, [*question.observed.columns, *earlier])
        with open_engine(asked, None, **how) as engine:
            if journal is not None:
                written = write(question.stored())
                own = {"question": written, "seed": plan.seed, "check": bool(check), **stored}
                at = [{**each.params, **question.design} for each in ledger.successes[:1]]
                take_up(engine, ledger, settings_of(oracle, **own), at, plan.names)
            end, began = engine.end, time.monotonic()

            def deadline() -> float | None:
                share = FOR_WAVES if plan.searching else FOR_VALIDATION
                return end and began + share * (end - began)

            total = stored["budget"] - (plan.checks if plan.searching else 0)
            engine.run(plan.work(), plan.judge, plan.watch, total, deadline, partial=True)
            rows, stop_reason = [*plan.searched, *plan.fresh], engine.stop_reason
            if stop_reason == "interrupted" and plan.lack:
                raise KeyboardInterrupt
            if plan.lack:
                raise RuntimeError(plan.lack + " Allow more time." * bool(stop_reason))
            if check and stop_reason != "interrupted":
                checks = check_afterwards(engine.runner, rows, engine.warn, plan.names)
                engine.run(_at_most(plan.checks, checks), partial=True)
            engine.ledger.run.state.best = plan.best
            sign_off(engine, stop_reason)
    fields = {"model": model_name(oracle), "versions": versions(), "stop_reason": stop_reason}
    return plan, {"warn": engine.warn, "fixed": in_brief(describe(oracle).constants), **fields}


def load_matching(runs: list[Run], path: object) -> Validation | Calibration:
    """Follow the last call's plan as far as the journal answers it."""
    from simtell._plans._matching._waves import Waves  # loads SciPy

    settings, state = runs[-1].settings, runs[-1].state
    question, ledger = Question.from_stored(settings.question), Recall(runs)
    plan = Matching(question, settings.seed)
    if settings.kind == Waves.kind:
        space, stored = Space.from_json(settings.space), history_of(ledger.earlier)
        plan = Waves(question, settings.seed, space, settings.budget, stored, state.best)
    course = Course(plan.work(), None, ledger, ledger.number)
    course.advance()
    stop_reason = None if course.ended else "time" if state.stop_reason == "time" else "interrupted"
    course.interrupt()
    if plan.lack:
        raise ValueError(
            f"The {plan.kind} in {path} has no result yet. {plan.lack} The same call goes on."
        )
    warn = Warnings()
    warn.texts, warn.doubts = state.warnings, state.doubts
    fields: dict[str, Any] = {"model": settings.model, "versions": settings.versions}
    fields.update(fixed=settings.scenario, stop_reason=stop_reason)
    with warnings.catch_warnings(action="ignore"):
        if isinstance(plan, Waves):
            return assemble_calibration(plan, warn, **fields)
        return assemble_validation(plan, warn, **fields)


def _at_most(most: float, work: Work[None]) -> Work[None]:
    """Past so many replications, a plan is told that its time is up."""
    with suppress(StopIteration):
        tasks = next(work)
        while True:
            allowed = tasks[: int(min(most, len(tasks)))]
            most -= len(allowed)
            found = yield allowed
            tasks = work.send([*found, *[None] * (len(tasks) - len(allowed))])
