"""Keeping two sweeps off one output. The system releases a lock when its process ends, however it ends."""

import contextlib
import errno
import logging
from collections.abc import Iterator
from pathlib import Path

import filelock

from ibm.store.parts import Parts, Shard
from ibm.tools.disk import writing
from ibm.tools.errors import StorageError

log = logging.getLogger(__name__)

_SETUP_SECONDS = 600
_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)


def _acquire(path: Path, timeout: float = 0) -> filelock.BaseFileLock:
    """Acquire the lock at `path`, or raise `filelock.Timeout`.

    On a disk without `flock`, it takes a soft lock instead: a file beside `path` whose existence is the lock.
    """
    soft_lock_file = path.with_suffix(".soft.lock")
    lock: filelock.BaseFileLock = filelock.FileLock(path, timeout=timeout)
    if soft_lock_file.exists():  # another machine may be unable to lock this disk, even if this one can
        with filelock.SoftFileLock(soft_lock_file, timeout=timeout):
            pass
    try:
        lock.acquire()
        if not isinstance(lock, filelock.SoftFileLock):
            return lock
        lock.release()  # filelock fell back on a soft lock at `path`, which its next caller may delete
    except OSError as error:
        if error.errno not in _NO_FLOCK:
            raise
    lock = filelock.SoftFileLock(soft_lock_file, timeout=timeout)
    lock.acquire()
    return lock


def _is_held(path: Path) -> bool:
    try:
        _acquire(path).release()
    except filelock.Timeout:
        return True
    return False


class ShardLock:
    """A shard's lock on the parts folder. Different shards may work at once; a whole sweep or a merge works alone.

    Entering its `with` block acquires nothing. `acquire_for_setup` does, and the lock is then held until that outer
    block ends.
    """

    def __init__(self, parts: Parts, shard: Shard) -> None:
        self._parts, self._shard = parts, shard
        self._lock: filelock.BaseFileLock | None = None

    def _path(self, shard: Shard) -> Path:
        return self._parts.folder / f"{shard.stem}.lock"

    def _busy_error(self, path: Path) -> StorageError:
        who = "another sweep" if path == self._path(Shard()) else path.stem.replace("-", " ")
        soft_lock_file = path.with_suffix(".soft.lock")
        stale = f" If none is running, delete {soft_lock_file}." if soft_lock_file.exists() else ""
        return StorageError(
            f"{self._parts.out}: {who} is writing it now. Wait for that, or choose another --out.{stale}"
        )

    def require_alone(self) -> None:
        """Raise a `StorageError` if any other shard or sweep holds a lock on the folder."""
        for name in {path.name.partition(".")[0] for path in self._parts.folder.glob("shard-*.lock")}:
            path = self._parts.folder / f"{name}.lock"
            if path != self._path(self._shard) and _is_held(path):
                raise self._busy_error(path)

    @contextlib.contextmanager
    def acquire_for_setup(self) -> Iterator[None]:
        """Acquire the shard's lock, which stays held after this `with` block.

        Within the block no other process can acquire a lock on the folder, so the caller may set the folder up.
        """
        with writing(self._parts.folder):
            self._parts.folder.mkdir(exist_ok=True)
            with contextlib.ExitStack() as setup:
                setup.callback(_acquire(self._parts.folder / "setup.lock", _SETUP_SECONDS).release)
                try:
                    self._lock = _acquire(self._path(self._shard))
                except filelock.Timeout:
                    raise self._busy_error(self._path(self._shard)) from None
                if isinstance(self._lock, filelock.SoftFileLock):
                    log.warning("This disk cannot lock files, so files in %s stand in for locks.", self._parts.folder)
                if self._shard.total == 1:
                    self.require_alone()
                elif _is_held(self._path(Shard())):
                    raise self._busy_error(self._path(Shard()))
                yield

    def __enter__(self) -> "ShardLock":
        return self

    def __exit__(self, *_: object) -> None:
        """Release the lock, and remove the folder if it holds nothing but locks."""
        folder = self._parts.folder
        if self._lock is None:
            return
        with contextlib.suppress(OSError):
            # Done before releasing, so that the lock files of a sweep that starts next are never removed.
            if all(path.suffix == ".lock" for path in folder.iterdir()):
                self._parts.remove("setup.lock", "shard-*.lock")
        self._lock.release()
        with contextlib.suppress(OSError):
            folder.rmdir()
