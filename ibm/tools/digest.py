"""What a function is made of: its code, and every global, closed-over value and helper that the code reads."""

import contextlib
import dis
import functools
import hashlib
import pickle
import sys
import sysconfig
from collections.abc import Callable, Mapping
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

Swaps = Mapping[str, Any]
"""Values that stand in for the package's globals of those names."""

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
_PLAIN = (bool, int, float, complex, str, bytes, type(None), range, np.generic)


@functools.lru_cache(maxsize=4096)
def _described(code: CodeType, docstring: str | None) -> tuple[str, tuple[str, ...]]:
    """The instructions without their place in a file or their docstring, and the names and texts in them."""
    names, constants = code.co_names, []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            text, inner = _described(constant, None)
            names += inner
        else:
            text = repr(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)
            names += tuple(
                item for item in (constant if isinstance(constant, tuple) else [constant]) if type(item) is str
            )
        constants.append("" if constant is docstring else text)
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return _hashed(code.co_code, constants, code.co_names, arguments, code.co_freevars), tuple(dict.fromkeys(names))


@functools.lru_cache(maxsize=4096)
def _globals_in(code: CodeType) -> tuple[str, ...]:
    own = [step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    inner = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in _globals_in(constant)]
    return tuple(dict.fromkeys(own + inner))


def _hashed(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def names_in(function: FunctionType) -> tuple[str, ...]:
    """The globals, attributes and texts that the function mentions."""
    return _described(function.__code__, function.__doc__)[1]


def _package(thing: Any) -> str:
    name = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None)
    return str(name).partition(".")[0]


@functools.cache
def _is_library(package: str) -> bool:
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    return package in sys.builtin_module_names or (package not in ("ibm", "__main__") and file.startswith(_INSTALLED))


class Walk:
    """One look at a function and all that it reaches. Installed libraries count by name, but for its own package."""

    def __init__(self, root: object, swaps: Swaps | None = None) -> None:
        self._home, self._swaps = _package(root), swaps or {}
        self._seen: dict[int, tuple[object, str]] = {}
        self.words: set[str] = set()
        """The names and texts met so far, but for those in the package's compiled formulas."""

    def follows(self, thing: object) -> bool:
        return _package(thing) == self._home or not _is_library(_package(thing))

    def globals_of(self, function: FunctionType) -> dict[str, Any]:
        scope = function.__globals__
        found = {name: scope[name] for name in _globals_in(function.__code__) if name in scope}
        ours = _package(function) == "ibm"
        return {name: self._swaps.get(name, value) for name, value in found.items()} if ours else found

    def digest(self, value: Any, names: tuple[str, ...] = ()) -> str:
        """Changes when `value` would act otherwise. Of a module, only the attributes in `names` count."""
        if isinstance(value, _PLAIN):
            self.words.update([value] if isinstance(value, str) else ())
            return repr(value)
        if isinstance(value, ModuleType):
            used = [name for name in names if name in vars(value)] if self.follows(value) else []
            rest = tuple(name for name in names if name not in used)
            return _hashed([(name, self.digest(vars(value)[name], rest)) for name in used] or value.__name__)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "itself"
            self._seen[id(value)] = value, _hashed(self._parts(value))
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> object:
        if isinstance(value, FunctionType) and self.follows(value):
            code, names = _described(value.__code__, value.__doc__)
            self.words.update(() if hasattr(value, "options") else names)
            held = [*self.globals_of(value).values(), *closed_over(value), value.__defaults__, value.__kwdefaults__]
            return code, [self.digest(item, names) for item in held], getattr(value, "options", None)
        if isinstance(value, np.ndarray) and value.dtype != object:
            return value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, Mapping):
            return [(self.digest(key), self.digest(item)) for key, item in value.items()]
        if isinstance(value, tuple | list):
            return getattr(value, "_fields", None), list(map(self.digest, value))
        if isinstance(value, set | frozenset):
            return sorted(map(self.digest, value))
        if isinstance(value, functools.partial):
            return self.digest((value.func, value.args, value.keywords))
        if isinstance(value, MethodType):
            return self.digest((value.__func__, value.__self__))
        if isinstance(value, type):
            own = self.follows(value) and not hasattr(value, "_fields") and _package(value) != "ibm"
            members = {name: item for name, item in vars(value).items() if isinstance(item, (*_PLAIN, FunctionType))}
            members = {name: item for name, item in members.items() if name[:2] != "__" or callable(item)}
            return value.__name__, getattr(value, "_fields", None), own and self.digest((members, value.__bases__))
        for inner in ("py_func", "_defn", "__wrapped__"):  # what Numba and decorators keep the function under
            if callable(value) and isinstance(getattr(value, inner, None), FunctionType):
                return self.digest(getattr(value, inner))
        if callable(value) and hasattr(value, "__name__"):
            return _package(value), value.__name__
        if self.follows(type(value)) and hasattr(value, "__dict__"):
            return self.digest((type(value), vars(value)))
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
        twin = FunctionType(function.__code__, scope, function.__name__, function.__defaults__, cells or None)
        twin.__doc__, twin.__kwdefaults__ = function.__doc__, function.__kwdefaults__
        vars(twin).update(vars(function))
        return twin


def closed_over(function: FunctionType) -> list[Any]:
    return [cell.cell_contents for cell in function.__closure__ or ()]


def digest(function: object) -> str:
    """A few letters that change when the function, or anything that it reads, is edited."""
    return Walk(function).digest(function)[:16]


def mentions(function: object) -> set[str]:
    """The names and texts in the function and its helpers. What is not among them, it cannot ask for by name."""
    walk = Walk(function)
    walk.digest(function)
    return walk.words
