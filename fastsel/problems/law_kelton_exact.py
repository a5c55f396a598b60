"""The exact expected cost of a 120-period run of the Law-Kelton model.

An order always arrives within its period, so the level at a review is a Markov chain. A period
that opens at level x and orders up to y spends time t at x - D(t) before the delivery and at
y - D(t) after it, D being compound Poisson.
"""

import numpy as np

from ..core.checks import Floats, Ints

_RATE, _SIZES = 10, np.array([0, 1 / 6, 1 / 3, 1 / 3, 1 / 6])
_MOST_DEMAND = 160  # in a period; more has probability below 1e-20
_PERIODS, _START = 120, 60


def _demand_until(times: Floats) -> Floats:
    """Return the probability of each demand up to each time, from its generating function."""
    one_size = np.fft.rfft(_SIZES, _MOST_DEMAND)
    return np.fft.irfft(np.exp(_RATE * times[:, None] * (one_size - 1)), _MOST_DEMAND)


def expected_cost(policies: Ints) -> Floats:
    """Return the mean cost a period of each (s, S) policy."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    times = np.concatenate([1 + nodes, 3 + nodes]) / 4  # the delivery's chance has a kink at 1/2
    weights, delivered = np.tile(weights, 2) / 4, np.maximum(2 * times - 1, 0)
    demand, period = _demand_until(times), _demand_until(np.ones(1))[0]
    levels = np.arange(
        policies.min(initial=_START) - _MOST_DEMAND, policies.max(initial=_START) + 1
    )
    net = levels[:, None] - np.arange(_MOST_DEMAND)
    rate = np.maximum(net, -5 * net)
    before = rate @ (weights * (1 - delivered) @ demand)
    after = rate @ (weights * delivered @ demand)
    costs = []
    for s, S in policies:
        orders, top = levels < s, S - levels[0]
        cost = before + np.where(orders, 32 + 3 * (S - levels) + after[top], after)
        chance, total = (levels == _START).astype(float), 0.0
        for _ in range(_PERIODS):
            total += chance @ cost
            chance[top] += chance[orders].sum()
            chance[orders] = 0
            chance = np.convolve(chance, period[::-1])[_MOST_DEMAND - 1 :]
        costs.append(total / _PERIODS)
    return np.array(costs)
