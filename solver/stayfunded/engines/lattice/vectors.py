"""Single-precision vectors for kernels.

The stencils' sums must stay in registers across an inner loop, which numba's own vectoriser does
not do. LLVM splits a vector into whatever registers the processor has, so this is portable.
Arithmetic and comparisons work as on arrays, with a number on either side.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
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
    for element in (0, span - 1):
        _check_bounds(context, builder, array, builder.add(at, at.type(element)))
    return builder.gep(array.data, [at])


def _check_bounds(context: Any, builder: Any, array: Any, at: Any) -> None:
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, at, array.nitems)  # type: ignore[no-untyped-call]


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    return builder.load(builder.bitcast(address, _FLOATS.as_pointer()), align=4)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    address = builder.bitcast(_address(context, builder, signature, values), _FLOATS.as_pointer())
    builder.store(_widened(context, builder, values[2], signature.args[2]), address, align=4)


def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = _address(context, builder, signature, values, 1)
    beyond = builder.fptosi(values[2], _INTEGERS)
    addresses = builder.gep(start, [beyond], source_etype=ir.FloatType())
    addresses.type = ir.VectorType(start.type, VECTOR_SIZE)  # llvmlite takes it for one address
    name = f"llvm.masked.gather.v{VECTOR_SIZE}f32.v{VECTOR_SIZE}p0"
    every = _FLAGS([1] * VECTOR_SIZE)
    return _call(builder, name, _FLOATS, addresses, ir.IntType(32)(4), every, _FLOATS(None))


def _select(builder: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return builder.select(mask, chosen, other)


# These three count in floats from the start of a contiguous float32 array, as if it were flat.
# Like indexing, they check bounds only under NUMBA_BOUNDSCHECK=1.
load: Any = intrinsic(lambda context, array, at: (_VECTOR(array, at), _load))
store: Any = intrinsic(lambda context, array, at, vector: (types.void(array, at, vector), _store))
gather: Any = intrinsic(lambda context, array, at, beyond: (_VECTOR(array, at, beyond), _gather))

filled = _unary(_VECTOR, lambda builder, a: a)
floor, magnitude = _unary(_VECTOR, _llvm("floor")), _unary(_VECTOR, _llvm("fabs"))
exponent = _unary(_VECTOR, lambda builder, a: builder.sitofp(_halvings(builder, a), _FLOATS))
mantissa = _unary(_VECTOR, _mantissa)
bits = _unary(types.int64, _bits)
"""A comparison as an integer, with bit `i` set where it holds in element `i`."""

lesser, greater = _picking("<"), _picking(">")
where: Any = intrinsic(lambda context, mask, a, b: (_VECTOR(mask, a, b), _lowering(_select)))
