"""The rules and processes that a user has registered, and the snapshots of them that a run or sweep uses."""

import contextlib
import copy
import inspect
import os
import runpy
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from ibm.tools.compiling.digest import Walk, closed_over, names_in
from ibm.tools.errors import CodIbmError, InputError


class Plugin(NamedTuple):
    function: Callable[..., Any]
    source: str
    """The function's source text when it was registered, for the results file. Empty if it cannot be found."""


Plugins = Mapping[tuple[str, str], Plugin]
"""Functions keyed by their kind ("rule" or the name of a process) and the user's name for them."""

_registered: dict[tuple[str, str], Plugin] = {}
_in_use: ContextVar[Plugins] = ContextVar("plugins")


def register(kind: str, name: str, function: Callable[..., Any]) -> None:
    if not isinstance(name, str) or not name.strip() or not callable(function):
        raise InputError(f"to register a {kind}, give a name and then a function, not {name!r} and {function!r}")
    try:
        source = inspect.getsource(getattr(function, "py_func", function))
    except (OSError, TypeError):
        source = ""
    _registered[kind, name] = Plugin(function, source)


def registered(kind: str) -> dict[str, Plugin]:
    """The user's functions of one kind, by name."""
    return {name: plugin for (its_kind, name), plugin in _in_use.get(_registered).items() if its_kind == kind}


@contextlib.contextmanager
def using(plugins: Plugins) -> Iterator[None]:
    """Within the `with` block, in this thread alone, let `plugins` override registered functions of their names."""
    token = _in_use.set({**_in_use.get(_registered), **plugins})
    try:
        yield
    finally:
        _in_use.reset(token)


def _is_random(item: Any) -> bool:
    """Return whether `item` is a module of random numbers, or an object or method from one."""
    module = item.__name__ if isinstance(item, ModuleType) else type(getattr(item, "__self__", item)).__module__
    return "random" in module.split(".")


def frozen_copy(function: Any) -> FunctionType:
    """Copy a function with the present values of the globals and helpers that it reads, so that it pickles by value.

    Raises `InputError` if the function draws random numbers.
    """
    walk = Walk(function)

    def link(value: Any) -> Any:
        if (helper := walk.copyable(value)) is not None:
            used = [*walk.globals_of(helper).values(), *closed_over(helper)]
            if "random" in names_in(helper) or any(map(_is_random, used)):
                raise InputError("it draws random numbers, so no result could be repeated. Return a chance or a mean.")
            return walk.copy(helper, link)
        return copy.copy(value) if isinstance(value, np.ndarray) else value

    return link(function)


def snapshot(wanted: Iterable[tuple[str, str]]) -> Plugins:
    """Return the registered functions among `wanted`, for sending to workers.

    Processes are `frozen_copy` copies. A rule is not copied, since it may log what it sees in the user's own variables.
    """
    known = _in_use.get(_registered)
    found = {key: known[key] for key in wanted if key in known}
    return {key: p if key[0] == "rule" else p._replace(function=frozen_copy(p.function)) for key, p in found.items()}


def load(path: str | os.PathLike[str]) -> None:
    """Run a file that registers rules and processes. It is not imported, so its functions are pickled by value."""
    if not Path(path).is_file():
        raise InputError(f"--plugin {path}: there is no such file")
    try:
        runpy.run_path(os.fspath(path), run_name="plugin")
    except Exception as error:  # the user's code can raise anything
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        cause = str(error) if isinstance(error, CodIbmError) else f"{type(error).__name__}: {error}"
        raise InputError(f"--plugin {path}{f', line {lines[-1]}' if lines else ''}: {cause}") from None
