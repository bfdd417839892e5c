"""SIMD operations on four or eight neighbouring values, for the loops that no compiler vectorises.

Each is given twice: as a line of NumPy, which says what it does and runs under NUMBA_DISABLE_JIT, and then as a Numba
intrinsic in LLVM's vector operations. `at` is a tuple of indices into an array, and no bounds are checked.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic, models, register_model

from ibm.tools.compiling.numba_internals import cgutils

GROUP = 8


class _Vector(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"{width} x {dtype}")


@register_model(_Vector)
class _InRegister(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.width))


def _with_fallback(plain: Callable[..., Any]) -> Callable[[Any], Callable[..., Any]]:
    """A decorator that makes a Numba intrinsic, or gives `plain` in its place under NUMBA_DISABLE_JIT."""
    return lambda typer: plain if config.DISABLE_JIT else intrinsic(typer)  # type: ignore[attr-defined]


def _span(at: tuple[int, ...], width: int) -> tuple[Any, ...]:
    return *at[:-1], slice(int(at[-1]), int(at[-1]) + width)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any) -> Any:
    """A pointer to a vector in the array that is the first argument, at the indices that are the second."""
    kind, place = signature.args[:2]
    indices = zip(cgutils.unpack_tuple(builder, arguments[1]), place, strict=True)
    at = [context.cast(builder, index, its_kind, types.intp) for index, its_kind in indices]
    view = context.make_array(kind)(context, builder, arguments[0])
    first = cgutils.get_item_pointer(context, builder, kind, view, at)
    return builder.bitcast(first, context.get_value_type(vector).as_pointer())


def _repeated(builder: Any, value: Any) -> Any:
    """A vector of eight copies of `value`."""
    single = builder.insert_element(ir.Constant(ir.VectorType(value.type, GROUP), None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.Constant(ir.VectorType(ir.IntType(32), GROUP), None))


def _as_bits(builder: Any, truths: Any) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(GROUP)), ir.IntType(64))


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_pointer(context, builder, signature, arguments, signature.return_type), align=1)


@_with_fallback(lambda array, at: array[_span(at, GROUP)].copy())
def load8(_: Any, array: Any, at: Any) -> Any:
    return _Vector(array.dtype, GROUP)(array, at), _load


@_with_fallback(lambda array, at: array[_span(at, 4)].copy())
def load4(_: Any, array: Any, at: Any) -> Any:
    return _Vector(array.dtype, 4)(array, at), _load


@_with_fallback(lambda array, at, values: array.__setitem__(_span(at, len(values)), values))
def store(_: Any, array: Any, at: Any, values: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments, values), align=4)
        return context.get_dummy_value()

    return types.void(array, at, values), build


@_with_fallback(lambda array, at: None)
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Start to bring that element into the cache. It may lie outside the array."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _pointer(context, builder, signature, arguments, types.uint8)
        kind = ir.FunctionType(ir.VoidType(), [place.type, *[ir.IntType(32)] * 3])
        reading, second_cache, data = map(ir.IntType(32), (0, 2, 1))
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"),
            [place, reading, second_cache, data],
        )
        return context.get_dummy_value()

    return types.void(array, at), build


@_with_fallback(lambda values: values.astype(np.int32))
def widened(_: Any, values: Any) -> Any:
    """Eight bytes as 32-bit integers, which is what the operations below take."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(arguments[0], ir.VectorType(ir.IntType(32), GROUP))

    return _Vector(types.int32, GROUP)(values), build


@_with_fallback(lambda values, others: values + others)
def plus(_: Any, values: Any, others: Any) -> Any:
    """The sum of two vectors of floats, or of eight integers and one more."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = arguments
        return builder.fadd(left, right) if others == values else builder.add(left, _repeated(builder, right))

    return values(values, others if others == values else values.dtype), build


@_with_fallback(lambda values, order: values[order])
def permuted(_: Any, values: Any, order: Any) -> Any:
    """Eight floats in a new order: one instruction with AVX2, and element by element on other processors."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (group, places), (_triple, _processor, features) = arguments, context.codegen().magic_tuple()
        if "+avx2" in features.split(","):
            kind = ir.FunctionType(group.type, [group.type, places.type])
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.permps"), arguments)
        moved = group
        for k in map(ir.IntType(32), range(GROUP)):
            value = builder.extract_element(group, builder.extract_element(places, k))
            moved = builder.insert_element(moved, value, k)
        return moved

    return values(values, order), build


@_with_fallback(lambda values, bit: int(np.packbits(values.view(np.int32) & bit != 0, bitorder="little")[0]))
def bit_mask(_: Any, values: Any, bit: Any) -> Any:
    """A byte whose bit k says whether the kth of eight values has `bit` set."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        found = builder.and_(
            builder.bitcast(arguments[0], ir.VectorType(ir.IntType(32), GROUP)), _repeated(builder, arguments[1])
        )
        return _as_bits(builder, builder.icmp_signed("!=", found, ir.Constant(found.type, None)))

    return types.int64(values, types.int32), build


@_with_fallback(lambda values, limit: int((values < limit).sum()))
def count_below(_: Any, values: Any, limit: Any) -> Any:
    """How many of eight integers are below `limit`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        below = builder.icmp_signed("<", arguments[0], _repeated(builder, arguments[1]))
        return builder.ctpop(_as_bits(builder, below))

    return types.int64(values, types.int32), build
