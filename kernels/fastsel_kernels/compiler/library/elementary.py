"""Logarithms and the exponential, from exactly rounded operations on whole lanes."""

import math
from typing import Any

import numpy as np

from .primitives import fused, quotient, rarely, same_bits

_LOG_2 = math.log(2)
_LOG_2_HIGH = math.ldexp(round(math.ldexp(_LOG_2, 32)), -32)  # its multiples are exact
_LOG_2_LOW = (_LOG_2 - _LOG_2_HIGH) + 2.3190468138462996e-17
# Subtracting these bits splits x into 2**e * m, with m from sqrt(1/2) to sqrt(2).
_ROOT_HALF_32 = int(np.float32(math.sqrt(0.5)).view(np.int32))
_ROOT_HALF_64 = int(np.float64(math.sqrt(0.5)).view(np.uint64))
_ROUNDER = 1.5 * 2**52  # adding it leaves a float's nearest whole number in its last bits
_ATANH_SERIES = tuple(2 / n for n in range(21, 1, -2))
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(13, 1, -1))


def polynomial(x: Any, coefficients: tuple[float, ...]) -> Any:
    """Return a polynomial with an even number of terms, the highest first, in two short chains."""
    square, odd, even = x * x, coefficients[0], coefficients[1]
    for at in range(2, len(coefficients), 2):
        odd = fused(odd, square, coefficients[at])
        even = fused(even, square, coefficients[at + 1])
    return fused(odd, x, even)


def log32(x: np.float32, power: int) -> np.float32:
    """Return log(x / 2**power) for a positive float32, to a relative error of 5e-7."""
    bits = same_bits(x, np.int32)
    exponent = (bits - (_ROOT_HALF_32 + (power << 23))) & -(1 << 23)
    mantissa, one = same_bits(bits - exponent, np.float32), float(1 << power)
    s = (mantissa - one) / (mantissa + one)
    z = s * s
    series = fused(fused(z, 0.41296381, 0.66652223), z, 2.00000024)
    return fused(s, series, np.float32(exponent) * (_LOG_2 / 2**23))


def log(x: float) -> float:
    """Return log(x) to within one unit in the last place; -inf at 0, and NaN below."""
    scaled, bias = x, 2.0**52 + 1023
    if rarely(not 1e-300 < x < math.inf):
        scaled, bias = x * 2.0**64, bias + 64
    bits = same_bits(scaled, np.uint64) + ((1023 << 52) - _ROOT_HALF_64)
    f = same_bits((bits & (1 << 52) - 1) + _ROOT_HALF_64, float) - 1.0
    exponent = same_bits(bits >> 52 | 1075 << 52, float) - bias
    # log(1 + f) = 2 atanh(s), arranged so that the largest term, f, is exact.
    s, half_square = quotient(f, f + 2.0), 0.5 * f * f
    series = fused(s * s, polynomial(s * s, _ATANH_SERIES), half_square)
    result = fused(
        exponent, _LOG_2_HIGH, f - (half_square - fused(s, series, exponent * _LOG_2_LOW))
    )
    if rarely(not 0 < x < math.inf):
        result = -math.inf if x == 0 else x if x > 0 else math.nan
    return result


def _power_of_two(rounded: float) -> float:
    return same_bits((same_bits(rounded, np.uint64) + 1023) << 52, float)


def exp(x: float) -> float:
    """Return exp(x) to within one unit in the last place."""
    extreme = abs(x) > 700.0
    if rarely(extreme):
        x = max(min(x, 710.0), -746.0)
    rounded = fused(x, 1 / _LOG_2, _ROUNDER)
    high, low = fused(rounded - _ROUNDER, -_LOG_2_HIGH, x), (rounded - _ROUNDER) * -_LOG_2_LOW
    r = high + low
    result = 1.0 + (high + fused(r * r, polynomial(r, _EXP_SERIES), low))
    if rarely(extreme):  # then 2**k itself may not be a float
        result, rounded = (
            result * (2.0**100 if x > 0 else 2.0**-100),
            rounded + (-100 if x > 0 else 100),
        )
    return result * _power_of_two(rounded)


def log_of_complement(p: float) -> float:
    """Return log(1 - p), however small p is."""
    rest = 1.0 - p
    return log(rest) + quotient((1.0 - rest) - p, max(rest, 0.5))  # with what rounding lost


def log_factorial_ratio(k: float, about: float) -> float:
    """Return log(k! / about!), by Stirling's series in a form in which no large terms cancel."""
    x, y = k + 1.0, about + 1.0
    corrections = (1 / 12 - 1 / 360 / (x * x)) / x - (1 / 12 - 1 / 360 / (y * y)) / y
    return (k + 0.5) * log(x / y) + (k - about) * (log(y) - 1.0) + corrections
