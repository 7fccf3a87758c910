"""exp, log and the Mills ratio without branches or library calls, so that loops over them vectorise.

Each is good to a few units in the last place, and gives the same bits in a vector lane as on its own.
"""

import math
from typing import Any

import numpy as np
from llvmlite.ir import FunctionType
from numba import extending, types
from numba.core import cgutils

from brinkline.models.numerics.compilation import inlined

# numba declares intrinsics with the typing context among their arguments, which no caller passes.
intrinsic: Any = extending.intrinsic

# exp(-600) is far below anything that matters, and products with it stay clear of slow subnormal numbers.
LOWEST_EXPONENT = -600.0
HIGHEST_EXPONENT = 709.0
# A little below zero, so that a pair of arguments on both sides of zero needs no reflection.
LOWEST_MILLS_ARGUMENT = -0.5

# ln 2 in two parts; the first has so few bits that its product with an exponent is exact.
_LN2_HIGH = float.fromhex("0x1.62e42feep-1")
_LN2_LOW = 1.9082149292705877e-10
_LOG2_E = 1 / math.log(2)
# Adding this rounds to a whole number and leaves that number in the low bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))

# Highest power first. Taylor series of (exp(r) - 1 - r) / r^2 and of (2 atanh(t) - 2 t) / t^3 in t^2.
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(13, 1, -1))
_LOG_SERIES = tuple(2 / n for n in range(21, 1, -2))
# (z + 5) M(z) as a polynomial in u = 1 - 9 / (z + 5), which maps z >= -0.5 to [-1, 1): the interpolant at
# 24 Chebyshev nodes, from mpmath.chebyfit at 60 digits.
_MILLS_SERIES = np.array([
    -7.0520080059471094e-09, -4.861360224189791e-09, 7.271640572406555e-08, 6.704907707993283e-08,
    -4.317361992174836e-07, -5.329170649310726e-07, 2.192920481155334e-06, 3.332616351018586e-06,
    -1.1810925941221828e-05, -1.7909511463715402e-05, 7.43960045262709e-05, 7.227586928580113e-05,
    -0.0005342896106460808, 9.400767059852571e-05, 0.0037045667778235736, -0.007938756362154136,
    -0.010664482024924163, 0.10746054982953226, -0.35524730605295907, 0.7923885908625806,
    -1.3616057757877482, 1.8971062980880575, -2.194756489784297, 2.129871446222046,
])  # fmt: skip


def _emit_multiply_add(builder: Any, *operands: Any) -> Any:
    double = operands[0].type
    fused = builder.module.declare_intrinsic("llvm.fmuladd", [double], FunctionType(double, [double] * 3))
    return builder.call(fused, operands)


@intrinsic
def multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _emit_multiply_add(builder, *arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


@intrinsic
def _polynomial(typing_context: Any, series: Any, x: Any) -> Any:
    """A tuple of coefficients of even length, as two chains of products that run side by side.

    It is emitted as straight code: LLVM leaves such a loop rolled, and then cannot vectorise its caller.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        odd, even, *rest = cgutils.unpack_tuple(builder, arguments[0])
        square = builder.fmul(arguments[1], arguments[1])
        for next_odd, next_even in zip(rest[::2], rest[1::2], strict=True):
            odd = _emit_multiply_add(builder, odd, square, next_odd)
            even = _emit_multiply_add(builder, even, square, next_even)
        return _emit_multiply_add(builder, odd, arguments[1], even)

    return types.float64(series, types.float64), generate


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def _to_bits(typing_context: Any, value: Any) -> Any:
    return types.int64(types.float64), _reinterpret


@intrinsic
def _from_bits(typing_context: Any, bits: Any) -> Any:
    return types.float64(types.int64), _reinterpret


@inlined
def clamp(value: float, low: float, high: float) -> float:
    """`value` moved into [low, high]. NaN stays NaN."""
    value = low if value < low else value
    return high if value > high else value


@inlined
def exp_and_expm1(x: float) -> tuple[float, float]:
    """exp(x) and exp(x) - 1, with x held between LOWEST_EXPONENT and HIGHEST_EXPONENT."""
    x = clamp(x, LOWEST_EXPONENT, HIGHEST_EXPONENT)
    shifted = multiply_add(x, _LOG2_E, _ROUNDER)
    exponent = shifted - _ROUNDER
    rest = multiply_add(exponent, -_LN2_LOW, multiply_add(exponent, -_LN2_HIGH, x))
    excess = multiply_add(rest * rest, _polynomial(_EXP_SERIES, rest), rest)
    power = _from_bits((_to_bits(shifted) + 1023) << 52)
    return multiply_add(power, excess, power), multiply_add(power, excess, power - 1.0)


@inlined
def log(x: float) -> float:
    """ln(x) for a positive, finite, normal x. Anything else gives a meaningless number."""
    bits = _to_bits(x)
    whole = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = _from_bits(bits - (whole << 52))
    exponent = _from_bits(whole + _ROUNDER_BITS) - _ROUNDER
    t = (mantissa - 1.0) / (mantissa + 1.0)
    tail = multiply_add(t * t * t, _polynomial(_LOG_SERIES, t * t), exponent * _LN2_LOW)
    return multiply_add(exponent, _LN2_HIGH, 2.0 * t + tail)


@inlined
def log1p(x: float) -> float:
    """ln(1 + x) for a finite x above -1."""
    total = 1.0 + x
    return log(total) + (x - (total - 1.0)) / total


@inlined
def mills_ratio_and_fall(a: float, b: float) -> tuple[float, float]:
    """M(b) and (M(a) - M(b)) / (b - a), for M(z) = N(-z) / phi(z) and a, b >= LOWEST_MILLS_ARGUMENT.

    The polynomial's divided difference is formed directly, so no digits cancel when a is close to b.
    """
    inverse_a, inverse_b = 1.0 / (a + 5.0), 1.0 / (b + 5.0)
    u_a, u_b = multiply_add(-9.0, inverse_a, 1.0), multiply_add(-9.0, inverse_b, 1.0)
    value, difference = _MILLS_SERIES[0], 0.0
    for i in range(1, len(_MILLS_SERIES)):
        difference = multiply_add(difference, u_a, value)
        value = multiply_add(value, u_b, _MILLS_SERIES[i])
    return inverse_b * value, inverse_a * inverse_b * multiply_add(-9.0 * inverse_a, difference, value)
