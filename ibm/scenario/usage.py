"""Watching which settings some work reads. One that nothing reads cannot act.

For that to hold the other way round too, code reads a setting only where it can act: the autocorrelation of a noise,
for one, only if its sigma is above zero.
"""

import contextlib
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from ibm.scenario.settings import Settings

Reads = dict[tuple[type, str], dict[int, Settings]]
"""For each kind of table and name in it, the tables in which that setting was read."""

_reads: ContextVar[Reads | None] = ContextVar("reads", default=None)
_lock, _open_blocks = threading.Lock(), [0]


def note(table: Settings, name: str) -> None:
    """Count `name` as read, for a value that is not an attribute, such as "parameters.threshold"."""
    if (reads := _reads.get()) is not None:
        reads[type(table), name][id(table)] = table


def _recording_getattribute(table: Settings, name: str) -> Any:
    if name[0] != "_":
        note(table, name)
    return object.__getattribute__(table, name)


@contextlib.contextmanager
def watching() -> Iterator[Reads]:
    """Gather the reads within the block. Outside such blocks, reading a setting costs nothing extra."""
    reads: Reads = defaultdict(dict)
    token = _reads.set(reads)
    with _lock:
        _open_blocks[0] += 1
        Settings.__getattribute__ = _recording_getattribute  # type: ignore[method-assign,assignment]
    try:
        yield reads
    finally:
        _reads.reset(token)
        for key, tables in reads.items() if (outer := _reads.get()) is not None else ():
            outer[key] |= tables  # type: ignore[index]
        with _lock:
            _open_blocks[0] -= 1
            if not _open_blocks[0]:
                del Settings.__getattribute__


@contextlib.contextmanager
def unwatched(condition: bool = True) -> Iterator[None]:
    """For checking and copying settings, which is not using them, and for reading one that cannot act."""
    token = _reads.set(None if condition else _reads.get())
    try:
        yield
    finally:
        _reads.reset(token)
