"""The (r,q) event loop in scalar Numba, in the manner of the loops in scalar.py."""

import numpy as np
from numba import njit


@njit
def continuous_rq(r, q, rate, lead_time, horizon, replications, rng):
    """Mean cost a period under unit Poisson demand, K=100, h=1, p=9, starting from r + q."""
    out = np.empty(replications)
    due = np.empty(1024)  # a constant lead time keeps the orders in sequence, so a ring will do
    gap = 1 / rate
    for replication in range(replications):
        level = position = r + q
        placed = received = 0
        now, cost, arrival = 0.0, 0.0, np.inf
        demand = rng.exponential(gap)
        while True:
            event = min(demand, arrival, horizon)
            cost += (level if level > 0 else -9 * level) * (event - now)
            now = event
            if event == demand:
                level -= 1
                position -= 1
                if position <= r:
                    position += q
                    cost += 100
                    due[placed & 1023] = now + lead_time
                    placed += 1
                    arrival = due[received & 1023]
                demand = now + rng.exponential(gap)
            elif event == arrival:
                level += q
                received += 1
                arrival = due[received & 1023] if received < placed else np.inf
            else:
                break
        out[replication] = cost / horizon
    return out
