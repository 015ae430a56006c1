"""A journal for a caller's own ask/tell loop."""

import os
from collections.abc import Callable

from optimizers._core import Optimizer, Replication, throttled
from optimizers._journal._resume import Diverged, live_runs, reconcile, too_late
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
        same_call = bool(runs) and runs[-1].settings == settings
        if same_call:
            earlier = history_of(runs[:-1])
            search = build(settings.seed, settings.budget - len(earlier), earlier)
            try:
                _replay(search, runs[-1])
                return _attach(search, journal, runs[-1])
            except Diverged:
                search.close()
        earlier = history_of(runs)
        if settings.budget > len(earlier):
            search = build(settings.seed, settings.budget - len(earlier), earlier)
            return _attach(search, journal, journal.begin(settings))
        if not same_call:
            raise too_late(path, len(earlier), 1)
        search = build(settings.seed, settings.budget, earlier)
        search.best, search.spent = runs[-1].summary.best, search.budget
        search.stop_reason = "budget"
        journal.close()
        return search
    except BaseException:
        journal.close()
        raise


def _replay(search: Optimizer, run: Run) -> None:
    left = dict(run.replications)
    while left and (trials := search.ask(search.budget)):
        for trial in trials:
            if (stored := left.pop(trial.id, None)) is None:
                continue
            if (stored.params, stored.seed) != (trial.design, trial.seed):
                raise Diverged
            search.goal.bind(stored.metrics)
            search._accept(trial, stored.value, stored.metrics, stored.error)
    if left:
        raise Diverged
    search._pending.reissue()


def _attach(search: Optimizer, journal: Journal, run: Run) -> Optimizer:
    def summarize() -> None:
        run.summary.best = search._choice()
        run.summary.stop_reason = search.stop_reason
        run.summary.diagnostics = search.diagnostics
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
    elif run.summary.finished:
        journal.close()
    else:
        finish()
    return search
