"""A journal for a caller's own loop over a bare method."""

import os
from collections.abc import Callable

from adapters import Space
from optimizers._core import (
    Found,
    Optimizer,
    Replication,
    Task,
    Trial,
    carry_out,
    choice_of,
    search_steps,
    throttled,
)
from optimizers._journal import open_journal
from optimizers._journal._ledger import Ledger
from optimizers._journal._replay import Diverged, Replay
from optimizers._journal._resume import continue_study, reconcile, resume
from optimizers._journal._reuse import describe_reuse, restated
from optimizers._journal._runs import Run, RunSettings, history_of

SECONDS_BETWEEN_SUMMARIES = 2.0

Build = Callable[[Space, int, int, list[Replication]], Optimizer]  # seed, budget and history


def journalled_search(
    path: str | os.PathLike[str],
    space: Space,
    settings: RunSettings,
    seed_given: bool,
    build: Build,
) -> Optimizer:
    """A search that has replayed the journal, and writes each ask and tell to it."""
    journal = open_journal(path)
    try:
        open_fields = set() if seed_given else {"seed"}
        settings, space, runs = reconcile(settings, space, journal, open_fields)
        runs = resume(settings, restated(runs, settings, space, path), journal, least=1)

        def search_after(before: list[Run], budget: int) -> Optimizer:
            return build(space, settings.seed, budget, history_of(before))

        while True:
            search = search_after(runs[:-1], settings.budget - len(history_of(runs[:-1])))
            if _replay(search, runs[-1]):
                return _attach(search, Ledger(runs, journal))
            continued = continue_study(settings, runs, journal, least=1)
            if len(continued) == len(runs):
                break  # no budget is left for a new run, so the stored answer stands
            runs = continued
        search = search_after(runs, settings.budget)
        search.best, search.spent = runs[-1].state.best, search.budget
        search.stop_reason = "budget"
        journal.close()
        return search
    except BaseException:
        journal.close()
        raise


def _replay(search: Optimizer, run: Run) -> bool:
    """Tell the search what the run holds. False if it now asks for something else."""
    search._simtell_pending.first_id = run.first
    replay = Replay(run, search.space, search.budget)

    def stored(tasks: list[Task]) -> Found:
        return [None if n is None else run.replications.get(n) for n in replay.number(tasks)]

    try:
        if not replay.finished:
            carry_out(search_steps(search, lambda _: replay.finished), stored)
        replay.check_finished()
    except Diverged:
        search.close()
        return False
    search._simtell_pending.reissue()
    return True


def _attach(search: Optimizer, ledger: Ledger) -> Optimizer:
    runs, run, pending = ledger.runs, ledger.run, search._simtell_pending
    if reuse := describe_reuse(runs, search.space):
        search.note(reuse)

    def summarize() -> None:
        run.state.best = choice_of(search)
        run.state.stop_reason = search.stop_reason
        run.state.diagnostics = search.diagnostics
        if len(search.goal.objectives) > 1:
            run.state.findings["front"] = [search.space.canonical(x) for x in search.front]
        ledger.save_state()

    summarize_now_and_then = throttled(summarize, SECONDS_BETWEEN_SUMMARIES)

    def hand_out(trials: list[Trial]) -> None:
        ledger.note_out({t.id: (t.design, t.seed, "search") for t in trials})

    def record(number: int, replication: Replication) -> None:
        summarize_now_and_then()
        ledger.store({number: replication})

    def finish() -> None:
        pending.late.clear()
        try:
            summarize()
        finally:
            ledger.close()

    if not search.done:
        search._on_told, search._on_end, pending.on_issue = record, finish, hand_out
        for earlier in runs[:-1]:
            for number, (design, seed, _) in earlier.out.items():
                pending.late[number] = Trial(number, dict(design), seed, design)
    elif run.state.finished:
        ledger.close()
    else:
        finish()
    return search
