"""The models of scalar.py in NumPy, with all replications advancing together."""

import numpy as np

SIZES = np.array([1, 2, 2, 3, 3, 4], np.int8)


def compound_ss(s, S, replications, rng):
    """Step from event to event within a month; a replication that has reached its end waits."""
    level, cost = np.full(replications, 60.0), np.zeros(replications)
    for _ in range(120):
        order = np.where(level < s, S - level, 0)
        cost += 32 * (order > 0) + 3 * order
        arrival = rng.uniform(0.5, 1, replications)
        now, live = np.zeros(replications), np.arange(replications)
        while len(live):
            until = np.minimum(now + rng.exponential(0.1, len(live)), 1)
            split = np.clip(arrival[live], now, until)
            before = level[live]
            after = before + order[live]
            cost[live] += np.maximum(before, -5 * before) * (split - now)
            cost[live] += np.maximum(after, -5 * after) * (until - split)
            live, now = live[until < 1], until[until < 1]
            level[live] -= SIZES[rng.integers(6, size=len(live))]
        level += order
    return cost / 120


def period_ss(s, S, periods, replications, rng):
    level, cost = np.full(replications, S), np.zeros(replications)
    for _ in range(periods):
        orders = level <= s
        level = np.where(orders, S, level) - rng.poisson(20.0, replications)
        cost += 64 * orders + np.maximum(level, -9 * level)
    return cost / periods


def flow_line(rates, buffers, warmup, jobs, replications, rng):
    machines, kept = len(rates), max(buffers) + 2
    left = np.zeros((machines, kept, replications))  # a ring of the latest departures
    start = 0.0
    for job in range(1, warmup + jobs + 1):
        service = rng.standard_exponential((machines, replications)) / rates[:, None]
        t = 0.0
        for i in range(machines):
            t = np.maximum(t, left[i, (job - 1) % kept]) + service[i]
            if i < machines - 1:
                t = np.maximum(t, left[i + 1, (job - buffers[i] - 1) % kept])
            left[i, job % kept] = t
        if job == warmup:
            start = t
    return jobs / (t - start)
