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
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Protocol, Self

from ibm.sweep.job import Job
from ibm.sweep.task import MOST_TRIES, RESUME_ADVICE
from ibm.sweep.workers.shipping import CodeMismatchError, pack_job
from ibm.sweep.workers.worker import GREETING, messages, send
from ibm.tools.errors import RunError

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_WORTH_A_POOL_SECONDS = 3.0
_WORKERS_ALWAYS_ALLOWED = 16
_SERVE = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from ibm.sweep.workers.worker import serve; serve(sys.argv[2])"
)
_CGROUP_QUOTA_FILES = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])

log = logging.getLogger(__name__)


class Task(Protocol):
    """A piece of work that can be pickled, as its result can."""

    def run(self, job: Job) -> Any: ...


def cores() -> int:
    """Return how many cores this process may use, within any limit that a batch system or a container sets."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for files in _CGROUP_QUOTA_FILES:
        with contextlib.suppress(OSError, ValueError):
            quota, period = map(int, " ".join(Path("/sys/fs/cgroup", name).read_text() for name in files).split())
            count = min(count, math.ceil(quota / period)) if quota > 0 else count
    return count


def pool_size(asked: int | None, seconds: float) -> int:
    """Return how many processes to use: the number `asked`, up to a limit, or else what suits `seconds` of work."""
    if asked is None:
        return cores() if seconds >= _WORTH_A_POOL_SECONDS else 1
    most = max(_WORKERS_ALWAYS_ALLOWED, 2 * cores())
    if asked > most:
        log.warning("Using %d workers, not %d: there are %d cores, and each worker takes memory.", most, asked, cores())
    return min(asked, most)


@contextlib.contextmanager
def _ctrl_c_blocked() -> Iterator[dict[str, Any]]:
    """Yield `Popen` options, and a context, in which to start a process that never sees Ctrl-C.

    The terminal sends Ctrl-C to every process of the group, but the sweep stops its workers itself.
    """
    if sys.platform == "win32":
        yield {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield {}
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Worker:
    """A worker process, and a thread that puts each of its answers on the queue `answers`.

    An answer is a task's pickled result or exception, or None when the process has ended.
    """

    def __init__(self, model: str, answers: "queue.SimpleQueue[tuple[_Worker, bytes | None]]") -> None:
        self._answers, self._has_job = answers, False
        python = [sys.executable, "-P", "-u", *["-O"] * sys.flags.optimize, *["-B"] * sys.dont_write_bytecode]
        command = [*python, "-c", _SERVE, json.dumps(list(map(str, sys.path))), model]
        with _ctrl_c_blocked() as options:
            options |= {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            self.process: Any = subprocess.Popen(command, env=os.environ | _ONE_THREAD, **options)
            threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with self.process.stdout as pipe:
            any(line.endswith(GREETING) for line in pipe)  # skip whatever Python printed as it started
            for message in messages(pipe):
                self._answers.put((self, message))
        self._answers.put((self, None))

    def give(self, packed_job: bytes, task: Task) -> None:
        """Send a task to the worker, preceded by the job if the worker does not have it yet."""
        for message in [packed_job] * (not self._has_job) + [pickle.dumps(task)]:
            send(self.process.stdin, message)
        self._has_job = True

    def end(self) -> None:
        self.process.kill()
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        self.process.wait()


class Pool:
    """The local worker processes of one sweep or fit. Leaving its `with` block kills them."""

    limit = 1
    """How many processes `run` uses. With 1, it computes in this process."""

    def __init__(self, model: str) -> None:
        self._model, self._answers = model, queue.SimpleQueue[tuple[_Worker, bytes | None]]()
        self._idle, self._busy = list[_Worker](), dict[_Worker, Task]()
        self._packed_job, self._advice = b"", ""

    def start(self, count: int) -> None:
        """Start `count` workers ahead of their work, at most one per core. A count of 1 starts none."""
        self._idle += [_Worker(self._model, self._answers) for _ in range(min(count, cores()) if count > 1 else 0)]

    def _next_answer(self) -> tuple[_Worker, bytes | None]:
        while True:
            with contextlib.suppress(queue.Empty):  # poll, because on Windows Ctrl-C cannot end a wait
                return self._answers.get(timeout=0.5)

    def _distribute(self, tasks: Iterator[Task], done: Callable[[Any, Any], None]) -> None:
        """Keep up to `limit` workers busy until every task is done, and retry the task of a worker that dies."""
        retries, deaths = list[Task](), list[Task]()
        while True:
            while len(self._busy) < self.limit and (task := retries.pop() if retries else next(tasks, None)):
                worker = self._idle.pop() if self._idle else _Worker(self._model, self._answers)
                self._busy[worker] = task
                worker.give(self._packed_job, task)
            if not self._busy:
                return
            worker, answer = self._next_answer()
            if isinstance(result := answer and pickle.loads(answer), BaseException):
                raise result
            task = self._busy.pop(worker, None)
            if answer is not None:
                self._idle.append(worker)
                done(task, result)
                continue
            worker.end()
            self._idle = [other for other in self._idle if other is not worker]
            if task is not None:
                deaths.append(task)
                if sum(other is task for other in deaths) == MOST_TRIES:
                    advice = f"Try fewer --workers. {self._advice}".strip()
                    raise RunError(f"workers keep being killed, perhaps for lack of memory. {advice}")
                log.warning("A worker was killed. Another takes its block.")
                retries.append(task)

    def map(self, job: Job, tasks: Iterator[Task], done: Callable[[Any, Any], None]) -> None:
        """Run every task, and call `done` with each and its result. Every call must be for the same `job`.

        If workers cannot be given the same code as this process has, this process computes the rest alone.
        """
        try:
            if self.limit > 1:
                self._packed_job = self._packed_job or pack_job(job)
                self._distribute(tasks, done)
                return
        except CodeMismatchError as error:
            log.warning("Computing in this process alone, because %s.", error)
            tasks, self.limit = itertools.chain(list(self._busy.values()), tasks), 1
        self.stop()
        for task in tasks:
            done(task, task.run(job))

    def run(self, job: Job, tasks: Iterator[Task], count_block: Callable[[], None]) -> None:
        """`map` a sweep's tasks, calling `count_block` after each, and then stop the workers."""
        self._advice = RESUME_ADVICE
        self.map(job, tasks, lambda *_: count_block())
        self.stop()

    def stop(self) -> None:
        for worker in [*self._idle, *self._busy]:
            worker.end()
        self._idle, self._busy, self._packed_job = [], {}, b""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
