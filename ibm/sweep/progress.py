"""A progress bar with the time remaining on a terminal, and an occasional line in a log file."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from datetime import timedelta

_LOG_SECONDS = 10


@contextlib.contextmanager
def _bar(done: int, total: int, unit: str) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    title = unit[0].upper() + unit[1:]
    columns = title, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), "elapsed", TimeRemainingColumn(), "left"
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=2, speed_estimate_period=300) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda: bar.advance(task)


class _LogLines:
    """Called after each block, it prints a line of progress now and then.

    The pace is measured from the end of the first block, since that block pays for starting and compiling.
    """

    def __init__(self, done: int, total: int, unit: str) -> None:
        self._first, self._done, self._total, self._unit = done + 1, done, total, unit
        self._started = self._next = 0.0

    def __call__(self) -> None:
        self._done += 1
        now, line = time.monotonic(), f"{self._done}/{self._total} {self._unit} ({100 * self._done // self._total}%)"
        if self._done == self._first:
            self._started = now
        elif now >= self._next or self._done == self._total:
            pace = (now - self._started) / (self._done - self._first)
            line += f", {timedelta(seconds=round(pace * (self._total - self._done)))} left"
        else:
            return
        self._next = now + max(_LOG_SECONDS, (now - self._started) / 20)
        with contextlib.suppress(OSError):  # a log that cannot be written is no reason to stop
            print(line, file=sys.stderr)


def progress_counter(
    done: int, total: int, show: bool, unit: str = "blocks"
) -> contextlib.AbstractContextManager[Callable[[], None]]:
    """Return a context manager that yields a function to call after each `unit`. It shows progress only if `show`."""
    if show and sys.stderr.isatty():
        return _bar(done, total, unit)
    return contextlib.nullcontext(_LogLines(done, total, unit) if show else lambda: None)
