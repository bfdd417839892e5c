"""A digest of the code that computes a model's numbers.

It is taken from the modules as they are in memory, so it sees a patch made at run time, and is not misled by a file
that was edited after it was imported.
"""

import functools
import importlib
import sys
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from ibm.catalogue import MODELS
from ibm.tools.compiling.bytecode import described, hashed
from ibm.tools.compiling.digest import closed_over, digest, is_library, members_of, package_of

_ALWAYS = ("sweep.compute", "scenario.schema.time_varying", "scenario.schema.inputs")
_BYSTANDERS = (
    *("catalogue", "data", "store", "scenario.files", "scenario.loading.load", "scenario.usage"),
    *("scenario.settings", "sweep.job", "tools.errors", "tools.plugins"),
    *("tools.compiling.bytecode", "tools.compiling.digest"),
)
"""Modules that the model imports, but that cannot change the numbers of a scenario that has been resolved."""
_CONSTANTS = (bool, int, float, complex, str, bytes, range, type(None), np.generic, np.ndarray, frozenset)


class _Survey:
    """Every module that some others lead to, and what each defines."""

    def __init__(self, roots: list[str]) -> None:
        self.found: dict[str, object] = {}
        for root in roots:
            self._visit(importlib.import_module(f"ibm.{root}").__name__)

    def _visit(self, name: str) -> bool:
        """Whether the module counts."""
        if f"{name}.".startswith(tuple(f"ibm.{other}." for other in _BYSTANDERS)):
            return False
        if name not in self.found:
            self.found[name] = None
            self.found[name] = list(self._contents(vars(sys.modules[name]), name))
        return True

    def _contents(self, scope: dict[str, Any], home: str) -> Iterator[tuple[str, object]]:
        for name, value in sorted(scope.items()):
            is_child = isinstance(value, ModuleType) and value.__name__ == f"{home}.{name}"  # once anyone imports it
            is_memo = isinstance(value, dict | list | set) and not name.isupper()
            skipped = is_child or is_memo or (name.startswith("__") and not isinstance(value, FunctionType))
            if not skipped and (gist := self._gist(value, home, name)) is not None:
                yield name, gist

    def _gist(self, value: Any, home: str, name: str = "") -> object:
        """None for what does not count."""
        if isinstance(value, _CONSTANTS):
            return digest(value)
        if isinstance(value, tuple | list):
            return [self._gist(item, home) for item in value]
        if isinstance(value, dict | set):
            return self._gist(list(value.items()) if isinstance(value, dict) else sorted(value, key=repr), home)
        if isinstance(value, ModuleType):
            return value.__name__ if package_of(value) != "ibm" or self._visit(value.__name__) else None
        # A decorator copies `__module__`, so only a function's globals say where it was written.
        package = value.__globals__.get("__name__") if isinstance(value, FunctionType) else None
        package = package or (value if isinstance(value, type) else type(value)).__module__
        if is_library(package := package.partition(".")[0]) and not isinstance(value, functools.partial):
            own = getattr(value, "__dict__", {})
            if isinstance(inner := own.get("_defn") or own.get("__wrapped__"), FunctionType):
                return self._gist(inner, home)
            return None if name.startswith("__") or not callable(value) else getattr(value, "__name__", None)
        if package != "ibm" or not isinstance(value, FunctionType | type):  # most likely a patch
            return digest(value)
        if value.__module__ != home:
            return (value.__module__, value.__qualname__) if self._visit(value.__module__) else None
        if isinstance(value, type):
            if name != value.__name__:
                return value.__name__
            members = {key: item for key, item in members_of(value).items() if not key.startswith("model_")}
            shape = getattr(value, "_fields", None), [base.__name__ for base in value.__bases__]
            return shape, list(self._contents(members, home))
        cells = [item for item in closed_over(value) if isinstance(item, _CONSTANTS)]
        held = value.__defaults__, value.__kwdefaults__, cells, getattr(value, "options", None)
        return described(value.__code__)[0], self._gist(held, home)


def source_digest(model: str) -> str:
    """Changes with the model's formulas and all that they call, but not with comments, commands or other models."""
    roots = [place.partition(":")[0] for place in (MODELS[model].settings, MODELS[model].model)]
    return hashed(sorted(_Survey([*roots, *_ALWAYS]).found.items()))[:16]
