"""How likely a selection is to be wrong, and by how much, when the true means are independent t's.

At a level x, let A count the selected means above x and B the other means below it. The selection
is wrong if the largest selected mean exceeds the least other one, which has probability
``integral of P(A > 0) dP(B > 0)``. The summed regret is ``integral of E min(A, B) dx``.
"""

import math

import numpy as np

from ..runtime.jit import Array, helper
from ..runtime.light import light_kernel
from ..simd.elementary import log32
from ..simd.lane_type import WIDTH, Lanes
from ..simd.lanes import absolute, minimum, sqrt, where
from ..simd.memory import lane_array, load, store

_NODES = 96
_BLOCKS = _NODES // WIDTH
_ANY, _SEVERAL, _EXPECTED = range(3)
# Abramowitz and Stegun 26.2.19: the normal tail to within 1.5e-7.
_TAIL = (0.0000053830, 0.0000488906, 0.0000380036, 0.0032776263, 0.0211410061, 0.0498673470, 1.0)


@helper
def _t_tail(t: Lanes, freedom: float) -> Lanes:
    """Return P(T > t), through Wallace's (1959) normal approximation."""
    size = minimum(absolute(t), 1e9)
    z = sqrt(log32(size * size * (1 / freedom) + 1, 0, freedom))
    z *= (8 * freedom + 1) / (8 * freedom + 3)
    power = z * 0
    for coefficient in _TAIL:
        power = power * z + coefficient
    power = minimum(power, 8)  # tails stop at 2e-15, since float32 is slow near underflow
    for _ in range(4):
        power *= power
    return where(t > 0, 0.5 / power, 1 - 0.5 / power)


@helper
def _integrate(nodes: Array, sides: Array) -> tuple[float, float]:
    wrong = regret = above = below = overlap = np.float64(0)
    for node in range(_NODES):
        block, lane = node // WIDTH, node % WIDTH
        a, b = sides[0, _ANY, block, lane], sides[1, _ANY, block, lane]
        # E min(A, B) is the sum over j of P(A >= j) P(B >= j); the terms past j = 2 are bounded.
        here = a * b + min(
            max(sides[0, _EXPECTED, block, lane] - a, 0.0) * sides[1, _SEVERAL, block, lane],
            max(sides[1, _EXPECTED, block, lane] - b, 0.0) * sides[0, _SEVERAL, block, lane],
        )
        if node:
            step = nodes[block, lane] - nodes[(node - 1) // WIDTH, (node - 1) % WIDTH]
            wrong += (a + above) / 2 * (b - below)
            regret += (here + overlap) / 2 * step
        else:
            wrong = np.float64(a * b)
        above, below, overlap = np.float64(a), np.float64(b), here
    return min(max(wrong, 0.0), 1.0), regret


@light_kernel
def assess(
    estimates: tuple[Array, Array, Array, Array], selected: Array, boundary: Array, out: Array
) -> None:
    """Write each run's chance of a wrong selection, and its expected summed regret.

    `estimates` are the means, their standard errors, their degrees of freedom, and the chance that
    each design counts at all, which is empty if all do. `boundary` holds the worst selected and the
    best other design.
    """
    means, errors, freedoms, weights = estimates
    nodes, sides = lane_array(_BLOCKS, np.float32), lane_array((2, 3, _BLOCKS), np.float32)
    for run in range(len(means)):
        inside, outside = boundary[run, 0], boundary[run, 1]
        near, far = errors[run, inside], errors[run, outside]
        gap, widest = means[run, outside] - means[run, inside], 0.0
        for i in range(means.shape[1]):
            widest = max(widest, errors[run, i])
        if not widest:
            out[run, 0] = out[run, 1] = 0
            continue
        # Nodes are dense at the boundary, where the errors are least, and thin out from it.
        centre = gap * (near / (near + far) if near + far else 0.5)
        reach = 10 * widest + gap
        unit = max(max(near, far) / 3, reach / 4000)
        stretch = math.log(2 * reach / unit) / (_NODES // 2)
        for node in range(_NODES):
            nodes[node // WIDTH, node % WIDTH] = math.sinh(stretch * (node - _NODES // 2))
        for part in range(6 * _BLOCKS):
            store(sides, (0, 0, part), 0)
        for i in range(means.shape[1]):
            side, sign = (0, 1.0) if selected[run, i] else (1, -1.0)
            # The nudge makes exact ties count as correct.
            place = (means[run, i] - means[run, inside] - centre) / unit - sign * 1e-9
            place, steepness = min(max(place, -1e15), 1e15), min(unit / errors[run, i], 1e18)
            for block in range(_BLOCKS):
                t = (load(nodes, block) - float(place)) * float(sign * steepness)
                chance = _t_tail(t, float(min(freedoms[run, i], 1000.0)))
                if weights.size:
                    chance *= float(weights[run, i])
                some, several = (
                    load(sides, (side, _ANY, block)),
                    load(sides, (side, _SEVERAL, block)),
                )
                store(sides, (side, _ANY, block), some + (1 - some) * chance)
                store(sides, (side, _SEVERAL, block), several + (some - several) * chance)
                store(
                    sides, (side, _EXPECTED, block), load(sides, (side, _EXPECTED, block)) + chance
                )
        wrong, regret = _integrate(nodes, sides)
        out[run, 0], out[run, 1] = wrong, regret * unit
