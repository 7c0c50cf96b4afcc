"""Where runs are done: on this machine, or on a Dask cluster. Both hand each run to a `SlotPool`."""

from __future__ import annotations

import concurrent.futures
import contextlib
import os
import threading
import uuid
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from .bundle import Bundle
from .rows import Row, Task
from .slots import SlotPool, WorkerError

_CONNECT_S = 10


class Backend(NamedTuple):
    submit: Callable[[Task], concurrent.futures.Future[Row]]
    #: How many runs it can do at once just now. Raises `WorkerError` once it is lost.
    capacity: Callable[[], int]


def backend_for(bundle: Bundle, jobs: int | None, scheduler: str | None) -> contextlib.AbstractContextManager[Backend]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return dask_backend(bundle, scheduler) if scheduler else local_backend(bundle, jobs or cores)


@contextlib.contextmanager
def local_backend(bundle: Bundle, jobs: int) -> Iterator[Backend]:
    pool, threads = SlotPool(bundle), concurrent.futures.ThreadPoolExecutor(jobs)
    try:
        yield Backend(lambda task: threads.submit(pool.run, task), lambda: jobs)
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)


# The pools in a Dask worker, by campaign.
_POOLS: dict[str, SlotPool] = {}
_POOLS_LOCK = threading.Lock()


def _run_on_dask_worker(ticket: str, bundle: Bundle, task: Task) -> Row:
    with _POOLS_LOCK:
        if ticket not in _POOLS:
            _POOLS[ticket] = SlotPool(bundle)
        pool = _POOLS[ticket]
    return pool.run(task)


def _close_on_dask_worker(ticket: str) -> None:
    with _POOLS_LOCK:
        pool = _POOLS.pop(ticket, None)
    if pool is not None:
        pool.close()


def _first(values: tuple[Any, ...]) -> Any:
    return values[0]


@contextlib.contextmanager
def dask_backend(bundle: Bundle, address: str) -> Iterator[Backend]:
    try:
        import distributed
    except ImportError:
        raise WorkerError("--scheduler needs Dask: pip install 'mission_exec[dask]'") from None
    try:
        client: Any = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as problem:
        raise WorkerError(f"cannot reach the scheduler at {address}: {problem}") from None
    ticket = uuid.uuid4().hex

    def capacity() -> int:
        if client.status != "running":
            raise WorkerError(f"lost the scheduler at {address}")
        return int(sum(client.nthreads().values()))

    try:
        # The result of a task, unlike scattered data, is made again when the worker that holds it is lost.
        shared = client.submit(_first, (bundle,), key=f"bundle-{ticket}")
        executor = client.get_executor(pure=False)
        yield Backend(lambda task: executor.submit(_run_on_dask_worker, ticket, shared, task), capacity)
    finally:
        with contextlib.suppress(Exception):
            client.cancel([shared])
            client.run(_close_on_dask_worker, ticket, on_error="ignore", callback_timeout=_CONNECT_S)
        client.close()
