"""Digests of functions: of the code, and of every global, closed-over value and helper that the code reads.

Where a digest cannot see into something, it counts that as changed in every new process. No digest takes a library's
`repr`, which may differ between its versions.
"""

import _thread
import contextlib
import copyreg
import functools
import gc
import hashlib
import importlib
import io
import secrets
import sys
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from types import CellType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from ibm.tools.compiling.bytecode import describe_code, globals_in, hashed, imports_in, only_written
from ibm.tools.compiling.packages import files_digest, is_library, is_trusted, package_of

Swaps = Mapping[str, Any]
"""Values that replace this package's globals of those names, in the functions that a `Walk` reaches."""

_PLAIN = (bool, int, float, complex, str, bytes, type(None), range)
_LOG_TYPES = (list, dict, set, deque, int, float)
_HOLD_NO_VALUES = (io.IOBase, _thread.LockType, _thread.RLock)
_READ_ANY_ATTRIBUTE = {"getattr", "vars", "__dict__"}
_READ_ANY_GLOBAL = {"globals", "eval", "exec"}
_CACHED_FUNCTION = type(functools.cache(len))

_THIS_PROCESS = secrets.token_hex(8)
_opaque_objects: dict[int, object] = {}
"""Kept alive, so that no other object gets the id that stands for one of them."""


def names_in(function: FunctionType) -> tuple[str, ...]:
    """The globals, attributes and texts that the function mentions."""
    return describe_code(function.__code__)[1]


def closed_over(function: FunctionType) -> list[Any]:
    """The values in the function's closure, with None for one that is not set yet."""
    return [cell.cell_contents if cell != CellType() else None for cell in function.__closure__ or ()]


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


def _is_data(value: Any, mutable: bool) -> bool:
    """Whether a value is a number, text or array, or a tuple of them; or with `mutable` also a list or dict of them."""
    if type(value) is tuple or (mutable and type(value) in (list, dict)):
        return all(_is_data(item, mutable) for item in (value.values() if type(value) is dict else value))
    return isinstance(value, int | float | str | np.generic | np.ndarray)


def _constants(owner: object) -> dict[str, Any]:
    """The public constants of a library's module or class. The rest may be state that differs between processes."""
    public = {name: item for name, item in getattr(owner, "__dict__", {}).items() if not name.startswith("_")}
    return {name: item for name, item in sorted(public.items()) if _is_data(item, mutable=name.isupper())}


def _is_fixed(value: Any) -> bool:
    """Whether a value cannot change in place: a constant, function, class, module, ufunc or intrinsic."""
    if isinstance(value, tuple):
        return all(map(_is_fixed, value))
    is_tool = callable(value) and package_of(type(value)) in ("builtins", "numpy", "numba")
    return is_tool or isinstance(value, (*_PLAIN, np.generic, FunctionType, type, ModuleType))


def bindings(functions: list[FunctionType]) -> list[Any]:
    """The objects that the functions' outer names stand for, those within this package's modules included."""
    found: list[Any] = []
    for f in functions:
        found += (read := [*map(f.__globals__.get, globals_in(f.__code__)), *(closed_over(f) if f.__closure__ else ())])
        for module in (item for item in read if type(item) is ModuleType and item.__name__.startswith("ibm.")):
            found += map(vars(module).get, names_in(f))
    return found


class Walk:
    """One traversal of a function and all that it reaches, to digest it or to copy it.

    `packages.py` says how far it goes into each package. The package of `root` is always read in full.
    """

    def __init__(self, root: object, swaps: Swaps | None = None, *, library_objects: bool = True) -> None:
        """Without `library_objects`, an object such as a DataFrame counts by its type alone.

        That is for comparing a function with its pickled copy, in which such an object may be laid out differently.
        """
        self._home, self._swaps, self._library_objects = package_of(root), swaps or {}, library_objects
        self._seen: dict[int, tuple[object, str]] = {}
        self._namespaces: dict[int, dict[str, Any]] = {}
        self._counted: set[tuple[int, str]] = set()
        """The globals that `digest_all` need not add, each as the id of its namespace and its name."""
        self._origins: dict[str, str] = {}
        self.modules: set[str] = set()
        """The user's and this package's modules that were met so far."""
        self.words: set[str] = set()
        """The names and texts met so far, but for those in the package's compiled formulas."""
        self.opaque: set[str] = set()
        """The types of the objects met so far that the walk could not see into."""

    def follows(self, thing: object) -> bool:
        """Whether the walk reads `thing` in full, as the user's code or this package's."""
        package = package_of(thing)
        return not is_library(package) or (package == self._home and not is_trusted(package))

    def _is_users(self, thing: object) -> bool:
        return self.follows(thing) and package_of(thing) != "ibm"

    def globals_of(self, function: FunctionType) -> dict[str, Any]:
        """The globals that the function reads, by name, after the swaps."""
        scope = function.__globals__
        found = {name: scope[name] for name in globals_in(function.__code__) if name in scope}
        ours = package_of(function) == "ibm"
        return {name: self._swaps.get(name, value) for name, value in found.items()} if ours else found

    def digest(self, value: Any, names: tuple[str, ...] = ()) -> str:
        """A text that changes when `value` would act differently. Of a module, only the attributes in `names` count."""
        if type(value) in _PLAIN:
            self.words.update([value] if isinstance(value, str) else ())
            return repr(value)
        if isinstance(value, ModuleType):
            return hashed(self._module(value, names))
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "itself"
            self._seen[id(value)] = value, hashed(self._parts(value))
        return self._seen[id(value)][1]

    def digest_all(self, root: object) -> str:
        """`digest`, with what the code may read indirectly: from a module that it passes on, or by a computed name."""
        digests = [self.digest(root)]
        while more := [
            (key, name)
            for key, scope in self._namespaces.items()
            for name in sorted(scope)
            if (key, name) not in self._counted and not name.startswith("__")
            if name in self.words or self.words & (_READ_ANY_ATTRIBUTE | _READ_ANY_GLOBAL)
        ]:
            self._counted.update(more)
            digests += [f"{name} {self.digest(self._namespaces[key][name])}" for key, name in more]
        return hashed(digests)

    def fixed_functions(self) -> list[FunctionType] | None:
        """The functions met so far, if the digest can change only with their code or their `bindings`.

        That is so if they are all this package's, and read nothing that can be changed in place, such as an array.
        """
        functions = [f for f, _ in self._seen.values() if isinstance(f, FunctionType) and self.follows(f)]
        is_ours = all(package_of(f) == "ibm" for f in functions) and all(m.startswith("ibm.") for m in self.modules)
        return functions if is_ours and _is_fixed((*bindings(functions), *self._swaps.values())) else None

    def _origin(self, thing: object) -> str:
        """What stands for code that is not read in full: its package's name if trusted, and else its files."""
        if (package := package_of(thing)) not in self._origins:
            self._origins[package] = package if is_trusted(package) else files_digest(package)
        return self._origins[package]

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> object:
        if is_trusted(package_of(module)):
            return module.__name__
        if self.follows(module):
            self.modules.add(module.__name__)
        if self._is_users(module):
            self._namespaces[id(vars(module))] = vars(module)
        scope = vars(module)
        used = [name for name in names if name in scope]
        rest = tuple(name for name in names if name not in used)
        origin = "" if self.follows(module) else self._origin(module)
        return origin, [(name, self.digest(scope[name], rest)) for name in used]

    def _function(self, function: FunctionType) -> object:
        """The code and every outer value that it reads. A list or counter that it only logs to does not count."""
        code, is_users = function.__code__, self._is_users(function)
        instructions, names = describe_code(code)
        self.words.update(() if hasattr(function, "options") else names)
        self.modules.add(function.__module__)
        scope = self.globals_of(function) | dict(zip(code.co_freevars, closed_over(function), strict=True))
        logs = only_written(code) if is_users else ()
        self._counted.update((id(function.__globals__), name) for name in logs)
        read = [None if name in logs and isinstance(item, _LOG_TYPES) else item for name, item in scope.items()]
        read += [function.__defaults__, function.__kwdefaults__, vars(function)]
        for name in imports_in(code) if is_users else ():
            with contextlib.suppress(ImportError, TypeError):
                read.append(importlib.import_module(name, function.__globals__.get("__package__")))
        if is_users and _READ_ANY_GLOBAL & set(globals_in(code)):
            self._namespaces[id(function.__globals__)] = function.__globals__
        return instructions, [self.digest(item, names) for item in read]

    def _library_code(self, value: FunctionType | type) -> object:
        """An installed function or class, with the constants beside it, since those may have been changed in memory."""
        parts: list[object] = [self._origin(value), value.__name__]
        if isinstance(value, type):
            parts += [self.digest(base) for base in value.__bases__ if not is_trusted(package_of(base))]
        elif "<locals>" in value.__qualname__:  # made by a decorator, around a function that may be the user's
            parts.append(self.digest(closed_over(value)))
        if is_trusted(package := package_of(value)):
            return parts
        owners: list[object] = [value, sys.modules.get(value.__module__)]
        if isinstance(value, FunctionType):
            code, names = describe_code(value.__code__)
            self.words.update(names)
            parts.append(code)
            modules = [item for item in self.globals_of(value).values() if isinstance(item, ModuleType)]
            owners += [module for module in modules if package_of(module) == package]
        return parts, [self.digest(_constants(owner)) for owner in owners]

    def _parts(self, value: Any) -> object:
        """What identifies a value that is neither plain nor a module, as plain data."""
        kind = type(value)
        if isinstance(value, FunctionType | type) and not self.follows(value):
            return self._library_code(value)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            self.modules.add(value.__module__)
            members = self._is_users(value) and self.digest((members_of(value), value.__bases__))
            return value.__name__, getattr(value, "_fields", None), members
        if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
            return value.dtype.descr, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if kind in (dict, MappingProxyType):
            return [(self.digest(key), self.digest(item)) for key, item in value.items()]
        if kind in (tuple, list):
            return list(map(self.digest, value))
        if kind in (set, frozenset):
            return sorted(map(self.digest, value))
        if kind is MethodType:
            return self.digest((value.__func__, value.__self__))
        if kind is np.vectorize:  # its other attributes are caches
            return self.digest((value.pyfunc, value.otypes, value.excluded, value.signature))
        only_wraps = package_of(kind) == "numba" or kind is _CACHED_FUNCTION
        if only_wraps and (inner := getattr(value, "py_func", getattr(value, "__wrapped__", None))):
            return self.digest(inner)
        return self._object(value)

    def _object(self, value: Any) -> object:
        """Any other object, by what pickling would save of it: its class and its state, functions included."""
        kind = type(value)
        is_plain_data = self.follows(kind) or package_of(kind) == "numpy" or package_of(kind) in sys.stdlib_module_names
        # Each of SciPy's distributions holds NumPy's global generator, whose state differs between processes.
        is_shared_generator = kind.__name__ == "RandomState" and value is np.random.mtrand._rand
        if isinstance(value, _HOLD_NO_VALUES) or is_shared_generator or not (self._library_objects or is_plain_data):
            return kind.__name__
        try:
            saved: Any = copyreg.dispatch_table.get(kind, lambda item: item.__reduce_ex__(4))(value)
        except Exception:  # anything can go wrong in another library's pickling
            if not self._library_objects:
                return kind.__name__
            self.opaque.add(kind.__name__)
            _opaque_objects[id(value)] = value
            return _THIS_PROCESS, id(value)
        if isinstance(saved, str):  # saved by name alone, though it may wrap a function, as `np.frompyfunc` does
            held = filter(callable, gc.get_referents(value))
            wrapped = [item for item in held if isinstance(item, functools.partial) or not is_trusted(package_of(item))]
            return [self._origin(value), saved.rpartition(".")[2], *dict.fromkeys(map(self.digest, wrapped))]
        pieces = [list(piece) if isinstance(piece, Iterator) else piece for piece in saved]
        return self.digest([*pieces, getattr(value, "__dict__", None) if self.follows(kind) else None])

    def copyable(self, value: Any) -> FunctionType | None:
        """The plain function to copy for `value`, if it is one that the walk follows or that Numba has compiled.

        What Numba compiled earlier may hold older values of its globals, so it is compiled again.
        """
        function = getattr(value, "py_func", value)
        is_compiled = function is not value and not is_trusted(package_of(function))
        return function if isinstance(function, FunctionType) and (is_compiled or self.follows(function)) else None

    def copy(self, function: FunctionType, link: Callable[[Any], Any]) -> FunctionType:
        """The function with globals and a closure of its own, in which each value has passed through `link`."""

        def linked(value: Any, names: tuple[str, ...]) -> Any:
            if not isinstance(value, ModuleType) or is_trusted(package_of(value)):
                return link(value)
            used, module = [name for name in names if name in vars(value)], ModuleType(f"copy of {value.__name__}")
            rest = tuple(name for name in names if name not in used)
            vars(module).update({name: linked(vars(value)[name], rest) for name in used})
            return value if "__getattr__" in vars(value) and not self.follows(value) else module

        names = names_in(function)
        scope = {name: linked(value, names) for name, value in self.globals_of(function).items()}
        cells = tuple(CellType(linked(value, names)) for value in closed_over(function))
        scope["__name__"] = "copy of " * is_library(package_of(function)) + function.__module__
        duplicate = FunctionType(function.__code__, scope, function.__name__, function.__defaults__, cells or None)
        duplicate.__doc__, duplicate.__kwdefaults__ = function.__doc__, function.__kwdefaults__
        vars(duplicate).update(vars(function))
        return duplicate


def walked(function: object, *, library_objects: bool = True) -> Walk:
    """A finished walk of the function, for its `modules`, `words` and `opaque`."""
    walk = Walk(function, library_objects=library_objects)
    walk.digest_all(function)
    return walk


def digest(function: object, *, library_objects: bool = True) -> str:
    """16 hexadecimal digits that change when the function, or anything that it reads, is edited."""
    return Walk(function, library_objects=library_objects).digest_all(function)[:16]


def mentions(function: object) -> set[str]:
    """The names and strings in the function and its helpers. It cannot ask for anything else by name."""
    return walked(function).words
