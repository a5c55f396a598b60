"""Lot sizing, ordering from sample paths, exact (s,S) policies and backtests, on one thread."""

from functools import partial

import numpy as np
from scipy import stats

import fastsel
from benchmarks.baselines import scalar
from benchmarks.harness import Contender, Peer, peak_bytes, same_values, workload

COSTS = fastsel.Costs(setup=64, holding=1, backlog=9)
HORIZON = 50


def _cost(solve, *arguments, **options):
    return lambda: solve(*arguments, workers=1, **options).cost


def _steady_demand(*shape):
    return np.random.default_rng(0).poisson(20, (*shape, HORIZON)).astype(float)


def _changing_means(*shape):
    return np.random.default_rng(1).choice(np.arange(10, 80, 5), (*shape, HORIZON))


@workload(tiny=40, full=50_000, unit="problem")
def lot_size_short(problems):
    """fastsel returns the plans too; the baseline, only their costs."""
    demand = _steady_demand(problems)
    baseline = partial(scalar.lot_size_cost, demand, 64.0, 1.0, 9.0)
    return [
        Contender("fastsel", _cost(fastsel.lot_size, demand, COSTS), work=problems),
        Contender("scalar Numba", baseline, work=problems, agree=same_values, at_least=9),
    ]


@workload(tiny=40, full=50_000, unit="problem")
def lot_size_no_backlog(problems):
    demand = _steady_demand(problems)
    few = (demand[:3], 64, 1)
    return [
        Contender("fastsel", _cost(fastsel.lot_size, demand, fastsel.Costs(64, 1)), work=problems),
        Peer(
            "stockpyl",
            "stockpyl_ordering.lot_size_costs",
            few,
            work=3,
            agree=same_values,
            at_least=10_000,
        ),
    ]


def _long_problem(periods, setup):
    """Unit costs swing by far more than a period's holding or backlog, so speculation pays."""
    rng = np.random.default_rng(2)
    demand, *rates = rng.uniform(0, [[40], [2 * setup], [2], [3], [50]], (5, periods))
    rates[0] = setup / 2 + rates[0] / 2
    return _cost(fastsel.lot_size, demand, fastsel.Costs(*rates))


def _growth(periods, setup):
    return [
        Contender("fastsel", _long_problem(periods, setup)),
        Contender("10x the periods", _long_problem(10 * periods, setup), at_most=14),
    ]


@workload(tiny=1100, full=100_000, own=2)
def lot_size_growth(periods):
    return _growth(periods, setup=64)


@workload(tiny=1100, full=100_000, own=2)
def lot_size_growth_long_lots(periods):
    """A lot lasts some 20,000 periods."""
    return _growth(periods, setup=1e10)


@workload(tiny=1100, full=200_000, unit="period", meter=peak_bytes)
def lot_size_memory(periods):
    return [Contender("fastsel", _long_problem(periods, 64), work=periods)]


@workload(tiny=2, full=500, unit="item", own=2)
def order_from_paths(items):
    """Today's order from 100 paths of 50 periods."""
    paths = _steady_demand(items, 100)
    return [
        Contender(decide.__name__, partial(decide, paths, COSTS, workers=1), work=items)
        for decide in (fastsel.omega_median, fastsel.hindsight_order)
    ]


@workload(tiny=5, full=50)
def optimal_ss(mean):
    problem = (mean, 64, 1, 9)
    return [
        Contender("fastsel", _cost(fastsel.optimal_ss, stats.poisson(mean), COSTS)),
        Peer(
            "stockpyl",
            "stockpyl_ordering.optimal_ss_cost",
            problem,
            agree=same_values,
            at_least=500,
        ),
    ]


@workload(tiny=3, full=2000, unit="item")
def optimal_ss_catalogue(items):
    demand = stats.poisson(np.linspace(1, 75, items))
    return [Contender("fastsel", _cost(fastsel.optimal_ss, demand, COSTS), work=items)]


@workload(tiny=1, full=20, unit="item")
def optimal_schedule(items):
    demand = stats.poisson(_changing_means(items))
    return [Contender("fastsel", _cost(fastsel.optimal_schedule, demand, COSTS), work=items)]


@workload(tiny=1, full=50, unit="decision", own=4)
def backtest(instances):
    means = _changing_means(instances)
    problem = np.random.default_rng(3).poisson(means), stats.poisson(means), COSTS
    return [
        Contender(method, _cost(fastsel.backtest, *problem, method=method, rng=0), work=means.size)
        for method in ("champion", "hindsight", "ss", "schedule")
    ]
