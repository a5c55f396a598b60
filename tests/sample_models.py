"""One small model of each kind, for the properties that all must have."""

import numpy as np
import scipy

import fastsel

COSTS = fastsel.Costs(setup=32, holding=1, backlog=5, unit=3)
POLICIES = [(20, 60), (10, 30), (40, 45), (25, 90), (0, 70)]
SIZES = {1: 0.5, 2: 0.3, 5: 0.2}


def noisy(design, rng):
    return float(design) + rng.standard_normal()


def wandering(design, rng):
    while rng.random() < 0.7:
        design += rng.standard_normal() / rng.poisson(30)
    return design + rng.gamma(2)


def noisy_batch(design, n, rng):
    return design + rng.standard_normal(n)


MODELS = {
    "period": lambda: fastsel.SSModel(
        POLICIES, COSTS, demand=scipy.stats.poisson(12), periods=70, warmup=5, lead_time=(0, 3)
    ),
    "continuous demand": lambda: fastsel.SSModel(
        POLICIES, COSTS, demand=scipy.stats.gamma(2, scale=6), periods=20, lost_sales=True
    ),
    "compound": lambda: fastsel.CompoundSSModel(
        POLICIES, COSTS, rate=6, sizes=SIZES, periods=20, warmup=2, lead_time=(0.2, 2.5)
    ),
    "compound with short leads": lambda: fastsel.CompoundSSModel(
        POLICIES, COSTS, rate=9, sizes=SIZES, periods=40, warmup=7, lead_time=(0, 1)
    ),
    "rq with many orders": lambda: fastsel.RQModel(
        [(50, 1), (45, 3), (60, 2), (40, 9), (55, 4)],
        COSTS,
        rate=6,
        sizes=SIZES,
        lead_time=4,
        horizon=15,
    ),
    "rq": lambda: fastsel.RQModel(
        POLICIES, COSTS, rate=6, sizes=SIZES, lead_time=2.5, horizon=15, warmup=3
    ),
    "flow line": lambda: fastsel.FlowLineModel(
        [1, 2, 1.5], fastsel.buffer_allocations(4, 2), jobs=40, warmup=10
    ),
    "normal": lambda: fastsel.NormalModel(np.arange(5) / 4, [1, 2, 1, 3, 1]),
    "function": lambda: fastsel.FunctionModel(noisy, [0, 0.2, 0.4, 0.6, 0.8]),
    "compiled": lambda: fastsel.CompiledModel(wandering, [0, 0.2, 0.4, 0.6, 0.8]),
}


def assert_same_selection(first, second):
    for name in ("best", "mean", "variance", "count", "score", "used", "pcs", "eoc", "stopped_by"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name), err_msg=name)
