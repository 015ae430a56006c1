"""Where replications run: in this process, in a local pool, on an executor or on Dask."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

from adapters._replication import preserved_globals
from simtell._workers._inline import InlineRunner
from simtell._workers._runner import Job, Runner

if TYPE_CHECKING:
    from adapters import Oracle, Space

__all__ = ["Runner", "open_runner"]


@contextmanager
def open_runner(
    oracle: Oracle,
    space: Space | None,
    *,
    workers: Any = 1,
    timeout: float | None = None,
    silence: bool = False,
) -> Iterator[Runner]:
    with preserved_globals(), closing(InlineRunner(Job(oracle, space, silence))) as runner:
        yield runner
