"""Running blocks on Dask distributed. Results come back over the network, so workers need no shared disk."""

import contextlib
import itertools
import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from ibm.errors import CodIbmError, InputError, RunError
from ibm.sweep.compute import Job, compute
from ibm.sweep.layout import Block
from ibm.sweep.local import Finished

CONNECT_SECONDS = 10
_POLL_SECONDS = 2
_GO_ON = "Finished blocks are saved: run the same command again to carry on."

log = logging.getLogger(__name__)


@contextlib.contextmanager
def _connected(scheduler: Any) -> Iterator[Any]:
    """A Client for an address, closed afterwards; or the user's own Client, left open."""
    if not isinstance(scheduler, str):
        yield scheduler
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install the extra: pip install ".[cluster]" in the checkout.'
        ) from None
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


def _threads(client: Any) -> int:
    if client.status != "running":
        raise ConnectionError("the scheduler has gone")
    return int(sum(client.nthreads().values()))


def run_on_cluster(job: Job, blocks: Sequence[Block], scheduler: Any) -> Finished:
    """Each block with its result, as they finish. Dask gives a lost worker's blocks to another."""
    with _connected(scheduler) as client:
        from distributed import wait

        waiting, running, threads = iter(blocks), dict[Any, Block](), -1
        try:
            while True:
                threads, threads_before = _threads(client), threads
                if threads == 0 and threads_before != 0:
                    log.warning("The scheduler has no workers. Waiting for some to join.")
                for block in itertools.islice(waiting, max(0, 2 * threads + 1 - len(running))):
                    running[client.submit(compute, job, block, pure=False)] = block
                if not running:
                    return
                with contextlib.suppress(TimeoutError), client.as_current():
                    wait(list(running), timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
                for future in [future for future in running if future.done()]:
                    # A result can be lost with its worker before it is fetched; it is then computed again.
                    with contextlib.suppress(TimeoutError):
                        result = future.result(timeout=_POLL_SECONDS)
                        yield running.pop(future), result
        except CodIbmError:
            raise
        except (OSError, CancelledError) as error:
            raise RunError(f"the connection to the Dask scheduler was lost ({error}). {_GO_ON}") from None
        except Exception as error:
            raise RunError(f"the cluster failed: {error!r}. Does every worker have cod-ibm? {_GO_ON}") from error
        finally:
            for future in running:
                future.release()
