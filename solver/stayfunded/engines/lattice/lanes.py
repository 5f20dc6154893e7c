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
LANES = 32
LANE_NUMBERS = np.arange(LANES, dtype=np.float32)

Lanes = Any
"""In annotations. The type exists only inside kernels."""

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)


class _Vector(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


_LANES, _MASK = _Vector("lanes"), _Vector("lane_mask")


def _model(manager: Any, kind: _Vector) -> Any:
    return models.PrimitiveModel(manager, kind, _FLOATS if kind == _LANES else _FLAGS)  # type: ignore[no-untyped-call]


register_model(_Vector)(_model)


def _widened(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A number in every lane. Anything else as it is."""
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


def _overload(symbol: Any, result: _Vector, emit: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> _Vector | None:
        return result if _LANES in (left, right) else None

    type_callable(symbol)(lambda context: typer)
    for pair in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(symbol, *pair)(_lowering(emit))  # type: ignore[no-untyped-call]


def _arithmetic(name: str) -> Callable[..., Any]:
    # Fused, but never reordered: the stencils rely on exact differences.
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _symbol in (_name, f"i{_name}"):
        _overload(getattr(operator, _symbol), _LANES, _arithmetic(_instruction))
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

    return intrinsic(lambda context, a, b: (_LANES(a, b), _lowering(emit)))


def _llvm(name: str) -> Callable[..., Any]:
    return lambda builder, a: _call(builder, f"llvm.{name}.v{LANES}f32", _FLOATS, a)


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(64))


def _halvings(builder: Any, a: Any) -> Any:
    """The power of two that leaves a factor between 0.71 and 1.41."""
    above = builder.sub(builder.bitcast(a, _INTEGERS), _INTEGERS([0x3F3504F3] * LANES))
    return builder.ashr(above, _INTEGERS([23] * LANES))


def _mantissa(builder: Any, a: Any) -> Any:
    scale = builder.shl(_halvings(builder, a), _INTEGERS([23] * LANES))
    return builder.bitcast(builder.sub(builder.bitcast(a, _INTEGERS), scale), _FLOATS)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(data, [context.cast(builder, values[1], signature.args[1], types.intp)])


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    return builder.load(builder.bitcast(address, _FLOATS.as_pointer()), align=4)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    address = builder.bitcast(_address(context, builder, signature, values), _FLOATS.as_pointer())
    builder.store(_widened(context, builder, values[2], signature.args[2]), address, align=4)


def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = _address(context, builder, signature, values)
    beyond = builder.fptosi(values[2], _INTEGERS)
    addresses = builder.gep(start, [beyond], source_etype=ir.FloatType())
    addresses.type = ir.VectorType(start.type, LANES)  # llvmlite takes it for one address
    name = f"llvm.masked.gather.v{LANES}f32.v{LANES}p0"
    every = _FLAGS([1] * LANES)
    return _call(builder, name, _FLOATS, addresses, ir.IntType(32)(4), every, _FLOATS(None))


def _select(builder: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return builder.select(mask, chosen, other)


# These three count in floats from the start of a contiguous float32 array, and check no bounds.
load: Any = intrinsic(lambda context, array, at: (_LANES(array, at), _load))
store: Any = intrinsic(lambda context, array, at, lanes: (types.void(array, at, lanes), _store))
gather: Any = intrinsic(lambda context, array, at, beyond: (_LANES(array, at, beyond), _gather))

filled = _unary(_LANES, lambda builder, a: a)
floor, magnitude = _unary(_LANES, _llvm("floor")), _unary(_LANES, _llvm("fabs"))
exponent = _unary(_LANES, lambda builder, a: builder.sitofp(_halvings(builder, a), _FLOATS))
mantissa = _unary(_LANES, _mantissa)
bits = _unary(types.int64, _bits)
"""A comparison as an integer, with bit `i` set where it holds in lane `i`."""

lesser, greater = _picking("<"), _picking(">")
where: Any = intrinsic(lambda context, mask, a, b: (_LANES(mask, a, b), _lowering(_select)))
