"""One thread of linear algebra for each replication and each fit, wherever it runs.

Workers that each start a thread per core slow one another down. And a threaded sum is added up in
another order, so results are equal bit for bit only if the caller's process keeps to one as well.
"""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from typing import Any

# What each library reads when it is loaded, by threadpoolctl's name for it.
_VARIABLES = {
    "openmp": "OMP_NUM_THREADS",
    "openblas": "OPENBLAS_NUM_THREADS",
    "mkl": "MKL_NUM_THREADS",
    "blis": "BLIS_NUM_THREADS",
}
# For a new process. The last two cannot be undone, so the caller's process is spared them.
ONE_THREAD = dict.fromkeys(
    [*_VARIABLES.values(), "VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS"], "1"
)

_lock = threading.Lock()
_inside = 0  # blocks that are open, in any thread
_undo = ExitStack()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit the libraries until the block ends, also those that are loaded inside it."""
    global _inside
    libraries = _libraries()
    # OpenMP has a limit for each thread. BLAS has one for all, so the last block to end lifts it.
    with libraries.select(user_api="openmp").limit(limits=1):
        with _lock:
            if not _inside:
                _undo.enter_context(_later_libraries_limited())
            blas = libraries.select(user_api="blas").limit(limits=1)
            _undo.callback(blas.restore_original_limits)
            _inside += 1
        try:
            yield
        finally:
            with _lock:
                _inside -= 1
                if not _inside:
                    _undo.close()


@contextmanager
def _later_libraries_limited() -> Iterator[None]:
    loaded = {library.filepath for library in _libraries().lib_controllers}
    before = {name: os.environ.get(name) for name in _VARIABLES.values()}
    os.environ.update(dict.fromkeys(before, "1"))
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
        for library in _libraries().lib_controllers:
            if library.filepath not in loaded:
                library.set_num_threads(_usual_threads(library.internal_api))


def _usual_threads(library: str) -> int:
    """How many threads a library would have started, had it been loaded outside a run."""
    for name in (_VARIABLES.get(library, ""), _VARIABLES["openmp"]):
        if (value := os.environ.get(name, "")).isdecimal() and int(value):
            return int(value)
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _libraries() -> Any:
    return _controller(len(sys.modules))


@lru_cache(maxsize=1)
def _controller(modules_loaded: int) -> Any:
    """Finding the libraries takes milliseconds, so look again only after an import."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
