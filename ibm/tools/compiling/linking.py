"""Compiling a function so that it runs its own copies of all that it calls.

Numba optimises a called function twice: alone, and again inside its caller. A process that has just compiled both runs
the first version, and one that loads the caller from the cache runs the second. Their sums may be in another order,
so a first run would differ from later ones in the last bits.
"""

from typing import Any

from llvmlite.binding import Linkage

from ibm.tools.compiling.numba_internals import codegen, compiler, unsupported


class _Library(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        if not hasattr(self, "_final_module"):
            raise unsupported("JITCodeLibrary._final_module")
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal


class SelfContained(compiler.Compiler):
    """A `pipeline_class` for `numba.njit`."""

    def compile_extra(self, func: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)
