"""The private parts of Numba that this package uses. Importing this module checks that they are there."""

import pkgutil

import numba

from ibm.tools.errors import RunError

NEWEST_TESTED = "0.68"

_NEEDED = (
    "caching:NullCache",
    "cgutils:get_item_pointer",
    "cgutils:get_or_insert_function",
    "codegen:JITCodeLibrary._optimize_final_module",
    "codegen:JITCPUCodegen.magic_tuple",
    "compiler:Compiler.compile_extra",
    "cpu:CPUTargetOptions._nrt",
    "cpu:CPUTargetOptions.no_cfunc_wrapper",
    "cpu:CPUTargetOptions.no_cpython_wrapper",
    "typing:Context.resolve_function_type",
)
"""Below `numba.core`. Those that only save and load machine code are left out: without them it is compiled afresh."""


def unsupported(lacking: object) -> RunError:
    return RunError(
        f"Numba {numba.__version__} lacks a part that cod-ibm needs ({lacking}). "
        f'Install a version that works: pip install "numba=={NEWEST_TESTED}.*"'
    )


for _name in _NEEDED:
    try:
        pkgutil.resolve_name(f"numba.core.{_name}")
    except (ImportError, AttributeError):
        raise unsupported(_name.replace(":", ".")) from None

from numba.core import caching, cgutils, codegen, compiler  # noqa: E402

__all__ = ["caching", "cgutils", "codegen", "compiler", "unsupported"]
