"""The processor's vector registers, as values that a kernel can compute with.

A vector holds `LANES` doubles, which here are always neighbouring contacts. It takes `+`, `-` and
`*`, with another vector or a number; `==` and `>` give 1 or 0 in each lane. Numba's own vectoriser
works on one loop at a time and keeps its sums in memory, which is slower to run and to compile.
Arrays must be C-contiguous doubles, an index is a tuple, and no index is checked.
"""

import math
import operator
from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, extending, types
from numba.core import cgutils, codegen
from numba.extending import lower_builtin, models, register_model, type_callable

from .arrays import Floats

_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# A tile is `ROWS` vectors: enough sums to keep the multipliers busy, and yet all in registers.
ROWS, _PARTS, _WIDTH = (8, 2, 8) if "+avx512f" in _FEATURES else (4, 3, 4)
LANES = _PARTS * _WIDTH
LANE_NUMBERS = np.arange(float(LANES))
CACHE_LINE = 64

_REGISTER = ir.VectorType(ir.DoubleType(), _WIDTH)
_FUSED = ("contract",)
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


def whole_vectors(count: int) -> int:
    """`count`, rounded up to a multiple of `LANES`."""
    return -(-count // LANES) * LANES


def new_rows(*shape: int) -> Floats:
    """Zeros whose last axis is padded, so that it can be read and written in whole vectors."""
    width = whole_vectors(shape[-1])
    # Rows that lie a large power of two apart would all compete for the same place in the cache.
    return aligned_zeros(*shape[:-1], width + LANES * (width % 128 == 0))


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that begin on a cache line, so that no load has to straddle two."""
    size = math.prod(shape)
    room = np.zeros(size + CACHE_LINE // 8)
    return room[-room.ctypes.data % CACHE_LINE // 8 :][:size].reshape(shape)


class _VectorType(types.Type):  # type: ignore[misc]
    """Numba's type for a vector."""


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.ArrayType(_REGISTER, _PARTS))


_VECTOR = _VectorType("Vector")
_TILE = types.UniTuple(_VECTOR, ROWS)


class _Call:
    """Emits the instructions of one call, whose arguments are `values`, of the types `kinds`."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder = context, builder
        self.kinds, self.values = signature.args, values

    def packed(self, items: Iterable[Any]) -> Any:
        """Registers as a vector, or vectors as a tile."""
        return cgutils.pack_array(self.builder, list(items))

    def unpacked(self, value: Any) -> Any:
        return cgutils.unpack_tuple(self.builder, value)

    def repeated(self, number: Any) -> Any:
        """A register with the number in every lane."""
        first = self.builder.insert_element(_REGISTER(ir.Undefined), number, cgutils.int32_t(0))
        zeros = ir.VectorType(cgutils.int32_t, _WIDTH)(None)
        return self.builder.shuffle_vector(first, first, zeros)

    def picked(self, first: Any, second: Any, lanes: Iterable[int]) -> Any:
        """These lanes of two registers, which are numbered through."""
        numbers = [cgutils.int32_t(lane) for lane in lanes]
        mask = ir.VectorType(cgutils.int32_t, len(numbers))(numbers)
        return self.builder.shuffle_vector(first, second, mask)

    def zipped(self, runs: list[Any]) -> Any:
        """The first lane of each run, then the second of each, and so on."""
        if len(runs) == 1:
            return runs[0]
        even, odd = self.zipped(runs[::2]), self.zipped(runs[1::2])
        size = even.type.count
        return self.picked(even, odd, (k // 2 + k % 2 * size for k in range(2 * size)))

    def registers(self, argument: int) -> Any:
        """Those of an argument that is a vector or a number."""
        kind, value = self.kinds[argument], self.values[argument]
        if kind == _VECTOR:
            return self.unpacked(value)
        return [self.repeated(self.context.cast(self.builder, value, kind, types.float64))] * _PARTS

    def lanewise(self, emit: Callable[[Any, Any], Any]) -> Any:
        return self.packed(map(emit, self.registers(0), self.registers(1)))

    def addresses(self, item: Any, count: int, apart: int) -> list[Any]:
        """Of `count` items, from the array and the index that are the first two arguments."""
        context, builder, kind = self.context, self.builder, self.kinds[0]
        array = context.make_array(kind)(context, builder, self.values[0])
        first = cgutils.get_item_pointer(
            context, builder, kind, array, self.unpacked(self.values[1])
        )
        places = (builder.gep(first, [cgutils.intp_t(k * apart)]) for k in range(count))
        return [builder.bitcast(place, item.as_pointer()) for place in places]

    def loaded(self, count: int) -> list[Any]:
        """So many vectors that follow each other."""
        places = self.addresses(_REGISTER, count * _PARTS, _WIDTH)
        parts = [self.builder.load(place, align=8) for place in places]
        return [self.packed(parts[k * _PARTS :][:_PARTS]) for k in range(count)]


def _inline(result: Any, emit: Callable[[_Call], Any], *arguments: Any) -> tuple[Any, Any]:
    """What `intrinsic` wants of a function: its signature, and how to emit it."""
    return result(*arguments), lambda *call: emit(_Call(*call))


@intrinsic
def vector(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return _inline(_VECTOR, lambda call: call.packed(call.registers(0)), number)


@intrinsic
def zero_tile(_: Any) -> Any:
    return _inline(_TILE, lambda call: call.context.get_constant_null(_TILE))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector that begins at `array[index]`."""
    return _inline(_VECTOR, lambda call: call.loaded(1)[0], array, index)


@intrinsic
def load_tile(_: Any, array: Any, index: Any) -> Any:
    """The `ROWS` vectors that follow each other from `array[index]` on."""
    return _inline(_TILE, lambda call: call.packed(call.loaded(ROWS)), array, index)


@intrinsic
def load_transposed(_: Any, integers: Any, index: Any, starts: Any) -> Any:
    """A tile of integers as doubles. Lane k has the `ROWS` from `starts[k]` past the index on."""

    def emit(call: _Call) -> Any:
        context, builder = call.context, call.builder
        run = ir.VectorType(context.get_data_type(integers.dtype), ROWS)
        (origin,), runs = call.addresses(run.element, 1, 0), []
        first_start = context.make_array(starts)(context, builder, call.values[2]).data
        for k in range(LANES):
            start = builder.load(builder.gep(first_start, [cgutils.intp_t(k)]))
            place = builder.bitcast(builder.gep(origin, [start]), run.as_pointer())
            runs.append(builder.load(place, align=1))
        parts = [call.zipped(runs[k : k + _WIDTH]) for k in range(0, LANES, _WIDTH)]
        rows = (
            [call.picked(part, part, range(k * _WIDTH, (k + 1) * _WIDTH)) for part in parts]
            for k in range(ROWS)
        )
        return call.packed(call.packed(builder.sitofp(x, _REGISTER) for x in row) for row in rows)

    return _inline(_TILE, emit, integers, index, starts)


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a vector, or the vectors of a tile one after another, from `array[index]` on."""

    def emit(call: _Call) -> None:
        rows = call.unpacked(call.values[2]) if value == _TILE else [call.values[2]]
        parts = [part for row in rows for part in call.unpacked(row)]
        for part, place in zip(parts, call.addresses(_REGISTER, len(parts), _WIDTH), strict=True):
            call.builder.store(part, place, align=8)

    return _inline(types.void, emit, array, index, value)


@intrinsic
def add_across(_: Any, array: Any, index: Any, factor: Any, tile: Any) -> Any:
    """The tile, plus the vector `factor` times each of `ROWS` numbers from `array[index]` on."""
    return _inline(_TILE, partial(_outer_product, "fadd", 1), array, index, factor, tile)


@intrinsic
def subtract_down(_: Any, array: Any, index: Any, factor: Any, tile: Any) -> Any:
    """The tile, less the same product with numbers that lie `LANES` apart."""
    return _inline(_TILE, partial(_outer_product, "fsub", LANES), array, index, factor, tile)


def _outer_product(instruction: str, apart: int, call: _Call) -> Any:
    builder, factor, rows = call.builder, call.registers(2), []
    places = call.addresses(ir.DoubleType(), ROWS, apart)
    for row, place in zip(call.unpacked(call.values[3]), places, strict=True):
        weight = call.repeated(builder.load(place))
        products = [builder.fmul(weight, part, flags=_FUSED) for part in factor]
        combine = partial(getattr(builder, instruction), flags=_FUSED)
        rows.append(call.packed(map(combine, call.unpacked(row), products)))
    return call.packed(rows)


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def emit(call: _Call) -> Any:
        double, builder = ir.DoubleType(), call.builder
        shape, name = ir.FunctionType(double, [double, _REGISTER]), "llvm.vector.reduce.fadd"
        add = cgutils.get_or_insert_function(builder.module, shape, f"{name}.v{_WIDTH}f64")
        sums = reduce(builder.fadd, call.registers(0))
        return builder.call(add, [double(-0.0), sums], fastmath=("reassoc",))

    return _inline(types.float64, emit, value)


@intrinsic
def larger(_: Any, first: Any, second: Any) -> Any:
    """Lane by lane. Where either is NaN, it gives the second."""

    def emit(call: _Call) -> Any:
        builder = call.builder
        return call.lanewise(lambda a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))

    return _inline(_VECTOR, emit, first, second)


def _arithmetic(instruction: str, call: _Call) -> Any:
    return call.lanewise(partial(getattr(call.builder, instruction), flags=_FUSED))


def _comparison(relation: str, call: _Call) -> Any:
    builder = call.builder
    return call.lanewise(
        lambda *two: builder.uitofp(builder.fcmp_ordered(relation, *two), _REGISTER)
    )


def _define(function: Any, emit: Callable[[str, _Call], Any], instruction: str) -> None:
    """Let an operator take two vectors, or a vector and a number."""
    type_callable(function)(lambda _: lambda a, b: _VECTOR if _VECTOR in (a, b) else None)
    for kinds in (_VECTOR, _VECTOR), (_VECTOR, types.Number), (types.Number, _VECTOR):
        lower_builtin(function, *kinds)(lambda *call: emit(instruction, _Call(*call)))


_define(operator.add, _arithmetic, "fadd")
_define(operator.iadd, _arithmetic, "fadd")
_define(operator.sub, _arithmetic, "fsub")
_define(operator.isub, _arithmetic, "fsub")
_define(operator.mul, _arithmetic, "fmul")
_define(operator.eq, _comparison, "==")
_define(operator.gt, _comparison, ">")
