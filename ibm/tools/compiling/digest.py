"""Digests of functions: of the code, and of every global, closed-over value and helper that the code reads."""

import contextlib
import functools
import hashlib
import importlib
import pickle
import sys
import sysconfig
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from types import BuiltinMethodType, CellType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ibm.tools.compiling.bytecode import describe_code, globals_in, hashed, imports_in, only_written

Swaps = Mapping[str, Any]
"""Values that replace this package's globals of those names, in the functions that a `Walk` reaches."""

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
_PLAIN = (bool, int, float, complex, str, bytes, type(None), range, np.generic)
_LOG_TYPES = (list, dict, set, deque, int, float)


def names_in(function: FunctionType) -> tuple[str, ...]:
    """The globals, attributes and texts that the function mentions."""
    return describe_code(function.__code__)[1]


def package_of(thing: Any) -> str:
    """The top-level package that a module, function or class belongs to."""
    name = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None)
    return str(name).partition(".")[0]


@functools.cache
def is_library(package: str) -> bool:
    """Whether a package is built in or installed, and so is neither this one nor a user's script."""
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    installed = file.startswith(_INSTALLED) or "site-packages" in file or "dist-packages" in file
    return package in sys.builtin_module_names or (package not in ("ibm", "__main__") and installed)


def members_of(kind: type) -> dict[str, Any]:
    """What a class's own body defines, with each method and property as its functions."""
    found = {}
    for name, item in sorted(vars(kind).items()):
        if isinstance(item, property):
            found[name] = item.fget
        elif isinstance(item, functools.cached_property):
            found[name] = item.func
        elif isinstance(item := getattr(item, "__func__", item), FunctionType) or (
            name[:2] != "__" and name != "_abc_impl" and not hasattr(type(item), "__get__")
        ):
            found[name] = item
    return found


class Walk:
    """One traversal of a function and all that it reaches, to digest it or to copy it.

    It does not enter installed libraries, whose functions count by name, unless the `root` function is in one.
    """

    def __init__(self, root: object, swaps: Swaps | None = None, *, pickles: bool = True) -> None:
        """An object that the walk cannot look into counts by its pickle or, without `pickles`, by its type alone."""
        self._home, self._swaps, self._pickles = package_of(root), swaps or {}, pickles
        self.modules: set[str] = set()
        """The modules that define the code met so far."""
        self._seen: dict[int, tuple[object, str]] = {}
        self.words: set[str] = set()
        """The names and texts met so far, but for those in the package's compiled formulas."""

    def follows(self, thing: object) -> bool:
        """Whether the walk looks inside `thing`."""
        return package_of(thing) == self._home or not is_library(package_of(thing))

    def globals_of(self, function: FunctionType) -> dict[str, Any]:
        """The globals that the function reads, by name, after the swaps."""
        scope = function.__globals__
        found = {name: scope[name] for name in globals_in(function.__code__) if name in scope}
        ours = package_of(function) == "ibm"
        return {name: self._swaps.get(name, value) for name, value in found.items()} if ours else found

    def digest(self, value: Any, names: tuple[str, ...] = ()) -> str:
        """A text that changes when `value` would act differently. Of a module, only the attributes in `names` count."""
        if isinstance(value, _PLAIN):
            self.words.update([value] if isinstance(value, str) else ())
            return repr(value)
        if isinstance(value, ModuleType):
            used = [name for name in names if name in vars(value)] if self.follows(value) else []
            rest = tuple(name for name in names if name not in used)
            self.modules.update([value.__name__] if used else ())
            return hashed([(name, self.digest(vars(value)[name], rest)) for name in used] or value.__name__)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "itself"
            self._seen[id(value)] = value, hashed(self._parts(value))
        return self._seen[id(value)][1]

    def _values_read(self, function: FunctionType) -> Iterator[Any]:
        """Every outer value that the function reads. A list or counter that it only logs to does not count."""
        code, is_users = function.__code__, package_of(function) != "ibm"
        scope = self.globals_of(function) | dict(zip(code.co_freevars, closed_over(function), strict=True))
        logs = only_written(code) if is_users else ()
        yield from (None if name in logs and isinstance(item, _LOG_TYPES) else item for name, item in scope.items())
        yield from (function.__defaults__, function.__kwdefaults__, vars(function))
        for name in imports_in(code) if is_users else ():
            with contextlib.suppress(ImportError, TypeError):
                yield importlib.import_module(name, function.__globals__.get("__package__"))

    def _parts(self, value: Any) -> object:
        """What identifies a value that is neither plain nor a module, as data whose `repr` is hashed."""
        if isinstance(value, FunctionType) and self.follows(value):
            code, names = describe_code(value.__code__)
            self.words.update(() if hasattr(value, "options") else names)
            self.modules.add(value.__module__)
            return code, [self.digest(item, names) for item in self._values_read(value)]
        if isinstance(value, np.ndarray) and value.dtype != object:
            return value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, Mapping):
            return [(self.digest(key), self.digest(item)) for key, item in value.items()]
        if isinstance(value, tuple | list | deque):
            return getattr(value, "_fields", None), list(map(self.digest, value))
        if isinstance(value, set | frozenset):
            return sorted(map(self.digest, value))
        if isinstance(value, functools.partial):
            return self.digest((value.func, value.args, value.keywords))
        if isinstance(value, MethodType):
            return self.digest((value.__func__, value.__self__))
        if isinstance(value, type):
            is_users = self.follows(value) and package_of(value) != "ibm"
            self.modules.update([value.__module__] if is_users else ())
            members = is_users and self.digest((members_of(value), value.__bases__))
            return value.__name__, getattr(value, "_fields", None), members
        for inner in ("py_func", "_defn", "__wrapped__"):  # what Numba and decorators keep the function under
            if callable(value) and isinstance(getattr(value, inner, None), FunctionType):
                return self.digest(getattr(value, inner))
        if isinstance(value, BuiltinMethodType) and not isinstance(value.__self__, ModuleType):
            return value.__name__, self.digest(value.__self__)
        if self.follows(type(value)) and (hasattr(value, "__dict__") or hasattr(value, "__slots__")):
            slots = [getattr(value, name, None) for name in getattr(value, "__slots__", ())]
            return self.digest((type(value), dict(sorted(getattr(value, "__dict__", {}).items())), slots))
        if callable(value) and hasattr(value, "__name__"):
            return package_of(value), value.__name__
        if self._pickles:
            with contextlib.suppress(Exception):  # anything can go wrong in another library's pickling
                return hashlib.sha256(pickle.dumps(value, protocol=4)).hexdigest()
        return type(value).__qualname__

    def copy(self, function: FunctionType, link: Callable[[Any], Any]) -> FunctionType:
        """The function with globals and a closure of its own, in which each value has passed through `link`."""

        def linked(value: Any, names: tuple[str, ...]) -> Any:
            if not (isinstance(value, ModuleType) and self.follows(value)):
                return link(value)
            used, module = [name for name in names if name in vars(value)], ModuleType(f"copy of {value.__name__}")
            rest = tuple(name for name in names if name not in used)
            vars(module).update({name: linked(vars(value)[name], rest) for name in used})
            return module

        names = names_in(function)
        scope = {name: linked(value, names) for name, value in self.globals_of(function).items()}
        cells = tuple(CellType(linked(value, names)) for value in closed_over(function))
        scope["__name__"] = function.__module__
        duplicate = FunctionType(function.__code__, scope, function.__name__, function.__defaults__, cells or None)
        duplicate.__doc__, duplicate.__kwdefaults__ = function.__doc__, function.__kwdefaults__
        vars(duplicate).update(vars(function))
        return duplicate


def closed_over(function: FunctionType) -> list[Any]:
    """The values in the function's closure, with None for one that is not set yet."""
    return [cell.cell_contents if cell != CellType() else None for cell in function.__closure__ or ()]


def digest(function: object, *, pickles: bool = True) -> str:
    """16 hexadecimal digits that change when the function, or anything that it reads, is edited."""
    return Walk(function, pickles=pickles).digest(function)[:16]


def mentions(function: object) -> set[str]:
    """The names and strings in the function and its helpers. It cannot ask for anything else by name."""
    walk = Walk(function)
    walk.digest(function)
    return walk.words
