"""Compiling plain functions with Numba, as they are at the moment of asking.

`formula` and `loop` only mark a function. `compiled` copies it with all that it calls, swaps in any replacements, and
compiles the copies. Machine code is kept under a digest of exactly that, so it can never be stale.
"""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from ibm.tools.compiling.digest import Swaps, Walk

F = TypeVar("F", bound=Callable[..., Any])

# No zero-division checks, which are branches; multiply and add may fuse, but sums keep their order.
_LOOP: dict[str, Any] = {"error_model": "numpy", "nogil": True, "fastmath": ("contract",), "no_cfunc_wrapper": True}
_FORMULA = _LOOP | {"forceinline": True}
_UNMARKED = _FORMULA | {"boundscheck": True}  # a user's function, in which a bad index must be an error

_built: dict[tuple[str, bool], Any] = {}
_unchanged: ContextVar[dict[Any, Any]] = ContextVar("unchanged")


def _mark(function: F, options: dict[str, Any]) -> F:
    vars(function)["options"] = options
    return function


def formula(function: F) -> F:
    """A small function that loops call. It is inlined, so it costs nothing and does not stop vectorising."""
    return _mark(function, _FORMULA)


def reorderable(function: F) -> F:
    """A `formula` whose additions the compiler may make in any order."""
    return _mark(function, _FORMULA | {"fastmath": ("contract", "reassoc", "nsz")})


def exact(function: F) -> F:
    """A `formula` that rounds after every operation, so that it gives what NumPy gives."""
    return _mark(function, _FORMULA | {"fastmath": ()})


def loop(function: F) -> F:
    """A function that holds a loop of its own."""
    return _mark(function, _LOOP)


def lean_loop(function: F) -> F:
    """A `loop` that makes no array, and so need not count references to those that it passes on."""
    return _mark(function, _LOOP | {"_nrt": False})


def _build(walk: Walk, value: Any, outermost: bool = False) -> Any:
    import numba

    from ibm.tools.compiling.code_cache import CodeCache
    from ibm.tools.compiling.linking import SelfContained

    value = getattr(value, "py_func", value)  # what the user compiled earlier may hold older globals
    if not (isinstance(value, FunctionType) and (outermost or walk.follows(value))):
        return value
    key = walk.digest(value)
    if (key, outermost) not in _built:
        twin = walk.copy(value, lambda inner: _build(walk, inner))
        twin.__qualname__ = f"{value.__name__}_{key}"  # machine code is linked by name
        twin.__module__ = __name__  # loading that code imports the module, and a user's may be gone by then
        options = getattr(value, "options", _UNMARKED)
        options = options | {"fastmath": set(options["fastmath"]), "no_cpython_wrapper": not outermost}
        machine: Any = numba.njit(**options, pipeline_class=SelfContained if outermost else None)(twin)
        if machine is twin and outermost:  # NUMBA_DISABLE_JIT is set, and NumPy warns of the hashes' wrapping
            machine = np.errstate(all="ignore")(twin)
        elif outermost:
            machine._cache = CodeCache(value.__name__, key)
        _built[key, outermost] = machine
    return _built[key, outermost]


@contextlib.contextmanager
def unchanging() -> Iterator[None]:
    """No code is edited within this block, so `compiled` need not take the same digest twice."""
    token = _unchanged.set({})
    try:
        yield
    finally:
        _unchanged.reset(token)


def compiled(function: F, swaps: Swaps | None = None, *, cached: bool = True) -> F:
    """`function` for Python to call. Wherever the package's code uses a name in `swaps`, it gets that value.

    Unless `cached`, it is only for other compiled code to call.
    """
    known, asked = _unchanged.get({}), (function, cached, *(swaps or {}).items())
    if asked not in known:
        known[asked] = _build(Walk(function, swaps), function, outermost=cached)
    return cast(F, known[asked])
