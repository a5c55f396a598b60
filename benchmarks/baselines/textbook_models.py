"""Eight more simulators from the field's textbooks, as one would first write them.

Each runs as it stands and under `numba.njit`.
"""

import math

import numba
import numpy as np


def multi_server_queue(design, rng):
    """M/G/c with lognormal service, first come first served: wages plus the mean wait."""
    servers = int(design[0])
    free_at = np.zeros(servers)
    arrival = waited = 0.0
    for _ in range(500):
        arrival += rng.exponential(0.25)
        server = np.argmin(free_at)
        start = max(arrival, free_at[server])
        waited += start - arrival
        free_at[server] = start + rng.lognormal(-0.125, 0.5)
    return 0.1 * servers + waited / 500


def machine_repair(design, rng):
    """Ross's repair problem: the time until five machines cannot be kept running from spares."""
    spares = int(design[0])
    fails_at = np.empty(5)
    for machine in range(5):
        fails_at[machine] = rng.exponential(1.0)
    repaired_at, broken = math.inf, 0
    while True:
        machine = fails_at.argmin()
        if fails_at[machine] < repaired_at:
            now = fails_at[machine]
            broken += 1
            if broken > spares:
                return now
            fails_at[machine] = now + rng.exponential(1.0)
            if broken == 1:
                repaired_at = now + rng.gamma(2.0, 0.06)
        else:
            broken -= 1
            repaired_at = repaired_at + rng.gamma(2.0, 0.06) if broken else math.inf


ARCS = np.array(
    [
        [0, 1],
        [0, 2],
        [1, 2],
        [1, 3],
        [1, 5],
        [2, 5],
        [3, 4],
        [3, 6],
        [4, 5],
        [4, 7],
        [5, 8],
        [6, 7],
        [7, 8],
    ]
)


def activity_network(design, rng):
    """The longest path through 13 triangular activities, plus the price of hurrying them."""
    total = 0.0
    for _ in range(20):
        reached = np.zeros(9)
        for arc in range(len(ARCS)):
            start, end = ARCS[arc, 0], ARCS[arc, 1]
            duration = rng.triangular(0.5, 1.0, 3.0) * design[arc % 2]
            reached[end] = max(reached[end], reached[start] + duration)
        total += reached[8]
    return total / 20 + 1 / design[0] + 1 / design[1]


def epidemic(design, rng):
    """A chain-binomial SIR outbreak in 1,000 people, of whom a share is vaccinated."""
    susceptible, infected, cases = int(990 * (1 - design[0])), 10, 10
    while infected > 0:
        caught = rng.binomial(susceptible, 1 - math.exp(-0.4 * infected / 1000))
        infected += caught - rng.binomial(infected, 0.2)
        susceptible -= caught
        cases += caught
    return cases + 500 * design[0]


def crossing_orders(design, rng):
    """(s,S) with exponential demand and Poisson lead times, so that orders cross."""
    low, top = design[0], design[1]
    arriving = np.zeros(64)
    level = position = top
    cost = 0.0
    for day in range(365):
        level += arriving[day % 64]
        arriving[day % 64] = 0.0
        demand = rng.exponential(100.0)
        level -= demand
        position -= demand
        if position < low:
            lead_time = min(rng.poisson(6.0), 60)
            arriving[(day + 1 + lead_time) % 64] += top - position
            cost += 36.0 + 2.0 * (top - position)
            position = top
        cost += level if level > 0 else -4.0 * level
    return cost / 365


def insurer(design, rng):
    """Cramér-Lundberg: whether Weibull claims ruin an insurer within 100 years."""
    capital, now = design[0], 0.0
    while now < 100.0:
        gap = rng.exponential(0.2)
        now += gap
        capital += 6.0 * gap - rng.weibull(0.8)
        if capital < 0:
            return 1.0
    return 0.0


def asian_option(design, rng):
    """The discounted pay-off of a call on a year's mean daily price."""
    price, total, step = 100.0, 0.0, 1 / 252
    for _ in range(252):
        price *= math.exp(
            (0.03 - 0.5 * 0.2**2) * step + 0.2 * math.sqrt(step) * rng.standard_normal()
        )
        total += price
    return math.exp(-0.03) * max(total / 252 - design[0], 0.0)


@numba.njit
def _bookings(rng, mean):
    return rng.negative_binomial(8, 8 / (8 + mean))


FARES, MEAN_BOOKINGS = (100.0, 200.0, 300.0), (50.0, 30.0, 20.0)


def airline_seats(design, rng):
    """Nested protection levels for three fares, with no-shows, over 30 flights."""
    revenue = 0.0
    for _ in range(30):
        seats = 110
        for fare in range(3):
            protected = int(design[fare]) if fare < 2 else 0
            sold = min(_bookings(rng, MEAN_BOOKINGS[fare]), max(seats - protected, 0))
            seats -= sold
            revenue += FARES[fare] * sold
        revenue -= 400.0 * max(rng.binomial(110 - seats, 0.92) - 100, 0)
    return revenue / 30


CASES = {
    multi_server_queue: [[5.0]],
    machine_repair: [[5.0]],
    activity_network: [[0.8, 1.1]],
    epidemic: [[0.2]],
    crossing_orders: [[700.0, 1000.0]],
    insurer: [[15.0]],
    asian_option: [[100.0]],
    airline_seats: [[50.0, 18.0]],
}
