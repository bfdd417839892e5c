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


def _acquired(path: Path, timeout: float = 0) -> filelock.BaseFileLock:
    """On a disk that cannot lock, a file beside `path` stands in by being there. Raises `filelock.Timeout`."""
    stand_in = path.with_suffix(".soft.lock")
    lock: filelock.BaseFileLock = filelock.FileLock(path, timeout=timeout)
    if stand_in.exists():  # another machine's view of the disk may be the one that cannot
        with filelock.SoftFileLock(stand_in, timeout=timeout):
            pass
    try:
        lock.acquire()
        if not isinstance(lock, filelock.SoftFileLock):
            return lock
        lock.release()  # filelock's own stand-in, which its next caller may delete
    except OSError as error:
        if error.errno not in _NO_FLOCK:
            raise
    lock = filelock.SoftFileLock(stand_in, timeout=timeout)
    lock.acquire()
    return lock


def _held(path: Path) -> bool:
    try:
        _acquired(path).release()
    except filelock.Timeout:
        return True
    return False


class Claim:
    """A shard's hold on the parts folder. Shards work side by side; a whole sweep, or a merge, works alone."""

    def __init__(self, parts: Parts, shard: Shard) -> None:
        self._parts, self._shard = parts, shard
        self._lock: filelock.BaseFileLock | None = None

    def _path(self, shard: Shard) -> Path:
        return self._parts.folder / f"{shard.stem}.lock"

    def _refuse(self, path: Path) -> StorageError:
        who = "another sweep" if path == self._path(Shard()) else path.stem.replace("-", " ")
        stand_in = path.with_suffix(".soft.lock")
        stale = f" If none is running, delete {stand_in}." if stand_in.exists() else ""
        return StorageError(
            f"{self._parts.out}: {who} is writing it now. Wait for that, or choose another --out.{stale}"
        )

    def require_alone(self) -> None:
        for name in {path.name.partition(".")[0] for path in self._parts.folder.glob("shard-*.lock")}:
            path = self._parts.folder / f"{name}.lock"
            if path != self._path(self._shard) and _held(path):
                raise self._refuse(path)

    @contextlib.contextmanager
    def taken(self) -> Iterator[None]:
        """Take the claim. No other process can take one until this block ends, so it may set up the folder."""
        with writing(self._parts.folder):
            self._parts.folder.mkdir(exist_ok=True)
            with contextlib.ExitStack() as setup:
                setup.callback(_acquired(self._parts.folder / "setup.lock", _SETUP_SECONDS).release)
                try:
                    self._lock = _acquired(self._path(self._shard))
                except filelock.Timeout:
                    raise self._refuse(self._path(self._shard)) from None
                if isinstance(self._lock, filelock.SoftFileLock):
                    log.warning("This disk cannot lock files, so files in %s stand in for locks.", self._parts.folder)
                if self._shard.total == 1:
                    self.require_alone()
                elif _held(self._path(Shard())):
                    raise self._refuse(self._path(Shard()))
                yield

    def __enter__(self) -> "Claim":
        return self

    def __exit__(self, *_: object) -> None:
        """Let go, and remove the folder if it holds nothing but locks."""
        folder = self._parts.folder
        if self._lock is None:
            return
        with contextlib.suppress(OSError):
            # While the claim is still held, so that no lock of a newcomer's is removed from under it.
            if all(path.suffix == ".lock" for path in folder.iterdir()):
                self._parts.remove("setup.lock", "shard-*.lock")
        self._lock.release()
        with contextlib.suppress(OSError):
            folder.rmdir()
