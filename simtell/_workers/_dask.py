"""Replications on the cluster behind a Dask client.

Each thread of a Dask worker runs its replications in a child process. In the worker itself they
would not repeat, because Dask's own threads draw from the global `random` too. The child also lets
a timeout be enforced, and a crash be charged to one replication, at no cost to the cluster.
"""

from __future__ import annotations

import asyncio
import inspect
import itertools
import re
import time
import weakref
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from distributed import KilledWorker, Status, get_worker
from distributed.cfexecutor import ClientExecutor

from simtell._workers._futures import RESUME, FutureRunner
from simtell._workers._pickling import pack
from simtell._workers._pool import LocalPool
from simtell._workers._remote import Reply, while_short
from simtell._workers._runner import Job, Task, passed

_RECOUNT_SECONDS = 2.0
_EMPTY_CLUSTER_SECONDS = 20.0
_MOST_LOSSES = 3
_POLL_SECONDS = 1.0  # how often a worker asks whether the study still wants its model
_ON_THIS_MACHINE = r"inproc://|\w+://(127\.|localhost:|\[::1\])"
_PLACEMENT = ("workers", "resources", "allow_other_workers")

# On a Dask worker: the models in use, by the worker's id and the model's key.
_models: dict[tuple[str, str], _Model] = {}


class DaskRunner(FutureRunner):
    def __init__(
        self, job: Job, client: Any, timeout: float | None, warn: Callable[[str], None]
    ) -> None:
        """`client` is a Client, or an executor of one, whose choice of workers is followed."""
        self._placement: dict[str, Any] = {}
        if isinstance(client, ClientExecutor):
            self._placement = {k: v for k, v in client._kwargs.items() if k in _PLACEMENT}
            client = client._client
        if client.asynchronous:
            raise ValueError("workers needs a blocking Dask client, not Client(asynchronous=True).")
        super().__init__()
        self._job = job
        self._client = client
        self._timeout = timeout
        self._warn = warn
        self._model: Any = None
        self._numbers = itertools.count()
        self._losses = 0
        self._threads = 0
        self._recount_at = 0.0
        self._complain_at = time.monotonic() + _EMPTY_CLUSTER_SECONDS
        self._complained = False
        self._require_connection()

    @property
    def width(self) -> int:
        # Workers come and go.
        if passed(self._recount_at):
            self._require_connection()
            self._threads = _count_threads(self._client, **self._placement)
            self._recount_at = time.monotonic() + _RECOUNT_SECONDS
            if self._threads:
                self._complain_at = time.monotonic() + _EMPTY_CLUSTER_SECONDS
        return max(1, self._threads)

    @property
    def mirrors_caller(self) -> bool:
        # Elsewhere the caller may be a login node, which must not run a model.
        addresses = self._client.nthreads()
        return all(re.match(_ON_THIS_MACHINE, address) for address in addresses)

    def close(self) -> None:
        super().close()
        if self._model is not None:
            self._model.release()

    def _submit(self, group: list[Task]) -> Any:
        self._require_connection()
        if self._model is None:
            # A task, since scattered data would be lost with the workers that hold it.
            key = f"simtell-model-{self._study}-{next(self._numbers)}"
            payload = pack(self._job, self._warn)
            self._model = self._client.submit(_Model, payload, key=key, **self._placement)
        key = f"simtell-{self._study}-{next(self._numbers)}"
        work = _Work(key, self._model.key, group, self._timeout)
        return self._client.submit(work.run, self._model, key=key, **self._placement)

    def _reply(self, future: Any) -> Reply:
        try:
            reply: Reply = future.result()
        except KilledWorker as error:
            # The model cannot crash a Dask worker, so this loss is not its fault.
            self._losses += 1
            self._model = None  # its task may be the one that Dask gave up on
            if self._losses > _MOST_LOSSES * self.width:
                raise RuntimeError(
                    "Dask's workers keep dying although the model runs in processes of its own. "
                    f"Their logs may say why. {RESUME}"
                ) from error
            return Reply()
        except CancelledError as error:
            raise RuntimeError(
                "Dask cancelled the study's work, as it does when the cluster is restarted or "
                f"the connection to its scheduler is lost. {RESUME}"
            ) from error
        except ModuleNotFoundError as error:
            raise RuntimeError(
                f"A Dask worker lacks a package ({error}). Install simtell on every worker."
            ) from error
        self._losses = 0
        return reply

    def _while_waiting(self) -> None:
        self._require_connection()
        if not self._threads and not self._complained and passed(self._complain_at):
            self._complained = True
            which = " that the executor allows" if self._placement else ""
            self._warn(f"The Dask cluster has no workers{which}. The run waits until one joins.")

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise RuntimeError(
                f"The Dask client is not connected: it is {self._client.status}. {RESUME}"
            )


def _count_threads(
    client: Any,
    workers: Any = None,
    resources: dict[str, float] | None = None,
    allow_other_workers: bool = False,
) -> int:
    """How many tasks with these restrictions the cluster can run at once."""
    if allow_other_workers:
        return _count_threads(client)
    if workers is None and not resources:
        return sum(client.nthreads().values())
    named = {workers} if isinstance(workers, str | int) else set(workers or ())
    # Newer versions of Dask list five workers unless they are asked for all.
    abridged = "n_workers" in inspect.signature(client.scheduler_info).parameters
    listing = client.scheduler_info(**({"n_workers": -1} if abridged else {}))
    total = 0
    for address, worker in listing["workers"].items():
        if not named or named & {
            address,
            address.partition("://")[2],
            worker["name"],
            worker["host"],
        }:
            fit = (worker["resources"].get(k, 0) // v for k, v in (resources or {}).items() if v)
            total += int(min([worker["nthreads"], *fit]))
    return total


class _Model:
    """The model on one Dask worker, with the idle processes that have loaded it.

    The processes end when nothing refers to it any longer.
    """

    def __init__(self, payload: bytes) -> None:
        self.payload = payload
        self.idle_pools: list[LocalPool] = []
        weakref.finalize(self, _close_all, self.idle_pools)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Model, (self.payload,)


def _close_all(pools: list[LocalPool]) -> None:
    while pools:
        pools.pop().close()


def _kept(model: _Model, key: str, worker: Any) -> _Model:
    """This worker's first copy of the model, which lasts until the run ends or the client goes.

    Dask's memory manager drops the copy of any worker that is idle for a moment.
    """
    kept = _models.get((worker.id, key))
    if kept is None:
        kept = _models.setdefault((worker.id, key), model)
        worker.loop.add_callback(_forget_when_released, key, worker)
    return kept


async def _forget_when_released(key: str, worker: Any) -> None:
    try:
        with suppress(OSError, RuntimeError):  # the scheduler or the worker has closed
            while (await worker.scheduler.who_has(keys=[key])).get(key):
                await asyncio.sleep(_POLL_SECONDS)
    finally:
        _models.pop((worker.id, key), None)


@dataclass
class _Work:
    """One group. Dask would search a plain list of designs for its own keys and tasks."""

    key: str
    model_key: str
    group: list[Task]
    timeout: float | None

    def run(self, model: _Model) -> Reply:
        worker = get_worker()
        model = _kept(model, self.model_key, worker)

        def wanted() -> bool:
            task = worker.state.tasks.get(self.key)
            closing = worker.status in (Status.closing, Status.closed)
            return task is not None and task.state != "cancelled" and not closing

        try:
            pool = model.idle_pools.pop()
        except IndexError:
            pool = LocalPool(model.payload, 1, self.timeout)
        reply, reusable = Reply(), False
        try:
            for task in while_short(self.group):
                pool.submit({0: task})
                reply.outcomes += [outcome for _, outcome in pool.collect(wanted=wanted)]
            reusable = wanted()
        except KeyboardInterrupt:  # raised by the model; it would stop the Dask worker
            reply.interrupted = True
        except RuntimeError as error:
            reply.cannot_load = str(error)
        finally:
            if reusable:
                model.idle_pools.append(pool)
            else:
                pool.close()
        return reply
