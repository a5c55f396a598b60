"""An (s,S) pair for each day of the week: a search over fourteen whole numbers."""

import numpy as np
from scipy.stats import poisson

import fastsel

MEANS = (8, 10, 12, 15, 30, 45, 20)
SETUP, HOLDING, BACKLOG = 64, 1, 9
WARM_UP, WEEKS = 2, 52
BOUNDS = [(0, 100)] * 7 + [(1, 150)] * 7  # each day's s, and then each day's S - s
OPTIMAL = 44.519


def cost(policy, rng):
    level = total = 0
    for week in range(WARM_UP + WEEKS):
        for day in range(7):
            paid = 0
            if level <= policy[day]:
                level, paid = policy[day] + policy[7 + day], SETUP
            level -= rng.poisson(MEANS[day])
            if week >= WARM_UP:
                total += paid + max(HOLDING * level, -BACKLOG * level)
    return total / (7 * WEEKS)


def build(policies):
    return fastsel.CompiledModel(cost, policies)


def exact_cost(policy):
    """Return the long-run cost a day, from the Markov chain of the stock level."""
    levels = np.arange(-130, 251)
    closing = np.maximum(HOLDING * levels, -BACKLOG * levels)
    demands = [poisson.pmf(np.arange(131), mean) for mean in MEANS]
    chance, totals = (levels == 0) * 1.0, []
    for _ in range(400):
        for day, demand in enumerate(demands):
            ordering = levels <= policy[day]
            orders, chance = chance[ordering].sum(), np.where(ordering, 0, chance)
            chance[130 + policy[day] + policy[7 + day]] += orders
            chance = np.convolve(chance, demand[::-1])[130:]
            totals.append(SETUP * orders + chance @ closing)
    return np.mean(totals[-7 * 240 :])  # a chain may be nearly periodic over several weeks


if __name__ == "__main__":
    found = fastsel.optimize(build, BOUNDS, integrality=True, budget=50_000, rng=1)
    print(found.x.reshape(2, 7), f"costs {exact_cost(found.x):.3f}; optimal is {OPTIMAL}")
