"""Forecasting a catalogue and ordering for it."""

import numpy as np

import fastsel
from benchmarks.baselines import ordering_sketch as sketch
from benchmarks.harness import Contender, peak_bytes, workload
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
