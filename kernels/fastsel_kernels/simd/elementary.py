"""Logarithm and sine on lanes, from exactly rounded operations alone.

The C library's are scalar calls and differ between platforms in the last bit.
"""

import math

import numpy as np

from ..runtime.jit import helper
from .lane_type import Lanes
from .lanes import convert, multiply_add, reinterpret

# Subtracting these bits splits x into 2**e * m with m from sqrt(1/2) to sqrt(2).
_ROOT_HALF_32 = int(np.float32(math.sqrt(0.5)).view(np.int32))
_ROOT_HALF_64 = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LOG_2 = math.log(2)
_ATANH_SERIES = tuple(2 / n for n in range(19, 0, -2))
_ATANH_MINIMAX = (0.41296381, 0.66652223, 2.00000024)  # of 2 atanh(s) / s in s**2, to 1.2e-7
_SINE_SERIES = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(19, 0, -2))


@helper
def log32(x: Lanes, power: int, factor: float) -> Lanes:
    """Return factor * log(x / 2**power) for positive float32, to a relative error of 5e-7."""
    bits = reinterpret(x, np.int32)
    exponent = (bits - (_ROOT_HALF_32 + (power << 23))) & -(1 << 23)
    mantissa, one = reinterpret(bits - exponent, np.float32), float(1 << power)
    s = (mantissa - one) / (mantissa + one)
    z, (a, b, c) = s * s, _ATANH_MINIMAX
    series = multiply_add(multiply_add(z, factor * a, factor * b), z, factor * c)
    return multiply_add(s, series, convert(exponent, np.float32) * (factor * _LOG_2 / 2**23))


@helper
def _odd_series(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    total, square = convert(0.0, x), x * x
    for coefficient in coefficients:
        total = total * square + coefficient
    return total * x


@helper
def log64(x: Lanes) -> Lanes:
    """Return log(x) for positive float64, to a relative error of 1e-15."""
    bits = reinterpret(x, np.int64) - _ROOT_HALF_64
    mantissa = reinterpret((bits & (1 << 52) - 1) + _ROOT_HALF_64, np.float64)
    exponent = convert(convert(bits >> 52, np.int32), np.float64)
    return exponent * _LOG_2 + _odd_series((mantissa - 1.0) / (mantissa + 1.0), _ATANH_SERIES)


@helper
def sin64(x: Lanes) -> Lanes:
    """Return sin(x) for float64 within pi/2 of zero, to a relative error of 1e-15."""
    return _odd_series(x, _SINE_SERIES)
