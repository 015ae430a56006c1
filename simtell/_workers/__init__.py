"""Where replications run: in this process, in a local pool, on an executor or on Dask."""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeAlias

from adapters._blas import one_blas_thread
from adapters._model import describe, preserved_globals, watching_seeds
from simtell._shadowing import Named
from simtell._workers._caller import Runner
from simtell._workers._inline import InlineRunner
from simtell._workers._runner import REDRAWN, Backend, Job, loading

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from distributed import Client

    from adapters import Oracle, Space

__all__ = ["REDRAWN", "Runner", "Workers", "open_runner"]

Workers: TypeAlias = "int | Executor | Client"  # a number of processes, or where to run

# Windows cannot wait on more pipes than that at once.
_MOST_WORKERS = 60 if sys.platform == "win32" else 1024


@contextmanager
def open_runner(
    oracle: Oracle,
    space: Space | None,
    *,
    workers: Workers = 1,
    timeout: float | None = None,
    silence: bool = False,
    warn: Callable[[str], None] = warnings.warn,
) -> Iterator[Runner]:
    """Give the runner that `workers` asks for. Processes start when it is first used.

    On leaving, they are gone, and the caller's global random state is as it was.
    """
    if getattr(loading, "active", False):
        raise RuntimeError(
            "A worker imported the model's module, and that import starts a study itself. "
            'Put that call under `if __name__ == "__main__":`, or move it to another file.'
        )
    job, timeout = Job(oracle, space, silence), _checked_timeout(timeout)
    for text in describe(oracle).warnings:
        warn(text)
    with Named():
        backend = _choose(job, workers, timeout, warn)
    watch = watching_seeds() if isinstance(backend, InlineRunner) else nullcontext()
    with preserved_globals(), watch, one_blas_thread(), closing(backend):
        yield Runner(job, backend, timeout)


def _choose(job: Job, workers: Any, timeout: float | None, warn: Callable[[str], None]) -> Backend:
    if isinstance(workers, Integral) and not isinstance(workers, bool):
        width = _checked_width(int(workers))
        if width == 1 and timeout is None:
            return InlineRunner(job)
        from simtell._workers._pickling import pack
        from simtell._workers._pool import LocalPool

        return LocalPool(pack(job, warn), width, timeout)

    if _is_dask(workers):
        from simtell._workers._dask import DaskRunner

        return DaskRunner(job, workers, timeout, warn)

    from concurrent.futures import Executor

    if isinstance(workers, Executor):
        from simtell._workers._executor import ExecutorRunner

        return ExecutorRunner(job, workers, timeout, warn)
    raise TypeError(
        "workers must be a whole number (-1 for all cores), a concurrent.futures.Executor or a "
        f"Dask Client, not {workers!r:.100}."
    )


def _is_dask(workers: object) -> bool:
    if "distributed" not in sys.modules:
        return False
    from distributed import Client
    from distributed.cfexecutor import ClientExecutor

    return isinstance(workers, Client | ClientExecutor)


def _checked_width(workers: int) -> int:
    if workers == -1:
        from loky import cpu_count

        return min(int(cpu_count()), _MOST_WORKERS)
    if workers < 1:
        raise ValueError(f"workers must be at least 1, or -1 for all cores, not {workers}.")
    if workers > _MOST_WORKERS:
        raise ValueError(
            f"workers={workers} is more than the {_MOST_WORKERS} processes that simtell starts on "
            "one machine. Pass a Dask client to go further."
        )
    return workers


def _checked_timeout(timeout: object) -> float | None:
    if timeout is None:
        return None
    if isinstance(timeout, bool) or not isinstance(timeout, Real):
        raise TypeError(f"timeout must be a number of seconds, not {timeout!r:.100}.")
    seconds = float(timeout)
    if not seconds > 0:
        raise ValueError(f"timeout must be a positive number of seconds, not {timeout!r}.")
    return None if seconds == math.inf else seconds
