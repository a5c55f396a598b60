"""Quantiles of tabled laws at given probabilities, which stratified samples need."""

import numpy as np

from ..runtime.jit import Array, kernel


@kernel
def discrete_quantiles(values: Array, cumulative: Array, u: Array) -> Array:
    """Return for each u in (0, 1) the first value whose cumulative probability reaches it."""
    cells = min(max(1024, 2 * values.size), max(u.size, 1))
    last = values.size - 1
    guide = np.empty(cells + 1, np.uint32)  # where to start looking, for each cell of u
    at = 0
    for cell in range(cells + 1):
        while at < last and cumulative[at] * cells < cell:
            at += 1
        guide[cell] = at
    out = np.empty(u.size)
    for i in range(u.size):
        at = guide[np.uint32(u[i] * cells)]
        while at < last and cumulative[at] < u[i]:
            at += 1
        out[i] = values[at]
    return out


@kernel
def spline_values(coefficients: Array, first: float, step: float, x: Array) -> Array:
    """Evaluate a cubic spline with evenly spaced knots; a row of coefficients is one piece."""
    out = np.empty(x.size)
    for i in range(x.size):
        piece = min(max(int((x[i] - first) / step), 0), len(coefficients) - 1)
        t, c = x[i] - (first + piece * step), coefficients[piece]
        out[i] = ((c[0] * t + c[1]) * t + c[2]) * t + c[3]
    return out
