"""Whose code a package is, which decides how closely a digest looks at it.

- The user's own scripts and modules, and this package, are read in full.
- Python and the numerical libraries are *trusted*. They count by name, and a results file records their versions.
- Any other installed package, such as a lab's own, counts by its files and by its constants in memory.
"""

import functools
import hashlib
import sys
import sysconfig
from pathlib import Path
from types import ModuleType
from typing import Any

from ibm.tools.compiling.bytecode import hashed

TRUSTED_LIBRARIES = ("numpy", "numba", "llvmlite", "scipy", "pandas")

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
_CODE_SUFFIXES = (".py", ".so", ".pyd")
_MAX_BYTES_READ = 1_000_000


def package_of(thing: Any) -> str:
    """The top-level package that a module, function or class belongs to, or else that of the object's class."""
    name = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None)
    return str(name or type(getattr(thing, "__self__", thing)).__module__).partition(".")[0]


@functools.cache
def is_library(package: str) -> bool:
    """Whether a package is built in or installed, and so is neither this one nor a user's script."""
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    installed = file.startswith(_INSTALLED) or "site-packages" in file or "dist-packages" in file
    return package in sys.builtin_module_names or (package not in ("ibm", "__main__") and installed)


def is_trusted(package: str) -> bool:
    return is_library(package) and (package in sys.stdlib_module_names or package in TRUSTED_LIBRARIES)


@functools.cache
def _file_digest(path: Path, size: int, modified: int) -> str:
    """A digest of the file's contents, or the size of a large one. `modified` is only a key of the cache."""
    return str(size) if size > _MAX_BYTES_READ else hashlib.sha256(path.read_bytes()).hexdigest()


def files_digest(package: str) -> str:
    """A digest of the Python files and compiled extensions of an imported package, as they are on disk."""
    module = sys.modules.get(package)
    files = [file for folder in getattr(module, "__path__", ()) for file in sorted(Path(folder).rglob("*"))]
    files = files or [Path(getattr(module, "__file__", None) or "")]
    code = [(file, file.stat()) for file in files if file.suffix in _CODE_SUFFIXES and file.is_file()]
    return hashed([_file_digest(file, stat.st_size, stat.st_mtime_ns) for file, stat in code])
