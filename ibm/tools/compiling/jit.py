"""Compiling plain functions with Numba, as they are when they are asked for. See docs/compiling.md.

The decorators only mark a function with its compiler options. `compiled` copies it with all that it calls, swaps in any
replacements, and compiles the copies. Machine code is cached under a digest of exactly that.
"""

import contextlib
import operator
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numpy as np

from ibm.tools.compiling.digest import Swaps, Walk, bindings

F = TypeVar("F", bound=Callable[..., Any])

# No zero-division checks, which are branches; multiply and add may fuse, but sums keep their order.
_LOOP: dict[str, Any] = {"error_model": "numpy", "nogil": True, "fastmath": ("contract",), "no_cfunc_wrapper": True}
_FORMULA = _LOOP | {"forceinline": True}
_UNMARKED = _FORMULA | {"boundscheck": True}  # a user's function, in which a bad index must be an error

_built: dict[tuple[str, bool], Any] = {}
_remembered: dict[object, tuple[list[Any], list[Any], Any]] = {}
"""For the arguments of `compiled`: the functions that it reached, their `_state`, and its answer."""
_globals_read: set[str] = set()
"""The global names that any marked function reads."""
_unchanged: ContextVar[dict[Any, Any]] = ContextVar("unchanged")


def _mark(function: F, options: dict[str, Any]) -> F:
    vars(function)["options"] = options
    _globals_read.update(function.__globals__.keys() & function.__code__.co_names)
    return function


def formula(function: F) -> F:
    """Mark a small function that loops call. It is inlined, so it costs nothing and does not stop vectorising."""
    return _mark(function, _FORMULA)


def reorderable(function: F) -> F:
    """Mark a `formula` whose additions the compiler may make in any order."""
    return _mark(function, _FORMULA | {"fastmath": ("contract", "reassoc", "nsz")})


def exact(function: F) -> F:
    """Mark a `formula` that rounds after every operation, so that it gives the bits that NumPy gives."""
    return _mark(function, _FORMULA | {"fastmath": ()})


def loop(function: F) -> F:
    """Mark a function that holds a loop of its own, and is compiled as a separate function."""
    return _mark(function, _LOOP)


def lean_loop(function: F) -> F:
    """Mark a `loop` that allocates no array, so that Numba need not count references to those that it passes on."""
    return _mark(function, _LOOP | {"_nrt": False})


def _build(walk: Walk, value: Any, outermost: bool = False) -> Any:
    """Numba's dispatcher for a copy of a function, whose callees are built too. Other values pass unchanged."""
    import numba

    from ibm.tools.compiling.code_cache import CodeCache
    from ibm.tools.compiling.linking import SelfContained

    if (function := walk.copyable(value)) is None:
        return value
    key = walk.digest(function)
    if (key, outermost) not in _built:
        copy = walk.copy(function, lambda inner: _build(walk, inner))
        copy.__qualname__ = f"{function.__name__}_{key}"  # machine code is linked by name
        copy.__module__ = __name__  # loading that code imports the module, and a user's may be gone by then
        options = getattr(function, "options", _UNMARKED)
        options = options | {"fastmath": set(options["fastmath"]), "no_cpython_wrapper": not outermost}
        dispatcher: Any = numba.njit(**options, pipeline_class=SelfContained if outermost else None)(copy)
        if dispatcher is copy and outermost:  # NUMBA_DISABLE_JIT is set, and NumPy warns of the hashes' wrapping
            dispatcher = np.errstate(all="ignore")(copy)
        elif outermost:
            dispatcher._cache = CodeCache(function.__name__, key)
        _built[key, outermost] = dispatcher
    return _built[key, outermost]


@contextlib.contextmanager
def reusing_digests() -> Iterator[None]:
    """No code is edited within this block, so `compiled` need not take the same digest twice."""
    token = _unchanged.set(_unchanged.get({}))
    try:
        yield
    finally:
        _unchanged.reset(token)


def _state(functions: list[Any]) -> list[Any]:
    return bindings(functions) + [part for f in functions for part in (f.__code__, f.__defaults__, *vars(f).values())]


def _recall(asked: object) -> Any:
    """The earlier answer of `compiled`, if nothing in it has been patched since, which is quick to see."""
    functions, before, dispatcher = _remembered.get(asked, ([], [], None))
    now = _state(functions)
    return dispatcher if len(now) == len(before) and all(map(operator.is_, now, before)) else None


def compiled(function: F, swaps: Swaps | None = None, *, cached: bool = True) -> F:
    """`function` compiled, for Python to call. This package's code gets the values in `swaps` for those global names.

    With `cached` false, only other compiled code can call it. A swap that no marked function reads is a `NameError`.
    """
    known, asked = _unchanged.get({}), (function, cached, *(swaps or {}).items())
    if asked not in known:
        if unread := (swaps or {}).keys() - _globals_read:
            raise NameError(f"{', '.join(sorted(unread))}: is set for compiling, but no compiled function reads it")
        known[asked] = _recall(asked)
        if known[asked] is None:
            known[asked] = _build(walk := Walk(function, swaps), function, outermost=cached)
            if functions := walk.fixed_functions():
                _remembered[asked] = functions, _state(functions), known[asked]
    return cast(F, known[asked])
