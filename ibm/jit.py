"""Compiling with Numba, into a cache that never goes stale and never stops a run.

Numba's own cache notices a change only in the file of the outermost function, so an edited formula would be ignored.
Here the cache folder is named after all the source beside the kernel. If no folder can be written, or what is in one
cannot be read, kernels are compiled in memory.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import filelock
import numba
import platformdirs

F = TypeVar("F", bound=Callable[..., Any])

# No zero-division checks, which are branches; multiply and add may fuse, but sums keep their order.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "fastmath": {"contract"}}


def formula(function: F) -> F:
    """Compile a small function that kernels call. It is inlined, so it costs nothing and does not stop vectorising."""
    return cast(F, numba.njit(forceinline=True, **_OPTIONS)(function))


def loop(function: F) -> F:
    """Compile a function that kernels call and that holds a loop of its own."""
    return cast(F, numba.njit(**_OPTIONS)(function))


@functools.cache
def _cache_folder(source: Path) -> str | None:
    digest = hashlib.sha256(f"{source} {numba.__version__}".encode())
    for path in (Path(__file__), *sorted(source.rglob("*.py"))):
        digest.update(path.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("cod-ibm")
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the machine code for the next process."""
    compiled = numba.njit(**_OPTIONS)(function)
    package = Path(__file__).parent
    source = Path(inspect.getfile(function))
    folder = _cache_folder(package / source.relative_to(package).parts[0]) if source.is_relative_to(package) else None
    if folder is not None:
        compiled._cache = _SafeCache(function, folder)
    return cast(F, compiled)


class _SafeCache(numba.core.caching.FunctionCache):
    """Numba's cache in a given folder, where a file that cannot be read or written only costs a compilation."""

    def __init__(self, function: Callable[..., Any], folder: str) -> None:
        config: Any = numba.config
        default, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            super().__init__(function)
        finally:
            config.CACHE_DIR = default

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            # Two processes that add different signatures at once could otherwise swap their files.
            with filelock.FileLock(Path(self.cache_path) / "lock", timeout=10):
                super().save_overload(sig, data)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
