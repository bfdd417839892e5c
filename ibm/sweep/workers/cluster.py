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
from ibm.sweep.task import GO_ON, MOST_TRIES, Task
from ibm.sweep.workers.shipping import UnlikeError, packed, unpacked
from ibm.tools.errors import CodIbmError, InputError, RunError

CONNECT_SECONDS = 10
_POLL_SECONDS = 2

log = logging.getLogger(__name__)


def _is_news(record: logging.LogRecord) -> bool:
    """Dask logs a traceback for a broken connection, which the sweep reports in one line."""
    return not (record.exc_info and isinstance(record.exc_info[1], OSError | asyncio.CancelledError))


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A Client for an address, closed afterwards. The user's own Client, or None, is passed through."""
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
    logging.getLogger("distributed.client").addFilter(_is_news)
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


def _computed(parcel: bytes, task: Task) -> tuple[BlockResult, dict[str, str]]:
    return task.result(unpacked(parcel)), versions()


def _threads(client: Any) -> int:
    if client.status != "running":
        raise ConnectionError("the scheduler has gone")
    return int(sum(client.nthreads().values()))


def _results(parcel: bytes, tasks: Iterator[Task], client: Any, running: dict[Any, Task]) -> Iterator[tuple[Task, Any]]:
    """Dask gives up on whatever was queued at a few workers that died, guilty or not. So a block is tried again, and
    at last with no other in the cluster."""
    from distributed import KilledWorker, wait

    again, failures, threads = deque[Task](), Counter[int](), -1
    while True:
        threads, threads_before = _threads(client), threads
        if threads == 0 and threads_before != 0:
            log.warning("The scheduler has no workers. Waiting for some to join.")
        on_trial = any(failures[task.block.index] == MOST_TRIES - 1 for task in (*again, *running.values()))
        for _ in range((1 if on_trial else 2 * threads + 1) - len(running)):
            for task in [again.popleft()] if again else itertools.islice(tasks, 1):
                running[client.submit(_computed, parcel, task, pure=False)] = task
        if not running:
            return
        with contextlib.suppress(TimeoutError), client.as_current():
            wait(list(running), timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
        waiting = len(again)
        for future in list(running):
            if future.done():  # asked at the last moment, since a result can be lost with its worker
                task = running.pop(future)
                try:
                    result = future.result()
                except KilledWorker:
                    failures[task.block.index] += 1
                    again.append(task)
                else:
                    yield task, result
        if any(failures[task.block.index] == MOST_TRIES for task in again):
            raise RunError(f"Dask workers keep dying on the same block, perhaps for lack of memory. {GO_ON}")
        if len(again) > waiting:
            log.warning("Several Dask workers died. Carrying on.")
            time.sleep(_POLL_SECONDS)  # for the rest of a dying job's workers to go


def run_on_cluster(
    job: Job, tasks: Iterator[Task], client: Any
) -> Generator[tuple[Task, tuple[BlockResult, dict[str, str]]], None, None]:
    """Each task with its result and its worker's versions, as they finish."""
    running: dict[Any, Task] = {}
    try:
        yield from _results(packed(job), tasks, client, running)
    except UnlikeError as error:
        raise RunError(f"on Dask, {error}. Install the same everywhere and restart the workers. {GO_ON}") from None
    except CodIbmError:
        raise
    except Exception as error:
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise RunError(f"the connection to the Dask scheduler was lost. {GO_ON}") from None
        raise RunError(
            f"the cluster failed: {error!r}. Do the scheduler and every worker have cod-ibm? {GO_ON}"
        ) from error
    finally:
        for future in running:
            future.release()
