"""The levelling rule: raise the least evidence to a common level.

A design's evidence is n d**2 / v + a log n, for n replications, distance d from the boundary
between the best m and the rest, and variance v. The logarithm keeps designs with few replications
from being written off on an unlucky start.
"""

import math

import numpy as np

from ..runtime.jit import Array, helper
from ..runtime.light import light_kernel

STRONGEST = 1e12
AT_ZERO = -1  # in place of the (m+1)-th design: the boundary is known to lie at 0
_CLOSE_ENOUGH = 0.02  # the caller scales the wishes to their exact sum


@helper
def raise_to_a_level(
    designs: tuple[Array, Array, Array], growth: float, increment: int, wishes: Array
) -> None:
    """Write the wishes, about `increment` in all, that lift the least evidence to one level.

    `designs` holds the evidence, its pace and the counts. A design may have `growth` times its
    count more, which would add 1 / pace to its evidence.
    """
    evidence, pace, count = designs
    least, low, high, rise = np.inf, 0.0, np.inf, 1.0
    for value in evidence:
        least = min(least, value)
    for _ in range(100):
        total, height = 0.0, least + rise
        for i in range(len(wishes)):
            wishes[i] = growth * count[i] * min(max((height - evidence[i]) * pace[i], 0.0), 1.0)
            total += wishes[i]
        if abs(total - increment) <= _CLOSE_ENOUGH * increment:
            break
        low, high = (rise, high) if total < increment else (low, rise)
        rise *= min(max(increment / total, 0.25), 4.0)
        if not low + 0.1 * min(high - low, low) < rise < high - 0.1 * min(high - low, low):
            rise = (low + high) / 2 if high < np.inf else 1.5 * low


@light_kernel
def level(
    estimates: tuple[Array, Array, Array],
    boundary: Array,
    increment: int,
    tuning: tuple[float, float],
    wishes: Array,
) -> None:
    """Write wishes that sum to about `increment` in each run.

    `boundary` holds each run's m-th and (m+1)-th design. `tuning` is a, and the degrees of freedom
    that the pooled variance lends to each design's.
    """
    means, variances, counts = estimates
    exploration, lent = tuning
    k = means.shape[1]
    evidence, pace = np.empty(k), np.empty(k)
    for run in range(len(means)):
        spread = used = 0.0
        for i in range(k):
            spread += math.sqrt(variances[run, i])
            used += counts[run, i]
        pooled = (spread / k) ** 2 if spread > 0 else np.inf
        for i in range(k):  # for now, `pace` holds the shrunken variance of each mean
            n = counts[run, i]
            pace[i] = ((n - 1) * variances[run, i] + lent * pooled) / ((n - 1 + lent) * n) + 1e-300
        inside, outside = boundary[run, 0], boundary[run, 1]
        share = 1 / (1 + math.sqrt(pace[outside] / pace[inside])) if spread > 0 else 0.5
        offset = share * (means[run, outside] - means[run, inside])
        offset = -means[run, inside] if outside == AT_ZERO else offset
        # No count more than doubles, unless the increment leaves too little choice.
        growth = max(1.0, 4 * increment / used)
        bonus = exploration * math.log(1 + growth)
        for i in range(k):
            distance = means[run, i] - means[run, inside] - offset
            strength = min(distance * distance / pace[i], STRONGEST)
            evidence[i] = strength + exploration * math.log(counts[run, i])
            pace[i] = 1 / (growth * strength + bonus)
        raise_to_a_level((evidence, pace, counts[run]), growth, increment, wishes[run])
