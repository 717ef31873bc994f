"""A numba type for float32 values that move through a kernel together.

Kernels give each lane its own frame or symbol, so nothing crosses between lanes. The type is an
LLVM vector, which becomes whatever vector instructions the processor has. Arithmetic operators
work on it, with a plain number on either side.

Arrays have rows of `WIDTH` lanes on every processor, since the LDPC codes depend on that. A kernel
that keeps many values at once takes `REGISTER_WIDTH` of them at a time, so that they all stay in
registers.

numba's cache does not notice a change to this file: after one, touch the kernels that import it.
"""

import itertools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, overload, register_model

from dsp.numerics.arrays import Index, Real
from dsp.numerics.kernel_cache import forgive_damage

forgive_damage()  # here, since nothing is sent or received without this module

WIDTH = 16
# Eight lanes are one of AVX2's 16 registers, or two of NEON's 32. numba's cache is keyed by the
# same description of the processor, so it never mixes the two widths.
REGISTER_WIDTH = 16 if "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2] else 8

Lanes = Any  # in annotations: such values exist only inside compiled code


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Lanes{width}")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _floats(numba_type.width))


def _floats(width: int) -> Any:
    return ir.VectorType(ir.FloatType(), width)


def _integers(values: list[int]) -> Any:
    return ir.VectorType(ir.IntType(32), len(values))(values)


@njit(nogil=True, cache=True)
def rows(count: int) -> Real:
    """Return scratch space shaped (count, WIDTH), with each row on a cache line of its own."""
    spare = np.empty((count + 1) * WIDTH, np.float32)
    start = -np.intp(spare.ctypes.data) % 64 // 4
    return spare[start : start + count * WIDTH].reshape(count, WIDTH)


@njit(nogil=True, cache=True)
def tables(count: int, length: int) -> Real:
    """The same, shaped (count, length, WIDTH)."""
    return rows(count * length).reshape(count, length, WIDTH)


def _address(context: Any, builder: Any, kind: Any, array: Any, element: Any, width: int) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [element])
    return builder.bitcast(first, _floats(width).as_pointer())


def _widen(context: Any, builder: Any, numba_type: Any, value: Any, width: int) -> Any:
    if isinstance(numba_type, _LanesType):
        return value
    scalar = context.cast(builder, value, numba_type, types.float32)
    first = builder.insert_element(_floats(width)(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _integers([0] * width))


def _access(width: int) -> tuple[Any, Any, Any]:
    """Return `load`, `store` and `splat` for lanes of this width."""
    lanes = _LanesType(width)

    def row_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = context.cast(builder, values[1], signature.args[1], types.intp)
        element = builder.mul(row, row.type(WIDTH))
        return _address(context, builder, signature.args[0], values[0], element, width)

    @intrinsic
    def load(typing: Any, array: Any, row: Any) -> Any:
        """Read one row of a contiguous array, whatever its shape."""

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(row_address(context, builder, signature, values), align=4)

        return lanes(array, row), emit

    @intrinsic
    def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
        """Write lanes to one row, or one number to all its lanes."""

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
            address = row_address(context, builder, signature, values)
            builder.store(_widen(context, builder, value, values[2], width), address, align=4)

        return types.void(array, row, value), emit

    @intrinsic
    def splat(typing: Any, number: Any) -> Any:
        """Return one number in every lane."""

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _widen(context, builder, number, values[0], width)

        return lanes(number), emit

    return load, store, splat


load, store, splat = _access(WIDTH)
load_part, store_part, splat_part = _access(REGISTER_WIDTH)  # of a row: its first lanes


@intrinsic
def prefetch(typing: Any, array: Any, row: Any) -> Any:
    """Start to bring a row into the processor's cache. It may lie outside the array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        element = builder.mul(values[1], values[1].type(WIDTH))
        address = _address(context, builder, array, values[0], element, WIDTH)
        hints = [ir.IntType(32)(each) for each in (0, 3, 1)]  # to read, and keep close, as data
        arguments = [builder.bitcast(address, cgutils.voidptr_t), *hints]
        kind = ir.FunctionType(ir.VoidType(), [each.type for each in arguments])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        builder.call(function, arguments)

    return types.void(array, types.intp), emit


@intrinsic
def shifted(typing: Any, array: Any, count: Any) -> Any:
    """Return a view whose rows start `count` values later. It costs less than a slice."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        view.data = builder.gep(view.data, [values[1]])
        return impl_ret_borrowed(context, builder, array, view._getvalue())

    return array(array, types.intp), emit


@intrinsic
def transpose(
    typing: Any, source: Any, start: Any, stride: Any, target: Any, place: Any, step: Any
) -> Any:
    """Copy a 16 × 16 block, turned. Each array comes with a first element and a row length.

    It turns tiles of 4 × 4, side by side in a register. Every processor shuffles those quickly.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def address(first: int, row: int, column: int, width: int) -> Any:
            array, origin, length = values[first : first + 3]
            within = builder.add(builder.mul(length, length.type(row)), length.type(column))
            element = builder.add(origin, within)
            return _address(context, builder, signature.args[first], array, element, width)

        def joined(parts: list[Any]) -> Any:
            if len(parts) == 1:
                return parts[0]
            halves = joined(parts[: len(parts) // 2]), joined(parts[len(parts) // 2 :])
            return builder.shuffle_vector(*halves, _integers(list(range(4 * len(parts)))))

        size = REGISTER_WIDTH
        zips = [
            _integers([n // 4 * 4 + n % 4 // 2 + up + n % 2 * size for n in range(size)])
            for up in (0, 2)
        ]
        for top, left in itertools.product(range(0, WIDTH, size), range(0, WIDTH, 4)):
            tiles = [
                joined([builder.load(address(0, n, left, 4), align=4) for n in each])
                for each in (range(top + row, top + size, 4) for row in range(4))
            ]
            for _ in range(2):  # two perfect shuffles of four rows exchange rows and columns
                pairs = zip(tiles[:2], tiles[2:], strict=True)
                tiles = [builder.shuffle_vector(a, b, mask) for a, b in pairs for mask in zips]
            for row, turned in enumerate(tiles):
                builder.store(turned, address(3, left + row, top, size), align=4)

    return types.void(source, types.intp, types.intp, target, types.intp, types.intp), emit


@intrinsic
def rotate(typing: Any, value: Any, places: Any) -> Any:
    """Return lanes in which lane n has what lane n + `places` had, counting round."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes, count = values
        for step in (1, 2, 4, 8):  # a barrel shifter
            order = _integers([(n + step) % WIDTH for n in range(WIDTH)])
            wanted = builder.icmp_unsigned(
                "!=", builder.and_(count, count.type(step)), count.type(0)
            )
            lanes = builder.select(wanted, builder.shuffle_vector(lanes, lanes, order), lanes)
        return lanes

    return value(value, types.intp), emit


def pack(frames: Real, columns: Index | None = None) -> Real:
    """Turn (frames, length) into (groups, length, WIDTH). The last frame fills any spare lanes.

    With `columns`, each row of the result is the column that it names, or zero for −1.
    """
    count, length = frames.shape
    columns = np.arange(length) if columns is None else columns
    packed = tables(-(-count // WIDTH), len(columns))
    _pack(np.ascontiguousarray(frames, np.float32), columns, packed)
    return packed


def unpack(packed: Real, count: int, chosen: Index | None = None) -> Real:
    """Return the first `count` frames of what `pack` made, or only its `chosen` rows."""
    chosen = np.arange(packed.shape[1]) if chosen is None else chosen
    frames = np.empty((count, len(chosen)), np.float32)
    _unpack(np.ascontiguousarray(packed), chosen, frames)
    return frames


@njit(nogil=True, cache=True)
def pack_group(frames: Real, first: int, group: Real) -> None:
    """Fill the rows of one `group` from the sixteen frames that start at `first`."""
    count, length = frames.shape
    if first + WIDTH <= count and length >= WIDTH:
        for start in range(0, length, WIDTH):
            row = min(start, length - WIDTH)  # the last block overlaps the one before
            transpose(frames, first * length + row, length, group, row * WIDTH, WIDTH)
        return
    for lane in range(WIDTH):
        frame = frames[min(first + lane, count - 1)]
        for row in range(length):
            group[row, lane] = frame[row]


@njit(nogil=True, cache=True)
def _pack(frames: Real, columns: Index, packed: Real) -> None:
    turned = rows(frames.shape[1])
    for group in range(len(packed)):
        pack_group(frames, group * WIDTH, turned)
        for row, column in enumerate(columns):
            values = load(turned, column) if column >= 0 else splat(0.0)
            store(packed, group * len(columns) + row, values)


@njit(nogil=True, cache=True)
def _unpack(packed: Real, chosen: Index, frames: Real) -> None:
    count, length = frames.shape
    picked = rows(length)
    for group in range(len(packed)):
        first = group * WIDTH
        for row in range(length):
            store(picked, row, load(packed, group * packed.shape[1] + chosen[row]))
        if first + WIDTH <= count and length >= WIDTH:
            for start in range(0, length, WIDTH):
                row = min(start, length - WIDTH)
                transpose(picked, row * WIDTH, WIDTH, frames, first * length + row, length)
            continue
        for lane in range(min(WIDTH, count - first)):
            for row in range(length):
                frames[first + lane, row] = picked[row, lane]


def _unary(build: Callable[[Any, Any], Any]) -> Any:
    @intrinsic
    def operation(typing: Any, value: Any) -> Any:
        return value(value), lambda context, builder, signature, values: build(builder, *values)

    return operation


def _binary(build: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def operation(typing: Any, left: Any, right: Any) -> Any:
        lanes = left if isinstance(left, _LanesType) else right

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(signature.args, values, strict=True)
            return build(builder, *(_widen(context, builder, *each, lanes.width) for each in pairs))

        return lanes(left, right), emit

    return operation


def _overload(instruction: str, *functions: Any) -> None:
    # "contract" allows fused multiply-adds and nothing else, so `exp` can rely on rounding.
    operation = _binary(lambda b, x, y: getattr(b, instruction)(x, y, flags=("contract",)))

    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares the two signatures
        ours = isinstance(left, _LanesType) or isinstance(right, _LanesType)
        return (lambda left, right: operation(left, right)) if ours else None

    for function in functions:
        overload(function)(choose)


_overload("fadd", operator.add, operator.iadd)
_overload("fsub", operator.sub, operator.isub)
_overload("fmul", operator.mul, operator.imul)
_overload("fdiv", operator.truediv)

# Both return their second argument where the first is NaN.
maximum = _binary(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
minimum = _binary(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))


def _each(number: int, like: Any) -> Any:
    return _integers([number] * like.type.count)


def _bits(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, _each(0, value).type)


def _exponent_bits(builder: Any, value: Any) -> Any:
    root_half = _each(0x3F3504F3, value)
    return builder.ashr(builder.sub(_bits(builder, value), root_half), _each(23, value))


def _mantissa_of(builder: Any, value: Any) -> Any:
    exponent = builder.shl(_exponent_bits(builder, value), _each(23, value))
    return builder.bitcast(builder.sub(_bits(builder, value), exponent), value.type)


def _scaled_by(builder: Any, value: Any, rounded: Any) -> Any:
    exponent = builder.shl(_bits(builder, rounded), _each(23, value))
    return builder.bitcast(builder.add(_bits(builder, value), exponent), value.type)


# The e with √½ ≤ x / 2ᵉ < √2, that quotient, and x · 2ᵉ given e + _ROUNDER.
_exponent = _unary(lambda b, x: b.sitofp(_exponent_bits(b, x), x.type))
_mantissa = _unary(_mantissa_of)
_scaled = _binary(_scaled_by)
_ROUNDER = 1.5 * 2**23  # adding it rounds to an integer, and leaves that in the lowest bits


@njit(forceinline=True)
def exp(x: Lanes) -> Lanes:
    """Return eˣ to single precision for x up to 87. Below −87 it stays at e⁻⁸⁷, never denormal."""
    x = maximum(x, -87.0)
    rounded = x * 1.44269504 + _ROUNDER
    whole = rounded - _ROUNDER
    r = (x - whole * 0.693359375) + whole * 2.12194440e-4  # ln 2 in two parts keeps r exact
    series = 1 / 24 + r * (1 / 120 + r * (1 / 720))
    return _scaled(1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * series))), rounded)


@njit(forceinline=True)
def log_ratio(x: Lanes, y: Lanes) -> Lanes:
    """Return ln (x / y) with one division, even where x / y itself would overflow."""
    x_whole, y_whole = _exponent(x), _exponent(y)
    x, y = _mantissa(x), _mantissa(y)
    s = (x - y) / (x + y)
    t = s * s
    series = 2.0 + t * (2 / 3 + t * (2 / 5 + t * (2 / 7 + t * (2 / 9 + t * (2 / 11)))))
    return (x_whole - y_whole) * 0.69314718 + s * series
