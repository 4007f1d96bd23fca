"""What `lanes` compiles to: LLVM's vector instructions, which suit themselves to the processor.

Numba's own vectoriser gives up on loops that write to several arrays, and has no vector exp().
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from crossline.model.kernels import lanes

_VECTOR = ir.VectorType(ir.DoubleType(), lanes.WIDTH)
_WHOLES = ir.VectorType(ir.IntType(64), lanes.WIDTH)
_MASK = ir.VectorType(ir.IntType(1), lanes.WIDTH)
_BITS = ir.IntType(lanes.WIDTH)
_FRACTION_BITS, _BIAS = 52, 1023
_ROUNDER = 2.0**_FRACTION_BITS
"""Added to a small whole number, it leaves that number in the float's lowest bits."""


class _LanesType(types.Type):
    pass


LANES = _LanesType("Lanes")
_ROWS = types.Array(types.float64, 2, "C")
_MIXED = ((LANES, LANES), (LANES, types.float64), (types.float64, LANES))


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _VECTOR)


def _define(function: Any, result: Any, signatures: Any, emit: Callable[..., Any]) -> None:
    """`emit` gets the builder and the arguments, with each float spread over the lanes."""

    def typer(*given: Any) -> Any:
        general = tuple(types.int64 if isinstance(t, types.Integer) else t for t in given)
        return result(*general) if general in signatures else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = [
            _spread(builder, value)
            if kind == types.float64
            else context.make_array(kind)(context, builder, value).data
            if kind == _ROWS
            else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        return emit(builder, *arguments) or context.get_dummy_value()

    by_count: dict[int, Any] = {
        1: lambda a: typer(a),
        2: lambda a, b: typer(a, b),
        3: lambda a, b, c: typer(a, b, c),
    }
    type_callable(function)(lambda _context: by_count[len(signatures[0])])
    for signature in signatures:
        lower_builtin(function, *signature)(lower)


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes.WIDTH)(None))


def _row(builder: Any, data: Any, row: Any) -> Any:
    first = builder.gep(data, [builder.mul(row, row.type(lanes.WIDTH))])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _store(builder: Any, data: Any, row: Any, value: Any) -> None:
    builder.store(value, _row(builder, data, row), align=8)


def _less(builder: Any, one: Any, other: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", one, other), _BITS)
    return builder.zext(bits, ir.IntType(64))


def _pick(builder: Any, bits: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(builder.bitcast(builder.trunc(bits, _BITS), _MASK), chosen, otherwise)


def _power_of_two(builder: Any, whole: Any) -> Any:
    biased = builder.bitcast(builder.fadd(whole, _constant(_ROUNDER + _BIAS)), _WHOLES)
    return builder.bitcast(builder.shl(biased, _WHOLES([_FRACTION_BITS] * lanes.WIDTH)), _VECTOR)


def _exponent(builder: Any, value: Any) -> Any:
    biased = builder.lshr(builder.bitcast(value, _WHOLES), _WHOLES([_FRACTION_BITS] * lanes.WIDTH))
    rounder = builder.bitcast(_constant(_ROUNDER), _WHOLES)
    return builder.fsub(
        builder.bitcast(builder.or_(biased, rounder), _VECTOR), _constant(_ROUNDER + _BIAS)
    )


def _nearest_whole(builder: Any, value: Any) -> Any:
    kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.rint.v{lanes.WIDTH}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


def _constant(value: float) -> Any:
    return _VECTOR([value] * lanes.WIDTH)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",))


def register() -> None:
    """Teach Numba the functions of `lanes`, and arithmetic on their values."""
    row = (_ROWS, types.int64)
    _define(lanes.load, LANES, [row], lambda b, *at: b.load(_row(b, *at), align=8))
    _define(lanes.store, types.none, [(*row, LANES), (*row, types.float64)], _store)
    _define(lanes.same, LANES, [(types.float64,)], lambda _builder, value: value)
    _define(lanes.less, types.int64, _MIXED, _less)
    _define(lanes.pick, LANES, [(types.int64, *pair) for pair in _MIXED], _pick)
    _define(lanes.power_of_two, LANES, [(LANES,)], _power_of_two)
    _define(lanes.exponent, LANES, [(LANES,)], _exponent)
    _define(lanes.nearest_whole, LANES, [(LANES,)], _nearest_whole)
    for sign, instruction in (
        (operator.add, "fadd"),
        (operator.sub, "fsub"),
        (operator.mul, "fmul"),
        (operator.truediv, "fdiv"),
    ):
        _define(sign, LANES, _MIXED, _arithmetic(instruction))
