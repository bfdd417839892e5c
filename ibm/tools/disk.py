"""Writing files so that a crash leaves the old file or the new one, and a failure says what is wrong."""

import contextlib
import errno
import os
import secrets
import sys
from collections.abc import Iterator
from pathlib import Path

from ibm.tools.errors import InputError, StorageError

_READ_ONLY = "the folder is read-only to you. Make it writable, or choose another output path"
_ADVICE = {
    errno.ENOSPC: "the disk is full. Free some space and run the same command again",
    errno.EDQUOT: "the disk quota is used up. Free some space and run the same command again",
    errno.EFBIG: "the disk is full, or files this large are not allowed. Fix that and run the same command again",
    errno.EACCES: _READ_ONLY,
    errno.EPERM: _READ_ONLY,
    errno.EROFS: _READ_ONLY,
    errno.ENOENT: "its folder does not exist",
}


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into a `StorageError`."""
    try:
        yield
    except OSError as error:
        reason = _ADVICE.get(error.errno or 0, error.strerror or str(error))
        raise StorageError(f"{path}: cannot be written: {reason}. No finished work is lost.") from None


def link_target(path: Path) -> Path:
    """Return the file that a symbolic link leads to, whether it exists yet or not. Any other path is unchanged."""
    return Path(os.path.realpath(path)) if os.path.islink(path) else path  # noqa: PTH114 (is_symlink can raise)


def _sync(path: Path, mode: int) -> None:
    """Force a file or folder onto the disk. `mode` has the flags to open it with."""
    descriptor = os.open(path, mode)
    try:
        if sys.platform == "darwin":  # where fsync leaves the data in the drive's own cache
            import fcntl

            with contextlib.suppress(OSError):  # not every disk offers it
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
                return
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def replacing(path: Path, folder: Path | None = None) -> Iterator[Path]:
    """Write `path` atomically: yield the path of a draft, then sync the draft and rename it to `path`.

    The draft is beside `path`, or in `folder`. If the `with` block fails, the draft is deleted and `path` is untouched.
    """
    path = link_target(path)
    # A random name, since processes on machines that share a disk can have the same process number.
    draft = (folder or path.parent) / f"{path.name}.{secrets.token_hex(4)}.draft"
    try:
        with writing(path):
            yield draft
            _sync(draft, os.O_RDWR)
            draft.replace(path)
        with contextlib.suppress(OSError):  # not every system can sync a folder
            _sync(path.parent, os.O_RDONLY)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def check_output(path: Path, overwrite: bool) -> None:
    """Refuse, before any work is done, a path that cannot or may not be written."""
    with writing(path):
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Give the name of a file.")
        if link_target(path).is_symlink():
            raise InputError(f"{path}: is a link that leads back to itself")
        if not link_target(path).parent.is_dir():
            raise InputError(f"{path}: its folder does not exist")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not an ordinary file")
        if path.exists() and not overwrite:
            raise InputError(f"{path}: exists already. Choose another name, or add --overwrite.")
