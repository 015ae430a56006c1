"""A journal's study, read without its model."""

import contextlib
import os
import warnings

from adapters import Space
from optimizers._journal import Recall, Run, history_of, live_runs, read_runs, restated
from simtell._api._keeping import follow_stored
from simtell._engine._records import Records
from simtell._engine._warnings import Warnings
from simtell._plans._evaluation._stored import KIND, Writer, stored_experiment
from simtell._plans._matching._matching import Matching
from simtell._plans._matching._question import Question
from simtell._plans._study._call import stored_call
from simtell._plans._study._course import StudyCourse
from simtell._results._assembly import assemble
from simtell._results._best._result import Result
from simtell._results._evaluation import Evaluation
from simtell._results._evaluation._assembly import assemble_evaluation
from simtell._results._front._front import Front
from simtell._results._matching._assembly import assemble_calibration, assemble_validation
from simtell._results._matching._calibration import Calibration
from simtell._results._matching._validation import Validation


def load(path: str | os.PathLike[str]) -> Result | Front | Evaluation | Validation | Calibration:
    """Read the study in a journal, finished or still running. It needs no model.

    Args:
        path: The journal's file. Reading does not change it.

    Returns:
        The result as it stands: a `Result`, a `Front` for several objectives, an `Evaluation`,
        a `Validation` or a `Calibration`.

    Raises:
        FileNotFoundError: There is no such file.
        ValueError: The file is not a journal, is damaged, or holds no study yet.
    """
    stored = read_runs(path)
    if (kind := stored[-1].settings.kind) in (KIND, "validation", "calibration"):
        with warnings.catch_warnings(action="ignore"):
            return (_evaluation if kind == KIND else _matching)(stored, path)
    runs = live_runs(stored) or stored[-1:]
    space = Space.from_json(runs[-1].settings.space)
    runs = restated(runs, runs[-1].settings, space, path)
    _conclude(runs, path)
    return assemble(space, runs, has_journal=True)


def _evaluation(runs: list[Run], path: object) -> Evaluation:
    experiment = stored_experiment(runs[-1].settings)
    fields = follow_stored(experiment.work(), Recall(runs, written=Writer(None)), runs[-1])
    if not experiment.rows:
        raise ValueError(
            f"The evaluation in {path} has no results yet: no seed is finished in every case, or "
            "every replication failed. The same call goes on with it."
        )
    return assemble_evaluation(experiment, **fields)


def _matching(runs: list[Run], path: object) -> Validation | Calibration:
    from simtell._plans._matching._waves import Waves  # loads SciPy

    settings, ledger = runs[-1].settings, Recall(runs)
    question = Question.from_stored(settings.question)
    plan = Matching(question, settings.seed)
    if settings.kind == Waves.kind:
        space, stored = Space.from_json(settings.space), history_of(ledger.earlier)
        plan = Waves(question, settings.seed, space, settings.budget, stored, runs[-1].state.best)
        if fit := runs[-1].state.findings.get("fit"):
            plan.restore_fit(fit)
    fields = follow_stored(plan.work(), ledger, runs[-1])
    if plan.lack:
        raise ValueError(
            f"The {plan.kind} in {path} has no result yet. {plan.lack} The same call goes on."
        )
    if isinstance(plan, Waves):
        return assemble_calibration(plan, **fields)
    return assemble_validation(plan, **fields)


def _conclude(runs: list[Run], path: object) -> None:
    """`simtell tell` replays nothing, so a study that has all of its results may not know it."""
    run = runs[-1]
    if run.settings.model is not None or run.state.stop_reason or run.out or run.empty:
        return
    if run.replications[max(run.replications)].phase == "search":
        return
    # Without its plugin or its predicates, the study stays as it was stored.
    with (
        contextlib.suppress(ImportError, RuntimeError, ValueError),
        warnings.catch_warnings(action="ignore"),
    ):
        call = stored_call(run.settings, path)
        StudyCourse(call, Records(runs, call.space, None), Warnings()).advance()
