"""A journal for a caller's own ask/tell loop."""

import os
from collections.abc import Callable

from optimizers._core import Optimizer, Replication, carry_out, choice_of, search_steps, throttled
from optimizers._journal._replay import Diverged, Replay
from optimizers._journal._resume import live_runs, reconcile, resume
from optimizers._journal._runs import Run, RunSettings, history_of
from optimizers._journal._store import Journal

SECONDS_BETWEEN_SUMMARIES = 2.0

Build = Callable[[int, int, list[Replication]], Optimizer]  # from seed, budget and history


def journalled_search(
    path: str | os.PathLike[str], settings: RunSettings, seed_given: bool, build: Build
) -> Optimizer:
    """A search that has replayed the journal, and writes each tell to it."""
    journal = Journal(path)
    try:
        runs = live_runs(journal.runs)
        settings = reconcile(settings, runs, seed_given, path)

        def conduct(run: Run, before: list[Run]) -> Optimizer:
            earlier = history_of(before)
            search = build(settings.seed, settings.budget - len(earlier), earlier)
            _replay(search, run)
            return _attach(search, journal, run)

        def stored() -> Optimizer:
            search = build(settings.seed, settings.budget, history_of(runs))
            search.best, search.spent = runs[-1].state.best, search.budget
            search.stop_reason = "budget"
            journal.close()
            return search

        return resume(
            settings,
            runs,
            path,
            least=1,
            begin=journal.begin,
            conduct=conduct,
            stored=stored,
            always_replay=True,
        )
    except BaseException:
        journal.close()
        raise


def _replay(search: Optimizer, run: Run) -> None:
    replay = Replay(run.replications)
    try:
        if not replay.finished:
            carry_out(search_steps(search, lambda _: replay.finished), replay.take)
        replay.check_finished()
    except Diverged:
        search.close()
        raise
    search._pending.reissue()


def _attach(search: Optimizer, journal: Journal, run: Run) -> Optimizer:
    def summarize() -> None:
        run.state.best = choice_of(search)
        run.state.stop_reason = search.stop_reason
        run.state.diagnostics = search.diagnostics
        journal.summarize(run)

    summarize_now_and_then = throttled(summarize, SECONDS_BETWEEN_SUMMARIES)

    def record(number: int, replication: Replication) -> None:
        summarize_now_and_then()
        journal.record(run, number, replication)

    def finish() -> None:
        try:
            summarize()
        finally:
            journal.close()

    if not search.done:
        search._on_told, search._on_end = record, finish
    elif run.state.finished:
        journal.close()
    else:
        finish()
    return search
