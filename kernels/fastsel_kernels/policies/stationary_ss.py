"""The long-run cost of (s,S) policies, and Zheng and Federgruen's (1991) search for the best.

A law is (start, mass), with `mass[i]` the probability of `start + i`. `step` is a period's demand
and `cover` the demand from placing an order to the close of the period in which it arrives.
"""

from typing import TypeAlias

import numpy as np

from ..runtime.jit import Array, helper, kernel
from ..simd.memory import halted

Law: TypeAlias = tuple[int, Array]
# The expected cost of the period that an order can first affect, by position after ordering:
# (first position, its table, slope below the table, slope above it).
Loss: TypeAlias = tuple[int, Array, float, float]

_TIE = 1e-13


@kernel
def _loss_table(cover: Law, holding: float, backlog: float) -> Loss:
    start, mass = cover
    table = np.zeros(len(mass))
    for rate, first, way in ((holding, 0, 1), (backlog, len(mass) - 1, -1)):
        chance = units = 0.0
        for i in range(len(mass)):
            table[first + way * i] += rate * units
            chance += mass[first + way * i]
            units += chance
    return start, table, backlog, holding


@helper
def _loss(loss: Loss, position: int) -> float:
    start, table, backlog, holding = loss
    at, last = position - start, len(table) - 1
    return table[min(max(at, 0), last)] + backlog * max(-at, 0) + holding * max(at - last, 0)


@helper
def _chance_of_demand(step: Law) -> float:
    chance = 0.0
    for i in range(step[0] == 0, len(step[1])):
        chance += step[1][i]
    return chance


@helper
def _mean(mass: Array) -> float:
    mean = 0.0
    for i in range(len(mass)):
        mean += i * mass[i]
    return mean


@helper
def _visit(visits: Array, depth: int, step: Law, moving: float) -> float:
    """Record and return the chance that the position is ever `depth` below S in a cycle."""
    start, mass = step
    chance = 0.0 if depth else moving
    for size in range(max(start, 1), min(start + len(mass), depth + 1)):
        chance += mass[np.uint64(size - start)] * visits[np.uint64(depth - size)]
    visits[depth] = chance / moving
    return visits[depth]


@kernel
def policy_cost(
    s: int, S: int, step: Law, cover: Law, setup: float, holding: float, backlog: float, halt: Array
) -> float:
    """Return the long-run cost a period of one policy."""
    loss, moving = _loss_table(cover, holding, backlog), _chance_of_demand(step)
    if not moving:
        return _loss(loss, S)
    visits = np.empty(S - s)
    cycle, length = setup * moving, 0.0
    for depth in range(S - s):
        length += _visit(visits, depth, step, moving)
        cycle += visits[depth] * _loss(loss, S - depth)
        if halted(halt):
            break
    return cycle / length


@helper
def _cycle_loss(visits: Array, losses: Array, top: int, span: int) -> float:
    """Return the sum of ``visits[j] * losses[top - j]``; four sums hide the adder's latency."""
    a = b = c = d = 0.0
    for j in range(span % 4):
        a += visits[j] * losses[top - j]
    for j in range(span % 4, span, 4):
        a += visits[np.uint64(j)] * losses[np.uint64(top - j)]
        b += visits[np.uint64(j + 1)] * losses[np.uint64(top - j - 1)]
        c += visits[np.uint64(j + 2)] * losses[np.uint64(top - j - 2)]
        d += visits[np.uint64(j + 3)] * losses[np.uint64(top - j - 3)]
    return (a + b) + (c + d)


@kernel
def best_policy(
    step: Law, cover: Law, setup: float, holding: float, backlog: float, widest: int, halt: Array
) -> tuple[int, int, float]:
    """Return the best s, S and cost; the cost is NaN if a lot would pass `widest` units."""
    loss, moving = _loss_table(cover, holding, backlog), _chance_of_demand(step)
    S = loss[0]
    while _loss(loss, S + 1) < _loss(loss, S) * (1 - _TIE):
        S += 1
    if not moving or not setup:
        return S - 1, S, _loss(loss, S)
    # Any policy that orders every period bounds the search; the economic lot is how far it goes.
    reach, mean = setup / holding + setup / backlog, step[0] + _mean(step[1])
    if min(reach, np.sqrt(2 * mean * reach)) > widest:
        return S - 1, S, np.nan
    room = int(len(loss[1]) + min(reach + 4, 3 * widest))
    visits, lengths = np.empty(room), np.zeros(room + 1)

    # With S at the least loss, lower s for as long as that lowers the cost.
    s, cycle, known = S, setup * moving, 0
    while s == S or cycle / lengths[known] > _loss(loss, s) * (1 + _TIE):
        if known == room or halted(halt):
            return s, S, np.nan
        lengths[known + 1] = lengths[known] + _visit(visits, known, step, moving)
        cycle += visits[known] * _loss(loss, s)
        s, known = s - 1, known + 1
    best, floor = cycle / lengths[known], s

    # Raise S while its own loss is below the best cost; at each better S, raise s to suit.
    losses = np.empty(room)
    for position in range(floor, S + 1):
        losses[position - floor] = _loss(loss, position)
    trial = S + 1
    while _loss(loss, trial) <= best and not halted(halt):
        if trial - floor == room:
            return s, S, np.nan
        losses[trial - floor] = _loss(loss, trial)
        if known < trial - s:
            lengths[known + 1] = lengths[known] + _visit(visits, known, step, moving)
            known += 1
        cycle = setup * moving + _cycle_loss(visits, losses, trial - floor, trial - s)
        if cycle / lengths[trial - s] < best * (1 - _TIE):
            S = trial
            while s + 1 < S and cycle / lengths[S - s] <= losses[s + 1 - floor] * (1 + _TIE):
                s += 1
                cycle -= visits[S - s] * losses[s - floor]
            best = cycle / lengths[S - s]
        trial += 1
    return s, S, best
