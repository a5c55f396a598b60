"""Numbers of about 32 digits: a complex whose real part is the value and imaginary part the error.

The algorithms are those of Dekker (1971). A plain float counts as one with no error.
"""

from ..runtime.jit import helper

NOISE = 2.0**-100  # relative error that a few of these operations may leave


@helper
def _exact_sum(a: float, b: float) -> complex:
    total = a + b
    part = total - a
    return complex(total, (a - (total - part)) + (b - part))


@helper
def _halves(a: float) -> tuple[float, float]:
    scaled = a * (2.0**27 + 1)
    high = scaled - (scaled - a)
    return high, a - high


@helper
def plus(a: complex, b: complex) -> complex:
    """Return a + b."""
    total = _exact_sum(a.real, b.real)
    return _exact_sum(total.real, total.imag + (a.imag + b.imag))


@helper
def times(a: complex, b: complex) -> complex:
    """Return a * b."""
    (a1, a2), (b1, b2) = _halves(a.real), _halves(b.real)
    product = a.real * b.real
    error = ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2
    return _exact_sum(product, error + (a.real * b.imag + a.imag * b.real))


@helper
def over(a: complex, b: complex) -> complex:
    """Return a / b."""
    first = a.real / b.real
    return _exact_sum(first, plus(a, -times(b, complex(first))).real / b.real)


@helper
def below(a: complex, b: complex) -> bool:
    """Return whether a < b."""
    return a.real < b.real or (a.real == b.real and a.imag < b.imag)
