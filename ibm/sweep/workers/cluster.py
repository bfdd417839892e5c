"""Running blocks on Dask distributed. Results come back over the network, so workers need no shared disk."""

import asyncio
import contextlib
import itertools
import logging
import time
from collections import Counter, deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from typing import Any

from ibm.store.layout import BlockResult
from ibm.store.provenance import versions
from ibm.sweep.job import Job
from ibm.sweep.task import MOST_TRIES, RESUME_ADVICE, Task
from ibm.sweep.workers.shipping import CodeMismatchError, pack_job, unpack_job
from ibm.tools.errors import CodIbmError, InputError, RunError

CONNECT_SECONDS = 10
_POLL_SECONDS = 2

log = logging.getLogger(__name__)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Filter out Dask's traceback for a broken connection, which the sweep reports in one line."""
    return not (record.exc_info and isinstance(record.exc_info[1], OSError | asyncio.CancelledError))


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """Yield a Dask Client for an address, and close it afterwards. A user's Client, or None, is passed through."""
    if not isinstance(scheduler, str):
        yield scheduler
        return
    if not scheduler.strip():
        raise InputError("--scheduler: is empty. Give an address such as tcp://HOST:8786.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install the extra: pip install ".[cluster]" in the checkout.'
        ) from None
    for name in ("distributed.client", "distributed.batched"):  # the break shows on receiving, or on sending
        logging.getLogger(name).addFilter(_is_worth_logging)
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {scheduler}: no Dask scheduler can be reached there ({error}). "
            "Start one with `dask scheduler`, or leave the option out to run on this machine."
        ) from None
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=_POLL_SECONDS)


def _run_task(packed_job: bytes, task: Task) -> tuple[BlockResult, dict[str, str]]:
    """On a Dask worker, compute a task and return its result with the worker's versions."""
    return task.result(unpack_job(packed_job)), versions()


def _worker_threads(client: Any) -> int:
    if client.status != "running":
        raise ConnectionError("the scheduler has gone")
    return int(sum(client.nthreads().values()))


def _results(
    packed_job: bytes, tasks: Iterator[Task], client: Any, running: dict[Any, Task]
) -> Iterator[tuple[Task, Any]]:
    """Keep about two tasks per thread submitted, and yield each task with its result. `running` holds their futures.

    When a few workers die, Dask gives up on every task that was queued at them, whether or not it was the cause. So
    such a block is tried again, and for its last try no other block is submitted.
    """
    from distributed import KilledWorker, wait

    retries, failures, threads = deque[Task](), Counter[int](), -1
    while True:
        threads, threads_before = _worker_threads(client), threads
        if threads == 0 and threads_before != 0:
            log.warning("The scheduler has no workers. Waiting for some to join.")
        last_try = any(failures[task.block.index] == MOST_TRIES - 1 for task in (*retries, *running.values()))
        for _ in range((1 if last_try else 2 * threads + 1) - len(running)):
            for task in [retries.popleft()] if retries else itertools.islice(tasks, 1):
                running[client.submit(_run_task, packed_job, task, pure=False)] = task
        if not running:
            return
        with contextlib.suppress(TimeoutError), client.as_current():
            wait(list(running), timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
        retries_before = len(retries)
        for future in list(running):
            if future.done():  # asked at the last moment, since a result can be lost with its worker
                task = running.pop(future)
                try:
                    result = future.result()
                except KilledWorker:
                    failures[task.block.index] += 1
                    retries.append(task)
                else:
                    yield task, result
        if any(failures[task.block.index] == MOST_TRIES for task in retries):
            raise RunError(f"Dask workers keep dying on the same block, perhaps for lack of memory. {RESUME_ADVICE}")
        if len(retries) > retries_before:
            log.warning("Several Dask workers died. Carrying on.")
            time.sleep(_POLL_SECONDS)  # for the rest of a dying job's workers to go


def run_on_cluster(
    job: Job, tasks: Iterator[Task], client: Any
) -> Generator[tuple[Task, tuple[BlockResult, dict[str, str]]], None, None]:
    """Yield each task as it finishes, with its result and its worker's versions. Cluster failures raise `RunError`."""
    running: dict[Any, Task] = {}
    try:
        yield from _results(pack_job(job), tasks, client, running)
    except CodeMismatchError as error:
        raise RunError(
            f"on Dask, {error}. Install the same everywhere and restart the workers. {RESUME_ADVICE}"
        ) from None
    except CodIbmError:
        raise
    except Exception as error:
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise RunError(f"the connection to the Dask scheduler was lost. {RESUME_ADVICE}") from None
        raise RunError(
            f"the cluster failed: {error!r}. Do the scheduler and every worker have cod-ibm? {RESUME_ADVICE}"
        ) from error
    finally:
        for future in running:
            future.release()
