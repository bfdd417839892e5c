"""Running blocks on Dask distributed. Results come back over the network, so workers need no shared disk."""

import asyncio
import contextlib
import itertools
import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from ibm.store.layout import Block, BlockResult
from ibm.store.provenance import source_digest
from ibm.sweep.compute import Job, compute
from ibm.sweep.local import Finished
from ibm.tools.errors import CodIbmError, InputError, RunError

CONNECT_SECONDS = 10
_POLL_SECONDS = 2
_GO_ON = "Finished blocks are saved: run the same command again to carry on."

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


def _compute_alike(source: str, job: Job, block: Block) -> BlockResult:
    """A worker may have another release, or may have been running since before a formula was edited."""
    if source != source_digest():
        raise RunError(
            "a Dask worker has other cod-ibm source than this machine. Install the same everywhere and restart the "
            f"workers. {_GO_ON}"
        )
    return compute(job, block)


def _threads(client: Any) -> int:
    if client.status != "running":
        raise ConnectionError("the scheduler has gone")
    return int(sum(client.nthreads().values()))


def run_on_cluster(job: Job, blocks: Sequence[Block], client: Any) -> Finished:
    """Each block with its result, as they finish. Dask gives a lost worker's blocks to another."""
    from distributed import KilledWorker, wait

    waiting, running, threads = iter(blocks), dict[Any, Block](), -1
    try:
        while True:
            threads, threads_before = _threads(client), threads
            if threads == 0 and threads_before != 0:
                log.warning("The scheduler has no workers. Waiting for some to join.")
            for block in itertools.islice(waiting, max(0, 2 * threads + 1 - len(running))):
                running[client.submit(_compute_alike, source_digest(), job, block, pure=False)] = block
            if not running:
                return
            with contextlib.suppress(TimeoutError), client.as_current():
                wait(list(running), timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
            for future in list(running):
                if future.done():  # asked at the last moment, since a result can be lost with its worker
                    yield running.pop(future), future.result()
    except CodIbmError:
        raise
    except KilledWorker:
        raise RunError(f"several Dask workers died on the same block, perhaps for lack of memory. {_GO_ON}") from None
    except Exception as error:
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise RunError(f"the connection to the Dask scheduler was lost. {_GO_ON}") from None
        raise RunError(
            f"the cluster failed: {error!r}. Do the scheduler and every worker have cod-ibm? {_GO_ON}"
        ) from error
    finally:
        for future in running:
            future.release()
