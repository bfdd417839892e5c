"""Running blocks on this machine: in this process, or in a pool of workers."""

import contextlib
import itertools
import logging
import os
import signal
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from multiprocessing import resource_tracker

from ibm.store.layout import Block, BlockResult
from ibm.sweep.compute import Job, compute
from ibm.tools.errors import RunError

Finished = Generator[tuple[Block, BlockResult], None, None]

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_WORTH_A_POOL_SECONDS = 3.0
_ALWAYS_ALLOWED = 16

log = logging.getLogger(__name__)


def pool_size(asked: int | None, seconds: float) -> int:
    """How many processes to use for about `seconds` of work."""
    import loky

    cores = int(loky.cpu_count())  # within any limit set by a batch system or container
    if asked is None:
        return cores if seconds >= _WORTH_A_POOL_SECONDS else 1
    most = max(_ALWAYS_ALLOWED, 2 * cores)
    if asked > most:
        log.warning("Using %d workers, not %d: there are %d cores, and each worker takes memory.", most, asked, cores)
    return min(asked, most)


def _follow(parent: int) -> None:
    """End this worker when its sweep is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Processes started in here never see Ctrl-C, which the terminal sends to all; the sweep stops them itself."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # loky would start it below, and starting it unblocks SIGINT
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def run_here(job: Job, blocks: Sequence[Block], workers: int) -> Finished:
    """Each block with its result, as they finish. Only a few results are ever in memory."""
    workers = min(workers, len(blocks))
    if workers <= 1:
        yield from ((block, compute(job, block)) for block in blocks)
        return
    import loky

    pool = loky.ProcessPoolExecutor(workers, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD)
    waiting, running = iter(blocks), dict[Future[BlockResult], Block]()
    try:
        while True:
            with _deaf_to_ctrl_c():
                for block in itertools.islice(waiting, 2 * workers - len(running)):
                    running[pool.submit(compute, job, block)] = block
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenExecutor:
        raise RunError(
            "a worker was killed, perhaps for lack of memory. Finished blocks are saved: run the same command again, "
            "with fewer --workers if it recurs."
        ) from None
    finally:
        pool.shutdown(kill_workers=bool(running))
