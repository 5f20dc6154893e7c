"""Single-precision vectors for kernels.

The stencils' sums must stay in registers across an inner loop, which numba's own vectoriser does
not do. LLVM splits a vector into whatever registers the processor has, so this is portable.
Arithmetic and comparisons work as on arrays, with a number on either side.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# Two AVX-512 registers, or four of AVX2: enough to hide latency, and few enough not to spill.
VECTOR_SIZE = 32
INDICES = np.arange(VECTOR_SIZE, dtype=np.float32)

Vector = Any
"""In annotations. The type exists only inside kernels."""

_FLOATS = ir.VectorType(ir.FloatType(), VECTOR_SIZE)
_INTEGERS = ir.VectorType(ir.IntType(32), VECTOR_SIZE)
_FLAGS = ir.VectorType(ir.IntType(1), VECTOR_SIZE)


class _VectorType(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


_VECTOR, _MASK = _VectorType("vector"), _VectorType("vector_mask")
_FOUR_VECTORS = types.UniTuple(_VECTOR, 4)  # type: ignore[no-untyped-call]


def _model(manager: Any, kind: _VectorType) -> Any:
    return models.PrimitiveModel(manager, kind, _FLOATS if kind == _VECTOR else _FLAGS)  # type: ignore[no-untyped-call]


register_model(_VectorType)(_model)


def _widened(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A number in every element. Anything else as it is."""
    if not isinstance(kind, types.Number):
        return value
    single = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(None), single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_widened(context, builder, *pair) for pair in pairs))

    return lower


def _overload(symbol: Any, result: _VectorType, emit: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> _VectorType | None:
        return result if _VECTOR in (left, right) else None

    type_callable(symbol)(lambda context: typer)
    for pair in (
        (_VectorType, _VectorType),
        (_VectorType, types.Number),
        (types.Number, _VectorType),
    ):
        lower_builtin(symbol, *pair)(_lowering(emit))  # type: ignore[no-untyped-call]


def _arithmetic(name: str) -> Callable[..., Any]:
    # Fused, but never reordered: the stencils rely on exact differences.
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _symbol in (_name, f"i{_name}"):
        _overload(getattr(operator, _symbol), _VECTOR, _arithmetic(_instruction))
for _name, _sign in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "==")):
    _overload(getattr(operator, _name), _MASK, _comparison(_sign))


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)  # type: ignore[no-untyped-call]


def _unary(result: Any, emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda context, a: (result(a), _lowering(emit)))


def _picking(sign: str) -> Any:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_ordered(sign, a, b), a, b)

    return intrinsic(lambda context, a, b: (_VECTOR(a, b), _lowering(emit)))


def _llvm(name: str) -> Callable[..., Any]:
    return lambda builder, a: _call(builder, f"llvm.{name}.v{VECTOR_SIZE}f32", _FLOATS, a)


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(VECTOR_SIZE)), ir.IntType(64))


def _halvings(builder: Any, a: Any) -> Any:
    """The power of two that leaves a factor between 0.71 and 1.41."""
    above = builder.sub(builder.bitcast(a, _INTEGERS), _INTEGERS([0x3F3504F3] * VECTOR_SIZE))
    return builder.ashr(above, _INTEGERS([23] * VECTOR_SIZE))


def _mantissa(builder: Any, a: Any) -> Any:
    scale = builder.shl(_halvings(builder, a), _INTEGERS([23] * VECTOR_SIZE))
    return builder.bitcast(builder.sub(builder.bitcast(a, _INTEGERS), scale), _FLOATS)


def _address(
    context: Any, builder: Any, signature: Any, values: Any, span: int = VECTOR_SIZE
) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    at = context.cast(builder, values[1], signature.args[1], types.intp)
    for end in (0, span - 1):
        _check_bounds(context, builder, array, builder.add(at, at.type(end)))
    return builder.gep(array.data, [at])


def _check_bounds(context: Any, builder: Any, array: Any, at: Any) -> None:
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, at, array.nitems)  # type: ignore[no-untyped-call]


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    return builder.load(builder.bitcast(address, _FLOATS.as_pointer()), align=4)


def _load_one(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values, 1))


def _store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    vector = _widened(context, builder, values[2], signature.args[2])
    if signature.args[0].dtype == types.int32:
        vector = builder.fptosi(vector, _INTEGERS)
    address = _address(context, builder, signature, values)
    builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=4)


def _shuffled(builder: Any, first: Any, second: Any, order: Iterable[int]) -> Any:
    order = list(order)
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(order))(order))


def _load_fours(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """One short load for each element and a transposition, which is far quicker than gathering."""
    row, cells = (
        context.make_array(signature.args[i])(context, builder, values[i]) for i in (0, 1)
    )
    at = context.cast(builder, values[2], signature.args[2], types.intp)
    fours = []
    for element in range(VECTOR_SIZE):
        index = builder.add(at, at.type(element))
        _check_bounds(context, builder, cells, index)
        cell = builder.sext(builder.load(builder.gep(cells.data, [index])), at.type)
        for end in (0, 3):
            _check_bounds(context, builder, row, builder.add(cell, at.type(end)))
        four = ir.VectorType(ir.FloatType(), 4).as_pointer()
        fours.append(builder.load(builder.bitcast(builder.gep(row.data, [cell]), four), align=4))

    def joined(parts: list[Any]) -> Any:
        if len(parts) == 1:
            return parts[0]
        halves = joined(parts[: len(parts) // 2]), joined(parts[len(parts) // 2 :])
        return _shuffled(builder, *halves, range(4 * len(parts)))

    def within_fours(first: Any, second: Any, *order: int) -> Any:
        picks = (
            4 * four + i % 4 + i // 4 * VECTOR_SIZE
            for four in range(VECTOR_SIZE // 4)
            for i in order
        )
        return _shuffled(builder, first, second, picks)

    a, b, c, d = (joined(fours[start::4]) for start in range(4))
    columns = [
        within_fours(within_fours(a, b, *half), within_fours(c, d, *half), *pair)
        for half in ((0, 4, 1, 5), (2, 6, 3, 7))
        for pair in ((0, 1, 4, 5), (2, 3, 6, 7))
    ]
    return context.make_tuple(builder, signature.return_type, columns)


def _reduction(name: str) -> Any:
    def emit(builder: Any, a: Any) -> Any:
        call = _call(builder, f"llvm.vector.reduce.{name}.v{VECTOR_SIZE}f32", ir.FloatType(), a)
        call.fastmath.add("nnan")
        return call

    return _unary(types.float32, emit)


def _select(builder: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return builder.select(mask, chosen, other)


# These count in elements from the start of a contiguous array, as if it were flat.
# Like indexing, they check bounds only under NUMBA_BOUNDSCHECK=1.
load: Any = intrinsic(lambda context, array, at: (_VECTOR(array, at), _load))
load_one: Any = intrinsic(lambda context, array, at: (array.dtype(array, at), _load_one))
store: Any = intrinsic(lambda context, array, at, vector: (types.void(array, at, vector), _store))
load_fours: Any = intrinsic(
    lambda context, array, cells, at: (_FOUR_VECTORS(array, cells, at), _load_fours)
)
"""Four vectors, of which element `i` of vector `k` is `array[cells[at + i] + k]`."""

filled = _unary(_VECTOR, lambda builder, a: a)
floor, magnitude = _unary(_VECTOR, _llvm("floor")), _unary(_VECTOR, _llvm("fabs"))
exponent = _unary(_VECTOR, lambda builder, a: builder.sitofp(_halvings(builder, a), _FLOATS))
mantissa = _unary(_VECTOR, _mantissa)
bits = _unary(types.int64, _bits)
"""A comparison as an integer, with bit `i` set where it holds in element `i`."""

smallest, largest = _reduction("fmin"), _reduction("fmax")
leading_zeros: Any = numbers.leading_zeros
trailing_zeros: Any = numbers.trailing_zeros
lesser, greater = _picking("<"), _picking(">")
where: Any = intrinsic(lambda context, mask, a, b: (_VECTOR(mask, a, b), _lowering(_select)))
