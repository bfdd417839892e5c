"""Keeping two sweeps off one output. The system releases a lock when its process ends, however it ends."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import filelock

from ibm.store.parts import Parts, Shard
from ibm.tools.disk import writing
from ibm.tools.errors import StorageError

_SETUP_SECONDS = 600


def _held(path: Path) -> bool:
    try:
        with filelock.FileLock(path, timeout=0):
            return False
    except filelock.Timeout:
        return True


class Claim:
    """A shard's hold on the parts folder. Shards work side by side; a whole sweep, or a merge, works alone."""

    def __init__(self, parts: Parts, shard: Shard) -> None:
        self._parts, self._shard = parts, shard
        self._lock = filelock.FileLock(self._path(shard), timeout=0)

    def _path(self, shard: Shard) -> Path:
        return self._parts.folder / f"{shard.stem}.lock"

    def _refuse(self, path: Path) -> StorageError:
        who = "another sweep" if path == self._path(Shard()) else path.stem.replace("-", " ")
        return StorageError(f"{self._parts.out}: {who} is writing it now. Wait for that, or choose another --out.")

    def require_alone(self) -> None:
        for path in self._parts.folder.glob("shard-*.lock"):
            if path != self._path(self._shard) and _held(path):
                raise self._refuse(path)

    @contextlib.contextmanager
    def taken(self) -> Iterator[None]:
        """Take the claim. No other process can take one until this block ends, so it may set up the folder."""
        with writing(self._parts.folder):
            self._parts.folder.mkdir(exist_ok=True)
            with filelock.FileLock(self._parts.folder / "setup.lock", timeout=_SETUP_SECONDS):
                try:
                    self._lock.acquire()
                except filelock.Timeout:
                    raise self._refuse(self._path(self._shard)) from None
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
        if not self._lock.is_locked:
            return
        with contextlib.suppress(OSError):
            # While the claim is still held, so that no lock of a newcomer's is removed from under it.
            if all(path.suffix == ".lock" for path in folder.iterdir()):
                self._parts.remove("setup.lock", "shard-*.lock")
        self._lock.release()
        with contextlib.suppress(OSError):
            folder.rmdir()
