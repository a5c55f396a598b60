"""Forecasting a catalogue and ordering for it."""

import functools

import numpy as np
import scipy

import fastsel
from benchmarks.baselines import ordering_sketch as sketch
from benchmarks.harness import Contender, peak_bytes, same_mean, same_values, workload
from benchmarks.workloads.scaling import tenfold

COSTS = fastsel.Costs(holding=sketch.HOLDING, backlog=sketch.SHORTAGE)


def weekly_sales(items, weeks=157):
    """Return histories and stock like those of the VN2 contest."""
    rng = np.random.default_rng(0)
    means = rng.lognormal(0.3, 1, (items, 1)) * np.resize(rng.lognormal(0, 0.3, 52), weeks)
    sales = rng.poisson(means * rng.gamma(3, 1 / 3, means.shape)).astype(float)
    usual = np.rint(means.mean(axis=1))
    return sales, usual, np.zeros((items, 2))


def replenished(history, on_hand, on_order, paths=1000, costs=COSTS, **options):
    terms = {
        "on_hand": on_hand,
        "on_order": on_order,
        "lead_time": sketch.LEAD_TIME,
        "lost_sales": True,
    }
    run = {"season": sketch.SEASON, "paths": paths, "rng": history.shape[1], "workers": 1}
    return fastsel.replenish(history, costs, **terms, **run, **options).order


def similar_orders(ours, theirs):
    # The two forecasts differ, so only the size of the orders can be compared.
    assert 0.5 < ours.sum() / theirs.sum() < 2, f"orders of {ours.sum()} and {theirs.sum()}"


@workload(tiny=60, full=599, unit="item")
def replenish_costs(items):
    stock = weekly_sales(items)
    return [
        Contender("fastsel", lambda: replenished(*stock, 2000), work=items),
        Contender(
            "NumPy", lambda: sketch.sketch(*stock), work=items, agree=similar_orders, at_least=5
        ),
    ]


@workload(tiny=20, full=599, unit="item")
def replenish_target(items):
    stock = weekly_sales(items)
    return [Contender("fastsel", lambda: replenished(*stock, fill_rate=0.95), work=items)]


@workload(tiny=5, full=599, unit="item")
def replenish_setups(items):
    stock, costs = weekly_sales(items), fastsel.Costs(10, sketch.HOLDING, 5)
    return [Contender("fastsel", lambda: replenished(*stock, costs=costs), work=items)]


def replenishing(items):
    stock = weekly_sales(items)
    return lambda: replenished(*stock)


@workload(tiny=5, full=10_000, own=2)
def replenish_growth(items):
    """Time, to 100,000 items."""
    return tenfold("items", items, replenishing, at_most=12)


@workload(tiny=5, full=100_000, unit="item", meter=peak_bytes)
def replenish_memory(items):
    """Peak memory beyond the histories, which take 1,256 bytes an item."""
    return [Contender("fastsel", replenishing(items), work=items, at_most=1500)]


def similar_demand(ours, theirs):
    same_values(ours.mean(), theirs.mean(), rtol=0.15)  # the two methods differ


@workload(tiny=60, full=1000, unit="item")
def forecast(items):
    """1,000 paths of 4 weeks."""
    sales = weekly_sales(items)[0]

    def ours():
        return fastsel.forecast(sales, 4, season=sketch.SEASON, rng=1, workers=1).paths

    def in_numpy():
        return sketch.forecast(sales, 4, np.random.default_rng(1), paths=1000)

    return [
        Contender("fastsel", ours, work=items),
        Contender("NumPy", in_numpy, work=items, agree=similar_demand),
    ]


@workload(tiny=3, full=500, unit="item")
def forecast_from_quantiles(items):
    """1,000 paths of 13 weeks, through five quantiles of each."""
    levels, means = np.array([0.05, 0.25, 0.5, 0.75, 0.95]), 1 + weekly_sales(items, 13)[0]
    quantiles = scipy.stats.gamma.ppf(levels[:, None], means[:, None])

    def run():
        return fastsel.Forecast.from_quantiles(quantiles, levels, rng=1)

    return [Contender("fastsel", run, work=items)]


@workload(tiny=3, full=599, unit="item")
def demand_paths(items):
    """500 paths of 26 weeks, resampled from each history."""
    sales, rng = weekly_sales(items)[0], np.random.default_rng(2)

    def in_numpy():
        return np.array([rng.choice(own, (500, 26)) for own in sales])

    def agree(ours, theirs):
        same_mean(ours.reshape(items, -1), theirs.reshape(items, -1))

    return [
        Contender("fastsel", lambda: fastsel.demand_paths(sales, 26, rng=1), work=items),
        Contender("NumPy", in_numpy, work=items, agree=agree),
    ]


REPLAY = {"lead_time": sketch.LEAD_TIME, "lost_sales": True, "season": sketch.SEASON, "rng": 1}


@workload(tiny=(60, 4), full=(150, 8), unit="decision")
def backtest_replenish(size):
    """The last weeks of a history, with a new forecast in each."""
    (sales, on_hand, on_order), decisions = weekly_sales(size[0]), size[0] * size[1]
    weeks = range(sales.shape[1])[-size[1] :]

    def ours():
        start = {"warmup": weeks[0], "initial_level": on_hand, "on_order": on_order}
        found = fastsel.backtest(
            sales, None, COSTS, method="replenish", workers=1, **start, **REPLAY
        )
        return found.period_costs[:, sketch.LEAD_TIME :].sum()

    def in_numpy():
        policy = functools.partial(sketch.sketch, paths=1000)
        return sketch.replay(policy, sales, sales, weeks, on_hand, on_order)

    similar_costs = functools.partial(same_values, rtol=0.15)
    return [
        Contender("fastsel", ours, work=decisions),
        Contender("NumPy", in_numpy, work=decisions, agree=similar_costs),
    ]


@workload(tiny=2, full=100, unit="item")
def compare_methods(items):
    """Four methods on the last 8 weeks."""
    sales = weekly_sales(items)[0]

    def run():
        return fastsel.compare_methods(sales, COSTS, periods=8, workers=1, **REPLAY)

    return [Contender("fastsel", run, work=items)]
