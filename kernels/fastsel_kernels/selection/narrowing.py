"""The default allocation rule: levelling, among designs that get fewer as the budget runs out.

docs/selection.md states the rule and its reasons.
"""

import math

import numpy as np

from ..runtime.jit import Array, helper
from ..runtime.light import light_kernel
from .levelling import AT_ZERO, STRONGEST, raise_to_a_level

_EXPLORATION = 3.0
_LENT_FREEDOM = 6.0
_PENALTY = 30.0  # in evidence, for twice the allowance: steep, yet a settled contest gives way
_BUCKETS_A_DESIGN, _MOST_BUCKETS = 8, 2**14


@helper
def _soften(row: tuple[Array, Array, Array, Array], boundary: Array, sound: Array) -> float:
    """Write the variances that allow for what is not yet seen. Return the boundary's offset."""
    mean, variance, count, m3 = row
    spread = varying = m2 = up = down = 0.0
    for i in range(len(mean)):
        spread += math.sqrt(variance[i])
        varying += variance[i] > 0
        m2 += variance[i] * count[i]
        up, down = up + max(m3[i], 0.0), down + max(-m3[i], 0.0)
    inside, outside = boundary[0], boundary[1]
    if not spread:
        for i in range(len(mean)):
            sound[i] = np.inf
        return 0.0
    lent = _LENT_FREEDOM * spread * spread / (varying * len(mean))
    for i in range(len(mean)):
        shrunk = ((count[i] - 1) * variance[i] + lent) / (count[i] - 1 + _LENT_FREEDOM)
        sound[i] = max(shrunk, variance[i]) + 1e-300  # too small a variance writes a design off
    ratio = sound[outside] / sound[inside] * count[inside] / count[outside]
    offset = (mean[outside] - mean[inside]) / (1 + math.sqrt(ratio))
    offset = -mean[inside] if outside == AT_ZERO else offset
    # A skewed output's variance grows with its mean, at the rate M3 / M2. What counts is the
    # variance that a design would have if its true mean lay on the boundary.
    up, down = up / m2, down / m2
    for i in range(len(mean)):
        distance = mean[i] - mean[inside] - offset
        sound[i] += max(down * distance, -up * distance)
    return offset


@light_kernel
def soften(estimates: tuple[Array, Array, Array, Array], boundary: Array, sound: Array) -> None:
    """Write each design's sound variance; it is infinite in a run where nothing has varied.

    `estimates` are the means, variances, counts and sums of cubed deviations.
    """
    means, variances, counts, m3 = estimates
    for run in range(len(means)):
        _soften((means[run], variances[run], counts[run], m3[run]), boundary[run], sound[run])


@helper
def _rank(bits: Array, below: Array) -> None:
    """Replace the bits of positive floats by about how many are smaller, without a sort."""
    low = high = bits[0]
    for value in bits:
        low, high = min(low, value), max(high, value)
    scale = (len(below) - 2) / max(high - low, 1)
    for bucket in range(len(below)):
        below[bucket] = 0
    for i in range(len(bits)):
        bits[i] = int((bits[i] - low) * scale)
        below[bits[i] + 1] += 1
    for bucket in range(1, len(below)):
        below[bucket] += below[bucket - 1]
    for i in range(len(bits)):
        bits[i] = below[bits[i]]


@light_kernel
def narrow(
    estimates: tuple[Array, Array, Array, Array],
    boundary: Array,
    increment: int,
    limits: tuple[int, float],
    wishes: Array,
) -> None:
    """Write wishes that sum to about `increment` in each run.

    `limits` are how many of the designs nearest to the boundary always go on, and the allowance:
    the most that another may have of its rank in nearness times the root of its count.
    """
    means, variances, counts, m3 = estimates
    kept, allowance = limits
    k = means.shape[1]
    evidence, pace = np.empty(k), np.empty(k)
    ranks, below = (
        evidence.view(np.int64),
        np.empty(min(_BUCKETS_A_DESIGN * k, _MOST_BUCKETS), np.int64),
    )
    for run in range(len(means)):
        mean, count = means[run], counts[run]
        sound = wishes[run]  # free until the wishes are written
        offset = _soften((mean, variances[run], count, m3[run]), boundary[run], sound)
        inside, used = mean[boundary[run, 0]], 0
        for i in range(k):  # for now, `pace` holds the evidence of one replication
            distance = mean[i] - inside - offset
            pace[i] = min(distance * distance / sound[i], STRONGEST)
            evidence[i] = max(pace[i], 1e-20)
            used += count[i]
        _rank(ranks, below)
        growth = max(1.0, 4 * increment / used)
        bonus = _EXPLORATION * math.log(1 + growth)
        unit = sound[boundary[run, 0]]
        for i in range(k):
            excess = ranks[i] * math.sqrt(count[i]) / allowance - 1 if ranks[i] >= kept else 0.0
            strength = min(count[i] * pace[i], STRONGEST)
            penalty = min(_PENALTY * max(excess, 0.0), STRONGEST)
            # Where nothing else tells designs apart, counts follow standard deviations (Neyman).
            quietness = math.sqrt(unit / sound[i]) if unit < np.inf else 1.0
            evidence[i] = strength + _EXPLORATION * math.log(count[i] * quietness) + penalty
            pace[i] = 1 / (growth * strength + bonus)
        raise_to_a_level((evidence, pace, count), growth, increment, wishes[run])
