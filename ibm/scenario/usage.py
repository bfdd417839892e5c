"""Recording which settings a piece of work reads, so that `unused` can warn of those that it does not.

Inside a `with watching() as reads:` block, `Settings.__getattribute__` is replaced by a version that records every
attribute read from a table of settings. A setting that was never read in that way has had no effect. So no model
needs a list of which settings matter under which options.

The warnings are complete only if the converse holds too: a setting that was read did have an effect. Code that uses
settings must therefore keep to three rules.

1. Read a setting only where it has an effect. For example, read the autocorrelation of a noise only if its sigma is
   above zero.
2. To check, copy or print a setting, read it inside `unwatched()` or through `vars(table)`. Neither is recorded.
3. Call `record_read` on using a value that is not an attribute, such as an entry of `rule.parameters`.
"""

import contextlib
import threading
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from typing import Any

from ibm.scenario.settings import Settings

Reads = dict[tuple[type, str], dict[int, Settings]]
"""The record of reads. It maps (a table's class, a setting's name) to the tables it was read from, by their `id`."""

_reads: ContextVar[Reads | None] = ContextVar("reads", default=None)
_lock, _open_blocks = threading.Lock(), Counter[type]()


def record_read(table: Settings, name: str) -> None:
    """Record that `name` was read from `table`. Call it for a non-attribute, such as "parameters.threshold"."""
    if (reads := _reads.get()) is not None:
        reads[type(table), name][id(table)] = table


def _recording_getattribute(table: Settings, name: str) -> Any:
    if name[0] != "_" and (reads := _reads.get()) is not None:  # `record_read`, without the cost of a call
        reads[type(table), name][id(table)] = table
    return object.__getattribute__(table, name)


@contextlib.contextmanager
def watching(kinds: Collection[type] = (Settings,)) -> Iterator[Reads]:
    """Record the settings that are read within the block, in the `Reads` that it yields.

    Blocks may nest, and an outer block gets the reads of an inner one too. Each thread has its own record. Recording is
    slow, so it can be limited to some `kinds` of table, and its hook is removed when the last open block ends.
    """
    reads: Reads = defaultdict(dict)
    token = _reads.set(reads)
    with _lock:
        for kind in kinds:
            _open_blocks[kind] += 1
            kind.__getattribute__ = _recording_getattribute  # type: ignore[method-assign,assignment]
    try:
        yield reads
    finally:
        _reads.reset(token)
        for key, tables in reads.items() if (outer := _reads.get()) is not None else ():
            outer[key] |= tables  # type: ignore[index]
        with _lock:
            for kind in kinds:
                _open_blocks[kind] -= 1
                if not _open_blocks[kind]:
                    del kind.__getattribute__


@contextlib.contextmanager
def unwatched(condition: bool = True) -> Iterator[None]:
    """Do not record reads within the block, if `condition` holds.

    Use it to check or copy settings, which is not using them, and to read a setting where it has no effect.
    """
    token = _reads.set(None if condition else _reads.get())
    try:
        yield
    finally:
        _reads.reset(token)
