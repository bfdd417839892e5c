"""The cache of machine code on disk, in place of Numba's own.

Numba's cache notices a change only in the file of the outermost function, runs damaged machine code, and fails where it
cannot write. Here each entry is one file with a checksum, named after all that went into it. An entry that cannot be
read or written only costs a compilation.

Loading an entry runs what is in it, so only the user may write to the folder, unless NUMBA_CACHE_DIR names another.
"""

import contextlib
import hashlib
import os
import pickle
import sys
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs

from ibm.tools.compiling.numba_internals import caching, compiler
from ibm.tools.disk import replacing

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _layout(kind: Any) -> object:
    """A Numba type with the names of a named tuple's fields. Numba's own name for the type leaves out their order."""
    return str(kind), getattr(kind, "fields", None), [_layout(inner) for inner in getattr(kind, "types", ())]


class CodeCache(caching.NullCache):
    """The cache of one function. An entry is renamed into place whole, so processes share the folder without locks."""

    def __init__(self, name: str, digest: str) -> None:
        self._name = name
        chosen = os.environ.get("NUMBA_CACHE_DIR")
        self._folder = Path(chosen or platformdirs.user_cache_dir("cod-ibm"))
        self._private = not chosen and hasattr(os, "geteuid")  # on Windows a user's folders are private already
        config: Any = numba.config
        self._made_from = (
            digest,
            __name__,  # entries name this package's modules, so another layout of them needs other entries
            sys.version,
            numba.__version__,
            llvmlite.__version__,
            np.__version__,
            config.BOUNDSCHECK,
        )

    def _entry(self, signature: Any, context: Any) -> Path:
        processor = context.codegen().magic_tuple()
        key = repr((self._made_from, [_layout(kind) for kind in getattr(signature, "args", signature)], processor))
        return self._folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.nbc"

    def _check_owner(self, *entries: Path) -> None:
        """Make the default folder private, and raise `OSError` if it or one of `entries` belongs to another user."""
        if self._private:
            if any(path.stat().st_uid != os.geteuid() for path in (self._folder, *entries)):
                raise PermissionError(f"{self._folder} holds another user's files")
            if (mode := self._folder.stat().st_mode) & 0o077:
                self._folder.chmod(mode & 0o700)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The cached code, or None if it is missing or damaged, or names a module or a part of Numba that is gone."""
        with contextlib.suppress(Exception):
            from numba.core.runtime import rtsys

            self._check_owner(entry := self._entry(sig, target_context))
            content = entry.read_bytes()
            checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(code).digest():
                rtsys.initialize(target_context)  # enough for loaded code; readying the compiler takes half a second
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(code))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with contextlib.suppress(Exception):
            from numba.core import serialize

            if cres.library.has_dynamic_globals:  # addresses that hold only in this process
                return
            code = serialize.dumps(cres._reduce())
            self._folder.mkdir(0o700 if self._private else 0o777, parents=True, exist_ok=True)
            self._check_owner()
            with replacing(self._entry(sig, cres.target_context)) as draft:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
