"""One replication of any oracle, with its failure caught."""

import os
import traceback
from collections.abc import Mapping
from contextlib import nullcontext
from time import perf_counter
from typing import Any, NamedTuple

from adapters._model._function import FunctionModel
from adapters._model._metrics import numeric_metrics
from adapters._model._mutable import own_copies
from adapters._model._oracle import Oracle
from adapters._model._scope import Scope
from adapters._model._silence import silenced
from adapters._model._wrappers import Asking
from adapters._threads import turn
from adapters._validation import remedies_of

_OUR_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep
_EVENT_LOOP = os.path.join("simpy", "core.py")
_NOTHING = nullcontext()
_PLAIN_REPLICATE = FunctionModel.replicate
_NO_DETAILS: Mapping[str, Any] = {}  # shared, since a long study keeps every outcome's


class Outcome(NamedTuple):
    metrics: dict[str, float]
    error: str | None  # the traceback of a replication that raised
    seconds: float
    details: Mapping[str, Any] = _NO_DETAILS  # anything else, as JSON; never changed in place


def run_replication(
    oracle: Oracle,
    params: Mapping[str, Any],
    seed: int,
    silence: bool = False,
    seed_globals: bool = True,
    folder: str = "",
) -> Outcome:
    """Run the oracle, with the process's global state to itself unless threads share that.

    The generators' state is not put back: a caller wraps its whole run in `preserved_globals`.
    A caller that knows the working `folder` spares each replication a system call.
    """
    if silence:
        with turn() if seed_globals else _NOTHING, silenced:
            return run_replication(oracle, params, seed, False, seed_globals, folder)
    with turn() if seed_globals else _NOTHING:
        started = perf_counter()
        scope = Scope(folder)
        if type(oracle) is Asking:
            scope.texts, scope.old_seeding, oracle = oracle.texts, oracle.old_seeding, oracle.oracle
        try:
            if isinstance(oracle, FunctionModel) and type(oracle).replicate is _PLAIN_REPLICATE:
                # `replicate` would seed a second time.
                with oracle._seeded(scope, seed) if seed_globals else scope:
                    metrics = oracle._run_in(scope, own_copies(params), seed)
            else:
                with scope.seeded(seed) if seed_globals else scope:
                    output: object = oracle.replicate(own_copies(params), seed)
                    if isinstance(output, Outcome):
                        return output  # from an oracle of ours that has details to report
                    metrics = numeric_metrics(output, scope.texts, params)
        except (Exception, SystemExit) as error:
            seconds = perf_counter() - started
            if remedies := remedies_of(error):
                scope.details["remedies"] = remedies
            return Outcome({}, _describe(error), seconds, scope.details)
        return Outcome(metrics, None, perf_counter() - started, scope.details or _NO_DETAILS)


def _describe(error: BaseException) -> str:
    """Return the traceback, without the frames that lead into the user's code."""
    # SimPy raises a copy of a process's exception at each level that it passes.
    while error.__cause__ is not None and _is_copy(error, error.__cause__):
        error = error.__cause__
    report = traceback.TracebackException.from_exception(error)
    while report.stack and _is_plumbing(report.stack[0].filename):
        del report.stack[0]
    return "".join(report.format())


def _is_copy(error: BaseException, cause: BaseException) -> bool:
    same_arguments = list(map(id, error.args)) == list(map(id, cause.args))
    return same_arguments and type(error) is type(cause) and error is not cause


def _is_plumbing(filename: str) -> bool:
    return filename.startswith(_OUR_FOLDER) or filename.endswith(_EVENT_LOOP)
