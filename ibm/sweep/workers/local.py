"""Running blocks on this machine: in this process, or in workers.

Workers share no queue and no lock, so that one which is killed can hold up no other.
"""

import contextlib
import itertools
import json
import logging
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Self

from ibm.sweep.job import Job
from ibm.sweep.task import GO_ON, MOST_TRIES, Task
from ibm.sweep.workers.shipping import UnlikeError, packed
from ibm.sweep.workers.worker import GREETING, messages, send
from ibm.tools.errors import RunError

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_WORTH_A_POOL_SECONDS = 3.0
_ALWAYS_ALLOWED = 16
_SERVE = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from ibm.sweep.workers.worker import serve; serve(sys.argv[2])"
)
_QUOTAS = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])

log = logging.getLogger(__name__)


def cores() -> int:
    """Within any limit that a batch system or a container sets."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for files in _QUOTAS:
        with contextlib.suppress(OSError, ValueError):
            quota, period = map(int, " ".join(Path("/sys/fs/cgroup", name).read_text() for name in files).split())
            count = min(count, math.ceil(quota / period)) if quota > 0 else count
    return count


def pool_size(asked: int | None, seconds: float) -> int:
    """How many processes to use for about `seconds` of work."""
    if asked is None:
        return cores() if seconds >= _WORTH_A_POOL_SECONDS else 1
    most = max(_ALWAYS_ALLOWED, 2 * cores())
    if asked > most:
        log.warning("Using %d workers, not %d: there are %d cores, and each worker takes memory.", most, asked, cores())
    return min(asked, most)


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[dict[str, Any]]:
    """Options for a process that never sees Ctrl-C, which the terminal sends to all; the sweep stops it itself."""
    if sys.platform == "win32":
        yield {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield {}
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Worker:
    """Its answers go to `answers`: empty for a saved part, a pickled error, or None when it has ended."""

    def __init__(self, model: str, answers: "queue.SimpleQueue[tuple[_Worker, bytes | None]]") -> None:
        self._answers, self._briefed = answers, False
        python = [sys.executable, "-P", "-u", *["-O"] * sys.flags.optimize, *["-B"] * sys.dont_write_bytecode]
        command = [*python, "-c", _SERVE, json.dumps(list(map(str, sys.path))), model]
        with _deaf_to_ctrl_c() as options:
            options |= {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            self.process: Any = subprocess.Popen(command, env=os.environ | _ONE_THREAD, **options)
            threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with self.process.stdout as pipe:
            any(line.endswith(GREETING) for line in pipe)  # past whatever Python printed as it started
            for message in messages(pipe):
                self._answers.put((self, message))
        self._answers.put((self, None))

    def give(self, parcel: bytes, task: Task) -> None:
        for message in [parcel] * (not self._briefed) + [pickle.dumps(task)]:
            send(self.process.stdin, message)
        self._briefed = True

    def end(self) -> None:
        self.process.kill()
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        self.process.wait()


class Pool:
    limit = 1
    """How many processes `run` uses. One is this process itself."""

    def __init__(self, model: str) -> None:
        self._model, self._answers = model, queue.SimpleQueue[tuple[_Worker, bytes | None]]()
        self._idle, self._busy = list[_Worker](), dict[_Worker, Task]()

    def start(self, count: int) -> None:
        """Have workers get ready ahead of their work."""
        self._idle += [_Worker(self._model, self._answers) for _ in range(min(count, cores()) if count > 1 else 0)]

    def _answer(self) -> tuple[_Worker, bytes | None]:
        while True:
            with contextlib.suppress(queue.Empty):  # on Windows, Ctrl-C cannot end a wait
                return self._answers.get(timeout=0.5)

    def _share_out(self, parcel: bytes, tasks: Iterator[Task], count: Callable[[], None]) -> None:
        again, deaths = list[Task](), Counter[int]()
        while True:
            while len(self._busy) < self.limit and (task := again.pop() if again else next(tasks, None)):
                worker = self._idle.pop() if self._idle else _Worker(self._model, self._answers)
                self._busy[worker] = task
                worker.give(parcel, task)
            if not self._busy:
                return
            worker, answer = self._answer()
            if answer:
                raise pickle.loads(answer)
            task = self._busy.pop(worker, None)
            if answer is not None:
                self._idle.append(worker)
                count()
                continue
            worker.end()
            self._idle = [other for other in self._idle if other is not worker]
            if task is not None:
                deaths[task.block.index] += 1
                if deaths[task.block.index] == MOST_TRIES:
                    raise RunError(
                        f"workers keep being killed, perhaps for lack of memory. Try fewer --workers. {GO_ON}"
                    )
                log.warning("A worker was killed. Another takes its block.")
                again.append(task)

    def run(self, job: Job, tasks: Iterator[Task], count: Callable[[], None]) -> None:
        """Save the part of every task, and call `count` after each."""
        try:
            if self.limit > 1:
                self._share_out(packed(job), tasks, count)
        except UnlikeError as error:
            log.warning("Computing in this process alone, because %s.", error)
            tasks = itertools.chain(list(self._busy.values()), tasks)
        self.stop()
        for task in tasks:
            task.part.save(task.result(job))
            count()

    def stop(self) -> None:
        for worker in [*self._idle, *self._busy]:
            worker.end()
        self._idle, self._busy = [], {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
