"""Machine code on disk, for the next process.

Numba's own cache notices a change only in the file of the outermost function, runs damaged machine code, and fails
where it cannot write. Here each entry is one file with a checksum, named after all that went into it. Whatever cannot
be read or written only costs a compilation.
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
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from ibm.tools.disk import replacing
from ibm.tools.errors import StorageError

_SEAL_BYTES = hashlib.sha256().digest_size


class CodeCache(caching.NullCache):
    """An entry is renamed into place whole, so any number of processes can use the folder unlocked."""

    def __init__(self, name: str, digest: str) -> None:
        self._name = name
        self._folder = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("cod-ibm"))
        config: Any = numba.config
        self._made_from = (
            digest,
            sys.version,
            numba.__version__,
            llvmlite.__version__,
            np.__version__,
            config.BOUNDSCHECK,
        )

    def _entry(self, signature: Any, context: Any) -> Path:
        key = repr((self._made_from, signature, context.codegen().magic_tuple()))  # the last names the processor
        return self._folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            content = self._entry(sig, target_context).read_bytes()
        except OSError:
            return None
        seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        if seal != hashlib.sha256(code).digest():
            return None
        rtsys.initialize(target_context)  # all that loaded code needs; readying the compiler would take half a second
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(code))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        code = serialize.dumps(cres._reduce())
        with contextlib.suppress(OSError, StorageError):
            self._folder.mkdir(parents=True, exist_ok=True)
            with replacing(self._entry(sig, cres.target_context)) as draft:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
