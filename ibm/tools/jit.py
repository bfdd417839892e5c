"""Compiling with Numba, into a cache that notices an edited formula and never stops a run.

Numba's own cache notices a change only in the file of the outermost function, runs damaged machine code, and fails
where it cannot write. Here each entry is one file with a checksum, named after all the source that could be in it.
Whatever cannot be read or written only costs a compilation.
"""

import contextlib
import hashlib
import inspect
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from ibm.tools.disk import replacing
from ibm.tools.errors import StorageError

F = TypeVar("F", bound=Callable[..., Any])

# No zero-division checks, which are branches; multiply and add may fuse, but sums keep their order.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "fastmath": {"contract"}, "no_cfunc_wrapper": True}

_PACKAGE = Path(__file__).parents[1]
_SEAL_BYTES = hashlib.sha256().digest_size


def formula(function: F) -> F:
    """Compile a small function that kernels call. It is inlined, so it costs nothing and does not stop vectorising."""
    return cast(F, numba.njit(forceinline=True, **_OPTIONS)(function))


def reorderable(function: F) -> F:
    """A `formula` whose additions the compiler may make in any order."""
    return cast(F, numba.njit(forceinline=True, **_OPTIONS | {"fastmath": {"contract", "reassoc", "nsz"}})(function))


def loop(function: F) -> F:
    """Compile a function that kernels call and that holds a loop of its own."""
    return cast(F, numba.njit(**_OPTIONS)(function))


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the machine code for the next process."""
    compiled: Any = loop(function)
    source = Path(inspect.getfile(function))
    if source.is_relative_to(_PACKAGE):
        compiled._cache = _Cache(f"{function.__module__}.{function.__name__}", source)
    return cast(F, compiled)


def _ingredients(source: Path) -> str:
    """A digest of the kernel's subpackage, and of every other file that compiles anything, this one included."""
    home = _PACKAGE / source.relative_to(_PACKAGE).parts[0]
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("[!.]*.py")):
        text = path.read_bytes()
        if path.is_relative_to(home) or b"from ibm.tools.jit import" in text or path == Path(__file__):
            digest.update(text)
    return digest.hexdigest()


class _Cache(caching.NullCache):
    """An entry is renamed into place whole, so any number of processes and machines can share the folder unlocked."""

    def __init__(self, name: str, source: Path) -> None:
        self._name = name
        self._folder = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("cod-ibm"))
        config: Any = numba.config
        tools = sys.version, numba.__version__, llvmlite.__version__, np.__version__, config.BOUNDSCHECK
        self._made_from = _ingredients(source), tools

    def _entry(self, signature: Any, context: Any) -> Path:
        key = repr((self._made_from, signature, context.codegen().magic_tuple()))  # the last names the processor
        return self._folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # all that loaded code needs; readying the compiler would take half a second
        try:
            content = self._entry(sig, target_context).read_bytes()
        except OSError:
            return None
        seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        if seal != hashlib.sha256(code).digest():
            return None
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(code))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        code = serialize.dumps(cres._reduce())
        with contextlib.suppress(OSError, StorageError):
            self._folder.mkdir(parents=True, exist_ok=True)
            with replacing(self._entry(sig, cres.target_context)) as draft:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
