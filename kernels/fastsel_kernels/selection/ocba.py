"""The OCBA_m rule, and the two quantities that the OCBA formulas are made of."""

import math

import numpy as np

from ..runtime.jit import Array
from ..runtime.light import light_kernel
from .levelling import AT_ZERO
from .shares import top_up


@light_kernel
def boundary_distance(mean: Array, error: Array, boundary: Array) -> Array:
    """Return mean - c, without forming c, which would round badly between large means.

    The boundary c divides the gap between a run's two `boundary` designs as their errors do.
    """
    distance = np.empty_like(mean)
    for run in range(len(mean)):
        inside, outside = boundary[run, 0], boundary[run, 1]
        origin = offset = 0.0
        if outside != AT_ZERO:
            origin, near = mean[run, inside], error[run, inside]
            share = (near + 1e-300) / (near + error[run, outside] + 2e-300)
            offset = share * (mean[run, outside] - origin)
        for i in range(mean.shape[1]):
            distance[run, i] = mean[run, i] - origin - offset
    return distance


@light_kernel
def squared_ratios(spread: Array, distance: Array) -> Array:
    """Return (spread / distance)**2 up to a factor in each run.

    A design at distance 0 takes all but a trace, and where no design varies all are alike.
    """
    ratios = np.empty_like(spread)
    for run in range(len(spread)):
        largest = 1e-300
        for i in range(spread.shape[1]):
            least = 1e-100 * spread[run, i] + 1e-300
            ratios[run, i] = spread[run, i] / max(abs(distance[run, i]), least)
            largest = max(largest, ratios[run, i])
        for i in range(spread.shape[1]):
            ratio = ratios[run, i] / largest
            ratios[run, i] = ratio * ratio + 1e-100
    return ratios


@light_kernel
def ocba_m(
    estimates: tuple[Array, Array, Array],
    boundary: Array,
    counts: Array,
    increment: int,
    wishes: Array,
) -> None:
    """Write wishes that move the counts toward shares of (spread / distance)**2.

    `estimates` are the means, the variances, and the replications that they rest on.
    """
    mean, variance, compared = estimates
    spread, error = np.empty_like(mean), np.empty_like(mean)
    for run in range(len(mean)):
        for i in range(mean.shape[1]):
            spread[run, i] = math.sqrt(variance[run, i])
            error[run, i] = spread[run, i] / math.sqrt(compared[run, i])
    weights = squared_ratios(spread, boundary_distance(mean, error, boundary))
    top_up(weights, counts, increment, wishes)
