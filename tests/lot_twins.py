"""Slow, obvious twins of the lot-sizing kernels, in whole numbers so that ties are exact."""

import itertools

import numpy as np

import fastsel


def by_period(costs, periods):
    rates = costs.setup, costs.holding, costs.backlog, costs.unit
    return [None if rate is None else np.broadcast_to(rate, periods) for rate in rates]


def plan_cost(orders, demand, costs, level=0):
    setup, holding, backlog, unit = by_period(costs, len(demand))
    levels = level + np.cumsum(np.subtract(orders, demand))
    owed = np.maximum(-levels, 0)
    if backlog is None and owed.max() > 1e-6:
        return np.inf
    waiting = 0 if backlog is None else backlog @ owed
    return setup @ (np.asarray(orders) > 0) + unit @ orders + holding @ (levels + owed) + waiting


def enumerated_cost(demand, costs, level=0):
    """Try every set of order periods, buying each unit wherever it is cheapest."""
    n = len(demand)
    setup, holding, backlog, unit = by_period(costs, n)
    stock = level - np.cumsum(demand)
    need = np.diff(np.maximum(-stock, 0), prepend=0)
    price = np.empty((n, n))
    for source, t in itertools.product(range(n), repeat=2):
        late = np.inf if backlog is None else backlog[t:source].sum()
        price[source, t] = unit[source] + (holding[source:t].sum() if source <= t else late)
    is_open = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    cheapest = np.where(is_open[:, :, None], price, np.inf).min(axis=1)
    totals = is_open @ setup + cheapest[:, need > 0] @ need[need > 0]
    return totals.min() + holding @ np.maximum(stock, 0)


def preferred_plan(demand, costs):
    """Of all cheapest plans in whole units, the one whose orders come latest and are least."""
    total = int(sum(demand))
    cuts = itertools.combinations_with_replacement(range(total + 1), len(demand) - 1)
    plans = [tuple(np.diff([0, *cut, total])) for cut in cuts]
    return min(plans, key=lambda plan: (plan_cost(plan, demand, costs), plan))


def random_case(rng, periods, most=6):
    """Small whole numbers, so that zeros, ties and motives to speculate are all common."""

    def rate(high):
        return rng.integers(0, high, periods if rng.random() < 0.6 else None)

    demand = rng.integers(0, most + 1, periods) * (rng.random(periods) < rng.choice([0.4, 1]))
    backlog = rate(5) if rng.random() < 0.7 else None
    return demand, fastsel.Costs(rate(5 * most), rate(4), backlog, rate(7))


def in_tenths(costs):
    """The rates that keep every tie when demand is divided by ten, none of them exact in binary."""
    backlog = None if costs.backlog is None else costs.backlog / 10
    return fastsel.Costs(costs.setup / 100, costs.holding / 10, backlog, costs.unit / 10)
