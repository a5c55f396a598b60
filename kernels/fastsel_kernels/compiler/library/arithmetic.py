"""Python's harder operators, and scalar functions that are a line or two."""

import math
from typing import Any

import numpy as np

from .primitives import c_function, fused, is_constant, is_int, quotient, rarely, refuse


def floor_division(a: float, b: float) -> tuple[float, float]:
    """Return a // b and a % b, both exactly as Python does. b is not 0."""
    a, b = float(a), float(b)
    times = np.trunc(quotient(a, b))
    rest = fused(-times, b, a)
    if rarely(not (abs(times) < 2.0**50 and abs(b) < math.inf)):
        rest = c_function("fmod", a, b)
        times = np.rint(quotient(a - rest, b))
    opposed = rest != 0 and (rest < 0) != (b < 0)
    return times - 1.0 if opposed else times, rest + b if opposed else rest


def power(base: float, exponent: float) -> float:
    if is_constant(exponent) and exponent == 0.5:
        return math.sqrt(base)
    if base == 0 and exponent < 0:
        raise ZeroDivisionError("0 cannot be raised to a negative power")
    return math.pow(base, exponent)


def whole_power(base: int, exponent: int) -> Any:
    if exponent < 0:
        return power(base, exponent)
    result = 1
    while exponent:
        if exponent % 2:
            result *= base
        exponent //= 2
        if exponent:
            base *= base
    return result


def round_to(x: Any, digits: int = 0) -> Any:
    if not (is_constant(digits) and -15 <= digits <= 22):
        refuse("round takes a constant number of digits, from -15 to 22")
    scale = 10.0 ** abs(digits)
    scaled = x * scale if digits >= 0 else x / scale
    # Scaling may round onto a half; what it lost says to which side the number really lies.
    lost = fused(x, scale, -scaled) if digits >= 0 else fused(-scaled, scale, x)
    nearest = np.rint(scaled)
    if abs(scaled - nearest) == 0.5 and lost:
        nearest = scaled + math.copysign(0.5, lost)
    if is_int(x):
        return x if digits >= 0 else int(nearest) * 10**-digits
    return x if not abs(scaled) < 2.0**52 else nearest / scale if digits >= 0 else nearest * scale


def gcd(a: int, b: int) -> int:
    while b:
        a, b = b, a % b
    return abs(a)


def factorial(n: int) -> int:
    if n < 0:
        raise ValueError("factorial needs n >= 0")
    return math.prod(range(2, n + 1))


def comb(n: int, k: int) -> int:
    if n < 0 or k < 0:
        raise ValueError("comb needs n >= 0 and k >= 0")
    ways = int(k <= n)
    for taken in range(min(k, n - k)):
        ways = ways * (n - taken) // (taken + 1)
    return ways


def is_close(a: float, b: float, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    near = abs(a - b) <= max(rel_tol * max(abs(a), abs(b)), abs_tol)
    return a == b or (near and math.isfinite(a - b))


def is_whole(x: float) -> bool:
    return math.isfinite(x) and x == np.floor(x)


def _maximum(a: Any, b: Any) -> Any:
    return b if b != b else max(a, b)


def _minimum(a: Any, b: Any) -> Any:
    return b if b != b else min(a, b)


def _clip(a: Any, a_min: Any, a_max: Any) -> Any:
    a = a if a_min is None else _maximum(a, a_min)
    return a if a_max is None else _minimum(a, a_max)


def _numpy_round(x: Any, decimals: int = 0) -> Any:
    if is_int(x) or decimals < 0:
        return round_to(x, decimals)
    return np.rint(x * 10.0**decimals) / 10.0**decimals


def _is_nan(x: float) -> bool:
    return x != x


def _is_infinite(x: float) -> bool:
    return abs(x) == math.inf


IN_PYTHON: dict[Any, Any] = {
    math.gcd: gcd,
    math.factorial: factorial,
    math.comb: comb,
    math.isclose: is_close,
    math.isnan: _is_nan,
    math.isinf: _is_infinite,
    math.degrees: lambda x: x * (180 / math.pi),
    math.radians: lambda x: x * (math.pi / 180),
    math.modf: lambda x: (x - np.trunc(x), np.trunc(x)),
}
IN_NUMPY: dict[Any, Any] = {
    np.maximum: _maximum,
    np.minimum: _minimum,
    np.clip: _clip,
    np.round: _numpy_round,
    np.isnan: _is_nan,
    np.isinf: _is_infinite,
    np.sign: lambda x: (
        x if x != x else x * 0 + (x > 0) - (x < 0) if is_int(x) else float((x > 0) - (x < 0))
    ),
    np.square: lambda x: x * x,
    np.negative: lambda x: -x,
    np.where: lambda condition, x, y: x if condition else y,
    np.logical_and: lambda a, b: bool(a and b),
    np.logical_or: lambda a, b: bool(a or b),
    np.logical_not: lambda a: not a,
}
