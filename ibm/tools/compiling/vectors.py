"""SIMD operations on four, eight or sixteen neighbouring values, for the loops that no compiler vectorises.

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

GROUP, LINE = 8, 16
"""Half a cache line of 32-bit values, and a whole one."""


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


def _indices(values: range) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(32), len(values)), list(values))


def _repeated(builder: Any, value: Any, width: int) -> Any:
    """A vector of copies of `value`."""
    single = builder.insert_element(ir.Constant(ir.VectorType(value.type, width), None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.Constant(ir.VectorType(ir.IntType(32), width), None))


def _as_bits(builder: Any, truths: Any) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(truths.type.count)), ir.IntType(64))


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_pointer(context, builder, signature, arguments, signature.return_type), align=1)


@_with_fallback(lambda array, at: array[_span(at, LINE)].copy())
def load16(_: Any, array: Any, at: Any) -> Any:
    return _Vector(array.dtype, LINE)(array, at), _load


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


@_with_fallback(lambda values, others: values + others)
def plus(_: Any, values: Any, others: Any) -> Any:
    """The sum of two vectors of floats."""
    return values(values, values), lambda context, builder, signature, arguments: builder.fadd(*arguments)


@_with_fallback(lambda first: np.arange(first, first + LINE, dtype=np.int32))
def counting_from(_: Any, first: Any) -> Any:
    """Sixteen 32-bit integers that count up from `first`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.add(_repeated(builder, arguments[0], LINE), _indices(range(LINE)))

    return _Vector(types.int32, LINE)(types.int32), build


@_with_fallback(lambda mask: int(mask).bit_count())
def count_bits(_: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    """Call one of LLVM's intrinsics, whose result has the type of its first argument."""
    kind = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _selected_first(builder: Any, group: Any, mask: Any, features: list[str]) -> Any:
    """Eight integers, with those that the byte `mask` selects moved to the front."""
    orders = np.argsort(1 - (np.arange(2**GROUP)[:, None] >> np.arange(GROUP) & 1), axis=1, kind="stable")
    if (table := builder.module.globals.get("selected_first")) is None:
        table = cgutils.global_constant(
            builder, "selected_first", cgutils.make_bytearray(orders.astype(np.uint8).tobytes())
        )
    rows = builder.bitcast(table, ir.VectorType(ir.IntType(8), GROUP).as_pointer())
    order = builder.zext(builder.load(builder.gep(rows, [mask]), align=1), group.type)
    if "+avx2" in features:
        return _call(builder, "llvm.x86.avx2.permd", group, order)
    moved = group
    for k in map(ir.IntType(32), range(GROUP)):
        moved = builder.insert_element(moved, builder.extract_element(group, builder.extract_element(order, k)), k)
    return moved


def _store_selected(array: Any, at: tuple[int, ...], values: Any, mask: int) -> None:
    selected = values[mask >> np.arange(LINE) & 1 == 1]
    array[_span(at, len(selected))] = selected


@_with_fallback(_store_selected)
def store_selected(_: Any, array: Any, at: Any, values: Any, mask: Any) -> Any:
    """Store those of sixteen 32-bit values whose bit in `mask` is set, in order. All sixteen places may be written to.

    AVX-512 has an instruction for this. Other processors take eight values at a time, in an order from a table.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        features, bits = context.codegen().magic_tuple()[2].split(","), arguments[3]
        line = builder.bitcast(arguments[2], ir.VectorType(ir.IntType(32), LINE))
        place = _pointer(context, builder, signature, arguments, types.int32)
        if "+avx512f" in features:
            truths = builder.bitcast(builder.trunc(bits, ir.IntType(LINE)), ir.VectorType(ir.IntType(1), LINE))
            moved = _call(builder, "llvm.x86.avx512.mask.compress.v16i32", line, line, truths)
            builder.store(moved, builder.bitcast(place, moved.type.as_pointer()), align=4)
            return context.get_dummy_value()
        for first in (0, GROUP):
            byte = builder.and_(builder.lshr(bits, bits.type(first)), bits.type(2**GROUP - 1))
            group = builder.shuffle_vector(line, line, _indices(range(first, first + GROUP)))
            moved = _selected_first(builder, group, byte, features)
            builder.store(moved, builder.bitcast(place, moved.type.as_pointer()), align=4)
            place = builder.gep(place, [builder.ctpop(byte)])
        return context.get_dummy_value()

    return types.void(array, at, values, types.int64), build


@_with_fallback(lambda values, bit: int((values.view(np.int32) & bit != 0) @ (1 << np.arange(len(values)))))
def bit_mask(_: Any, values: Any, bit: Any) -> Any:
    """A mask whose bit k says whether the kth value has `bit` set."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        found = builder.and_(
            builder.bitcast(arguments[0], ir.VectorType(ir.IntType(32), values.width)),
            _repeated(builder, arguments[1], values.width),
        )
        return _as_bits(builder, builder.icmp_signed("!=", found, ir.Constant(found.type, None)))

    return types.int64(values, types.int32), build


@_with_fallback(lambda values, limit: int((values < limit).sum()))
def count_below(_: Any, values: Any, limit: Any) -> Any:
    """How many of eight integers are below `limit`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        below = builder.icmp_signed("<", arguments[0], _repeated(builder, arguments[1], GROUP))
        return builder.ctpop(_as_bits(builder, below))

    return types.int64(values, types.int32), build
