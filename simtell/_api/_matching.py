"""What `validate` and `calibrate` share: the engine, the journal and the checks."""

import os
import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from adapters import Oracle
from adapters._model import asking_for
from optimizers._core import Replication, Work, resolve_seed
from optimizers._journal import history_of
from simtell._api._keeping import open_ledger, sign_off, take_up
from simtell._engine._engine import open_engine
from simtell._plans._checks._around_search import check_afterwards
from simtell._plans._evaluation._stored import Writer
from simtell._plans._matching._matching import Matching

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
                take_up(engine, ledger, at, plan.names, **own)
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
            state = engine.ledger.run.state
            state.best, state.findings = plan.best, plan.findings
            return plan, sign_off(engine, stop_reason)


def _at_most(most: float, work: Work[None]) -> Work[None]:
    """Past so many replications, a plan is told that its time is up."""
    with suppress(StopIteration):
        tasks = next(work)
        while True:
            allowed = tasks[: int(min(most, len(tasks)))]
            most -= len(allowed)
            found = yield allowed
            tasks = work.send([*found, *[None] * (len(tasks) - len(allowed))])
