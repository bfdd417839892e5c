"""A digest of the code that computes a model's numbers.

It is taken from the modules as they are in memory, so it sees a patch made at run time, and is not misled by a file
that was edited after it was imported.
"""

import functools
import importlib
import sys
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any, get_origin

import numpy as np

from ibm.catalogue import MODELS
from ibm.tools.compiling.bytecode import describe_code, hashed
from ibm.tools.compiling.digest import closed_over, digest, members_of
from ibm.tools.compiling.packages import is_library, package_of

_COMMON_ROOTS = ("sweep.compute", "scenario.schema.time_varying", "scenario.schema.inputs")
"""Modules that count for every model, as do the modules that they import."""
_IGNORED_MODULES = (
    *("catalogue", "data", "store", "scenario.files", "scenario.loading.load", "scenario.usage"),
    *("scenario.settings", "sweep.job", "tools.errors", "tools.plugins", "tools.tabular"),
    *("tools.compiling.bytecode", "tools.compiling.digest", "tools.compiling.numba_internals"),
    "tools.compiling.packages",
)
"""Modules that the model imports, but that cannot change the numbers of a scenario that has been resolved."""
_CONSTANT_TYPES = (bool, int, float, complex, str, bytes, range, type(None), np.generic, np.ndarray, frozenset)


class _ModuleDescriptions:
    """Describes the contents of the `roots`, and of every module of the package that they import, in `by_module`.

    A description is nested plain data that changes when code or a constant does, but not with a comment or docstring.
    """

    def __init__(self, roots: list[str]) -> None:
        self.by_module: dict[str, object] = {}
        for root in roots:
            self._visit(importlib.import_module(f"ibm.{root}").__name__)

    def _visit(self, name: str) -> bool:
        """Describe the named module unless that is done already. Return False if the module is ignored."""
        if f"{name}.".startswith(tuple(f"ibm.{ignored}." for ignored in _IGNORED_MODULES)):
            return False
        if name not in self.by_module:
            self.by_module[name] = None
            self.by_module[name] = list(self._describe_scope(vars(sys.modules[name]), name))
        return True

    def _describe_scope(self, scope: dict[str, Any], module: str) -> Iterator[tuple[str, object]]:
        """Yield the name and description of each item that counts in the namespace of a module or class."""
        for name, value in sorted(scope.items()):
            # A submodule appears in its package once anyone imports it, whether the model uses it or not.
            is_submodule = isinstance(value, ModuleType) and value.__name__ == f"{module}.{name}"
            is_cache = isinstance(value, dict | list | set) and not name.isupper()
            skipped = is_submodule or is_cache or (name.startswith("__") and not isinstance(value, FunctionType))
            if not skipped and (description := self._describe(value, module, name)) is not None:
                yield name, description

    def _describe(self, value: Any, module: str, name: str = "") -> object:
        """Describe a value that `module` holds under `name`, or return None if the value does not count.

        A library's function counts by its name alone. So does a function or class from another module of the package,
        and that module is visited in turn.
        """
        if isinstance(value, _CONSTANT_TYPES):
            return digest(value)
        if isinstance(value, tuple | list):
            return [self._describe(item, module) for item in value]
        if isinstance(value, dict | set):
            return self._describe(list(value.items()) if isinstance(value, dict) else sorted(value, key=digest), module)
        if isinstance(value, functools.partial):
            return self._describe([value.func, value.args, value.keywords], module)
        if get_origin(value) is not None:  # an alias for type checkers, which libraries define in changing ways
            return None
        if isinstance(value, ModuleType):
            return value.__name__ if package_of(value) != "ibm" or self._visit(value.__name__) else None
        # A decorator copies `__module__`, so only a function's globals say where it was written.
        package = value.__globals__.get("__name__") if isinstance(value, FunctionType) else None
        package = package or (value if isinstance(value, type) else type(value)).__module__
        if is_library(package := package.partition(".")[0]):
            attributes = getattr(value, "__dict__", {})
            if isinstance(inner := attributes.get("__wrapped__"), FunctionType):
                return self._describe(inner, module)
            return None if name.startswith("__") or not callable(value) else getattr(value, "__name__", None)
        if package != "ibm" or not isinstance(value, FunctionType | type):  # most likely patched in at run time
            return digest(value)
        if value.__module__ != module:
            return (value.__module__, value.__qualname__) if self._visit(value.__module__) else None
        if isinstance(value, type):
            if name != value.__name__:
                return value.__name__
            members = {key: item for key, item in members_of(value).items() if not key.startswith("model_")}
            shape = getattr(value, "_fields", None), [base.__name__ for base in value.__bases__]
            return shape, list(self._describe_scope(members, module))
        closure_constants = [item for item in closed_over(value) if isinstance(item, _CONSTANT_TYPES)]
        bound_values = value.__defaults__, value.__kwdefaults__, closure_constants, getattr(value, "options", None)
        return describe_code(value.__code__)[0], self._describe(bound_values, module)


def model_code_digest(model: str) -> str:
    """Return 16 hex digits that change with the model's formulas and all that they call.

    Comments, docstrings, commands and other models do not affect them.
    """
    roots = [place.partition(":")[0] for place in (MODELS[model].settings, MODELS[model].model)]
    return hashed(sorted(_ModuleDescriptions([*roots, *_COMMON_ROOTS]).by_module.items()))[:16]
